//! A model's placements as entities.

use super::meshes::Meshes;
use bevy::math::{DAffine3, DMat3, DMat4, DVec3};
use bevy::prelude::*;
use evalmesh::{Body, Instance, Model};
use std::f32::consts::FRAC_PI_2;
use std::ops::Range;

/// A matrix this near the identity differs from it only by a file's rounding.
const ROUNDING: f64 = 1e-5;

#[derive(Clone, Copy)]
struct Node {
    entity: Entity,
    /// From the entity's coordinates to the model's, as its `Transform` and its ancestors' have it.
    placed: DAffine3,
}

/// One root, an entity for each placement, and below those an entity for each mesh.
pub fn build(model: &Model, instances: &[Instance], mut meshes: Meshes) -> World {
    let mut world = World::new();
    let entity = world.spawn((to_metres_with_y_up(model), Visibility::default())).id();
    let root = Node { entity, placed: DAffine3::IDENTITY };

    let mut nodes: Vec<Node> = Vec::new();
    for placement in model.placements() {
        let parent = placement.parent.map_or(root, |parent| nodes[parent]);
        let (transform, unsheared) = without_shear(affine(&placement.transform));
        let mut entity = world.spawn((transform, Visibility::default(), ChildOf(parent.entity)));
        if let Some(name) = placement.name.as_deref().or(placement.body.as_ref().and_then(Body::name)) {
            entity.insert(Name::new(name.to_owned()));
        }
        nodes.push(Node { entity: entity.id(), placed: parent.placed * unsheared });
    }

    let from_origin = DAffine3::from_translation(DVec3::from(meshes.origin()));
    let first_of_bodies = instances.iter().map(|instance| instance.draws.start).min();
    let in_place = 0..first_of_bodies.unwrap_or(meshes.draw_count());
    let mut add_meshes = |node: Node, draws: Range<usize>, to_model: DAffine3, color: Option<[u8; 4]>| {
        // What the tree could not hold: an offset, and any shear, which takes a mesh of its own.
        let rest = node.placed.inverse() * to_model;
        let shear = (!rest.matrix3.abs_diff_eq(DMat3::IDENTITY, ROUNDING)).then_some(rest.matrix3);
        let offset = Transform::from_translation(rest.translation.as_vec3());
        for piece in meshes.pieces(draws, shear) {
            let material = MeshMaterial3d(meshes.material(&piece, color));
            let mut entity =
                world.spawn((Mesh3d(piece.mesh), material, offset, Visibility::default(), ChildOf(node.entity)));
            if let Some(name) = piece.name {
                entity.insert(name);
            }
        }
    };
    if !in_place.is_empty() {
        add_meshes(root, in_place, from_origin, None);
    }
    for instance in instances {
        let to_model = from_origin * affine(&instance.transform);
        add_meshes(nodes[instance.placement], instance.draws.clone(), to_model, instance.color);
    }
    world
}

/// A file that has a unit comes from CAD, where z is up. The others say neither, and stay as they are.
fn to_metres_with_y_up(model: &Model) -> Transform {
    model.unit().map_or(Transform::IDENTITY, |metres| {
        Transform::from_rotation(Quat::from_rotation_x(-FRAC_PI_2)).with_scale(Vec3::splat(metres as f32))
    })
}

fn affine(columns: &[[f64; 4]; 4]) -> DAffine3 {
    DAffine3::from_mat4(DMat4::from_cols_array_2d(columns))
}

/// As much of a matrix as a `Transform` can hold, and the same in f64. A mirror is a negative scale.
fn without_shear(matrix: DAffine3) -> (Transform, DAffine3) {
    let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
    let rotation = rotation.normalize();
    (
        Transform { translation: translation.as_vec3(), rotation: rotation.as_quat(), scale: scale.as_vec3() },
        DAffine3::from_scale_rotation_translation(scale, rotation, translation),
    )
}
