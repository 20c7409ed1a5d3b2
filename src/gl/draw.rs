//! The calls that draw: glEvalMesh, and everything between glBegin and glEnd.

use super::context::{GridAxis, convert};
use super::error::{Result, require_finite};
use super::primitive::{OpenPrimitive, Source};
use super::{BeginMode, Component, Context, Error, ErrorCode, MeshMode};
use crate::Primitive;
use crate::geometry::Point;
use crate::plan::{Axis, GridLayout, Layout, Sampled};
use crate::vertex::Channel;

impl GridAxis {
    fn coordinate(self, point: i32) -> f64 {
        let [start, end] = self.ends;
        if point == self.segments { end } else { start + f64::from(point) * (end - start) / f64::from(self.segments) }
    }
}

impl Context {
    /// `glEvalMesh1`
    pub fn eval_mesh1(&mut self, mode: impl TryInto<MeshMode, Error: Into<Error>>, i1: i32, i2: i32) -> Result {
        self.outside_primitive("EvalMesh1", |gl| match convert(mode)? {
            MeshMode::Fill => Err(ErrorCode::InvalidEnum.because("EvalMesh1 takes POINT or LINE")),
            mode => gl.eval_mesh(mode, 1, [[0, 0], [i1, i2]]),
        })
    }

    /// `glEvalMesh2`. Triangles keep GL's order: clockwise about the automatic normal.
    pub fn eval_mesh2(
        &mut self,
        mode: impl TryInto<MeshMode, Error: Into<Error>>,
        i1: i32,
        i2: i32,
        j1: i32,
        j2: i32,
    ) -> Result {
        self.outside_primitive("EvalMesh2", |gl| gl.eval_mesh(convert(mode)?, 2, [[i1, i2], [j1, j2]]))
    }

    fn eval_mesh(&mut self, mode: MeshMode, dimensions: usize, ranges: [[i32; 2]; 2]) -> Result {
        let primitive = match mode {
            MeshMode::Point => Primitive::Points,
            MeshMode::Line => Primitive::Lines,
            MeshMode::Fill => Primitive::Triangles,
        };
        let counts = ranges.map(|[first, last]| (i64::from(last) - i64::from(first) + 1).max(0) as u128);
        let size = GridLayout::size_of(counts, primitive, [false; 4]);
        let Some(winners) = self.state.winners(dimensions).filter(|_| size.indices > 0) else { return Ok(()) };
        self.recording.reserve(size)?;

        let axis = |k: usize, grid: GridAxis| Axis {
            first: ranges[k][0],
            count: counts[k] as u32,
            segments: grid.segments as u32,
            ends: grid.ends,
        };
        let [line, u, v] = self.state.grids;
        let axes = if dimensions == 1 { [Axis::SINGLE, axis(1, line)] } else { [axis(0, u), axis(1, v)] };
        let format = self.recording.plan.format;
        let maps = Channel::ALL.map(|channel| match winners.maps[channel as usize] {
            _ if format.slot(channel).is_none() || channel == Channel::Normal && winners.auto_normal => None,
            Some(index) => Some(self.recording.map(&self.maps, index)),
            None => Some(self.recording.constant(channel, self.state.current[channel as usize])),
        });
        let layout = Layout::Grid(GridLayout { axes, primitive, collapsed: [false; 4] });
        let sampled = Sampled { maps, layout, is_curve: dimensions == 1, is_cut: false, seams: None };
        self.recording.plan.add_draw(sampled.into_pieces(), primitive, None);
        Ok(())
    }

    /// `glBegin`. Strips, loops, fans, quads and polygons become lists of lines or triangles.
    pub fn begin(&mut self, mode: impl TryInto<BeginMode, Error: Into<Error>>) -> Result {
        self.outside_primitive("Begin", |gl| {
            gl.open = Some(OpenPrimitive::new(convert(mode)?, &gl.state));
            Ok(())
        })
    }

    /// `glEnd`
    pub fn end(&mut self) -> Result {
        self.flagged(|gl| {
            let open = gl.open.take().ok_or_else(|| ErrorCode::InvalidOperation.because("End without Begin"))?;
            open.record(&gl.maps, &mut gl.recording)
        })
    }

    /// `glEvalCoord1f` and `glEvalCoord1d`. Like all vertices, it is ignored outside Begin and End.
    pub fn eval_coord1(&mut self, u: impl Into<f64>) -> Result {
        self.add_vertex(Source::Curve, Ok([0.0, u.into(), 0.0, 0.0]))
    }

    /// `glEvalCoord2f` and `glEvalCoord2d`
    pub fn eval_coord2<T: Into<f64>>(&mut self, u: T, v: T) -> Result {
        self.add_vertex(Source::Surface, Ok([u.into(), v.into(), 0.0, 0.0]))
    }

    /// `glEvalPoint1`
    pub fn eval_point1(&mut self, i: i32) -> Result {
        self.eval_coord1(self.state.grids[0].coordinate(i))
    }

    /// `glEvalPoint2`
    pub fn eval_point2(&mut self, i: i32, j: i32) -> Result {
        self.eval_coord2(self.state.grids[1].coordinate(i), self.state.grids[2].coordinate(j))
    }

    /// `glVertex`, with 2 to 4 values.
    pub fn vertex<T: Into<f64> + Copy>(&mut self, values: &[T]) -> Result {
        self.add_vertex(Source::Literal, padded("Vertex", values, 2, T::into))
    }

    /// `glColor`, with 3 or 4 values, which are not clamped.
    pub fn color<T: Component>(&mut self, values: &[T]) -> Result {
        self.set_current(Channel::Color, padded("Color", values, 3, T::to_real))
    }

    /// `glNormal`
    pub fn normal<T: Component>(&mut self, values: &[T; 3]) -> Result {
        self.set_current(Channel::Normal, padded("Normal", values, 3, T::to_real))
    }

    /// `glTexCoord`, with 1 to 4 values.
    pub fn tex_coord<T: Into<f64> + Copy>(&mut self, values: &[T]) -> Result {
        self.set_current(Channel::TexCoord, padded("TexCoord", values, 1, T::into))
    }

    /// `glIndex`
    pub fn index(&mut self, index: impl Into<f64>) -> Result {
        self.set_current(Channel::ColorIndex, Ok([index.into(), 0.0, 0.0, 1.0]))
    }

    fn set_current(&mut self, channel: Channel, value: Result<Point>) -> Result {
        self.flagged(|gl| {
            let value = value?;
            require_finite("a current value", &value)?;
            gl.state.current[channel as usize] = value;
            Ok(())
        })
    }

    fn add_vertex(&mut self, source: Source, value: Result<Point>) -> Result {
        self.flagged(|gl| {
            let value = value?;
            require_finite("coordinates", &value)?;
            if let Some(open) = &mut gl.open {
                open.add(source, value, &gl.state.current);
            }
            Ok(())
        })
    }
}

fn padded<T: Copy>(call: &str, values: &[T], fewest: usize, real: impl Fn(T) -> f64) -> Result<Point> {
    if !(fewest..=4).contains(&values.len()) {
        return Err(ErrorCode::InvalidValue.because(format!("{call} takes {fewest} to 4 values, not {}", values.len())));
    }
    let mut point = [0.0, 0.0, 0.0, 1.0];
    point.iter_mut().zip(values).for_each(|(component, &value)| *component = real(value));
    Ok(point)
}
