//! What an application sees of patches.

use bevy::math::DVec3;
use bevy::prelude::*;
use evalmesh::{Model, Patch, Sampling};
use std::sync::Arc;

/// Bezier patches that Bevy's GPU tessellates, again whenever their points move. Add a
/// `MeshMaterial3d` to see them.
///
/// The plugin gives the entity its `Mesh3d` and `Aabb`, and takes them away with this component. That
/// mesh is filled on the GPU alone: in main memory its vertices are zeros. To change the patches or
/// their sampling, put a new value in place of this one.
///
/// Patches that cannot be meshed are not drawn, and an error is logged.
#[derive(Component, Clone, Debug)]
#[require(Transform, Visibility)]
pub struct Patches {
    pub(super) definition: Arc<Definition>,
    points: Vec<Vec3>,
}

/// What moving does not change.
#[derive(Debug)]
pub(super) struct Definition {
    pub model: Model,
    pub sampling: Sampling,
}

impl Patches {
    /// The rates, and which edges are shared or collapsed, are planned from the pose given here and
    /// then stay. So give a real pose, and for a tolerance the most curved one.
    ///
    /// Weights must be positive, and the sampling cannot be view-dependent.
    pub fn new(patches: impl IntoIterator<Item = Patch>, sampling: Sampling) -> Self {
        let definition = Definition { model: patches.into_iter().collect(), sampling };
        Self { points: definition.points(), definition: Arc::new(definition) }
    }

    /// The control points where they lie in the entity's space: patch after patch, with u varying fastest.
    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// Moves the control points. Their weights stay.
    ///
    /// While a point is not finite, the surface keeps its last pose, and an error is logged once.
    pub fn points_mut(&mut self) -> &mut [Vec3] {
        &mut self.points
    }
}

impl Definition {
    pub fn points(&self) -> Vec<Vec3> {
        self.premultiplied().map(|&[x, y, z, weight]| (DVec3::new(x, y, z) / weight).as_vec3()).collect()
    }

    pub fn weights(&self) -> impl Iterator<Item = f64> {
        self.premultiplied().map(|point| point[3])
    }

    fn premultiplied(&self) -> impl Iterator<Item = &[f64; 4]> {
        self.model.patches().iter().flat_map(Patch::premultiplied_points)
    }
}
