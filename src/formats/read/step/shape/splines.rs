//! B-spline curves and surfaces, with knots that are listed or implied.

use super::super::part21::{Fields, Kind, Record};
use super::Units;
use crate::formats::read::{Parsed, transposed};
use crate::{ControlPoints, MAX_ORDER, NurbsCurve, NurbsSurface, Path, Surface};

impl Units {
    pub(super) fn spline_curve(self, record: Record) -> Parsed<Path> {
        let mut fields = record.fields("B_SPLINE_CURVE", 1)?;
        let order = order(record, &mut fields)?;
        let mut points = fields.list(|fields| Ok(self.point(fields)?.extend(1.0).to_array()))?;
        let knots = match record.kind() {
            Kind::KnottedCurve => {
                let repeats = fields.skip(3).then("B_SPLINE_CURVE_WITH_KNOTS")?.list(Fields::whole)?;
                listed_knots(record, order, points.len(), &repeats, &fields.list(Fields::real)?)?
            }
            _ => implied_knots(record, order, points.len())?,
        };
        if let Some(mut fields) = record.part("RATIONAL_B_SPLINE_CURVE") {
            weigh(record, &mut points, &fields.list(Fields::real)?)?;
        }
        record.spend(points.len() + spans(&knots) * order)?;
        let points = (0..knots.len() - order).map(|k| points[k % points.len()]);
        record.check(
            NurbsCurve::new(order, &knots, ControlPoints::premultiplied(points)).and_then(|curve| Path::nurbs(&curve)),
        )
    }

    pub(super) fn spline_surface(self, record: Record) -> Parsed<Surface> {
        let mut fields = record.fields("B_SPLINE_SURFACE", 1)?;
        let orders = [order(record, &mut fields)?, order(record, &mut fields)?];
        let (mut points, counts) = grid(record, &mut fields, |fields| Ok(self.point(fields)?.extend(1.0).to_array()))?;
        let [u, v] = match record.kind() {
            Kind::KnottedSurface => {
                fields.skip(4).then("B_SPLINE_SURFACE_WITH_KNOTS")?;
                let repeats = [fields.list(Fields::whole)?, fields.list(Fields::whole)?];
                [0, 1].map(|k| listed_knots(record, orders[k], counts[k], &repeats[k], &fields.list(Fields::real)?))
            }
            _ => [0, 1].map(|k| implied_knots(record, orders[k], counts[k])),
        };
        let (u, v) = (u?, v?);
        if let Some(mut fields) = record.part("RATIONAL_B_SPLINE_SURFACE") {
            weigh(record, &mut points, &grid(record, &mut fields, Fields::real)?.0)?;
        }
        record.spend(points.len().saturating_add((spans(&u) * orders[0]).saturating_mul(spans(&v) * orders[1])))?;
        let full = [u.len() - orders[0], v.len() - orders[1]];
        if full != counts {
            let wrapped = |k: usize| points[k / full[1] % counts[0] * counts[1] + k % full[1] % counts[1]];
            points = (0..full[0] * full[1]).map(wrapped).collect();
        }
        let surface = NurbsSurface::new(orders, [&u, &v], ControlPoints::premultiplied(transposed(&points, full)));
        record.check(surface.and_then(|surface| Surface::nurbs(&surface)))
    }
}

fn order(record: Record, fields: &mut Fields) -> Parsed<usize> {
    match fields.whole()? {
        degree @ 1..MAX_ORDER => Ok(degree + 1),
        degree => Err(record.fault(format_args!("its degree is {degree}; 1 to {} can be read", MAX_ORDER - 1))),
    }
}

/// A list of equally long lists, and the two lengths.
fn grid<'a, T>(
    record: Record,
    fields: &mut Fields<'a>,
    mut take: impl FnMut(&mut Fields<'a>) -> Parsed<T>,
) -> Parsed<(Vec<T>, [usize; 2])> {
    let (mut values, mut counts) = (Vec::new(), [0, 0]);
    fields.each(|fields| {
        fields.each(|fields| take(fields).map(|value| values.push(value)))?;
        counts = [counts[0] + 1, if counts[0] == 0 { values.len() } else { counts[1] }];
        if values.len() == counts[0] * counts[1] { Ok(()) } else { Err(record.fault("its rows differ in length")) }
    })?;
    Ok((values, counts))
}

fn weigh(record: Record, points: &mut [[f64; 4]], weights: &[f64]) -> Parsed {
    if points.len() != weights.len() {
        return Err(record.fault(format_args!("it has {} weights for {} points", weights.len(), points.len())));
    }
    points.iter_mut().zip(weights).for_each(|(point, weight)| *point = point.map(|x| x * weight));
    Ok(())
}

fn spans(knots: &[f64]) -> usize {
    knots.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

/// Knots for `count` points; or for more, which then start again from the first.
fn listed_knots(record: Record, order: usize, count: usize, repeats: &[usize], values: &[f64]) -> Parsed<Vec<f64>> {
    if repeats.len() != values.len() {
        return Err(record.fault(format_args!("it has {} multiplicities for {} knots", repeats.len(), values.len())));
    }
    let total = repeats.iter().fold(0, |total: usize, &repeats| total.saturating_add(repeats));
    let (first, last) = (repeats.first().copied().unwrap_or(0), repeats.last().copied().unwrap_or(0));
    // Some kernels write a closed spline as they keep it: one period of knots, and no point twice.
    let is_periodic = count > 1 && first == last && (1..order).contains(&first) && total == count + last;
    if count < 2 || total != count + order && !is_periodic {
        let needed = count + order;
        return Err(record.fault(format_args!("{count} points of order {order} take {needed} knots, not {total}")));
    }
    let knots: Vec<f64> =
        values.iter().zip(repeats).flat_map(|(&knot, &times)| std::iter::repeat_n(knot, times)).collect();
    if !is_periodic {
        return Ok(knots);
    }
    let (period, before) = (knots[total - 1] - knots[0], (order - first) as isize);
    let knot = |k: isize| knots[k.rem_euclid(count as isize) as usize] + period * k.div_euclid(count as isize) as f64;
    Ok((-before..total as isize + before).map(knot).collect())
}

fn implied_knots(record: Record, order: usize, count: usize) -> Parsed<Vec<f64>> {
    let degree = order - 1;
    let is_bezier = matches!(record.kind(), Kind::BezierCurve | Kind::BezierSurface);
    if count < order || is_bezier && !(count - 1).is_multiple_of(degree) {
        return Err(record.fault(format_args!("{count} points make no whole pieces of degree {degree}")));
    }
    let knot = |k: usize| match record.kind() {
        Kind::UniformCurve | Kind::UniformSurface => k as f64 - degree as f64,
        _ if is_bezier => (k.saturating_sub(1).min(count - 1) / degree) as f64,
        _ => (k.clamp(degree, count) - degree) as f64,
    };
    Ok((0..count + order).map(knot).collect())
}
