//! The free-form elements of an OBJ file, as NURBS.

use super::basis::Basis;
use super::trim::Course;
use crate::formats::read::{Builder, Fault, Parsed, transposed};
use crate::geometry::{Point, pad_value};
use crate::{Attribute, ControlPoints, Group, NurbsCurve, NurbsSurface};
use std::rc::Rc;

/// A `v`: where it lies, its weight and its colour.
type Vertex = ([f64; 3], f64, Option<[f64; 3]>);

#[derive(Default)]
pub struct Vertices {
    pub positions: Vec<Vertex>,
    pub tex_coords: Vec<[f64; 3]>,
    /// NaN where the file has no finite number.
    pub normals: Vec<[f64; 3]>,
    /// `u v w`
    pub parameters: Vec<[f64; 3]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Curve,
    Surface,
    /// A `curv2`, in a surface's parameters.
    TrimCurve,
}

pub struct Reference {
    pub point: usize,
    pub tex_coord: Option<usize>,
    pub normal: Option<usize>,
}

pub struct Element {
    pub line: usize,
    pub kind: Kind,
    pub bases: [Basis; 2],
    pub is_rational: bool,
    pub range: [[f64; 2]; 2],
    pub references: Vec<Reference>,
    /// The values of `parm u` and `parm v`.
    pub knots: [Vec<f64>; 2],
    /// The values of the `parm` statements that those replaced.
    pub replaced_knots: [Vec<f64>; 2],
    pub courses: Vec<Course>,
    /// The `vp` of each special point.
    pub special_points: Vec<usize>,
    pub group: Rc<Group>,
}

impl Element {
    /// The last `parm` of a direction counts, but some writers spread one list over several.
    pub fn join_split_knots(&mut self) {
        let joined = [0, 1].map(|k| [self.replaced_knots[k].as_slice(), &self.knots[k]].concat());
        let fits = |knots: &[Vec<f64>; 2]| self.takes(knots.each_ref().map(Vec::len)) == self.references.len();
        if !fits(&self.knots) && fits(&joined) {
            self.knots = joined;
        }
    }

    fn orders(&self) -> [usize; 2] {
        self.bases.each_ref().map(|basis| basis.order)
    }

    /// The control points that so many values of `parm u` and `parm v` take.
    fn takes(&self, values: [usize; 2]) -> usize {
        let rows = if self.kind == Kind::Surface { self.bases[1].point_count(values[1]) } else { 1 };
        self.bases[0].point_count(values[0]).saturating_mul(rows)
    }

    /// Adds a curve to the model. A surface is returned instead, since it may be trimmed.
    pub fn build(&self, builder: &mut Builder, vertices: &Vertices) -> Parsed<Option<NurbsSurface>> {
        let (knots_u, located) = (self.knot_vector(0)?, |error| self.fault(error));
        if self.kind == Kind::Curve {
            let mut curve = self.curve(builder, vertices)?;
            for (attribute, values) in self.attributes(builder, vertices)? {
                curve = curve.with_values(attribute, &self.converted(values, false)).map_err(located)?;
            }
            let range = self.range_in(builder, self.range[0], curve.domain(), &knots_u);
            builder
                .add_pieces(Vec::new(), curve.with_range(range).and_then(|curve| curve.to_curves()).map_err(located)?);
            return Ok(None);
        }
        let knots_v = self.knot_vector(1)?;
        let (orders, points, attributes) = (self.orders(), self.points(vertices)?, self.attributes(builder, vertices)?);
        let pieces = self.pieces(0, &knots_u) * self.pieces(1, &knots_v);
        builder.reserve(self.line, pieces, orders[0] * orders[1] * (1 + attributes.len()))?;
        let points = ControlPoints::premultiplied(self.converted(points, self.is_rational));
        let mut surface = NurbsSurface::new(orders, [&knots_u, &knots_v], points).map_err(located)?;
        for (attribute, values) in attributes {
            surface = surface.with_values(attribute, &self.converted(values, false)).map_err(located)?;
        }
        let [u, v] = [(0, &knots_u), (1, &knots_v)]
            .map(|(k, knots)| self.range_in(builder, self.range[k], surface.domain()[k], knots));
        surface.with_range(u, v).map(Some).map_err(located)
    }

    pub fn curve(&self, builder: &mut Builder, vertices: &Vertices) -> Parsed<NurbsCurve> {
        let knots = self.knot_vector(0)?;
        builder.reserve(self.line, self.pieces(0, &knots), self.bases[0].order)?;
        let points = ControlPoints::premultiplied(self.converted(self.points(vertices)?, self.is_rational));
        NurbsCurve::new(self.bases[0].order, &knots, points).map_err(|error| self.fault(error))
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        let keyword = ["curv", "surf", "curv2"][self.kind as usize];
        Fault::at(self.line, format!("in this `{keyword}`, {cause}"))
    }

    fn knot_vector(&self, direction: usize) -> Parsed<Vec<f64>> {
        let (basis, [start, end]) = (&self.bases[direction], self.range[direction]);
        let is_single_span = !basis.has_knots() && self.references.len() == self.bases[0].order * self.bases[1].order;
        let values = match self.knots[direction].as_slice() {
            [] if is_single_span && start < end => &[start, end],
            [] if is_single_span => &[0.0, 1.0],
            values if values.len() > usize::from(!basis.has_knots()) => values,
            _ => return Err(self.fault(format!("expected `parm {}` with its values", ["u", "v"][direction]))),
        };
        let (given, taken) = (self.references.len(), self.takes(self.knots.each_ref().map(Vec::len)));
        if !basis.has_knots() && values.len() > given + 1 {
            return Err(self.fault(format!("{} breakpoints take more than its {given} control points", values.len())));
        } else if !basis.is_direct() && given != taken {
            return Err(self.fault(format!("its `parm` values take {taken} control points, but {given} were given")));
        }
        Ok(basis.knots(values))
    }

    /// At least the number of Bezier pieces that are made along some knots.
    fn pieces(&self, direction: usize, knots: &[f64]) -> usize {
        match &self.bases[direction] {
            basis if basis.is_direct() => knots.windows(2).filter(|pair| pair[0] < pair[1]).count(),
            basis => knots.len() / basis.order - 1,
        }
    }

    /// A value for each control point, as the B-spline's. Not every basis sums to 1, so fourth
    /// components that are not weights are set again.
    fn converted(&self, mut values: Vec<Point>, has_weights: bool) -> Vec<Point> {
        if self.bases[0].is_direct() {
            return values;
        }
        let mut length = self.bases[0].point_count(self.knots[0].len());
        for basis in &self.bases {
            let lines = values.len() / length;
            values = values.chunks(length).flat_map(|line| basis.convert(line)).collect();
            values = transposed(&values, [lines, values.len() / lines]);
            length = lines;
        }
        values.iter_mut().filter(|_| !has_weights).for_each(|value| value[3] = 1.0);
        values
    }

    /// The written range within the knots' domain. An empty one means the whole domain.
    pub fn range_in(
        &self,
        builder: &mut Builder,
        [a, b]: [f64; 2],
        [least, most]: [f64; 2],
        knots: &[f64],
    ) -> [f64; 2] {
        // A range and a knot that were rounded apart would leave a sliver between them.
        let snap = |end: f64| {
            let nearest = knots.iter().copied().min_by(|x, y| (x - end).abs().total_cmp(&(y - end).abs()));
            nearest.filter(|knot| (knot - end).abs() <= 1e-6 * (most - least)).unwrap_or(end).clamp(least, most)
        };
        let range = [snap(a.min(b)), snap(a.max(b))];
        if range[0] == range[1] && a != b {
            builder.warn_once("range", || format!(
                "on line {}, the range {a} to {b} misses the knots' domain, {least} to {most}, which was used instead",
                self.line
            ));
        }
        if range[0] < range[1] { range } else { [least, most] }
    }

    pub fn lookup<T: Copy>(&self, keyword: &str, list: &[T], index: usize) -> Parsed<T> {
        list.get(index).copied().ok_or_else(|| {
            self.fault(format!("the index {} is past the file's {} `{keyword}` lines", index + 1, list.len()))
        })
    }

    /// Weights count only under `rat`.
    fn points(&self, vertices: &Vertices) -> Parsed<Vec<Point>> {
        let point = |reference: &Reference| {
            let (place, weight) = match self.kind {
                Kind::TrimCurve => {
                    self.lookup("vp", &vertices.parameters, reference.point).map(|[u, v, w]| ([u, v, 0.0], w))?
                }
                _ => {
                    self.lookup("v", &vertices.positions, reference.point).map(|(place, weight, _)| (place, weight))?
                }
            };
            Ok((place, if self.is_rational { weight } else { 1.0 }))
        };
        Ok(ControlPoints::weighted(self.references.iter().map(point).collect::<Parsed<Vec<_>>>()?).into_vec())
    }

    fn attributes(&self, builder: &mut Builder, vertices: &Vertices) -> Parsed<Vec<(Attribute, Vec<Point>)>> {
        let mut attributes = Vec::new();
        let colors = || {
            self.references
                .iter()
                .map(|reference| vertices.positions.get(reference.point).and_then(|&(.., color)| color))
        };
        if colors().any(|color| color.is_some()) {
            attributes.push((Attribute::Color, colors().map(|color| pad_value(&color.unwrap_or([1.0; 3]))).collect()));
        }
        type Index = fn(&Reference) -> Option<usize>;
        let indexed: [(Attribute, &str, &[[f64; 3]], Index); 2] = [
            (Attribute::TexCoord, "vt", &vertices.tex_coords, |reference| reference.tex_coord),
            (Attribute::Normal, "vn", &vertices.normals, |reference| reference.normal),
        ];
        for (attribute, keyword, list, index) in indexed {
            let values: Vec<Point> = self
                .references
                .iter()
                .filter_map(index)
                .map(|at| Ok(pad_value(&self.lookup(keyword, list, at)?)))
                .collect::<Parsed<_>>()?;
            if values.as_flattened().iter().any(|value| value.is_nan()) {
                builder.warn_once("normal", || {
                    format!("a `vn` of the element on line {} is not finite, so its own normals were used", self.line)
                });
            } else if values.len() == self.references.len() {
                attributes.push((attribute, values));
            } else if !values.is_empty() {
                return Err(self.fault(format!("expected a `{keyword}` index on every control point or on none")));
            }
        }
        Ok(attributes)
    }
}
