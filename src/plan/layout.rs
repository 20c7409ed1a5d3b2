//! How one shape's vertices are arranged: a regular grid, or a grid stitched to its borders.

use super::Size;
use crate::Primitive;
use crate::geometry::Side;
use std::ops::Range;

/// A run of points on an evenly divided interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Axis {
    pub first: i32,
    pub count: u32,
    pub segments: u32,
    /// The coordinates of point 0 and of point `segments`.
    pub ends: [f64; 2],
}

impl Axis {
    /// The u axis of a curve.
    pub const SINGLE: Self = Self { first: 0, count: 1, segments: 1, ends: [0.0, 1.0] };

    pub fn whole(segments: u32, ends: [f64; 2]) -> Self {
        Self { first: 0, count: segments + 1, segments, ends }
    }

    /// A part of this run, counted from its first point.
    pub fn slice(self, points: Range<u32>) -> Self {
        Self { first: self.first.wrapping_add_unsigned(points.start), count: points.len() as u32, ..self }
    }

    fn touches(self, far_end: bool) -> bool {
        if far_end { i64::from(self.first) + i64::from(self.count) > self.segments.into() } else { self.first == 0 }
    }

    /// The points strictly between the interval's ends, counted from the first of this run.
    fn inner_points(self) -> Range<u32> {
        let start = u32::from(self.touches(false));
        start..(self.count - u32::from(self.touches(true))).max(start)
    }
}

/// Vertices in rows, with u varying fastest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GridLayout {
    pub axes: [Axis; 2],
    pub primitive: Primitive,
    /// The sides of the shape that are a single point, and get no zero-area triangles.
    pub collapsed: [bool; 4],
}

impl GridLayout {
    pub fn rows(self, rows: Range<u32>) -> Self {
        Self { axes: [self.axes[0], self.axes[1].slice(rows)], ..self }
    }

    pub fn touches(&self, side: Side) -> bool {
        self.axes[1 - side.direction()].touches(side.is_far())
    }

    /// Whether this run of the grid reaches a collapsed side.
    pub fn is_collapsed(&self, side: Side) -> bool {
        self.collapsed[side as usize] && self.touches(side)
    }

    pub fn size(&self) -> Size {
        Self::size_of(
            self.axes.map(|axis| axis.count.into()),
            self.primitive,
            Side::ALL.map(|side| self.is_collapsed(side)),
        )
    }

    #[inline]
    pub fn size_of([columns, rows]: [u128; 2], primitive: Primitive, collapsed: [bool; 4]) -> Size {
        let vertices = columns * rows;
        let cells = |a: Side, b: Side| {
            let shrink = |count: u128, side: Side| count.saturating_sub(1 + u128::from(collapsed[side as usize]));
            shrink(columns, a) * shrink(rows, b)
        };
        let primitives = match primitive {
            Primitive::Triangles => cells(Side::Right, Side::Bottom) + cells(Side::Left, Side::Top),
            Primitive::Lines => (2 * vertices).saturating_sub(columns + rows),
            Primitive::Points => vertices,
        };
        let triangles = if primitive == Primitive::Triangles { primitives } else { 0 };
        Size { vertices, indices: primitives * primitive.corners() as u128, triangles }
    }

    /// The vertices on one side. Corners belong to the bottom and the top.
    pub fn border(&self, side: Side) -> Option<Border> {
        let [columns, rows] = self.axes;
        let border = if side.direction() == 0 {
            let row = if side.is_far() { rows.count - 1 } else { 0 };
            Border { axis: columns, first_vertex: row * columns.count, step: 1 }
        } else {
            let (inner, column) = (rows.inner_points(), if side.is_far() { columns.count - 1 } else { 0 });
            Border { first_vertex: inner.start * columns.count + column, axis: rows.slice(inner), step: columns.count }
        };
        (self.touches(side) && border.axis.count > 0).then_some(border)
    }
}

/// A line of vertices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Border {
    pub axis: Axis,
    pub first_vertex: u32,
    pub step: u32,
}

/// A grid without its outermost vertices, and a ring of triangles out to four sides that have
/// rates of their own. Vertices: bottom, top, left and right, then the interior in rows.
///
/// ```text
/// o--o--o--o--o--o--o   top: 6 segments
/// | \ | /  |  \ | / |
/// |   o----o----o   |   interior: 4 x 2 segments
/// | / |  / |  / | \ |
/// o---o----o----o---o   bottom: 4 segments
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StitchedLayout {
    /// At least 2 in each direction.
    pub interior: [u32; 2],
    pub sides: [u32; 4],
    pub domain: [[f64; 2]; 2],
    pub collapsed: [bool; 4],
    /// The interior is a piece of its own, which can be split; this one holds only its outline.
    pub hollow: bool,
}

impl StitchedLayout {
    fn side_vertices(&self, side: Side) -> u32 {
        let segments = self.sides[side as usize];
        if side.direction() == 0 { segments + 1 } else { segments - 1 }
    }

    pub fn border(&self, side: Side) -> Border {
        let whole = Axis::whole(self.sides[side as usize], self.domain[side.direction()]);
        let start = side.direction() as u32;
        let first_vertex = Side::ALL[..side as usize].iter().map(|&earlier| self.side_vertices(earlier)).sum();
        Border { axis: whole.slice(start..start + self.side_vertices(side)), first_vertex, step: 1 }
    }

    pub fn corner_vertex(&self, corner: usize) -> u32 {
        let side = Side::ALL[corner / 2];
        self.border(side).first_vertex + corner as u32 % 2 * self.sides[side as usize]
    }

    pub fn first_inner_vertex(&self) -> u32 {
        Side::ALL.into_iter().map(|side| self.side_vertices(side)).sum()
    }

    pub fn inner_grid(&self) -> GridLayout {
        let axes = [0, 1].map(|k| Axis::whole(self.interior[k], self.domain[k]).slice(1..self.interior[k]));
        GridLayout { axes, primitive: Primitive::Triangles, collapsed: [false; 4] }
    }

    /// The interior's line of vertices next to a side, as a grid, with its first vertex and step.
    pub fn inner_line(&self, side: Side) -> ([Axis; 2], u32, u32) {
        let mut axes = self.inner_grid().axes;
        let (counts, across) = (axes.map(|axis| axis.count), 1 - side.direction());
        let line = if side.is_far() { counts[across] - 1 } else { 0 };
        axes[across] = axes[across].slice(line..line + 1);
        let (offset, step) = if self.hollow {
            (Side::ALL[..side as usize].iter().map(|earlier| counts[earlier.direction()]).sum(), 1)
        } else if side.direction() == 0 {
            (line * counts[0], 1)
        } else {
            (line, counts[0])
        };
        (axes, self.first_inner_vertex() + offset, step)
    }

    pub fn ring_triangles(&self, side: Side) -> u32 {
        let outer = if self.collapsed[side as usize] { 0 } else { self.sides[side as usize] };
        outer + self.interior[side.direction()] - 2
    }

    pub fn size(&self) -> Size {
        let inner = self.inner_grid();
        let inner = match self.hollow {
            true => {
                Size { vertices: inner.axes.iter().map(|axis| 2 * u128::from(axis.count)).sum(), ..Size::default() }
            }
            false => inner.size(),
        };
        let ring = |side| {
            let triangles = self.ring_triangles(side).into();
            Size { vertices: self.side_vertices(side).into(), indices: 3 * triangles, triangles }
        };
        inner + Side::ALL.into_iter().map(ring).sum()
    }
}

/// The inner vertex, 1 to `inner - 1`, nearest the middle of the side's segment `segment`.
///
/// With [`outer_apex`], this keeps each triangle of the ring inside a box the size of one cell,
/// so the bound on a cell holds for the ring too. `ring_triangle` in `indices.wgsl` does both.
pub(crate) fn inner_apex(segment: u32, outer: u32, inner: u32) -> u32 {
    (((2 * segment + 1) * inner + outer) / (2 * outer)).clamp(1, inner - 1)
}

/// The side's vertex at which [`inner_apex`] moves from `segment` to `segment + 1`.
pub(crate) fn outer_apex(segment: u32, outer: u32, inner: u32) -> u32 {
    ((2 * segment + 1) * outer + inner - 1) / (2 * inner)
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    Grid(GridLayout),
    Stitched(StitchedLayout),
}

impl Layout {
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Grid(grid) if grid.axes.iter().any(|axis| axis.count == 0))
    }

    pub fn size(&self) -> Size {
        match self {
            Self::Grid(grid) => grid.size(),
            Self::Stitched(stitched) => stitched.size(),
        }
    }
}
