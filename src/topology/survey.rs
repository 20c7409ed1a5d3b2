//! What can be learnt of one shape without its neighbours: its poles, its width, and where its sides lie.

use super::slivers::{Width, sort_key};
use crate::geometry::vector::{self, Vec3, project, relative};
use crate::geometry::{Net, Point, Side};

/// A gap counts as rounding only if it is this small beside the features around it.
const SHARE_OF_FEATURE: f64 = 0.02;

/// A side of a patch, or an end of a curve, that is looking for its twin.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub id: u32,
    /// The probe's [`sort_key`].
    pub key: f64,
    /// A point that does not depend on the side's direction, degree or scale of weights.
    pub probe: Vec3,
    /// How far a twin may be.
    pub reach: f64,
}

impl Candidate {
    /// Stands for a side that needs no twin.
    pub const NONE: Self = Self { id: u32::MAX, key: 0.0, probe: [0.0; 3], reach: 0.0 };
}

pub(super) struct Survey {
    pub collapsed: [bool; 4],
    /// How far closing nearly collapsed sides moved the shape.
    pub snapped: f64,
    pub width: Width,
}

impl Survey {
    pub fn new(net: &mut Net, shape: u32, is_patch: bool, rounding: f64) -> (Self, [Candidate; 4]) {
        let (mut breadths, mut lengths) = ([0.0f64; 2], [0.0; 4]);
        for (direction, breadth) in breadths.iter_mut().enumerate() {
            for line in 0..net.orders[1 - direction] {
                let length = line_extent(net, direction, line);
                *breadth = breadth.max(length);
                lengths[2 * direction + 1] = length;
                if line == 0 {
                    lengths[2 * direction] = length;
                }
            }
        }
        let candidate = |id: usize, probe: Vec3, feature: f64| {
            let key = sort_key(probe);
            Candidate { id: 4 * shape + id as u32, key, probe, reach: rounding.min(SHARE_OF_FEATURE * feature) }
        };
        let across = usize::from(breadths[1] < breadths[0]);
        let width = Width { most: breadths[across], least: breadths[across] };
        let (mut survey, mut candidates) = (Self { collapsed: [false; 4], snapped: 0.0, width }, [Candidate::NONE; 4]);
        if !is_patch {
            for corner in Side::Left.corners() {
                candidates[corner] = candidate(corner, project(net.corner(corner)), breadths[1]);
            }
            return (survey, candidates);
        }
        for side in Side::ALL {
            let length = lengths[side as usize];
            if length <= rounding.min(1e-3 * breadths[side.direction()]) {
                survey.collapsed[side as usize] = true;
                if length > 0.0 {
                    survey.snapped += length;
                    collapse(net, side);
                    lengths = Side::ALL.map(|side| extent(net.side(side)));
                }
            } else if side.direction() == across {
                survey.width.least = survey.width.least.min(length);
            }
        }
        for side in Side::ALL.into_iter().filter(|&side| !survey.collapsed[side as usize]) {
            let feature = lengths[side as usize].min(breadths[1 - side.direction()]);
            candidates[side as usize] = candidate(side as usize, midpoint(net.side(side)), feature);
        }
        (survey, candidates)
    }
}

/// [`extent`], without its divisions where there are no weights.
#[inline]
fn line_extent(net: &Net, direction: usize, line: usize) -> f64 {
    let mut points = net.line(direction, line);
    if net.rational {
        return extent(points);
    }
    let start = points.next().unwrap_or_default();
    let squares = points.map(|point| vector::xyz(vector::sub(point, start))).map(|offset| vector::dot(offset, offset));
    squares.fold(0.0, |most, square| if square > most { square } else { most }).sqrt()
}

/// How far a line of control points reaches from its first.
fn extent(points: impl Iterator<Item = Point> + Clone) -> f64 {
    let heaviest = points.clone().fold(f64::MIN_POSITIVE, |most, point| point[3].abs().max(most));
    let Some(start) = points.clone().find(|point| point[3] > 1e-3 * heaviest).map(project) else { return 0.0 };
    let square = |point: Point| {
        let weight = if point[3] > 1e-3 * heaviest { point[3] } else { heaviest };
        let offset = relative(point, start);
        vector::dot(offset, offset) / (weight * weight)
    };
    points.map(square).fold(0.0, f64::max).sqrt()
}

/// Moves a side onto its first point: a pole's normal is noise unless the pole is exact.
fn collapse(net: &mut Net, side: Side) {
    let (first, step) = net.side_span(side);
    let mut points = net.points.to_vec();
    let [x, y, z] = project(points[first]);
    for point in points[first..].iter_mut().step_by(step).take(net.orders[side.direction()]) {
        *point = vector::scale([x, y, z, 1.0], point[3]);
    }
    net.points = points.into();
}

#[inline]
fn midpoint(points: impl Iterator<Item = Point>) -> Vec3 {
    let degree = points.size_hint().0.saturating_sub(1);
    let (mut sum, mut binomial) = ([0.0; 4], 1.0);
    for (k, point) in points.enumerate() {
        sum = vector::add(sum, vector::scale(point, binomial));
        binomial = binomial * (degree - k) as f64 / (k + 1) as f64;
    }
    project(sum)
}
