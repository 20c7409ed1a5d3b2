//! A rectangular net of Bezier coefficients, and the exact operations on it.

use super::vector::{self, Vec3, lerp};
use super::{Bounds, MAX_ORDER};
use crate::{Error, Result};
use std::sync::Arc;

/// `wx wy wz w` in a net of positions, or an attribute's value padded from `0 0 0 1`.
pub(crate) type Point = [f64; 4];

/// Leaves f32 room for sums and weights.
pub(crate) const LARGEST_VALUE: f64 = 1e30;

/// One side of a patch's domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// v = 0
    Bottom,
    /// v = 1
    Top,
    /// u = 0
    Left,
    /// u = 1
    Right,
}

impl Side {
    pub const ALL: [Self; 4] = [Self::Bottom, Self::Top, Self::Left, Self::Right];

    /// The direction that the side runs in: 0 for u, 1 for v.
    pub fn direction(self) -> usize {
        self as usize / 2
    }

    /// Whether the other parameter is 1 on this side.
    pub fn is_far(self) -> bool {
        self as usize % 2 == 1
    }

    /// The corners at its start and end. Corner `c` is at u = `c % 2`, v = `c / 2`.
    pub fn corners(self) -> [usize; 2] {
        [[0, 1], [2, 3], [0, 2], [1, 3]][self as usize]
    }
}

/// Coefficients with u varying fastest. A curve is a net of order 1 in u that runs along v.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Net {
    pub orders: [usize; 2],
    pub points: Arc<[Point]>,
    /// For u and v, the coordinates that map to the parameters 0 and 1.
    pub domain: [[f64; 2]; 2],
    /// Whether the fourth components are weights that differ from 1.
    pub rational: bool,
}

impl Net {
    pub const UNIT_DOMAIN: [[f64; 2]; 2] = [[0.0, 1.0]; 2];

    pub fn new(orders: [usize; 2], points: impl Into<Arc<[Point]>>) -> Self {
        Self { orders, points: points.into(), domain: Self::UNIT_DOMAIN, rational: false }
    }

    pub fn constant(value: Point) -> Self {
        Self::new([1, 1], [value])
    }

    /// A net whose size and values have been checked.
    pub fn checked(orders: [usize; 2], points: Vec<Point>) -> Result<Self> {
        orders.into_iter().try_for_each(check_order)?;
        let [u, v] = orders;
        if points.len() != u * v {
            return Err(Error::Geometry(format!(
                "orders {u} x {v} take {} control points, but {} were given",
                u * v,
                points.len()
            )));
        }
        check_values(&points)?;
        Ok(Self::new(orders, points))
    }

    /// A triangular patch, longest row first, as a square one whose top side is collapsed.
    pub fn triangular(order: usize, points: &[Point]) -> Result<Self> {
        check_order(order)?;
        let count = order * (order + 1) / 2;
        if points.len() != count {
            return Err(Error::Geometry(format!(
                "a triangular patch of order {order} takes {count} control points, but {} were given",
                points.len()
            )));
        }
        check_values(points)?;
        let mut rest = points;
        let mut square = Vec::with_capacity(order * order);
        for length in (1..=order).rev() {
            let (row, later) = rest.split_at(length);
            square.extend(elevate(row.to_vec(), order));
            rest = later;
        }
        Ok(Self::new([order; 2], square))
    }

    pub fn set_domain(&mut self, direction: usize, [start, end]: [f64; 2]) -> Result<()> {
        if !(end - start).is_normal() {
            return Err(Error::Geometry(format!("the domain {start} to {end} needs two different, finite ends")));
        }
        self.domain[direction] = [start, end];
        Ok(())
    }

    /// The parameter, 0 to 1 over the domain, of a coordinate.
    pub fn parameter(&self, direction: usize, coordinate: f64) -> f64 {
        let [start, end] = self.domain[direction];
        (coordinate - start) / (end - start)
    }

    pub fn corner(&self, corner: usize) -> Point {
        let [u, v] = self.orders;
        self.points[corner % 2 * (u - 1) + corner / 2 * (v - 1) * u]
    }

    /// The index of a side's first point, and the step to the next.
    pub fn side_span(&self, side: Side) -> (usize, usize) {
        self.line_span(side.direction(), usize::from(side.is_far()) * (self.orders[1 - side.direction()] - 1))
    }

    fn line_span(&self, direction: usize, line: usize) -> (usize, usize) {
        if direction == 0 { (line * self.orders[0], 1) } else { (line, self.orders[0]) }
    }

    /// One row (direction 0) or column (direction 1) of the net.
    #[inline]
    pub fn line(&self, direction: usize, line: usize) -> impl DoubleEndedIterator<Item = Point> + Clone {
        let (first, step) = self.line_span(direction, line);
        (0..self.orders[direction]).map(move |k| self.points[first + k * step])
    }

    #[inline]
    pub fn side(&self, side: Side) -> impl DoubleEndedIterator<Item = Point> + Clone {
        let last = self.orders[1 - side.direction()] - 1;
        self.line(side.direction(), if side.is_far() { last } else { 0 })
    }

    /// The part over a window of the parameters, as a net of its own.
    pub fn window(&self, window: [[f64; 2]; 2]) -> Self {
        let mut points = self.points.to_vec();
        restrict(&mut points, self.orders, window);
        Self { points: points.into(), ..self.clone() }
    }

    /// The same positions, measured from `origin`.
    pub fn about(&self, origin: Vec3) -> Self {
        if origin == [0.0; 3] {
            return self.clone();
        }
        let moved = |&point: &Point| {
            let [x, y, z] = vector::relative(point, origin);
            [x, y, z, point[3]]
        };
        Self { points: self.points.iter().map(moved).collect(), ..self.clone() }
    }

    /// The map whose value is the coordinates themselves: `u v`, or a curve's one.
    pub fn coordinates(&self, is_curve: bool) -> Self {
        let [u, v] = self.domain;
        let net = match is_curve {
            true => Self::new([1, 2], v.map(|t| [t, 0.0, 0.0, 1.0])),
            false => Self::new([2, 2], [0, 1, 2, 3].map(|corner| [u[corner % 2], v[corner / 2], 0.0, 1.0])),
        };
        Self { domain: self.domain, ..net }
    }

    /// The points of the same surface with higher orders.
    pub fn elevated(&self, [columns, rows]: [usize; 2]) -> Vec<Point> {
        let wide: Vec<_> = (0..self.orders[1]).map(|row| elevate(self.line(0, row).collect(), columns)).collect();
        let tall: Vec<_> = (0..columns).map(|k| elevate(wide.iter().map(|row| row[k]).collect(), rows)).collect();
        (0..columns * rows).map(|k| tall[k % columns][k / columns]).collect()
    }

    pub fn has_positive_weights(&self) -> bool {
        !self.rational || self.points.iter().all(|point| point[3] > 0.0)
    }

    /// Visits pieces that tile the net and whose weights are all positive, so that each lies in
    /// the hull of its control points. Fails with the parameters where the denominator vanishes.
    pub fn positive_pieces(&self, visit: &mut impl FnMut(&Self)) -> Result<(), [f64; 2]> {
        // A denominator that this many pieces cannot keep from zero is too close to it for f32.
        const MOST_PIECES: usize = 2048;
        if self.has_positive_weights() {
            visit(self);
            return Ok(());
        }
        let floor = 1e-7 * self.points.iter().fold(0.0, |most, point| point[3].abs().max(most));
        let mut windows = vec![Self::UNIT_DOMAIN];
        let mut tried = 0;
        while let Some(window) = windows.pop() {
            let piece = self.window(window);
            if let Some(corner) = (0..4).find(|&corner| piece.corner(corner)[3] <= floor) {
                return Err([window[0][corner % 2], window[1][corner / 2]]);
            }
            if piece.has_positive_weights() {
                visit(&piece);
                continue;
            }
            tried += 1;
            if tried > MOST_PIECES {
                return Err(window.map(|[start, _]| start));
            }
            let direction = usize::from(piece.weight_bend(1) > piece.weight_bend(0));
            let [start, end] = window[direction];
            for half in [[(start + end) / 2.0, end], [start, (start + end) / 2.0]] {
                let mut next = window;
                next[direction] = half;
                windows.push(next);
            }
        }
        Ok(())
    }

    /// The largest second difference of the weights: halving that direction helps most.
    fn weight_bend(&self, direction: usize) -> f64 {
        let mut most = 0.0f64;
        for line in 0..self.orders[1 - direction] {
            let weights: Vec<f64> = self.line(direction, line).map(|point| point[3]).collect();
            most = weights.windows(3).fold(most, |most, w| most.max((w[0] - 2.0 * w[1] + w[2]).abs()));
        }
        most
    }

    /// A box that holds a validated net's surface.
    pub fn hull(&self) -> Bounds {
        if !self.rational {
            return Bounds::around(self.points.iter().map(|&point| vector::xyz(point)));
        }
        let mut bounds = Bounds::EMPTY;
        let _validated = self.positive_pieces(&mut |piece| {
            piece.points.iter().for_each(|&point| bounds.include(vector::project(point)));
        });
        bounds
    }

    /// The homogeneous curve at a fixed parameter of the other direction, and that curve's
    /// derivative across, up to a positive factor.
    pub fn slice(&self, direction: usize, across: f64) -> Slice {
        let (mut points, mut slopes) = (Vec::new(), Vec::new());
        for line in 0..self.orders[direction] {
            let (point, slope) = point_and_slope(self.line(1 - direction, line), across);
            points.push(point);
            slopes.push(slope);
        }
        Slice { direction, points, slopes }
    }
}

/// An isoparametric curve of a surface.
pub(crate) struct Slice {
    direction: usize,
    points: Vec<Point>,
    slopes: Vec<Point>,
}

impl Slice {
    pub fn position(&self, t: f64) -> Vec3 {
        vector::project(point_and_slope(self.points.iter().copied(), t).0)
    }

    /// The position and the directions of the u and v partials.
    pub fn frame(&self, t: f64) -> (Vec3, [Vec3; 2]) {
        let (point, along) = point_and_slope(self.points.iter().copied(), t);
        let across = point_and_slope(self.slopes.iter().copied(), t).0;
        let position = vector::project(point);
        let partials = if self.direction == 0 { [along, across] } else { [across, along] };
        (position, partials.map(|partial| vector::relative(partial, position)))
    }
}

/// A curve's value, and its derivative divided by its degree, by Horner's rule.
fn point_and_slope(mut points: impl Iterator<Item = Point>, t: f64) -> (Point, Point) {
    let degree = points.size_hint().0.saturating_sub(1);
    let first = points.next().unwrap_or_default();
    let (mut value, mut slope, mut previous) = ([0.0; 4], [0.0; 4], first);
    let mut weight = 1.0;
    for (k, point) in points.enumerate() {
        let step = |sum, term| vector::add(vector::scale(sum, 1.0 - t), vector::scale(term, weight));
        value = step(value, vector::sub(previous, first));
        slope = step(slope, vector::sub(point, previous));
        weight *= t * ((degree - 1 - k) as f64 / (k + 1) as f64);
        previous = point;
    }
    (vector::add(first, vector::add(value, vector::scale(slope, t))), slope)
}

pub(super) fn check_order(order: usize) -> Result<()> {
    if (1..=MAX_ORDER).contains(&order) {
        return Ok(());
    }
    Err(Error::Geometry(format!("order {order} is outside 1 to {MAX_ORDER} (the order is the degree + 1)")))
}

pub(super) fn check_values(points: &[Point]) -> Result<()> {
    for (index, point) in points.iter().enumerate() {
        if let Some(value) = point.iter().find(|value| !value.is_finite() || value.abs() > LARGEST_VALUE) {
            return Err(Error::Geometry(format!(
                "control point {index} (from 0) holds {value:e}; values must be finite and within ±{LARGEST_VALUE:e}"
            )));
        }
    }
    Ok(())
}

/// The same curve with `order` control points.
pub(crate) fn elevate(mut points: Vec<Point>, order: usize) -> Vec<Point> {
    for degree in points.len()..order {
        points.push(points[degree - 1]);
        for k in (1..degree).rev() {
            points[k] = lerp(points[k], points[k - 1], k as f64 / degree as f64);
        }
    }
    points
}

/// Replaces a net's coefficients by those of its part over a window, by de Casteljau's rule.
pub(crate) fn restrict(points: &mut [Point], [order_u, order_v]: [usize; 2], window: [[f64; 2]; 2]) {
    let layouts = [(order_u, 1, order_v, order_u), (order_v, order_u, order_u, 1)];
    for ((order, step, lines, line_step), [start, end]) in layouts.into_iter().zip(window) {
        for line in 0..lines {
            let at = |k: usize| line * line_step + k * step;
            for round in (1..order).filter(|_| end != 1.0) {
                for k in (round..order).rev() {
                    points[at(k)] = lerp(points[at(k - 1)], points[at(k)], end);
                }
            }
            for round in (1..order).filter(|_| start != 0.0) {
                for k in 0..order - round {
                    points[at(k)] = lerp(points[at(k)], points[at(k + 1)], start / end);
                }
            }
        }
    }
}
