//! Polynomial maps for the attributes other than position.

use super::net::{Net, Point};
use crate::vertex::Channel;
use crate::{Attribute, Error, Result};

/// A Bezier map from a shape's coordinates to normals, colours, texture coordinates or colour
/// indices, with an order and a domain of its own.
///
/// Values have one to four components; missing ones come from `0 0 0 1`.
#[derive(Clone, Debug, PartialEq)]
pub struct AttributeMap {
    pub(super) net: Net,
    pub(super) is_for_curve: bool,
    /// Without a domain of its own, a map spans its shape's.
    pub(super) has_domain: bool,
}

impl AttributeMap {
    /// A map for a [`Patch`](crate::Patch), with u varying fastest.
    pub fn patch<T: Into<f64> + Copy, const N: usize>(orders: [usize; 2], values: &[[T; N]]) -> Result<Self> {
        Ok(Self::from_net(Net::checked(orders, pad(values)?)?, false))
    }

    /// A map for a [triangular patch](crate::Patch::triangular), longest row first.
    pub fn triangular<T: Into<f64> + Copy, const N: usize>(order: usize, values: &[[T; N]]) -> Result<Self> {
        Ok(Self::from_net(Net::triangular(order, &pad(values)?)?, false))
    }

    /// A map for a [`Curve`](crate::Curve). Its order is the number of values.
    pub fn curve<T: Into<f64> + Copy, const N: usize>(values: &[[T; N]]) -> Result<Self> {
        Ok(Self::from_net(Net::checked([1, values.len()], pad(values)?)?, true))
    }

    /// Spans these `[start, end]` coordinates instead of the shape's domain: one pair for a
    /// curve, two (u, then v) for a patch. Outside them the map extrapolates.
    pub fn with_domain(mut self, domain: &[[f64; 2]]) -> Result<Self> {
        let first = usize::from(self.is_for_curve);
        if first + domain.len() != 2 {
            return Err(Error::Geometry(format!(
                "this map's domain takes {} pairs of coordinates, but {} were given",
                2 - first,
                domain.len()
            )));
        }
        for (direction, &ends) in (first..).zip(domain) {
            self.net.set_domain(direction, ends)?;
        }
        self.has_domain = true;
        Ok(self)
    }

    pub(super) fn from_net(net: Net, is_for_curve: bool) -> Self {
        Self { net, is_for_curve, has_domain: false }
    }
}

pub(super) fn pad<T: Into<f64> + Copy, const N: usize>(values: &[[T; N]]) -> Result<Vec<Point>> {
    if !(1..=4).contains(&N) {
        return Err(Error::Geometry(format!("a map's values have 1 to 4 components, not {N}")));
    }
    Ok(values.iter().map(|value| pad_value(value)).collect())
}

/// Fills a value up to four components from `0 0 0 1`.
pub(crate) fn pad_value<T: Into<f64> + Copy>(value: &[T]) -> Point {
    std::array::from_fn(|k| value.get(k).map_or(f64::from(k == 3), |&x| x.into()))
}

pub(super) fn mapped_channel(attribute: Attribute) -> Result<Channel> {
    Channel::ALL[1..].iter().copied().find(|channel| channel.attributes().0 == attribute).ok_or_else(|| {
        Error::Argument(format!("{attribute:?} takes no map; Normal, Color, TexCoord and ColorIndex do"))
    })
}
