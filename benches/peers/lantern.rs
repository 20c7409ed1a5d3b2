//! A model with the Utah teapot's share of poles and seams: 32 bicubic patches, with 52 shared
//! edges, 16 open ones and 8 poles.

pub const PATCHES: usize = 32;

/// The radius and height of each row of control points, from a pole on.
const GLOBE: [[f64; 2]; 13] = [
    [0.0, 0.0],
    [0.2, 0.0],
    [0.4, 0.02],
    [0.5, 0.1],
    [0.6, 0.18],
    [0.9, 0.4],
    [0.9, 0.7],
    [0.9, 1.0],
    [0.55, 1.1],
    [0.5, 1.3],
    [0.475, 1.4],
    [0.55, 1.5],
    [0.65, 1.55],
];
const HOOD: [[f64; 2]; 7] = [[0.0, 2.1], [0.15, 2.1], [0.2, 2.0], [0.3, 1.9], [0.4, 1.8], [0.6, 1.7], [0.8, 1.68]];

/// The distance from the axis and the height of the middle of an arm.
const ARM: [[f64; 2]; 7] = [[0.85, 0.5], [1.1, 0.5], [1.35, 0.7], [1.35, 1.0], [1.35, 1.3], [1.1, 1.6], [0.8, 1.6]];

/// Cubic arcs, end to end, that come close to the unit circle.
fn circle(arcs: usize) -> Vec<[f64; 2]> {
    let angle = std::f64::consts::TAU / arcs as f64;
    let handle = 4.0 / 3.0 * (angle / 4.0).tan();
    let point = |k: usize| {
        let (sin, cos) = (((k + 1) / 3 % arcs) as f64 * angle).sin_cos();
        let along = [0.0, handle, -handle][k % 3];
        [cos - along * sin, sin + along * cos]
    };
    (0..=3 * arcs).map(point).collect()
}

/// The control points of a tube's patches, last row of patches first.
fn tube(arcs: usize, rows: usize, place: impl Fn([f64; 2], usize) -> [f64; 3]) -> Vec<[f64; 3]> {
    let circle = circle(arcs);
    let corners = (0..rows / 3).rev().flat_map(|row| (0..arcs).map(move |arc| (3 * arc, 3 * row)));
    corners.flat_map(|(i, j)| (0..16).map(move |k| (i + k % 4, j + k / 4))).map(|(i, j)| place(circle[i], j)).collect()
}

/// The control points of lanterns on a square grid, inside -1 to 1. The first patch has no pole.
pub fn points(copies: usize) -> Vec<[f32; 3]> {
    let turned = |profile: &[[f64; 2]], way: f64| {
        tube(4, profile.len(), |[x, y], row| [x * profile[row][0], way * y * profile[row][0], profile[row][1]])
    };
    let arm = |way: f64| {
        tube(2, ARM.len(), |[out, across], row| {
            let (sin, cos) = [0f64, 0.0, 90.0, 90.0, 90.0, 180.0, 180.0][row].to_radians().sin_cos();
            [way * (ARM[row][0] + 0.08 * out * sin), way * 0.08 * across, ARM[row][1] - 0.08 * out * cos]
        })
    };
    let one = [turned(&GLOBE, 1.0), turned(&HOOD, -1.0), arm(1.0), arm(-1.0)].concat();
    let side = copies.isqrt() + 1;
    let copy = |copy: usize| {
        let offset = [copy % side, copy / side, 0].map(|k| 3.0 * k as f64);
        one.iter().map(move |point| [0, 1, 2].map(|k| ((point[k] + offset[k]) / (3 * side) as f64) as f32))
    };
    (0..copies).flat_map(copy).collect()
}
