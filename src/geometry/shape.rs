//! Bezier patches and curves.

use super::map::mapped_channel;
use super::{AttributeMap, ControlPoints, Net};
use crate::vertex::Channel;
use crate::{Attribute, Error, Result};

/// What patches and curves have in common.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shape {
    pub positions: Net,
    maps: Vec<(Channel, AttributeMap)>,
    /// An index into the model's groups.
    pub group: Option<usize>,
}

impl Shape {
    pub(super) fn new(net: Net) -> Result<Self> {
        Ok(Self { positions: net.into_positions()?, maps: Vec::new(), group: None })
    }

    pub(super) fn set_map(&mut self, channel: Channel, map: AttributeMap) {
        self.maps.retain(|&(other, _)| other != channel);
        self.maps.push((channel, map));
    }

    /// The attribute maps, each with the domain that it spans.
    pub fn maps(&self) -> impl Iterator<Item = (Channel, Net)> {
        self.maps.iter().map(|(channel, map)| {
            let domain = if map.has_domain { map.net.domain } else { self.positions.domain };
            (*channel, Net { domain, ..map.net.clone() })
        })
    }

    /// Makes a patch face the other way, by running u backwards. Each point keeps its coordinates.
    pub fn turn(&mut self) {
        let mirror = |net: &mut Net| {
            net.points = net.points.chunks(net.orders[0]).flat_map(|row| row.iter().rev()).copied().collect();
            net.domain[0].reverse();
        };
        mirror(&mut self.positions);
        for (channel, map) in &mut self.maps {
            mirror(&mut map.net);
            if *channel == Channel::Normal {
                map.net.points = map.net.points.iter().map(|&[x, y, z, w]| [-x, -y, -z, w]).collect();
            }
        }
    }

    pub fn has_maps(&self) -> bool {
        !self.maps.is_empty()
    }
}

/// A Bezier patch, polynomial or rational, of order 1 to 30 in each direction.
///
/// Its normal is du × dv, and its triangles wind counter-clockwise about that normal.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch(pub(crate) Shape);

impl Patch {
    /// A patch of `orders` (degree + 1) in u and v, with u varying fastest in `points`.
    ///
    /// Refuses values that are not finite, a wrong count, and weights whose denominator
    /// reaches zero.
    pub fn new(orders: [usize; 2], points: impl Into<ControlPoints>) -> Result<Self> {
        Shape::new(Net::checked(orders, points.into().into_vec())?).map(Self)
    }

    /// A triangular patch of `order * (order + 1) / 2` points, longest row first.
    ///
    /// It becomes, exactly, a square patch whose side at v = 1 is collapsed. To move it,
    /// give the points of that square patch.
    pub fn triangular(order: usize, points: impl Into<ControlPoints>) -> Result<Self> {
        Shape::new(Net::triangular(order, &points.into().into_vec())?).map(Self)
    }

    /// Sets the `[start, end]` coordinates that the patch spans in u and v, 0 to 1 by default.
    /// Only a [`Grid`](crate::Grid) and maps with a domain of their own depend on them.
    pub fn with_domain(mut self, u: [f64; 2], v: [f64; 2]) -> Result<Self> {
        self.0.positions.set_domain(0, u)?;
        self.0.positions.set_domain(1, v)?;
        Ok(self)
    }

    /// Adds a map for `Normal`, `Color`, `TexCoord` or `ColorIndex`. Mapped normals replace the
    /// analytic ones and are brought to unit length.
    pub fn with_map(mut self, attribute: Attribute, map: AttributeMap) -> Result<Self> {
        if map.is_for_curve {
            return Err(Error::Argument("a patch cannot take a curve's map".into()));
        }
        self.0.set_map(mapped_channel(attribute)?, map);
        Ok(self)
    }

    /// The `[start, end]` coordinates that it spans in u and v.
    pub fn domain(&self) -> [[f64; 2]; 2] {
        self.0.positions.domain
    }

    /// For a patch of a model, an index into [`Model::groups`](crate::Model::groups).
    pub fn group(&self) -> Option<usize> {
        self.0.group
    }

    /// The orders in u and v.
    pub fn orders(&self) -> [usize; 2] {
        self.0.positions.orders
    }

    /// Whether any weight differs from 1.
    pub fn is_rational(&self) -> bool {
        self.0.positions.rational
    }

    /// The control points as `[w·x, w·y, w·z, w]`, with u varying fastest.
    pub fn premultiplied_points(&self) -> &[[f64; 4]] {
        &self.0.positions.points
    }
}

/// A Bezier curve, polynomial or rational, of order 1 to 30. Its mesh is a run of lines.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve(pub(crate) Shape);

impl Curve {
    /// A curve whose order is the number of points. It is checked as a [`Patch`] is.
    pub fn new(points: impl Into<ControlPoints>) -> Result<Self> {
        let points = points.into().into_vec();
        Shape::new(Net::checked([1, points.len()], points)?).map(Self)
    }

    /// Sets the `[start, end]` coordinates that the curve spans, 0 to 1 by default.
    pub fn with_domain(mut self, domain: [f64; 2]) -> Result<Self> {
        self.0.positions.set_domain(1, domain)?;
        Ok(self)
    }

    /// Adds a map for `Normal`, `Color`, `TexCoord` or `ColorIndex`. Without a map, a curve's
    /// normal is `0 0 1`.
    pub fn with_map(mut self, attribute: Attribute, map: AttributeMap) -> Result<Self> {
        if !map.is_for_curve {
            return Err(Error::Argument("a curve cannot take a patch's map".into()));
        }
        self.0.set_map(mapped_channel(attribute)?, map);
        Ok(self)
    }

    /// The `[start, end]` coordinates that it spans.
    pub fn domain(&self) -> [f64; 2] {
        self.0.positions.domain[1]
    }

    /// For a curve of a model, an index into [`Model::groups`](crate::Model::groups).
    pub fn group(&self) -> Option<usize> {
        self.0.group
    }

    /// The degree + 1.
    pub fn order(&self) -> usize {
        self.0.positions.orders[1]
    }

    /// Whether any weight differs from 1.
    pub fn is_rational(&self) -> bool {
        self.0.positions.rational
    }

    /// The control points as `[w·x, w·y, w·z, w]`.
    pub fn premultiplied_points(&self) -> &[[f64; 4]] {
        &self.0.positions.points
    }
}
