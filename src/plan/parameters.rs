//! The plan that a displacement starts from: each vertex has its parameters too.

use super::{Convention, Piece, Plan};
use crate::geometry::Net;
use crate::vertex::Channel;
use crate::{Attribute, Error, Result};

impl Plan {
    /// The same mesh with four texture coordinates, of which a shape's last two are its parameters.
    /// A face's first two are.
    pub(crate) fn with_parameters(&self) -> Result<Self> {
        let has = |attribute| self.format.contains(attribute);
        if self.convention == Convention::OpenGl {
            return Err(Error::Argument("a plan from OpenGL calls cannot be displaced".into()));
        } else if !has(Attribute::Normal) || has(Attribute::W) || has(Attribute::TexCoordRq) {
            return Err(Error::Argument(format!(
                "displaced vertices need a Normal, and neither W nor TexCoordRq; these have {:?}",
                self.format
            )));
        }
        let mut plan = Self { format: self.format.with(Attribute::TexCoordRq), ..self.clone() };
        for piece in &mut plan.pieces {
            let Piece::Sampled(sampled) = piece else { continue };
            let Some(positions) = sampled.maps[Channel::Position as usize] else { continue };
            let map = &mut sampled.maps[Channel::TexCoord as usize];
            let texture =
                map.map_or_else(|| self.net(positions).coordinates(sampled.is_curve), |id| self.net(id).clone());
            *map = Some(super::NetId(plan.nets.len() as u32));
            plan.nets.push(beside_parameters(&texture, sampled.is_curve));
        }
        Ok(plan)
    }

    /// Faces follow all shapes.
    pub(crate) fn first_face_vertex(&self) -> u32 {
        let first = self.pieces.iter().position(|piece| matches!(piece, Piece::Faces(_)));
        first.map_or(u32::MAX, |piece| self.starts[piece].vertex)
    }
}

/// Evenly spaced control values make a map linear, at any order above one.
fn beside_parameters(texture: &Net, is_curve: bool) -> Net {
    let [columns, rows] = texture.orders;
    let orders = [if is_curve { 1 } else { columns.max(2) }, rows.max(2)];
    let along = |direction: usize, k: usize| {
        let [start, end] = texture.domain[direction];
        start + (end - start) * k as f64 / (orders[direction] - 1) as f64
    };
    let point = |k: usize| {
        let (i, j) = (k % orders[0], k / orders[0]);
        let [s, t, ..] = texture.points[i.min(columns - 1) + j.min(rows - 1) * columns];
        if is_curve { [s, t, along(1, j), 0.0] } else { [s, t, along(0, i), along(1, j)] }
    };
    Net { domain: texture.domain, ..Net::new(orders, (0..orders[0] * orders[1]).map(point).collect::<Vec<_>>()) }
}
