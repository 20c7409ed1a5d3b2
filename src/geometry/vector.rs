//! The little vector arithmetic that planning needs.

use std::array::from_fn;

pub type Vec3 = [f64; 3];

#[inline]
pub fn add<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|k| a[k] + b[k])
}

#[inline]
pub fn sub<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|k| a[k] - b[k])
}

#[inline]
pub fn scale<const N: usize>(a: [f64; N], factor: f64) -> [f64; N] {
    from_fn(|k| a[k] * factor)
}

/// Exact at both ends and where `a` equals `b`, so that collapsed rows stay collapsed.
#[inline]
pub fn lerp<const N: usize>(a: [f64; N], b: [f64; N], t: f64) -> [f64; N] {
    if t < 0.5 { add(a, scale(sub(b, a), t)) } else { sub(b, scale(sub(b, a), 1.0 - t)) }
}

#[inline]
pub fn dot(a: Vec3, b: Vec3) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub fn cross(a: Vec3, b: Vec3) -> Vec3 {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline]
pub fn length(a: Vec3) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub fn distance(a: Vec3, b: Vec3) -> f64 {
    length(sub(a, b))
}

/// `a` at unit length, unless it has no direction.
#[inline]
pub fn unit(a: Vec3) -> Option<Vec3> {
    let length = length(a);
    length.is_normal().then(|| scale(a, 1.0 / length))
}

/// The largest absolute component.
#[inline]
pub fn magnitude<const N: usize>(a: [f64; N]) -> f64 {
    a.into_iter().fold(0.0, |most, x| if x.abs() > most { x.abs() } else { most })
}

#[inline]
pub fn xyz(p: [f64; 4]) -> Vec3 {
    [p[0], p[1], p[2]]
}

/// The place of a homogeneous point.
#[inline]
pub fn project(p: [f64; 4]) -> Vec3 {
    if p[3] == 1.0 { xyz(p) } else { xyz(p).map(|x| x / p[3]) }
}

/// The first three components of a homogeneous point, once the origin has moved to `origin`.
#[inline]
pub fn relative(p: [f64; 4], origin: Vec3) -> Vec3 {
    sub(xyz(p), scale(origin, p[3]))
}
