//! A mesh in main memory, whole or a chunk at a time.

use crate::geometry::Conventions;
use crate::storage::Storage;
use crate::{Attribute, Group, VertexFormat};
use std::ops::Range;

/// How indices connect vertices. All three are plain lists, without strips or restarts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// Three indices each.
    #[default]
    Triangles,
    /// Two indices each.
    Lines,
    /// One index each.
    Points,
}

impl Primitive {
    /// The number of indices in one primitive.
    pub const fn corners(self) -> usize {
        match self {
            Self::Triangles => 3,
            Self::Lines => 2,
            Self::Points => 1,
        }
    }
}

/// A run of indices of one primitive and one group.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draw {
    /// How the indices connect.
    pub primitive: Primitive,
    /// The run, as positions in the list of indices.
    pub indices: Range<u32>,
    /// An index into the model's groups.
    pub group: Option<usize>,
    /// The vertices of the whole mesh that its indices may name. Only welding makes draws share any.
    pub(crate) vertices: Range<u32>,
}

/// The draws that meet `window`, cut to it and counted from its start.
pub(crate) fn clip_draws(draws: &[Draw], window: Range<u32>) -> impl Iterator<Item = Draw> {
    let first = draws.partition_point(|draw| draw.indices.end <= window.start);
    let clip = move |index: u32| index.clamp(window.start, window.end) - window.start;
    let meeting = draws[first..].iter().take_while(move |draw| draw.indices.start < window.end);
    meeting.map(move |draw| Draw { indices: clip(draw.indices.start)..clip(draw.indices.end), ..draw.clone() })
}

/// The number of primitives of one kind in a list of draws.
pub(crate) fn primitive_count(draws: &[Draw], primitive: Primitive) -> u32 {
    let of_kind = draws.iter().filter(|draw| draw.primitive == primitive);
    of_kind.map(|draw| (draw.indices.len() / primitive.corners()) as u32).sum()
}

/// Interleaved vertices, indices, and the draws that say what the indices mean.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub(crate) format: VertexFormat,
    pub(crate) vertices: Storage<f32>,
    pub(crate) indices: Storage<u32>,
    pub(crate) draws: Vec<Draw>,
    pub(crate) groups: Vec<Group>,
    pub(crate) origin: [f64; 3],
    pub(crate) conventions: Conventions,
}

impl Mesh {
    /// What each vertex holds.
    pub fn format(&self) -> VertexFormat {
        self.format
    }

    /// The point of the model that positions are measured from: [`Options::origin`](crate::Options::origin).
    pub fn origin(&self) -> [f64; 3] {
        self.origin
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> u32 {
        (self.vertices.len() / self.format.floats()) as u32
    }

    /// The number of triangles, lines or points.
    pub fn primitive_count(&self, primitive: Primitive) -> u32 {
        primitive_count(&self.draws, primitive)
    }

    /// All vertices, [`VertexFormat::floats`] floats each.
    pub fn vertices(&self) -> &[f32] {
        &self.vertices
    }

    /// The indices of all draws.
    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// The draws, in order.
    pub fn draws(&self) -> &[Draw] {
        &self.draws
    }

    /// The groups, which [`Draw::group`] indexes.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// One attribute of every vertex, if the mesh has it.
    pub fn attribute(&self, attribute: Attribute) -> Option<impl ExactSizeIterator<Item = &[f32]>> {
        let offset = self.format.offset(attribute)?;
        let vertices = self.vertices.chunks_exact(self.format.floats());
        Some(vertices.map(move |vertex| &vertex[offset..][..attribute.width()]))
    }

    /// The position of every vertex.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = [f32; 3]> {
        self.vertices.chunks_exact(self.format.floats()).map(|vertex| [vertex[0], vertex[1], vertex[2]])
    }

    /// The triangles of all draws.
    pub fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        self.as_chunk().primitives::<3>().flatten().copied()
    }

    /// The lines of all draws.
    pub fn lines(&self) -> impl Iterator<Item = [u32; 2]> {
        self.as_chunk().primitives::<2>().flatten().copied()
    }

    pub(crate) fn as_chunk(&self) -> Chunk<'_> {
        Chunk {
            first_vertex: 0,
            repeated_floats: 0,
            vertices: &self.vertices,
            indices: &self.indices,
            draws: &self.draws,
        }
    }
}

/// A part of a streamed mesh. It holds every vertex that its indices name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Chunk<'a> {
    /// The number, in the whole mesh, of the first of `vertices`.
    pub first_vertex: u32,
    /// Interleaved vertices. Where a patch is cut between chunks, they start with the last row
    /// of the chunk before; [`Self::new_vertices`] leaves that row out.
    pub vertices: &'a [f32],
    /// Indices, which count from the start of the whole mesh.
    pub indices: &'a [u32],
    /// Draws whose ranges index `indices`.
    pub draws: &'a [Draw],
    pub(crate) repeated_floats: usize,
}

impl<'a> Chunk<'a> {
    /// The vertices that no earlier chunk held.
    pub fn new_vertices(&self) -> &'a [f32] {
        self.vertices.get(self.repeated_floats..).unwrap_or_default()
    }

    pub(crate) fn indices_of(&self, draw: &Draw) -> &'a [u32] {
        &self.indices[draw.indices.start as usize..draw.indices.end as usize]
    }

    /// The runs of primitives that have `N` corners.
    pub(crate) fn primitives<const N: usize>(self) -> impl Iterator<Item = &'a [[u32; N]]> {
        let draws = self.draws.iter().filter(|draw| draw.primitive.corners() == N);
        draws.map(move |draw| self.indices_of(draw).as_chunks().0)
    }
}

/// Which halves of a mesh a pass over it needs. The other half is left empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Vertices,
    Indices,
    Both,
}

impl Content {
    pub fn has_vertices(self) -> bool {
        self != Self::Indices
    }

    pub fn has_indices(self) -> bool {
        self != Self::Vertices
    }
}
