//! Rates that keep a tolerance, by proof. `docs/tolerance.md` gives the argument.
//!
//! It sharpens Filip, Magedson and Markot, "Surface algorithms using bounds on derivatives"
//! (1986) in three ways: second derivatives are bounded as vectors, on windows of the domain,
//! and for a rational surface S = X / w they are those of X - S w, which is polynomial.

use crate::geometry::vector::{self, Vec3, dot, length, project, relative};
use crate::geometry::{Bounds, Net, Point, restrict};
use std::collections::BinaryHeap;

/// Any triangle within a box of `h` by `k` strays at most `form[0] h² + form[1] k²`.
type Form = [f64; 2];

fn error(form: Form, [h, k]: [f64; 2]) -> f64 {
    form[0] * h * h + form[1] * k * k
}

/// Segments in u and v that keep every triangle within a cell's box inside `tolerance`.
/// Any higher rates do too. They are floats because they may be past all integers.
pub(super) fn segments(net: &Net, tolerance: f64) -> [f64; 2] {
    prove(net, tolerance).map_or([f64::INFINITY; 2], |(rates, _)| rates)
}

/// Rates, and the error that they are proved to keep. Both rates times k keep it over k², except
/// that a rate of 0 is for a straight direction, which one segment always suits.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(gpu), expect(dead_code))]
pub(crate) struct Rung {
    pub rates: [f64; 2],
    pub error: f64,
}

pub(crate) const RUNGS: usize = 8;

/// Proofs from coarse to fine, for a view that will choose its own tolerance.
pub(super) fn ladder(net: &Net) -> [Rung; RUNGS] {
    let size = net.hull().diagonal();
    [-4, -5, -6, -7, -8, -10, -12, -15].map(|exponent| {
        let tolerance = size * 2f64.powi(exponent);
        let Some((rates, forms)) = tolerance.is_normal().then(|| prove(net, tolerance)).flatten() else {
            return Rung { rates: [f64::INFINITY; 2], error: 0.0 };
        };
        // That much is lost in f32 anyway.
        let is_straight = |k: usize| rates[k] == 1.0 && forms.iter().all(|form| form[k] <= 1e-7 * size);
        let error = forms.iter().map(|&form| error(form, rates.map(f64::recip))).fold(0.0, f64::max);
        Rung { rates: [0, 1].map(|k| if is_straight(k) { 0.0 } else { rates[k] }), error }
    })
}

/// The rates, and forms that hold for those and any higher.
fn prove(net: &Net, tolerance: f64) -> Option<([f64; 2], Vec<Form>)> {
    let mut prover = Prover::new(net);
    let samples = prover.samples();
    let most = |k: usize| samples.iter().map(|sample| length(sample[k])).fold(0.0, f64::max);
    let [uu, uv, vv] = [0, 1, 2].map(most);
    // Cells are cheapest when both directions stray alike; twist favours square ones.
    let floor = uv / 4.0 + 1e-6 * tolerance;
    let shape = [((vv + floor) / (uu + floor)).sqrt(), 1.0];

    let sampled: Vec<Form> = samples.iter().map(|sample| form_over(std::slice::from_ref(sample), shape)).collect();
    let guess = fit(&sampled, shape, tolerance, [1.0; 2]);
    let attainable = sampled.iter().map(|&form| error(form, shape)).fold(0.0, f64::max);
    let mut least = guess.map(|rate| (0.95 * rate).floor().max(1.0));
    // Only weights of zero or less can fail, where a window must be small to be positive.
    for _ in 0..8 {
        if let Some(forms) = prover.cover(shape, least, attainable) {
            return Some((fit(&forms, shape, tolerance, least), forms));
        }
        least = [0, 1].map(|k| if net.orders[k] > 1 { 4.0 * least[k] } else { 1.0 });
    }
    None
}

/// The fewest cells, of about the given shape and at `least` these rates, that satisfy every form.
fn fit(forms: &[Form], shape: [f64; 2], tolerance: f64, least: [f64; 2]) -> [f64; 2] {
    let shrink = (forms.iter().map(|&form| error(form, shape)).fold(0.0, f64::max) / tolerance).sqrt();
    let mut best = [0, 1].map(|k| (shrink / shape[k]).ceil().max(least[k]));
    for (fixed, free) in [(0, 1), (1, 0)] {
        let ideal = shrink / shape[fixed];
        for rate in [ideal.floor(), ideal.ceil()].map(|rate| rate.max(least[fixed])) {
            let needed = |form: &Form| match tolerance - form[fixed] / (rate * rate) {
                left if left > 0.0 => form[free] / left,
                _ => f64::INFINITY,
            };
            let other = forms.iter().map(needed).fold(0.0, f64::max).sqrt().ceil().max(least[free]);
            if rate * other < best[0] * best[1] {
                (best[fixed], best[free]) = (rate, other);
            }
        }
    }
    best
}

/// A form that holds for all second derivatives `[uu, uv, vv]` in the hull of these.
///
/// It finds A and B with |uu x² + 2 uv x y + vv y²| <= A x² + B y², tight for cells of `shape`.
fn form_over(hessians: &[[Vec3; 3]], [h, k]: [f64; 2]) -> Form {
    let most = |at: usize| hessians.iter().map(|hessian| dot(hessian[at], hessian[at])).fold(0.0, f64::max).sqrt();
    // The triangle inequality gives these; vectors that are not parallel allow a share of them.
    let (a, b) = (most(0) + most(1) * k / h, most(2) + most(1) * h / k);
    if !(a * b).is_normal() {
        return [a / 8.0, b / 8.0];
    }
    let (over_a, over_b, over_ab) = (0.5 / a, 0.5 / b, 1.0 / (a * b).sqrt());
    let share_squared = |[uu, uv, vv]: &[Vec3; 3]| {
        // On the ellipse a x² + b y² = 1, the sum is mean + cosine cos θ + sine sin θ.
        let (uu, vv, sine) = (vector::scale(*uu, over_a), vector::scale(*vv, over_b), vector::scale(*uv, over_ab));
        let (mean, cosine) = (vector::add(uu, vv), vector::sub(uu, vv));
        let norm = |x: f64, y: f64| (x * x + y * y).sqrt();
        let (cc, ss) = (dot(cosine, cosine), dot(sine, sine));
        let swing = (cc + ss) / 2.0 + norm((cc - ss) / 2.0, dot(cosine, sine));
        dot(mean, mean) + 2.0 * norm(dot(mean, cosine), dot(mean, sine)) + swing
    };
    let share = hessians.iter().map(share_squared).fold(0.0, f64::max).sqrt().min(1.0);
    [share * a / 8.0, share * b / 8.0]
}

/// The boxes whose low corner lies in `ranges`, and a form for them all.
struct Tile {
    ranges: [[f64; 2]; 2],
    form: Form,
}

/// One net, and the buffers that its windows reuse.
struct Prover {
    orders: [usize; 2],
    rational: bool,
    points: Vec<Point>,
    window: Vec<Point>,
    first: Vec<Point>,
    second: [Vec<Point>; 3],
    hessians: Vec<[Vec3; 3]>,
}

impl Prover {
    fn new(net: &Net) -> Self {
        let origin = project(net.points[0]);
        let centered = |&point: &Point| {
            let [x, y, z] = relative(point, origin);
            [x, y, z, point[3]]
        };
        let points: Vec<Point> = net.points.iter().map(centered).collect();
        let buffer = || points.clone();
        let (window, first, second) = (buffer(), buffer(), [buffer(), buffer(), buffer()]);
        Self { orders: net.orders, rational: net.rational, points, window, first, second, hessians: Vec::new() }
    }

    /// Fills `second` with the window's second derivatives, at the net's own degree.
    fn differentiate(&mut self) {
        let [uu, uv, vv] = &mut self.second;
        derive(&self.window, self.orders, 0, &mut self.first);
        derive(&self.first, self.orders, 0, uu);
        derive(&self.first, self.orders, 1, uv);
        derive(&self.window, self.orders, 1, &mut self.first);
        derive(&self.first, self.orders, 1, vv);
    }

    /// The quantity to be bounded, at a few points: a guide to what a proof can reach.
    fn samples(&mut self) -> Vec<[Vec3; 3]> {
        self.differentiate();
        let bases = self.orders.map(|order| {
            let count = if order == 1 {
                1
            } else if self.rational {
                5
            } else {
                3
            }
            .max((order / 2).min(9));
            (0..count).map(|k| bernstein(order, k as f64 / (count - 1).max(1) as f64)).collect::<Vec<_>>()
        });
        let mut samples = Vec::with_capacity(bases[0].len() * bases[1].len());
        for (along_v, along_u) in bases[1].iter().flat_map(|v| bases[0].iter().map(move |u| (v, u))) {
            let value = |net: &[Point]| {
                let rows = net.chunks_exact(self.orders[0]).map(|row| blend(row.iter().copied(), along_u));
                blend(rows, along_v)
            };
            let point = value(&self.points);
            samples.push(
                [0, 1, 2].map(|k| vector::scale(relative(value(&self.second[k]), project(point)), 1.0 / point[3])),
            );
        }
        samples
    }

    /// Forms that together hold for every box at `least` these rates. The worst tile is split
    /// until it nears `attainable`, or more effort would cost more than the triangles saved.
    fn cover(&mut self, shape: [f64; 2], least: [f64; 2], attainable: f64) -> Option<Vec<Form>> {
        const MOST_TILES: usize = 4096;
        let cell = least.map(f64::recip);
        let effort = ((least[0] * least[1] / 2.0).min(400.0) * (16.0 / self.points.len() as f64).min(1.0)) as usize;
        let mut tiles = vec![Some(self.tile(Net::UNIT_DOMAIN, cell, shape))];
        let rank = |tile: &Option<Tile>| tile.as_ref().map_or(0, |tile| error(tile.form, shape).to_bits());
        // Errors are not negative, so their bits sort as they do.
        let mut worst_first = BinaryHeap::from([(rank(&tiles[0]), 0)]);
        while let Some((worst, at)) = worst_first.pop() {
            let (worst, ranges) = (f64::from_bits(worst), tiles[at].as_ref()?.ranges);
            let [along_u, along_v] = [0, 1].map(|k| {
                let [start, end] = ranges[k];
                let middle = (start + end) / 2.0;
                if least[k] > 1.0 && end - start > cell[k] {
                    vec![[start, middle], [middle, end]]
                } else {
                    vec![ranges[k]]
                }
            });
            let can_split = along_u.len() * along_v.len() > 1 && tiles.len() < MOST_TILES;
            if worst.is_finite() && (!can_split || worst <= 1.04 * attainable || tiles.len() > effort) {
                break;
            }
            can_split.then_some(())?;
            tiles[at] = None;
            for (&u, &v) in along_u.iter().flat_map(|u| along_v.iter().map(move |v| (u, v))) {
                tiles.push(Some(self.tile([u, v], cell, shape)));
                worst_first.push((rank(&tiles[tiles.len() - 1]), tiles.len() - 1));
            }
        }
        Some(tiles.into_iter().flatten().map(|tile| tile.form).collect())
    }

    fn tile(&mut self, ranges: [[f64; 2]; 2], cell: [f64; 2], shape: [f64; 2]) -> Tile {
        let window = [0, 1].map(|k| [ranges[k][0], (ranges[k][1] + cell[k]).min(1.0)]);
        self.window.copy_from_slice(&self.points);
        restrict(&mut self.window, self.orders, window);
        self.differentiate();
        // Until the last line, lengths are shares of the window.
        let sizes = window.map(|[start, end]| end - start);
        let [h, k] = [shape[0] / sizes[0], shape[1] / sizes[1]];

        let (mut center, mut lightest, mut drift) = ([0.0; 3], 1.0, [0.0; 2]);
        if self.rational {
            lightest = self.window.iter().map(|point| point[3]).fold(f64::INFINITY, f64::min);
            if lightest <= 0.0 {
                return Tile { ranges, form: [f64::INFINITY; 2] };
            }
            // X - S w is bounded at a fixed centre, plus what S can add by leaving that centre.
            let places = || self.window.iter().map(|&point| project(point));
            center = Bounds::around(places()).center();
            let radius = places().map(|place| vector::distance(place, center)).fold(0.0, f64::max);
            let [uu, uv, vv] = [0, 1, 2].map(|k| self.second[k].iter().map(|point| point[3].abs()).fold(0.0, f64::max));
            drift = [uu + uv * k / h, vv + uv * h / k].map(|bend| radius * bend / 8.0);
        }
        self.hessians.clear();
        self.hessians.extend((0..self.points.len()).map(|at| [0, 1, 2].map(|k| relative(self.second[k][at], center))));
        let form = form_over(&self.hessians, [h, k]);
        Tile { ranges, form: [0, 1].map(|k| (form[k] + drift[k]) / (lightest * sizes[k] * sizes[k])) }
    }
}

/// The derivative of a net in one direction, elevated back to the same degree.
fn derive(net: &[Point], orders: [usize; 2], direction: usize, out: &mut [Point]) {
    let (degree, step) = (orders[direction] - 1, if direction == 0 { 1 } else { orders[0] });
    for j in 0..orders[1] {
        for i in 0..orders[0] {
            let (at, k) = (j * orders[0] + i, [i, j][direction]);
            let before = vector::sub(net[at], net[if k > 0 { at - step } else { at }]);
            let after = vector::sub(net[if k < degree { at + step } else { at }], net[at]);
            out[at] = vector::add(vector::scale(before, k as f64), vector::scale(after, (degree - k) as f64));
        }
    }
}

fn bernstein(order: usize, t: f64) -> Vec<f64> {
    let mut basis = vec![0.0; order];
    basis[0] = 1.0;
    for degree in 1..order {
        for k in (1..=degree).rev() {
            basis[k] = basis[k] * (1.0 - t) + basis[k - 1] * t;
        }
        basis[0] *= 1.0 - t;
    }
    basis
}

fn blend(points: impl Iterator<Item = Point>, weights: &[f64]) -> Point {
    points.zip(weights).fold([0.0; 4], |sum, (point, &weight)| vector::add(sum, vector::scale(point, weight)))
}
