//! A coarse mesh in main memory, with each body once.

use evalmesh::{Attribute, Backend, Engine, Mesh, Plan, Primitive, Result};
use glam::{DMat4, Mat4, Vec3};
use std::ops::Range;

/// Triangles in one box. Neighbours in a draw lie near each other, so no sorting is needed.
const CLUSTER: usize = 128;

pub struct Preview {
    pub mesh: Mesh,
    pub parts: Vec<Part>,
    /// For each draw.
    pub clusters: Vec<Vec<Cluster>>,
}

pub struct Part {
    /// None for the patches and curves.
    pub placement: Option<usize>,
    pub draws: Range<usize>,
    pub transform: Mat4,
    pub color: Option<[u8; 4]>,
}

pub struct Cluster {
    pub indices: Range<usize>,
    pub min: Vec3,
    pub max: Vec3,
}

impl Preview {
    pub fn new(plan: &Plan) -> Result<Self> {
        let (stored, instances) = plan.instanced();
        let shape_draws = instances.iter().map(|instance| instance.draws.start).min().unwrap_or(stored.draws().len());
        let mut parts = vec![Part { placement: None, draws: 0..shape_draws, transform: Mat4::IDENTITY, color: None }];
        parts.extend(instances.into_iter().map(|instance| Part {
            placement: Some(instance.placement),
            draws: instance.draws,
            transform: DMat4::from_cols_array_2d(&instance.transform).as_mat4(),
            color: instance.color,
        }));
        let mut preview = Self { mesh: Engine::new(Backend::Cpu)?.tessellate(&stored)?, parts, clusters: Vec::new() };
        preview.clusters = stored.draws().iter().map(|draw| preview.clusters_of(draw)).collect();
        Ok(preview)
    }

    fn clusters_of(&self, draw: &evalmesh::Draw) -> Vec<Cluster> {
        let (start, end) = (draw.indices.start as usize, draw.indices.end as usize);
        let cluster = |first: usize| {
            let indices = first..end.min(first + 3 * CLUSTER);
            let points = self.mesh.indices()[indices.clone()].iter().map(|&index| self.position(index));
            let (min, max) = points.fold((Vec3::MAX, Vec3::MIN), |(min, max), point| (min.min(point), max.max(point)));
            Cluster { indices, min, max }
        };
        (start..end).step_by(3 * CLUSTER).filter(|_| draw.primitive == Primitive::Triangles).map(cluster).collect()
    }

    pub fn field(&self, vertex: u32, attribute: Attribute) -> Option<Vec3> {
        let format = self.mesh.format();
        Some(Vec3::from_slice(&self.mesh.vertices()[vertex as usize * format.floats() + format.offset(attribute)?..]))
    }

    pub fn position(&self, vertex: u32) -> Vec3 {
        self.field(vertex, Attribute::Position).unwrap_or_default()
    }
}
