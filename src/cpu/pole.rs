//! The normal on a side that is a single point, in closed form.
//!
//! Let Q be the curve of the next line of control points, seen from the pole. The surface leaves
//! the pole along Q and turns along Q', with or without weights, so the limit from inside is their
//! cross product. `limit.rs` takes what this cannot decide.

use super::basis::BINOMIALS;
use super::block::Net;
use super::kernel::CLEAR;
use super::limit::SAME_POINT;
use glam::{Vec3A, Vec4};

pub struct Pole<'a> {
    /// The direction that the side runs in, and the other parameter on it.
    direction: usize,
    level: f32,
    place: Vec3A,
    /// The next line of control points: every `step`th of these, `order` in all.
    rim: &'a [[f32; 4]],
    step: usize,
    order: usize,
    /// The size of what cancels in Q.
    magnitude: f32,
}

impl<'a> Pole<'a> {
    /// The collapsed side that holds these parameters, if one does.
    pub fn find(net: Net<'a>, at: [f32; 2]) -> Option<Self> {
        (0..2).find_map(|direction| Self::on_side(net, direction, at[1 - direction]))
    }

    fn on_side(net: Net<'a>, direction: usize, level: f32) -> Option<Self> {
        let (order, step, lines) = (net.orders[direction], net.steps[direction], net.orders[1 - direction]);
        let [side, rim] = match level {
            _ if order < 2 || lines < 2 => return None,
            0.0 => [0, 1],
            1.0 => [lines - 1, lines - 2],
            _ => return None,
        }
        .map(|line| &net.points[line * net.steps[1 - direction]..]);
        let (corner, weight) = split(side[0]);
        let place = corner / weight;
        let mut magnitudes = Vec3A::ZERO;
        for k in 0..order {
            let (point, weight) = split(side[k * step]);
            if !(point - place * weight).abs().cmple(SAME_POINT as f32 * point.abs()).all() {
                return None;
            }
            let (point, weight) = split(rim[k * step]);
            magnitudes = magnitudes.max(point.abs()).max((place * weight).abs());
        }
        Some(Self { direction, level, place, rim, step, order, magnitude: magnitudes.max_element() })
    }

    pub fn holds(&self, at: [f32; 2]) -> bool {
        at[1 - self.direction] == self.level
    }

    /// The unit normal at parameters on the side, if it stands clear of rounding.
    #[inline]
    pub fn normal(&self, at: [f32; 2]) -> Option<[f32; 3]> {
        let spoke = |k: usize| {
            let (point, weight) = split(self.rim[k * self.step]);
            point - self.place * weight
        };
        // Horner's rule, one degree down. That leaves Q short of a multiple of Q', which the product ignores.
        let (t, mut power, mut previous) = (at[self.direction], 1.0, spoke(0));
        let (mut outwards, mut round) = (Vec3A::ZERO, Vec3A::ZERO);
        for (k, binomial) in (1..self.order).zip(&BINOMIALS[self.order - 2]) {
            let (next, weight) = (spoke(k), power * binomial);
            outwards = outwards * (1.0 - t) + previous * weight;
            round = round * (1.0 - t) + (next - previous) * weight;
            (power, previous) = (power * t, next);
        }
        let normal = round.cross(outwards);
        let (square, noise) = (normal.length_squared(), CLEAR * self.magnitude);
        let floor = noise * noise * (round.length_squared() + outwards.length_squared()) + 1e-30;
        let facing = if (self.direction == 0) == (self.level == 0.0) { 1.0 } else { -1.0 };
        (floor < square && square < 1e30).then(|| (normal * (facing / square.sqrt())).into())
    }
}

fn split(point: [f32; 4]) -> (Vec3A, f32) {
    (Vec3A::from_vec4(Vec4::from(point)), point[3])
}
