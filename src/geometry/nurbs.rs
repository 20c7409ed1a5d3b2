//! NURBS to Bezier pieces, exactly: each knot span is blossomed at its two ends (de Boor).

use super::map::{mapped_channel, pad};
use super::net::{Net, Point, check_order, check_values};
use super::vector::{lerp, project};
use super::{AttributeMap, Bounds, ControlPoints, Curve, Patch, Shape, Sheet};
use crate::vertex::Channel;
use crate::{Attribute, Error, Result};

/// In the Bezier pieces of one face's surface, which can be 900 times those of the spline.
const MOST_SHEET_POINTS: usize = 1 << 25;

/// One direction of a spline.
#[derive(Clone, Debug, PartialEq)]
struct Knots {
    order: usize,
    values: Vec<f64>,
    range: [f64; 2],
}

/// The part of one knot span that lies in the range.
#[derive(Clone, Copy)]
struct Span {
    first_point: usize,
    ends: [f64; 2],
}

impl Knots {
    fn new(order: usize, values: &[f64]) -> Result<Self> {
        check_order(order)?;
        let fault = |message| Err(Error::Geometry(message));
        if values.len() < 2 * order {
            return fault(format!("order {order} takes at least {} knots, but {} were given", 2 * order, values.len()));
        }
        if let Some(at) = values.iter().position(|knot| !knot.is_finite() || knot.abs() > 1e300) {
            return fault(format!("knot {at} (from 0) is {:e}; knots must be finite", values[at]));
        }
        if let Some(at) = values.windows(2).position(|pair| pair[1] < pair[0]) {
            let (from, to) = (values[at], values[at + 1]);
            return fault(format!("the knots decrease from {from} to {to} at knot {} (from 0)", at + 1));
        }
        let range = [values[order - 1], values[values.len() - order]];
        if !(range[1] - range[0]).is_normal() {
            return fault(format!("the knots span no interval: their domain starts and ends at {}", range[0]));
        }
        Ok(Self { order, values: values.to_vec(), range })
    }

    fn point_count(&self) -> usize {
        self.values.len() - self.order
    }

    fn domain(&self) -> [f64; 2] {
        [self.values[self.order - 1], self.values[self.point_count()]]
    }

    fn set_range(&mut self, [start, end]: [f64; 2]) -> Result<()> {
        let [least, most] = self.domain();
        if !(least <= start && start < end && end <= most && (end - start).is_normal()) {
            return Err(Error::Geometry(format!(
                "the range {start} to {end} is not a rising part of the knots' domain, {least} to {most}"
            )));
        }
        self.range = [start, end];
        Ok(())
    }

    fn spans(&self) -> impl Iterator<Item = Span> {
        (0..=self.point_count() - self.order).filter_map(|first_point| {
            let knot = first_point + self.order;
            let ends = [self.values[knot - 1].max(self.range[0]), self.values[knot].min(self.range[1])];
            (ends[1] - ends[0] >= f64::MIN_POSITIVE).then_some(Span { first_point, ends })
        })
    }

    /// Turns the de Boor points of a span into its Bezier points, on each of some lines. Point `k`
    /// of a line is `k * step` after its first.
    #[inline]
    fn extract(&self, span: Span, points: &mut [Point], step: usize, firsts: impl Iterator<Item = usize> + Clone) {
        let degree = self.order - 1;
        let knots = &self.values[span.first_point + 1..];
        let [start, end] = span.ends;
        let mut blend = |into: usize, lower: usize, share: f64| {
            for first in firsts.clone() {
                let lower = first + lower * step;
                points[first + into * step] = lerp(points[lower], points[lower + step], share);
            }
        };
        // A knot that lies on the span's end already changes nothing.
        for round in 1..=degree {
            for k in (0..=degree - round).take_while(|k| knots[k + round - 1] != start) {
                let (low, high) = (knots[k + round - 1], knots[k + degree]);
                blend(k, k, (start - low) / (high - low));
            }
        }
        for round in 1..=degree {
            for k in (round..=degree).rev().take_while(|k| knots[degree + k - round] != end) {
                blend(k, k - 1, (end - start) / (knots[degree + k - round] - start));
            }
        }
    }
}

/// A tensor-product spline. A curve has order 1 in u, like its Bezier pieces.
#[derive(Clone, Debug, PartialEq)]
struct Spline {
    knots: [Knots; 2],
    points: Vec<Point>,
    maps: Vec<(Channel, Vec<Point>)>,
}

impl Spline {
    fn new(knots: [Knots; 2], points: Vec<Point>) -> Result<Self> {
        let spline = Self { knots, points, maps: Vec::new() };
        spline.check(&spline.points)?;
        Ok(spline)
    }

    fn check(&self, points: &[Point]) -> Result<()> {
        let count = self.knots[0].point_count().saturating_mul(self.knots[1].point_count());
        if points.len() != count {
            return Err(Error::Geometry(format!(
                "these knots take {count} control points (knots minus order, in each direction), but {} were given",
                points.len()
            )));
        }
        check_values(points)
    }

    fn add_map(&mut self, attribute: Attribute, values: Vec<Point>) -> Result<()> {
        self.check(&values)?;
        self.maps.push((mapped_channel(attribute)?, values));
        Ok(())
    }

    fn piece(&self, points: &[Point], [u, v]: [Span; 2]) -> Net {
        let [order_u, order_v] = [self.knots[0].order, self.knots[1].order];
        let row = |j| &points[(v.first_point + j) * self.knots[0].point_count() + u.first_point..][..order_u];
        let mut piece: Vec<Point> = (0..order_v).flat_map(row).copied().collect();
        self.knots[0].extract(u, &mut piece, 1, (0..order_v).map(|j| j * order_u));
        self.knots[1].extract(v, &mut piece, order_u, 0..order_u);
        Net { domain: [u.ends, v.ends], ..Net::new([order_u, order_v], piece) }
    }

    /// The pieces of all pairs of spans, end to end. Those over one span of u share the work along it.
    fn pieces(&self, points: &[Point], [along_u, along_v]: &[Vec<Span>; 2]) -> Vec<Point> {
        let [order_u, order_v] = [self.knots[0].order, self.knots[1].order];
        let (size, is_curve, mut column) = (order_u * order_v, self.knots[0].point_count() == 1, Vec::new());
        let mut pieces = vec![[0.0; 4]; along_u.len() * along_v.len() * size];
        for (i, &u) in along_u.iter().enumerate() {
            if !is_curve {
                column.clear();
                for row in points.chunks_exact(self.knots[0].point_count()) {
                    column.extend_from_slice(&row[u.first_point..][..order_u]);
                }
                self.knots[0].extract(u, &mut column, 1, (0..self.knots[1].point_count()).map(|j| j * order_u));
            }
            let column = if is_curve { points } else { &column };
            for (j, &v) in along_v.iter().enumerate() {
                let piece = &mut pieces[(j * along_u.len() + i) * size..][..size];
                piece.copy_from_slice(&column[v.first_point * order_u..][..size]);
                self.knots[1].extract(v, piece, order_u, 0..order_u);
            }
        }
        pieces
    }

    /// The spans of one direction, and how far the widest of those left out reaches. Exporters write
    /// a kink as two knots a millionth apart; the sliver between them has no shape of its own.
    fn wide_spans(&self, direction: usize) -> (Vec<Span>, f64) {
        let ([start, end], mut lost) = (self.knots[direction].range, 0.0f64);
        let is_wide = |&span: &Span| {
            if span.ends[1] - span.ends[0] > 1e-5 * (end - start) {
                return true;
            }
            let reach = |across: Span| {
                let piece = self.piece(&self.points, if direction == 0 { [span, across] } else { [across, span] });
                let line = |line| Bounds::around(piece.line(direction, line).map(project)).diagonal();
                (0..piece.orders[1 - direction]).map(line).fold(0.0, f64::max)
            };
            let reach = self.knots[1 - direction].spans().map(reach).fold(0.0, f64::max);
            let is_sliver = reach
                <= 2e-6
                    * Bounds::around(
                        self.points.iter().step_by(1 + self.points.len() / 999).map(|&point| project(point)),
                    )
                    .diagonal();
            lost = if is_sliver { lost.max(reach) } else { lost };
            !is_sliver
        };
        (self.knots[direction].spans().filter(is_wide).collect(), lost)
    }

    /// The spline in pieces, and how far they may be from it.
    fn sheet(&self) -> Result<(Sheet, f64)> {
        let [(along_u, lost_u), (along_v, lost_v)] = [0, 1].map(|direction| self.wide_spans(direction));
        let spans = [along_u, along_v];
        let breaks = [0, 1].map(|k| {
            let inner = spans[k].iter().skip(1).map(|span| span.ends[0]);
            [self.knots[k].range[0]].into_iter().chain(inner).chain([self.knots[k].range[1]]).collect()
        });
        let orders = [self.knots[0].order, self.knots[1].order];
        let count = [spans[0].len(), spans[1].len(), orders[0], orders[1]].into_iter().fold(1, usize::saturating_mul);
        if count == 0 || count > MOST_SHEET_POINTS {
            return Err(Error::Geometry(format!(
                "its Bezier pieces take {count} points; 1 to {MOST_SHEET_POINTS} may be"
            )));
        }
        let mut points = self.pieces(&self.points, &spans);
        if !self.points.iter().all(|point| (1.0 / 256.0..=256.0).contains(&point[3])) {
            let pairs = spans[1].iter().flat_map(|v| spans[0].iter().map(move |u| [u.ends, v.ends]));
            for (piece, domain) in points.chunks_exact_mut(orders[0] * orders[1]).zip(pairs) {
                piece.copy_from_slice(&Net { domain, ..Net::new(orders, &*piece) }.into_positions()?.points);
            }
        }
        let maps = self.maps.iter().map(|(channel, values)| (*channel, self.pieces(values, &spans))).collect();
        Ok((Sheet { maps, ..Sheet::new(orders, breaks, points) }, lost_u + lost_v))
    }

    fn shapes(&self, is_curve: bool) -> Result<Vec<Shape>> {
        let mut shapes = Vec::new();
        for v in self.knots[1].spans() {
            for u in self.knots[0].spans() {
                let mut shape = Shape::new(self.piece(&self.points, [u, v])).map_err(|error| {
                    let spans = if is_curve { format!("{:?}", v.ends) } else { format!("{:?} x {:?}", u.ends, v.ends) };
                    Error::Geometry(format!("in the knot span {spans}, {error}"))
                })?;
                for (channel, values) in &self.maps {
                    shape.set_map(*channel, AttributeMap::from_net(self.piece(values, [u, v]), is_curve));
                }
                shapes.push(shape);
            }
        }
        Ok(shapes)
    }
}

/// A NURBS surface over any knots: clamped, unclamped, periodic or repeated.
///
/// Each direction has `control points + order` knots. A periodic direction repeats its first
/// `order - 1` control points at the end, over unclamped knots.
#[derive(Clone, Debug, PartialEq)]
pub struct NurbsSurface(Spline);

impl NurbsSurface {
    /// A surface of `orders` (degree + 1) in u and v, with u varying fastest in `points`.
    pub fn new(orders: [usize; 2], knots: [&[f64]; 2], points: impl Into<ControlPoints>) -> Result<Self> {
        let direction = |k: usize| {
            Knots::new(orders[k], knots[k]).map_err(|error| Error::Geometry(format!("in {}, {error}", ["u", "v"][k])))
        };
        Spline::new([direction(0)?, direction(1)?], points.into().into_vec()).map(Self)
    }

    /// The `[start, end]` of the knots' domain in u and in v.
    pub fn domain(&self) -> [[f64; 2]; 2] {
        [self.0.knots[0].domain(), self.0.knots[1].domain()]
    }

    pub(crate) fn range(&self) -> [[f64; 2]; 2] {
        [self.0.knots[0].range, self.0.knots[1].range]
    }

    /// Keeps only the part over these `[start, end]` ranges of the domain.
    pub fn with_range(mut self, u: [f64; 2], v: [f64; 2]) -> Result<Self> {
        self.0.knots[0].set_range(u)?;
        self.0.knots[1].set_range(v)?;
        Ok(self)
    }

    /// Adds an attribute with a value for each control point, blended without the weights.
    pub fn with_values<T: Into<f64> + Copy, const N: usize>(
        mut self,
        attribute: Attribute,
        values: &[[T; N]],
    ) -> Result<Self> {
        self.0.add_map(attribute, pad(values)?)?;
        Ok(self)
    }

    /// One patch for each pair of knot spans, which are its [domain](Patch::domain). Fails if the
    /// denominator reaches zero.
    pub fn to_patches(&self) -> Result<Vec<Patch>> {
        Ok(self.0.shapes(false)?.into_iter().map(Patch).collect())
    }

    pub(super) fn to_sheet(&self) -> Result<(Sheet, f64)> {
        self.0.sheet()
    }
}

/// A NURBS curve over any knots. See [`NurbsSurface`] for the conventions.
#[derive(Clone, Debug, PartialEq)]
pub struct NurbsCurve(Spline);

impl NurbsCurve {
    /// A curve of `order` (degree + 1), with `points + order` knots.
    pub fn new(order: usize, knots: &[f64], points: impl Into<ControlPoints>) -> Result<Self> {
        Spline::new([Knots::new(1, &[0.0, 1.0])?, Knots::new(order, knots)?], points.into().into_vec()).map(Self)
    }

    /// The `[start, end]` of the knots' domain.
    pub fn domain(&self) -> [f64; 2] {
        self.0.knots[1].domain()
    }

    /// Keeps only the part over this `[start, end]` range of the domain.
    pub fn with_range(mut self, range: [f64; 2]) -> Result<Self> {
        self.0.knots[1].set_range(range)?;
        Ok(self)
    }

    /// Adds an attribute with a value for each control point, blended without the weights.
    pub fn with_values<T: Into<f64> + Copy, const N: usize>(
        mut self,
        attribute: Attribute,
        values: &[[T; N]],
    ) -> Result<Self> {
        self.0.add_map(attribute, pad(values)?)?;
        Ok(self)
    }

    /// One curve for each knot span, which is its [domain](Curve::domain). Fails if the
    /// denominator reaches zero.
    pub fn to_curves(&self) -> Result<Vec<Curve>> {
        Ok(self.0.shapes(true)?.into_iter().map(Curve).collect())
    }

    pub(super) fn to_sheet(&self) -> Result<(Sheet, f64)> {
        self.0.sheet()
    }
}
