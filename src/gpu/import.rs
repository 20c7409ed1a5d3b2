//! Control points that a host's own compute pass wrote.

use super::shader::Shader;
use super::tessellator::check_host_buffer;
use super::work::{Dispatch, Span, Work};
use super::{MeshPart, Tessellator};
use crate::batch::Motion;
use crate::{Result, wgpu};
use bytemuck::{Pod, Zeroable};

/// `Import` in `import.wgsl`: one net to bring from the host's buffer into a pool.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Import {
    pub source: u32,
    pub net: u32,
    pub orders: [u32; 2],
    pub rational: u32,
    pub padding: u32,
}

impl Tessellator {
    pub(super) fn import_work(
        &self,
        motion: &Motion,
        parts: &[MeshPart],
        (buffer, offset): (&wgpu::Buffer, u64),
    ) -> Result<Vec<Work>> {
        motion.require_movable()?;
        let mut starts = vec![0];
        for shape in &motion.shapes {
            starts.push(starts[starts.len() - 1] + (shape.orders[0] * shape.orders[1]) as u64);
        }
        let points = Span { buffer: buffer.clone(), offset, size: 16 * starts[motion.shapes.len()] };
        check_host_buffer("control point", (buffer, offset), 16, points.size)?;
        self.check_fits("the control points", points.size)?;

        let mut tables = vec![Vec::new(); parts.len()];
        for placement in &motion.placements {
            let shape = motion.shapes[placement.shape];
            tables[placement.part].push(Import {
                source: starts[placement.shape] as u32,
                net: placement.place as u32,
                orders: shape.orders.map(|order| order as u32),
                rational: shape.rational.into(),
                padding: 0,
            });
        }
        let work = |(part, table): (&MeshPart, &Vec<Import>)| {
            let dispatch = Dispatch {
                strip_count: table.len() as u32,
                team: 1,
                base: points.lead() as u32 / 16,
                ..Dispatch::default()
            };
            let table = self.upload("evalmesh imports", table, wgpu::BufferUsages::STORAGE)?;
            self.direct_work(
                &[(Shader::Import, dispatch)],
                [points.binding(), table.as_entire_binding(), part.pool.as_entire_binding()],
            )
        };
        let works = parts.iter().zip(&tables).filter(|(_, table)| !table.is_empty()).map(work).collect();
        self.pipelines.compile();
        works
    }
}
