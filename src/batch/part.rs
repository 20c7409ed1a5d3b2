//! Cuts a plan into parts that fit a buffer, a cache or a chunk of a stream.

use super::{FaceBatch, HEADER_LEN, PackedJob};
use crate::mesh::clip_draws;
use crate::plan::{GridLayout, Layout, NetId, Piece, Plan, RunSource, Sampled};
use crate::{Chunk, Result};
use std::ops::Range;

/// The most that one part should hold. A piece that cannot be cut may pass it alone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PartLimits {
    pub vertices: u32,
    pub indices: u32,
    /// Control points and jobs.
    pub input_bytes: usize,
}

impl PartLimits {
    pub const fn of_vertices(vertices: u32) -> Self {
        Self { vertices, indices: u32::MAX, input_bytes: usize::MAX }
    }
}

/// Whole pieces, or some rows of one. Its indices name only its own vertices.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub pieces: Range<usize>,
    /// The rows of a grid that is cut. After the first part, the first row is a repeat.
    rows: Option<Range<u32>>,
    pub vertices: Range<u32>,
    /// The leading vertices that the part before holds too.
    pub repeated: u32,
    pub indices: Range<u32>,
}

impl Part {
    pub(super) fn layout(&self, sampled: &Sampled) -> Layout {
        match (sampled.layout, &self.rows) {
            (Layout::Grid(grid), Some(rows)) => Layout::Grid(grid.rows(rows.clone())),
            (layout, _) => layout,
        }
    }

    /// The same part for writing vertices in place, where the repeated row already is.
    pub fn without_repeat(&self) -> Self {
        let rows = self.rows.clone().map(|rows| rows.start + u32::from(self.repeated > 0)..rows.end);
        Self { rows, vertices: self.vertices.start + self.repeated..self.vertices.end, repeated: 0, ..self.clone() }
    }
}

impl Plan {
    pub(crate) fn parts(&self, limits: PartLimits) -> Vec<Part> {
        let mut parts = Vec::new();
        let (mut first, mut input_bytes) = (0, 0usize);
        let fits = |part: Part| {
            part.vertices.len() <= limits.vertices as usize && part.indices.len() <= limits.indices as usize
        };
        // For each net, the first piece of the latest part that holds it.
        let mut holders = vec![usize::MAX; if limits.input_bytes == usize::MAX { 0 } else { self.nets.len() }];
        let mut bytes_of = |piece: &Piece, first: usize| match limits.input_bytes {
            usize::MAX => 0,
            _ => self.input_bytes(piece, |net| std::mem::replace(&mut holders[net.0 as usize], first) != first),
        };
        for (index, piece) in self.pieces.iter().enumerate() {
            let mut bytes = bytes_of(piece, first);
            if index > first && (!fits(self.part(first..index + 1)) || input_bytes + bytes > limits.input_bytes) {
                parts.push(self.part(first..index));
                (first, input_bytes, bytes) = (index, 0, bytes_of(piece, index));
            }
            input_bytes += bytes;
            if let Some(grid) = piece.as_grid().filter(|_| !fits(self.part(index..index + 1))) {
                self.cut_rows(index, grid, limits, &mut parts);
                (first, input_bytes) = (index + 1, 0);
            }
        }
        if first < self.pieces.len() {
            parts.push(self.part(first..self.pieces.len()));
        }
        parts
    }

    /// The part that holds these whole pieces.
    pub(crate) fn part(&self, pieces: Range<usize>) -> Part {
        let (start, end) = (self.starts[pieces.start], self.starts[pieces.end]);
        Part { pieces, rows: None, vertices: start.vertex..end.vertex, repeated: 0, indices: start.index..end.index }
    }

    /// Hands an evaluated part to a stream's sink. Either slice may be empty.
    pub(crate) fn send(
        &self,
        part: &Part,
        vertices: &[f32],
        indices: &[u32],
        sink: &mut dyn FnMut(Chunk) -> Result<()>,
    ) -> Result<()> {
        let draws: Vec<_> = clip_draws(&self.draws, part.indices.clone()).filter(|_| !indices.is_empty()).collect();
        let repeated_floats = part.repeated as usize * self.format.floats();
        sink(Chunk { first_vertex: part.vertices.start, vertices, indices, draws: &draws, repeated_floats })
    }

    fn cut_rows(&self, piece: usize, grid: GridLayout, limits: PartLimits, parts: &mut Vec<Part>) {
        let [columns, rows] = grid.axes.map(|axis| axis.count);
        let rows_at_most = (limits.vertices.min(limits.indices / 6) / columns).max(2);
        let start = self.starts[piece];
        let indices_up_to = |row: u32| if row == 0 { 0 } else { grid.rows(0..row).size().indices as u32 };
        let mut done = 0;
        while done < rows {
            let first_row = done.saturating_sub(1);
            let end = rows.min(first_row.saturating_add(rows_at_most));
            parts.push(Part {
                pieces: piece..piece + 1,
                rows: Some(first_row..end),
                vertices: start.vertex + first_row * columns..start.vertex + end * columns,
                repeated: (done - first_row) * columns,
                indices: start.index + indices_up_to(done)..start.index + indices_up_to(end),
            });
            done = end;
        }
    }

    /// An upper bound on what a piece adds to a batch, which holds each net once.
    fn input_bytes(&self, piece: &Piece, mut is_new: impl FnMut(NetId) -> bool) -> usize {
        const JOB: usize = size_of::<PackedJob>();
        let mut net = |id: NetId| if is_new(id) { 16 * (self.net(id).points.len() + HEADER_LEN) } else { 0 };
        match piece {
            Piece::Faces(placed) => FaceBatch::input_bytes(placed, self.format),
            Piece::Listed(listed) => {
                let mut map =
                    |source| if let RunSource::Map(id) | RunSource::Surface(id) = source { net(id) } else { 0 };
                listed.runs.iter().map(|run| JOB + 16 * run.list.len() + map(run.source)).sum()
            }
            Piece::Sampled(sampled) => {
                let blocks = if piece.as_grid().is_some() { 1 } else { 8 };
                let maps: usize = sampled.maps.iter().flatten().map(|&id| net(id) + blocks * JOB).sum();
                let seams = sampled.seams.iter().flat_map(|seams| seams.iter());
                maps + seams
                    .map(|seam| JOB + net(seam.owner) + net(seam.ends[0].0) + net(seam.ends[1].0))
                    .sum::<usize>()
            }
        }
    }
}
