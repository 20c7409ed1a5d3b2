//! A model from arrays of control points and knots.

use evalmesh::{ControlPoints, Error, Model, NurbsCurve, NurbsSurface, Result};

/// `counts` and `knots` have an entry for each direction: one for curves, and two for surfaces.
pub fn model(points: &[[f64; 4]], counts: &[usize], knots: &[Vec<f64>]) -> Result<Model> {
    let order = |(count, knots): (&usize, &Vec<f64>)| match knots.len().saturating_sub(*count) {
        0 => {
            Err(Error::Geometry(format!("{count} control points need {count} + degree + 1 knots, not {}", knots.len())))
        }
        order => Ok(order),
    };
    let (orders, mut model) = (counts.iter().zip(knots).map(order).collect::<Result<Vec<_>>>()?, Model::new());
    let each = counts.iter().product::<usize>().max(1);
    for (number, net) in points.chunks(each).enumerate() {
        let net = ControlPoints::weighted(net.iter().map(|&[x, y, z, weight]| ([x, y, z], weight)));
        let added = match (&orders[..], knots) {
            (&[order], [knots]) => NurbsCurve::new(order, knots, net)
                .and_then(|curve| curve.to_curves())
                .map(|curves| model.extend(curves)),
            (&[u, v], [u_knots, v_knots]) => NurbsSurface::new([u, v], [u_knots, v_knots], net)
                .and_then(|surface| surface.to_patches())
                .map(|patches| model.extend(patches)),
            _ => Err(Error::Geometry("a spline has one direction or two".into())),
        };
        added.map_err(|error| {
            if points.len() > each { Error::Geometry(format!("surface {number} (from 0): {error}")) } else { error }
        })?;
    }
    Ok(model)
}
