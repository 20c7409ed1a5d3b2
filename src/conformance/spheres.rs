//! Generated cases on rational spheres, whose closed form is the judge: poles and seams.
//!
//! Turning and weighting them at random leaves no coordinate or quotient exact, which is where
//! one driver's rounding parts from another's.

use super::Outcome;
use super::orders::{NORMAL_TOLERANCE, POSITION_TOLERANCE};
use crate::{ControlPoints, Engine, Grid, Model, Patch, Plan, Result, Sampling};
use glam::{DQuat, DVec3, Vec3};
use rustc_hash::FxHashMap;
use std::f64::consts::FRAC_1_SQRT_2;

pub const OCTANTS: usize = 2000;

/// Knuth's linear congruential generator, so that a case is the same in every release.
pub struct Random(pub u64);

impl Random {
    /// From -1 to 1.
    fn signed(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    pub fn factor(&mut self, most: f64) -> f64 {
        most.powf(self.signed())
    }

    pub fn vector(&mut self) -> DVec3 {
        DVec3::new(self.signed(), self.signed(), self.signed())
    }
}

#[derive(Clone, Copy)]
pub struct Sphere {
    pub center: DVec3,
    pub radius: f64,
    turn: DQuat,
}

impl Sphere {
    pub fn random(random: &mut Random, size: f64) -> Self {
        let radius = size * random.factor(2.0);
        Self { center: random.vector() * 3.0 * radius, radius, turn: DQuat::from_scaled_axis(random.vector() * 4.0) }
    }

    /// One of eight, facing outwards. Each step round and down multiplies the weights by a factor,
    /// which moves points along the sphere but not off it. Each of `spins` turns the net by a
    /// quarter, and so moves the pole to another side.
    fn octant(self, number: usize, [all, round, down]: [f64; 3], spins: usize) -> Result<Patch> {
        let arc = [(1.0, 0.0, 1.0), (1.0, 1.0, FRAC_1_SQRT_2), (0.0, 1.0, 1.0)];
        let quarter = [DVec3::X, DVec3::Y, DVec3::NEG_X, DVec3::NEG_Y, DVec3::X];
        let is_south = number >= 4;
        let point = |k: usize| {
            let (i, j) = (0..spins).fold((k % 3, k / 3), |(i, j), _| (j, 2 - i));
            let i = if is_south { 2 - i } else { i };
            let ((x, y, u), (reach, z, v)) = (arc[i], arc[j]);
            let flat = (quarter[number % 4] * x + quarter[number % 4 + 1] * y) * reach;
            let place = self.center + self.turn * (flat + DVec3::Z * if is_south { -z } else { z }) * self.radius;
            (place.to_array(), all * u * v * round.powi(i as i32) * down.powi(j as i32))
        };
        Patch::new([3, 3], ControlPoints::weighted((0..9).map(point)))
    }

    /// Neighbours run their shared edges in either direction and in either parameter.
    pub fn model(self, random: &mut Random) -> Result<Model> {
        let factors = [random.factor(4.0), random.factor(1.5), random.factor(1.5)];
        (0..8).map(|number| self.octant(number, factors, (2.0 + 2.0 * random.signed()) as usize)).collect()
    }

    /// Holds vertices of a position and a normal to the closed form.
    pub fn check(self, vertices: &[f32], place: &str, outcome: &mut Outcome) {
        for (number, vertex) in vertices.chunks_exact(6).enumerate() {
            let [position, normal] = [0, 3].map(|at| Vec3::from_slice(&vertex[at..]).as_dvec3());
            let (outward, distance) = (position - self.center).normalize_and_length();
            outcome.note((distance / self.radius - 1.0).abs() / (2.0 * POSITION_TOLERANCE), || {
                format!("{place}, vertex {number}: got the radius {distance:e}, expected {:e}", self.radius)
            });
            outcome.note(normal.distance(outward).to_degrees() / NORMAL_TOLERANCE, || {
                format!("{place}, vertex {number}, Normal: got {normal}, expected {outward}")
            });
        }
    }
}

/// Octants that have nothing to do with each other, with the pole on each side in turn. Half are
/// raised to order 5, where a pole's normal has no closed form.
pub fn octants() -> Result<(Vec<Sphere>, Plan)> {
    let random = &mut Random(1);
    let (mut spheres, mut model) = (Vec::new(), Model::new());
    for number in 0..OCTANTS {
        let size = random.factor(1000.0);
        let sphere = Sphere::random(random, size);
        let factors = [random.factor(20.0), random.factor(2.0), random.factor(2.0)];
        let octant = sphere.octant(number / 4 % 8, factors, number % 4)?;
        let orders = if number < OCTANTS / 2 { [3, 3] } else { [5, 5] };
        model.add_patch(Patch::new(orders, ControlPoints::premultiplied(octant.0.positions.elevated(orders)))?);
        spheres.push(sphere);
    }
    Ok((spheres, Plan::new(&model, Sampling::Grid(Grid::new(3, 0.0, 1.0), Grid::new(3, 0.0, 1.0)))?))
}

pub fn check_octants(spheres: &[Sphere], vertices: &[f32]) -> Outcome {
    let mut failed = 0;
    let mut worst = Outcome::default();
    for (number, (sphere, vertices)) in spheres.iter().zip(vertices.chunks(vertices.len() / OCTANTS)).enumerate() {
        let mut outcome = Outcome::default();
        sphere.check(vertices, &format!("octant {number}"), &mut outcome);
        failed += usize::from(outcome.fault.is_some());
        worst = if outcome.worst > worst.worst { outcome } else { worst };
    }
    Outcome { fault: worst.fault.map(|fault| format!("{failed} of {OCTANTS} octants are wrong; {fault}")), ..worst }
}

pub fn poles(engine: &Engine) -> Result<Outcome> {
    let (spheres, plan) = octants()?;
    Ok(check_octants(&spheres, engine.tessellate(&plan)?.vertices()))
}

pub fn seams(engine: &Engine) -> Result<Outcome> {
    let (random, mut outcome) = (&mut Random(2), Outcome::default());
    for number in 0..12 {
        let sphere = Sphere::random(random, [1.0, 1e-20, 1e20][number % 3]);
        let sampling = [Sampling::Segments(7, 7), Sampling::Tolerance(0.003 * sphere.radius)][number % 2].clone();
        let mesh = engine.tessellate(&Plan::new(&sphere.model(random)?, sampling)?)?;
        let place = format!("sphere {number}");
        sphere.check(mesh.vertices(), &place, &mut outcome);
        check_closed(mesh.vertices(), &mesh.triangles().collect::<Vec<_>>(), &place, &mut outcome);
    }
    Ok(outcome)
}

/// Each edge must be run once each way, between positions that agree in every bit.
pub fn check_closed(vertices: &[f32], triangles: &[[u32; 3]], place: &str, outcome: &mut Outcome) {
    let bits = |index: u32| {
        let position = vertices.chunks_exact(6).nth(index as usize)?;
        Some([0, 1, 2].map(|k| position[k].to_bits()))
    };
    let edges = || triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut uses = FxHashMap::default();
    edges().for_each(|edge| *uses.entry(edge.map(bits)).or_insert(0) += 1);
    let is_open =
        |&[a, b]: &[u32; 2]| bits(a).is_none() || bits(a) == bits(b) || uses.get(&[b, a].map(bits)) != Some(&1);
    if let Some([a, b]) = edges().find(is_open) {
        outcome.fault = Some(format!("{place}: the edge from vertex {a} to {b} has no twin with the same bits"));
    } else if triangles.is_empty() {
        outcome.fault = Some(format!("{place}: there are no triangles"));
    }
}
