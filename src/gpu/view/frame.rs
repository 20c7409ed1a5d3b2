//! What the passes of a view-dependent frame read: its uniform, and a record of each shape.

use super::{Sight, View};
use crate::batch::Batch;
use crate::gpu::Tessellator;
use crate::gpu::work::WORKGROUP_SIZE;
use crate::gpu::work_shape::Team;
use crate::plan::{NetId, RUNGS, Rung, ViewPlan};
use crate::{Plan, Result};
use bytemuck::{Pod, Zeroable};

/// `Frame` in `view/frame.wgsl`, which explains the fields.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(in crate::gpu) struct Frame {
    pub planes: [[f32; 4]; 6],
    pub depth_row: [f32; 4],
    pub near_depth: f32,
    pub error_per_depth: f32,
    pub vertex_capacity: u32,
    pub row_length: u32,
    pub patch_count: u32,
    pub shape_count: u32,
    pub job_count: u32,
    pub class_count: u32,
    pub needs: u32,
    pub offsets: u32,
    pub block_offsets: u32,
    pub group_offsets: u32,
    pub job_tags: u32,
    pub class_starts: u32,
    pub item_count: u32,
    pub strip_cells: u32,
    pub draw_items: u32,
    pub draw_count: u32,
    pub instance_count: u32,
    pub keeps_outside: u32,
    pub planned_count: u32,
    pub height: f32,
    pub wavenumber: f32,
    pub padding: u32,
}

/// `Shape` in `view/frame.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(in crate::gpu) struct ShapeRecord {
    pub edges: [u32; 4],
    pub edge_floors: [u32; 4],
    pub orders: [u32; 2],
    pub net: u32,
    pub flags: u32,
    pub least_weight: f32,
    pub padding: [u32; 3],
    pub ladder: [[f32; 4]; RUNGS],
}

/// These have the same names in `view/frame.wgsl`.
pub(in crate::gpu) const NEEDS_INTERIOR: u32 = 1 << 4;
pub(in crate::gpu) const EDGE_NEEDS: u32 = 211;
pub(in crate::gpu) const INTERIOR: u32 = 4;
pub(in crate::gpu) const CURVE: u32 = 5;

/// Stands for infinity, which a shader need not have.
const HUGE: f64 = 1e37;

impl Frame {
    pub fn seen_from(self, view: &View) -> Result<Self> {
        let sight = Sight::new(view)?;
        Ok(Self {
            planes: sight.planes.map(|plane| plane.as_vec4().to_array()),
            depth_row: sight.depth_row.as_vec4().to_array(),
            near_depth: sight.near_depth.min(HUGE) as f32,
            error_per_depth: sight.error_per_depth.min(HUGE) as f32,
            keeps_outside: view.keeps_outside.into(),
            ..self
        })
    }
}

impl Tessellator {
    /// A frame that culls nothing and allows any error, with the regions of its scratch memory.
    pub(super) fn blank_frame(
        &self,
        view: &ViewPlan,
        [patch_count, job_count, class_count, draw_count]: [u32; 4],
        cells: Team,
    ) -> Frame {
        let shape_count = view.shapes.len() as u32;
        let item_count = 2 * shape_count + job_count + 2 * patch_count + 1;
        let needs = EDGE_NEEDS + 4 * shape_count;
        let offsets = needs + 2 * shape_count;
        let block_offsets = offsets + item_count;
        let group_offsets = block_offsets + item_count.div_ceil(WORKGROUP_SIZE);
        let job_tags = group_offsets + item_count.div_ceil(WORKGROUP_SIZE.pow(2));
        Frame {
            planes: [[0.0, 0.0, 0.0, 1.0]; 6],
            depth_row: [0.0, 0.0, 0.0, 1.0],
            near_depth: HUGE as f32,
            error_per_depth: HUGE as f32,
            vertex_capacity: view.vertex_capacity,
            row_length: self.longest_row(),
            patch_count,
            shape_count,
            job_count,
            class_count,
            needs,
            offsets,
            block_offsets,
            group_offsets,
            job_tags,
            class_starts: job_tags + 3 * job_count,
            item_count,
            strip_cells: cells.elements,
            draw_items: job_tags + 3 * job_count + class_count + 1,
            draw_count,
            planned_count: shape_count,
            height: self.displacer.as_ref().map_or(0.0, |displacer| displacer.height),
            wavenumber: self.displacer.as_ref().map_or(0.0, |displacer| displacer.wavenumber),
            ..Frame::default()
        }
    }
}

pub(super) fn shape_records(plan: &Plan, view: &ViewPlan, batch: &Batch) -> Vec<ShapeRecord> {
    let record = |(id, shape): (NetId, &crate::plan::ViewShape)| ShapeRecord {
        edges: shape.edges,
        edge_floors: shape.edges.map(|edge| view.edge_floors[edge as usize]),
        orders: plan.net(id).orders.map(|order| order as u32),
        net: batch.places[&id],
        flags: shape.collapsed | if shape.needs_interior { NEEDS_INTERIOR } else { 0 },
        least_weight: shape.least_weight as f32,
        padding: [0; 3],
        ladder: shape.ladder.map(|Rung { rates: [u, v], error }| {
            // The caps keep the shader's products in range, and are far past its highest rate.
            let scale = f64::from(batch.pool[batch.places[&id] as usize - 1][3]);
            [u.min(1e8), v.min(1e8), (error / scale).min(1e6), 0.0].map(|value| value as f32)
        }),
    };
    (0..).map(NetId).zip(&view.shapes).map(record).collect()
}
