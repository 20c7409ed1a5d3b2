//! The dispatches that write a part's faces. They have a pool of their own, which nothing moves.

use super::Tessellator;
use super::shader::{Shader, Store, files};
use super::work::{Dispatch, Span, Work};
use crate::batch::{FaceBatch, RowKind, Stretch};
use crate::{Attribute, Result, VertexFormat, wgpu};
use wgpu::BufferUsages as Usage;

/// The listed vertices that one team copies.
const COPIED: usize = 128;

/// The most vertices that one invocation walks. lavapipe ends an invocation's loops after 65,535
/// iterations in all, and this allows for each taking the slow way to its normal at order 30.
const MOST_STEPS: u32 = 64;

/// A kernel of `shaders/faces/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum FaceShader {
    Copy,
    Walk { kind: RowKind, format: VertexFormat, store: Store },
}

impl FaceShader {
    /// The kernel for a kind of row, writing vertices that start at this offset in bytes.
    pub fn walk(kind: RowKind, format: VertexFormat, offset: u64) -> Self {
        let is_aligned = format.floats().is_multiple_of(2) && offset.is_multiple_of(8);
        let store = match format.offset(Attribute::Normal) {
            _ if format.contains(Attribute::W) => Store::Homogeneous,
            Some(_) if is_aligned => Store::Pairs,
            _ => Store::Floats,
        };
        Self::Walk { kind, format, store }
    }

    pub fn source(self) -> String {
        let shared = files!("common", "faces/stretch");
        let Self::Walk { kind, format, store } = self else { return [shared, files!("faces/copy")].join("\n") };
        let mut constants = format!("const HOMOGENEOUS = {};", store == Store::Homogeneous);
        for (name, field) in [
            ("NORMAL", Attribute::Normal),
            ("COLOR", Attribute::Color),
            ("TEX_COORD", Attribute::TexCoord),
            ("TEX_COORD_RQ", Attribute::TexCoordRq),
            ("COLOR_INDEX", Attribute::ColorIndex),
        ] {
            constants += &format!(" const {name}_AT = {}u;", format.offset(field).unwrap_or(0));
        }
        let row = match kind {
            RowKind::Ring => files!("faces/ring"),
            RowKind::Bezier { order, rational } => {
                constants += &format!(" const ORDER = {}u; const RATIONAL = {rational};", order.unwrap_or(0));
                files!("faces/bezier")
            }
        };
        [&constants, shared, store.source(), row, files!("faces/walk")].join("\n")
    }
}

impl Tessellator {
    /// None for a part without faces.
    pub(super) fn face_work(&self, batch: &FaceBatch, format: VertexFormat, out: &Span) -> Result<Option<Work>> {
        let (mut stretches, mut dispatches) = (Vec::new(), Vec::new());
        let mut dispatch = |shader, team: u32, jobs: std::ops::Range<usize>| {
            let dispatch = Dispatch {
                first_job: jobs.start as u32,
                strip_count: jobs.len() as u32,
                team,
                base: out.lead() as u32 / 4,
                stride: format.floats() as u32,
                ..Dispatch::default()
            };
            dispatches.extend((!jobs.is_empty()).then_some((Shader::Faces(shader), dispatch)));
        };

        // The pool holds the rows, then the columns, then the listed vertices.
        let [first, second, u] = &batch.columns;
        let mut pool = batch.pool.clone();
        pool.extend(first.iter().zip(second).zip(u).map(|((&first, &second), &u)| [first, second, u, 0.0]));
        for listed in &batch.listed {
            let (start, count) = (pool.len(), listed.count());
            pool.resize(start + (count * format.floats()).div_ceil(4), [0.0; 4]);
            listed.write(format, pool[start..].as_flattened_mut());
            stretches.extend((0..count).step_by(COPIED).map(|done| Stretch {
                first_vertex: listed.first_vertex + done as u32,
                count: COPIED.min(count - done) as u32,
                row: (start + done * format.floats() / 4) as u32,
                ..Stretch::default()
            }));
        }
        // An element of the copy is four floats.
        let copied = stretches.iter().map(|stretch| stretch.count * format.floats() as u32 / 4).sum();
        dispatch(
            FaceShader::Copy,
            self.shape.team(copied, stretches.len() as u32, MOST_STEPS).size,
            0..stretches.len(),
        );

        for (kind, own) in &batch.stretches {
            let vertices = own.iter().map(|stretch| stretch.count).sum();
            let (first_job, team) = (stretches.len(), self.shape.team(vertices, own.len() as u32, MOST_STEPS));
            for stretch in own {
                let each = stretch.count.div_ceil(stretch.count.div_ceil(team.elements));
                stretches.extend((0..stretch.count).step_by(each as usize).map(|done| Stretch {
                    first_vertex: stretch.first_vertex + done,
                    count: each.min(stretch.count - done),
                    first_column: batch.pool.len() as u32 + stretch.first_column + done,
                    ..*stretch
                }));
            }
            dispatch(FaceShader::walk(*kind, format, out.offset), team.size, first_job..stretches.len());
        }
        if dispatches.is_empty() {
            return Ok(None);
        }
        let pool = self.upload("evalmesh faces", &pool, Usage::STORAGE)?;
        let stretches = self.upload("evalmesh stretches", &stretches, Usage::STORAGE)?;
        self.direct_work(&dispatches, [pool.as_entire_binding(), stretches.as_entire_binding(), out.binding()])
            .map(Some)
    }
}
