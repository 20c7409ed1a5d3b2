//! glMap and glMapGrid.

use super::context::{GridAxis, State, convert};
use super::enums::MAP_KINDS;
use super::error::{Result, require_finite};
use super::{Capability, Context, Error, ErrorCode, Target};
use crate::MAX_ORDER;
use crate::geometry::{Net, Point, pad_value};
use crate::vertex::Channel;

/// The 18 maps, by [`Target::index`]. A 1D map runs along v, as every curve does.
#[derive(Debug)]
pub(super) struct Maps(pub Vec<Net>);

/// The maps that evaluation in one dimension uses.
#[derive(Debug)]
pub(super) struct Winners {
    /// By [`Target::index`], for each channel.
    pub maps: [Option<usize>; Channel::COUNT],
    pub auto_normal: bool,
}

impl Maps {
    pub fn new() -> Self {
        Self(MAP_KINDS.iter().chain(&MAP_KINDS).map(|(channel, _)| Net::constant(channel.default_value())).collect())
    }
}

impl State {
    /// None without a vertex map, when evaluation does nothing.
    pub fn winners(&self, dimensions: usize) -> Option<Winners> {
        let mut maps = [None; Channel::COUNT];
        for (index, (channel, _)) in ((dimensions - 1) * MAP_KINDS.len()..).zip(MAP_KINDS) {
            if self.has_map(index) {
                maps[channel as usize] = Some(index);
            }
        }
        let auto_normal = dimensions == 2 && self.is_enabled(Capability::AutoNormal);
        maps[Channel::Position as usize].map(|_| Winners { maps, auto_normal })
    }
}

/// One direction's arguments to glMap.
#[derive(Clone, Copy)]
struct MapAxis {
    ends: [f64; 2],
    stride: i32,
    order: i32,
}

impl Context {
    /// `glMap1f` and `glMap1d`. The stride counts values, not bytes, and the points are copied.
    pub fn map1<T: Into<f64> + Copy>(
        &mut self,
        target: impl TryInto<Target, Error: Into<Error>>,
        u1: T,
        u2: T,
        stride: i32,
        order: i32,
        points: &[T],
    ) -> Result {
        let axes = [MapAxis { ends: [u1.into(), u2.into()], stride, order }];
        self.outside_primitive("Map1", |gl| gl.load_map(convert(target)?, &axes, points))
    }

    /// `glMap2f` and `glMap2d`. Point (i, j) starts at `points[i * ustride + j * vstride]`.
    #[expect(clippy::too_many_arguments, reason = "GL's own signature, for porting call by call")]
    pub fn map2<T: Into<f64> + Copy>(
        &mut self,
        target: impl TryInto<Target, Error: Into<Error>>,
        u1: T,
        u2: T,
        ustride: i32,
        uorder: i32,
        v1: T,
        v2: T,
        vstride: i32,
        vorder: i32,
        points: &[T],
    ) -> Result {
        let u = MapAxis { ends: [u1.into(), u2.into()], stride: ustride, order: uorder };
        let v = MapAxis { ends: [v1.into(), v2.into()], stride: vstride, order: vorder };
        self.outside_primitive("Map2", |gl| gl.load_map(convert(target)?, &[u, v], points))
    }

    fn load_map<T: Into<f64> + Copy>(&mut self, target: Target, axes: &[MapAxis], values: &[T]) -> Result {
        let invalid = |message: String| Err(ErrorCode::InvalidValue.because(message));
        if target.dimensions() != axes.len() {
            return Err(ErrorCode::InvalidEnum.because(format!("{target:?} is not a target of Map{}", axes.len())));
        }
        let (channel, width) = target.kind();
        let mut needed = width as u64;
        for &MapAxis { ends, stride, order } in axes {
            require_finite("a domain", &ends)?;
            if ends[0] == ends[1] {
                return invalid(format!("the domain starts and ends at {}", ends[0]));
            } else if !(1..=MAX_ORDER as i32).contains(&order) {
                return invalid(format!("the order {order} is outside 1 to {MAX_ORDER}"));
            } else if stride < width as i32 {
                return invalid(format!("the stride {stride} is less than the {width} values of a point"));
            }
            needed += (order as u64 - 1) * stride as u64;
        }
        if self.state.texture_unit != 0 {
            return Err(ErrorCode::InvalidOperation.because("maps can only be loaded while TEXTURE0 is active"));
        }
        if needed > values.len() as u64 {
            return invalid(format!(
                "these strides and orders take {needed} values, but the slice has {}",
                values.len()
            ));
        }

        let single = MapAxis { ends: [0.0, 1.0], stride: 0, order: 1 };
        let [u, v] = if let &[u, v] = axes { [u, v] } else { [single, axes[0]] };
        let orders = [u.order as usize, v.order as usize];
        let point = |index: usize| -> Point {
            pad_value(&values[index % orders[0] * u.stride as usize + index / orders[0] * v.stride as usize..][..width])
        };
        let points: std::sync::Arc<[Point]> = (0..orders[0] * orders[1]).map(point).collect();
        require_finite("control points", points.as_flattened())?;
        let rational = channel == Channel::Position && points.iter().any(|point| point[3] != 1.0);
        self.maps.0[target.index()] = Net { orders, points, domain: [u.ends, v.ends], rational };
        self.recording.forget_map(target.index());
        Ok(())
    }

    /// `glMapGrid1f` and `glMapGrid1d`
    pub fn map_grid1<T: Into<f64>>(&mut self, un: i32, u1: T, u2: T) -> Result {
        self.outside_primitive("MapGrid1", |gl| {
            gl.state.grids[0] = grid_axis(un, u1, u2)?;
            Ok(())
        })
    }

    /// `glMapGrid2f` and `glMapGrid2d`
    pub fn map_grid2<T: Into<f64>>(&mut self, un: i32, u1: T, u2: T, vn: i32, v1: T, v2: T) -> Result {
        self.outside_primitive("MapGrid2", |gl| {
            gl.state.grids = [gl.state.grids[0], grid_axis(un, u1, u2)?, grid_axis(vn, v1, v2)?];
            Ok(())
        })
    }
}

fn grid_axis<T: Into<f64>>(segments: i32, start: T, end: T) -> Result<GridAxis> {
    let ends = [start.into(), end.into()];
    require_finite("a grid's ends", &ends)?;
    if segments < 1 {
        return Err(ErrorCode::InvalidValue.because(format!("a grid needs at least one segment, not {segments}")));
    }
    Ok(GridAxis { segments, ends })
}
