//! Rounds control points to f32 without losing what normals depend on.
//!
//! Each net of positions gets a frame of its own, so that kernels see coordinates near 1 whatever
//! the model's size or place. The frame's origin and scale are chosen so that entering and leaving
//! it are exact for f32 input. `import.wgsl` does the same for points that the host computes.

use crate::geometry::{Bounds, Point, vector};
use glam::{Vec3A, Vec4};

/// The entries before a net's positions: its four corners as `x y z w`, then `origin, scale`.
pub(crate) const HEADER_LEN: usize = 5;

/// Fills `out` with a net's header and its points, as `w (p - origin) / scale, w`.
pub(super) fn pack_positions(points: &[Point], row_length: usize, out: &mut [[f32; 4]]) {
    let is_rational = points.iter().any(|point| point[3] != 1.0);
    let (origin, reach) = if is_rational { rational_frame(points) } else { polynomial_frame(points) };
    let scale = power_of_two_above(reach);
    let (header, body) = out.split_at_mut(HEADER_LEN);
    for (entry, point) in header.iter_mut().zip(corners(points, row_length)) {
        let [x, y, z] = vector::project(point);
        *entry = [x, y, z, point[3]].map(|x| x as f32);
    }
    header[4] = [origin[0], origin[1], origin[2], scale].map(|x| x as f32);
    for (entry, &point) in body.iter_mut().zip(points) {
        let [x, y, z] = vector::scale(vector::relative(point, origin), 1.0 / scale);
        *entry = [x, y, z, point[3]].map(|x| x as f32);
    }
}

/// The same bits from points without weights in f32, where every step is exact too.
pub(super) fn pack_narrow_positions(points: &[[f32; 3]], row_length: usize, out: &mut [[f32; 4]]) {
    let places = points.iter().map(|&point| Vec3A::from(point));
    let include = |(low, high): (Vec3A, Vec3A), place| (low.min(place), high.max(place));
    let (low, high) = places.clone().fold((Vec3A::INFINITY, Vec3A::NEG_INFINITY), include);
    let origin = Vec3A::select(high.cmple(2.0 * low) | low.cmpge(2.0 * high), 0.5 * (low + high), Vec3A::ZERO);
    let scale = power_of_two_above((high - origin).max(origin - low).max_element().into()) as f32;
    let (header, body) = out.split_at_mut(HEADER_LEN);
    for (entry, [x, y, z]) in header.iter_mut().zip(corners(points, row_length)) {
        *entry = [x, y, z, 1.0];
    }
    header[4] = origin.extend(scale).into();
    let (origin, factors) = (origin.extend(0.0), Vec3A::splat(1.0 / scale).extend(1.0));
    for (entry, &[x, y, z]) in body.iter_mut().zip(points) {
        *entry = ((Vec4::new(x, y, z, 1.0) - origin) * factors).into();
    }
}

fn corners<T: Copy>(points: &[T], row_length: usize) -> [T; 4] {
    [points[0], points[row_length - 1], points[points.len() - row_length], points[points.len() - 1]]
}

/// The frame's origin, and how far the net reaches from it.
fn polynomial_frame(points: &[Point]) -> ([f64; 3], f64) {
    let bounds = Bounds::around(points.iter().map(|&point| vector::xyz(point)));
    let origin = origin_within(&bounds);
    (origin, Bounds { min: vector::sub(bounds.min, origin), max: vector::sub(bounds.max, origin) }.magnitude())
}

fn rational_frame(points: &[Point]) -> ([f64; 3], f64) {
    let heaviest = points.iter().fold(0.0, |most, p| p[3].abs().max(most));
    // Points of negligible weight may lie anywhere, and say nothing of where the surface is.
    let placed = points.iter().filter(|point| point[3].abs() > 1e-3 * heaviest);
    let origin = origin_within(&Bounds::around(placed.map(|&point| vector::project(point))));
    let reach = points.iter().fold(0.0, |most, &p| vector::magnitude(vector::relative(p, origin)).max(most));
    (origin, reach / heaviest)
}

fn origin_within(bounds: &Bounds) -> [f64; 3] {
    [0, 1, 2].map(|k| {
        // Subtraction is exact between numbers within a factor of two (Sterbenz).
        let (low, high) = (bounds.min[k], bounds.max[k]);
        let is_far = low <= high && (high <= 2.0 * low || low >= 2.0 * high);
        if is_far { f64::from(((low + high) / 2.0) as f32) } else { 0.0 }
    })
}

fn power_of_two_above(x: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    if x.is_normal() { 2.0 * f64::from_bits(x.clamp(1e-37, 1e37).to_bits() & EXPONENT) } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_in_f32_come_back_exactly_from_a_frame_near_one() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let (row_length, rows, size) = (rng.usize(1..6), rng.usize(2..6), 10f32.powi(rng.i32(-20..20)));
            let middle = [0; 3].map(|_| rng.choice([0.0, 1.0, -1.4, 300.0, -1e4]).unwrap());
            let points: Vec<_> = (0..row_length * rows).map(|_| middle.map(|x| size * (x + rng.f32() - 0.5))).collect();
            let [mut narrow, mut wide] = [0; 2].map(|_| vec![[f32::NAN; 4]; HEADER_LEN + points.len()]);
            pack_narrow_positions(&points, row_length, &mut narrow);
            pack_positions(&crate::ControlPoints::from(&points).into_vec(), row_length, &mut wide);
            assert_eq!(narrow, wide);

            let (frame, packed) = (narrow[HEADER_LEN - 1], &narrow[HEADER_LEN..]);
            for (point, local) in points.iter().zip(packed) {
                assert_eq!(*point, [0, 1, 2].map(|k| local[k] * frame[3] + frame[k]));
            }
            let reach = packed.iter().flat_map(|local| &local[..3]).fold(0.0, |most, x| x.abs().max(most));
            assert!((0.5..1.0).contains(&reach), "{reach}");
        }
    }
}
