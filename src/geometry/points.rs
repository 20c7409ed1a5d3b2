//! Control points, with their weight convention spelled out.

use super::net::{Net, Point};
use super::vector;
use crate::{Error, Result};
use std::borrow::Cow;

/// The control points of a curve or surface, with u varying fastest.
///
/// Lists of `[x, y, z]` in `f32` or `f64` convert by themselves. Lists of four numbers do not,
/// because files and libraries disagree on what they mean: say which with [`Self::weighted`] or
/// [`Self::premultiplied`].
///
/// ```
/// use evalmesh::ControlPoints;
///
/// assert_eq!(
///     ControlPoints::weighted([([1.0, 2.0, 3.0], 0.5)]),
///     ControlPoints::premultiplied([[0.5, 1.0, 1.5, 0.5]]),
/// );
/// ```
#[derive(Clone)]
pub struct ControlPoints(pub(crate) StoredPoints);

#[derive(Clone)]
pub(crate) enum StoredPoints {
    /// `x y z` of each point. Widening a large model's would cost more than evaluating it.
    Narrow(Vec<f32>),
    Wide(Vec<Point>),
}

impl ControlPoints {
    /// Points where they lie in space, each with its weight: `([x, y, z], w)`, as in OBJ and STEP.
    pub fn weighted<T: Into<f64>>(points: impl IntoIterator<Item = ([T; 3], T)>) -> Self {
        let premultiply = |(point, weight): ([T; 3], T)| {
            let ([x, y, z], w) = (point.map(Into::into), weight.into());
            [x * w, y * w, z * w, w]
        };
        Self(StoredPoints::Wide(points.into_iter().map(premultiply).collect()))
    }

    /// Homogeneous points `[w·x, w·y, w·z, w]`, as in OpenGL. A weight of 0 is a point at infinity.
    pub fn premultiplied<T: Into<f64>>(points: impl IntoIterator<Item = [T; 4]>) -> Self {
        Self(StoredPoints::Wide(points.into_iter().map(|point| point.map(Into::into)).collect()))
    }

    pub(crate) fn into_vec(self) -> Vec<Point> {
        match self.0 {
            StoredPoints::Narrow(coordinates) => widen(coordinates.as_chunks().0),
            StoredPoints::Wide(points) => points,
        }
    }

    fn as_wide(&self) -> Cow<'_, [Point]> {
        match &self.0 {
            StoredPoints::Narrow(coordinates) => widen(coordinates.as_chunks().0).into(),
            StoredPoints::Wide(points) => points.into(),
        }
    }
}

fn widen<T: Into<f64> + Copy>(points: &[[T; 3]]) -> Vec<Point> {
    points.iter().map(|&[x, y, z]| [x.into(), y.into(), z.into(), 1.0]).collect()
}

impl PartialEq for ControlPoints {
    fn eq(&self, other: &Self) -> bool {
        self.as_wide() == other.as_wide()
    }
}

impl std::fmt::Debug for ControlPoints {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("ControlPoints").field(&self.as_wide()).finish()
    }
}

impl<T: Into<f64> + Copy> From<&[[T; 3]]> for ControlPoints {
    fn from(points: &[[T; 3]]) -> Self {
        let coordinates = points.as_flattened().iter().map(|&x| -> f64 { x.into() });
        let fits_f32 = |x: f64| f64::from(x as f32).to_bits() == x.to_bits();
        Self(match size_of::<T>() <= size_of::<f32>() && coordinates.clone().all(fits_f32) {
            true => StoredPoints::Narrow(coordinates.map(|x| x as f32).collect()),
            false => StoredPoints::Wide(widen(points)),
        })
    }
}

impl<T: Into<f64> + Copy> From<Vec<[T; 3]>> for ControlPoints {
    fn from(points: Vec<[T; 3]>) -> Self {
        points.as_slice().into()
    }
}

impl<T: Into<f64> + Copy> From<&Vec<[T; 3]>> for ControlPoints {
    fn from(points: &Vec<[T; 3]>) -> Self {
        points.as_slice().into()
    }
}

impl<T: Into<f64> + Copy, const N: usize> From<[[T; 3]; N]> for ControlPoints {
    fn from(points: [[T; 3]; N]) -> Self {
        points.as_slice().into()
    }
}

impl<T: Into<f64> + Copy, const N: usize> From<&[[T; 3]; N]> for ControlPoints {
    fn from(points: &[[T; 3]; N]) -> Self {
        points.as_slice().into()
    }
}

impl Net {
    /// Reads the fourth components as weights, and proves that the denominator keeps its sign.
    pub(crate) fn into_positions(mut self) -> Result<Self> {
        self.rational = self.points.iter().any(|point| point[3] != 1.0);
        if !self.rational {
            return Ok(self);
        }
        // Scaling all weights alike changes no position, and keeps their powers inside f32.
        let largest = self.points.iter().fold(0.0, |most, point| point[3].abs().max(most));
        let extreme = largest.is_normal() && !(1.0 / 256.0..=256.0).contains(&largest);
        let factor = if extreme { (-largest.log2().round()).exp2() } else { 1.0 };
        let factor = factor.copysign(self.points[0][3]);
        if factor != 1.0 {
            self.points = self.points.iter().map(|&point| vector::scale(point, factor)).collect();
        }
        if let Err([u, v]) = self.positive_pieces(&mut |_| ()) {
            let place = match self.orders[0] {
                1 => format!("the parameter {v:.3}"),
                _ => format!("the parameters ({u:.3}, {v:.3})"),
            };
            return Err(Error::Geometry(format!("the weights make the denominator reach zero, at or before {place}")));
        }
        let hull = self.hull();
        super::net::check_values(&[hull.min, hull.max].map(|[x, y, z]| [x, y, z, 1.0]))
            .map_err(|_| Error::Geometry("a weight near zero puts a control point out of f32's range".into()))?;
        Ok(self)
    }
}
