//! Construction, NURBS and triangular patches, against closed forms and Cox-de Boor.

use crate::support::*;
use evalmesh::{Attribute, AttributeMap, ControlPoints, Curve, Model, NurbsCurve, NurbsSurface, Patch, reference};
use fastrand::Rng;
use glam::DVec4;

#[test]
fn impossible_nets_are_refused_with_the_cause() {
    let points = |count| vec![[0.0f64; 3]; count];
    assert_mentions(&message(Patch::new([0, 2], points(0))), &["order 0", "1 to 30"]);
    assert_mentions(&message(Patch::new([31, 1], points(31))), &["order 31"]);
    assert_mentions(&message(Patch::new([usize::MAX; 2], points(1))), &["1 to 30"]);
    assert_mentions(&message(Patch::new([4, 4], points(15))), &["16", "15"]);
    assert_mentions(&message(Patch::triangular(3, points(9))), &["6", "9"]);
    assert_mentions(&message(Curve::new(points(0))), &["order 0"]);
    for value in [f64::NAN, f64::INFINITY, 1e39] {
        assert_mentions(&message(Curve::new([[0.0; 3], [0.0, value, 0.0]])), &["control point 1", "finite"]);
        assert_mentions(&message(AttributeMap::curve(&[[value]])), &["control point 0"]);
    }
    let line = Curve::new(points(2)).unwrap();
    assert_mentions(&message(line.clone().with_domain([1.0, 1.0])), &["different"]);
    assert_mentions(&message(AttributeMap::curve(&[[0.0; 5]])), &["1 to 4"]);
    assert_mentions(
        &message(line.clone().with_map(Attribute::Position, AttributeMap::curve(&[[0.0]]).unwrap())),
        &["takes no map"],
    );
    assert_mentions(
        &message(line.with_map(Attribute::Color, AttributeMap::patch([1, 1], &[[0.0]]).unwrap())),
        &["patch's map"],
    );
}

#[test]
fn a_denominator_may_not_reach_zero_but_weights_may() {
    let arc = |middle: f64| {
        Curve::new(ControlPoints::premultiplied([[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, middle], [-1.0, 0.0, 0.0, 1.0]]))
    };
    assert_mentions(&message(arc(-1.0)), &["denominator", "zero", "0.500"]);
    assert_mentions(&message(arc(-3.0)), &["denominator"]);
    assert!(arc(-0.9).is_ok());
    let half_circle = arc(0.0).unwrap();
    assert!(
        (0..=10)
            .all(|k| (DVec3::from(reference::curve_position(&half_circle, f64::from(k) / 10.0)).length() - 1.0).abs()
                < 1e-14)
    );
    // It touches zero along v = 1/3, which no halving lands on.
    let touching = [1.0, -2.0, 4.0].into_iter().flat_map(|w| [[0.0, 0.0, 1.0, w]; 2]);
    assert_mentions(&message(Patch::new([2, 3], ControlPoints::premultiplied(touching))), &["denominator", "0.333"]);
}

fn basis(knots: &[f64], i: usize, order: usize, t: f64) -> f64 {
    if order == 1 {
        return f64::from(knots[i] <= t && t < knots[i + 1]);
    }
    let ramp = |from: f64, to: f64| if from == to { 0.0 } else { (t - from) / (to - from) };
    ramp(knots[i], knots[i + order - 1]) * basis(knots, i, order - 1, t)
        + ramp(knots[i + order], knots[i + 1]) * basis(knots, i + 1, order - 1, t)
}

/// Knots with random gaps and repeats, clamped or not, and a range within their domain.
fn random_knots(rng: &mut Rng, order: usize) -> (Vec<f64>, [f64; 2]) {
    let count = order + rng.usize(..5);
    let mut knots = vec![between(rng, -50.0, 50.0)];
    let is_clamped = rng.bool();
    for k in 1..count + order {
        let repeats = k != order && (rng.u8(..4) == 0 || is_clamped && (k < order || k > count));
        knots.push(knots[k - 1] + if repeats { 0.0 } else { between(rng, 0.1, 3.0) });
    }
    let [start, end] = [knots[order - 1], knots[count]];
    let range = if rng.bool() {
        [start, end]
    } else {
        [0.0, 0.6].map(|from| start + (end - start) * between(rng, from, from + 0.4))
    };
    (knots, range)
}

#[test]
fn nurbs_pieces_are_the_spline_exactly() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let orders = [rng.usize(1..=6), rng.usize(1..=6)];
        let [(u_knots, u_range), (v_knots, v_range)] = orders.map(|order| random_knots(rng, order));
        let width = u_knots.len() - orders[0];
        let points: Vec<DVec4> = (0..width * (v_knots.len() - orders[1]))
            .map(|_| jitter(rng, 5.0).extend(1.0) * between(rng, 0.1, 10.0))
            .collect();
        let premultiplied =
            |points: &[DVec4]| ControlPoints::premultiplied(points.iter().map(|point| point.to_array()));
        let spans = |knots: &[f64], [start, end]: [f64; 2]| -> Vec<[f64; 2]> {
            knots
                .windows(2)
                .map(|pair| [pair[0].max(start), pair[1].min(end)])
                .filter(|span| span[0] < span[1])
                .collect()
        };
        let (u_spans, v_spans) = (spans(&u_knots, u_range), spans(&v_knots, v_range));
        let [s, t] = [0; 2].map(|_| between(rng, 0.01, 0.99));
        let blend = |weight: &dyn Fn(usize) -> f64, points: &[DVec4]| {
            let sum: DVec4 = points.iter().enumerate().map(|(k, &point)| point * weight(k)).sum();
            sum.truncate() / sum.w
        };
        let in_u = |k: usize, [start, end]: [f64; 2]| basis(&u_knots, k % width, orders[0], start + s * (end - start));

        let surface = NurbsSurface::new(orders, [&u_knots, &v_knots], premultiplied(&points)).unwrap();
        let patches = surface.with_range(u_range, v_range).unwrap().to_patches().unwrap();
        assert_eq!(patches.len(), u_spans.len() * v_spans.len());
        for (at, patch) in patches.iter().enumerate() {
            let [start, end] = v_spans[at / u_spans.len()];
            assert_eq!(patch.domain(), [u_spans[at % u_spans.len()], [start, end]]);
            let want = blend(
                &|k| {
                    in_u(k, u_spans[at % u_spans.len()])
                        * basis(&v_knots, k / width, orders[1], start + t * (end - start))
                },
                &points,
            );
            assert!(want.distance(reference::position(patch, s, t).into()) < 1e-10, "seed {seed}");
        }
        let curves = NurbsCurve::new(orders[0], &u_knots, premultiplied(&points[..width]))
            .unwrap()
            .with_range(u_range)
            .unwrap()
            .to_curves()
            .unwrap();
        assert_eq!(curves.len(), u_spans.len());
        for (curve, &span) in curves.iter().zip(&u_spans) {
            assert_eq!(curve.domain(), span);
            assert!(
                blend(&|k| in_u(k, span), &points[..width]).distance(reference::curve_position(curve, s).into())
                    < 1e-10,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn bad_knots_are_named() {
    let curve = |knots: &[f64]| NurbsCurve::new(2, knots, [[0.0; 3], [1.0; 3], [2.0; 3]]);
    assert_mentions(&message(curve(&[0.0, 0.0, 2.0, 1.0, 3.0])), &["decrease", "knot 3"]);
    assert_mentions(&message(curve(&[0.0, 0.0, 1.0, 1.0])), &["2 control points", "3 were given"]);
    assert_mentions(&message(curve(&[1.0; 5])), &["no interval"]);
    assert_mentions(&message(curve(&[0.0, 0.0, f64::NAN, 1.0, 1.0])), &["knot 2", "finite"]);
    assert_mentions(&message(curve(&[0.0, 0.0, 1.0, 2.0, 2.0]).unwrap().with_range([1.0, 3.0])), &["1 to 3", "0 to 2"]);
}

#[test]
fn a_triangular_patch_is_its_trinomial_sum() {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    for degree in 0..9 {
        let rng = &mut Rng::with_seed(degree as u64);
        let indices: Vec<[usize; 3]> =
            (0..=degree).flat_map(|j| (0..=degree - j).map(move |i| [i, j, degree - i - j])).collect();
        let points: Vec<DVec4> =
            indices.iter().map(|_| jitter(rng, 1.0).extend(1.0) * between(rng, 0.5, 2.0)).collect();
        let patch =
            Patch::triangular(degree + 1, ControlPoints::premultiplied(points.iter().map(|point| point.to_array())))
                .unwrap();
        let (u, v) = (rng.f64(), rng.f64());
        let shares = [u * (1.0 - v), v, (1.0 - u) * (1.0 - v)];
        let weight =
            |index: &[usize; 3]| (0..3).map(|k| shares[k].powi(index[k] as i32) / factorial(index[k])).product::<f64>();
        let want: DVec4 = indices.iter().zip(&points).map(|(index, &point)| point * weight(index)).sum();
        assert!((want.truncate() / want.w).distance(reference::position(&patch, u, v).into()) < 1e-12);
    }
}

#[test]
fn bounds_are_of_the_surface_and_not_of_its_control_points() {
    let turn = glam::DQuat::from_axis_angle(DVec3::new(1.0, 2.0, 3.0).normalize(), 0.7);
    let bounds = moved(&sample("sphere.obj"), |point| turn * point).bounds().unwrap();
    assert!(bounds.min.iter().chain(&bounds.max).all(|x| (x.abs() - 1.0).abs() < 4e-4), "{bounds:?}");
    assert_eq!(Model::new().bounds(), None);
}
