//! glGetMap and glGet.

use super::context::convert;
use super::error::Result;
use super::{Capability, Context, Error, MapQuery, Parameter, Target};
use crate::MAX_ORDER;
use crate::vertex::Channel;

impl Context {
    /// `glGetMapdv`. Coefficients are tightly packed, with v varying fastest.
    pub fn get_map(
        &mut self,
        target: impl TryInto<Target, Error: Into<Error>>,
        query: impl TryInto<MapQuery, Error: Into<Error>>,
    ) -> Result<Vec<f64>> {
        self.outside_primitive("GetMap", |gl| {
            let target: Target = convert(target)?;
            let (net, first) = (&gl.maps.0[target.index()], 2 - target.dimensions());
            Ok(match convert(query)? {
                MapQuery::Order => net.orders[first..].iter().map(|&order| order as f64).collect(),
                MapQuery::Domain => net.domain[first..].concat(),
                MapQuery::Coeff => {
                    let points = (0..net.orders[0]).flat_map(|column| net.line(1, column));
                    points.flat_map(|point| point.into_iter().take(target.kind().1)).collect()
                }
            })
        })
    }

    /// `glGetMapiv`: the same, rounded to nearest with ties away from zero, and saturated.
    pub fn get_map_integers(
        &mut self,
        target: impl TryInto<Target, Error: Into<Error>>,
        query: impl TryInto<MapQuery, Error: Into<Error>>,
    ) -> Result<Vec<i32>> {
        self.get_map(target, query).map(rounded)
    }

    /// `glGetDoublev`, for a [`Parameter`], a [`Capability`] or a [`Target`].
    pub fn get(&mut self, parameter: impl Into<u32>) -> Result<Vec<f64>> {
        self.outside_primitive("Get", |gl| {
            let (number, state) = (parameter.into(), &gl.state);
            if let Ok(capability) = Capability::try_from(number) {
                return Ok(vec![state.is_enabled(capability).into()]);
            }
            let current = |channel: Channel, width| state.current[channel as usize][..width].to_vec();
            let [line, u, v] = state.grids;
            Ok(match convert(number)? {
                Parameter::CurrentColor => current(Channel::Color, 4),
                Parameter::CurrentIndex => current(Channel::ColorIndex, 1),
                Parameter::CurrentNormal => current(Channel::Normal, 3),
                Parameter::CurrentTextureCoords => current(Channel::TexCoord, 4),
                Parameter::MaxEvalOrder => vec![MAX_ORDER as f64],
                Parameter::Map1GridDomain => line.ends.to_vec(),
                Parameter::Map1GridSegments => vec![line.segments.into()],
                Parameter::Map2GridDomain => [u.ends, v.ends].concat(),
                Parameter::Map2GridSegments => vec![u.segments.into(), v.segments.into()],
            })
        })
    }

    /// `glGetIntegerv`: the same, rounded as [`Self::get_map_integers`] rounds.
    pub fn get_integers(&mut self, parameter: impl Into<u32>) -> Result<Vec<i32>> {
        self.get(parameter).map(rounded)
    }
}

fn rounded(values: Vec<f64>) -> Vec<i32> {
    values.into_iter().map(|value| value.round() as i32).collect()
}
