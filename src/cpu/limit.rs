//! The normal where the kernel's cross product vanishes or drowns in rounding.
//! `limit_normal.wgsl` is the twin, and explains the method.

use super::block::Net;
use crate::geometry::Point;
use crate::geometry::vector::{self, Vec3, add, cross, magnitude, scale, xyz};
use std::array::from_fn;

pub fn limit_normal(net: Net, at: [f32; 2], rational: bool) -> Option<[f32; 3]> {
    let is_far = at.map(|t| t > 0.5);
    let corner: usize = (0..2).map(|k| usize::from(is_far[k]) * (net.orders[k] - 1) * net.steps[k]).sum();
    let corner = net.points[corner].map(f64::from);
    let origin = if corner[3] == 0.0 { [0.0; 3] } else { vector::project(corner) };

    let (mut best, mut best_clearance) = (None, 5e-7);
    for step in [0.0, 1.0 / f64::from(1 << 20), 1.0 / 2048.0, 1.0 / 256.0, 1.0 / 16.0] {
        let Sample { point, slopes, term_sizes } =
            sample(net, origin, from_fn(|k| f64::from(at[k]) + if is_far[k] { -step } else { step }));
        let (mut partials, mut noise) = (slopes.map(xyz), term_sizes.map(f64::abs));
        for k in (0..2).filter(|_| rational) {
            partials[k] = vector::sub(scale(partials[k], point[3]), scale(xyz(point), slopes[k][3]));
            noise[k] = point[3].abs() * noise[k] + size(point) * (slopes[k][3].abs() + point[3].abs());
        }
        let lengths = partials.map(magnitude);
        if lengths.iter().all(|length| length.is_normal()) {
            let normal = cross(scale(partials[0], 1.0 / lengths[0]), scale(partials[1], 1.0 / lengths[1]));
            let clearance = vector::length(normal) / (0..2).map(|k| (noise[k] / lengths[k]).max(1.0)).sum::<f64>();
            if clearance > 2.0 * best_clearance {
                (best, best_clearance) = (vector::unit(normal), clearance);
            }
        }
        if best_clearance > if step == 0.0 { 2e-5 } else { 1e-4 } {
            break;
        }
    }
    best.map(|normal| normal.map(|x| x as f32))
}

#[derive(Default)]
struct Sample {
    point: Point,
    slopes: [Point; 2],
    term_sizes: [f64; 2],
}

fn size(v: Point) -> f64 {
    v[0].abs() + v[1].abs() + v[2].abs()
}

/// A difference, made exactly zero where it is only the rounding of a stored point.
fn cleaned(difference: Point, stored: Point) -> Point {
    from_fn(|k| if difference[k].abs() <= 2.5e-7 * stored[k].abs() { 0.0 } else { difference[k] })
}

/// `SAME_POINT` in `net.wgsl`.
pub const SAME_POINT: f64 = 1e-6;

fn seen_from([x, y, z]: Vec3, stored: Point) -> Point {
    let moved = vector::sub(stored, scale([x, y, z, 0.0], stored[3]));
    let is_origin = (0..3).all(|k| moved[k].abs() <= SAME_POINT * stored[k].abs());
    if is_origin { [0.0, 0.0, 0.0, stored[3]] } else { cleaned(moved, stored) }
}

/// For each term of Horner's rule, its weight in a value and in a derivative.
fn horner_weights(order: usize, t: f64) -> impl Iterator<Item = (usize, f64, f64)> {
    (0..order).scan((1.0, 0.0), move |(current, previous), term| {
        let weights = (term, *current + t * *previous, *previous);
        (*current, *previous) = (*current * t * ((order as f64 - term as f64 - 2.0) / (term + 1) as f64), *current);
        Some(weights)
    })
}

fn sample(net: Net, origin: Vec3, t: [f64; 2]) -> Sample {
    let load = |i: usize, j: usize| net.points[i * net.steps[0] + j * net.steps[1]].map(f64::from);
    let accumulate = |sum: &mut Sample, term: Sample, t: f64, in_point: f64, in_slopes: [f64; 2]| {
        sum.point = add(scale(sum.point, 1.0 - t), scale(term.point, in_point));
        for (k, weight) in in_slopes.into_iter().enumerate() {
            sum.slopes[k] = add(scale(sum.slopes[k], 1.0 - t), scale(term.slopes[k], weight));
            sum.term_sizes[k] = sum.term_sizes[k] * (1.0 - t) + term.term_sizes[k] * weight;
        }
    };
    let mut total = Sample::default();
    for (j, row_weight, row_slope_weight) in horner_weights(net.orders[1], t[1]) {
        let mut row = Sample::default();
        for (i, weight, slope_weight) in horner_weights(net.orders[0], t[0]) {
            let (stored, here) = (load(i, j), seen_from(origin, load(i, j)));
            let slopes = [load(i.saturating_sub(1), j), load(i, j.saturating_sub(1))]
                .map(|before| cleaned(vector::sub(here, seen_from(origin, before)), stored));
            let term = Sample { point: here, slopes, term_sizes: slopes.map(size) };
            accumulate(&mut row, term, t[0], weight, [slope_weight, weight]);
        }
        accumulate(&mut total, row, t[1], row_weight, [row_weight, row_slope_weight]);
    }
    total
}
