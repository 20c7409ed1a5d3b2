//! Normals where the cross product vanishes, and at extreme scales, against closed forms.

use crate::support::*;
use evalmesh::{Backend, ControlPoints, Engine, Grid, Model, Options, Patch, Plan, Sampling, reference};
use std::f64::consts::FRAC_1_SQRT_2;

/// Checks the normals of both backends and of the reference against `want(vertex, position)`.
#[track_caller]
fn assert_normals(model: &Model, options: impl Into<Options>, limit: f64, want: impl Fn(usize, DVec3) -> DVec3) {
    let plan = Plan::new(model, options).unwrap();
    let meshes = host().meshes(&plan).into_iter().chain(reference::tessellate(&plan));
    for (backend, mesh) in ["gpu", "cpu", "reference"].into_iter().zip(meshes) {
        for (at, (position, normal)) in positions(&mesh).into_iter().zip(normals(&mesh)).enumerate() {
            let want = want(at, position).normalize();
            assert!(
                degrees(normal, want) < limit,
                "{backend}, vertex {at} at {position}: got {normal}, expected {want}"
            );
        }
    }
}

fn plain_grid(segments: u32) -> Sampling {
    Sampling::Grid(Grid::new(segments, 0.0, 1.0), Grid::new(segments, 0.0, 1.0))
}

#[test]
fn a_rational_sphere_has_radius_one_and_radial_normals() {
    let turn = glam::DQuat::from_axis_angle(DVec3::new(3.0, -1.0, 2.0).normalize(), 1.1);
    // Half circles through points at infinity: each patch has two poles.
    let half = |sign: f64| {
        let (circle, meridian) = (
            [[sign, 0.0, 1.0], [0.0, sign, 0.0], [-sign, 0.0, 1.0]],
            [[0.0, -1.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 1.0]],
        );
        let points = meridian.into_iter().flat_map(|[radius, z, v]| {
            circle.map(|[x, y, u]| (turn * DVec3::new(x * radius, y * radius, z * u)).extend(u * v).to_array())
        });
        Patch::new([3, 3], ControlPoints::premultiplied(points)).unwrap()
    };
    for sphere in [
        sample("sphere.obj"),
        moved(&sample("sphere.obj"), |point| turn * point),
        Model::from_iter([half(1.0), half(-1.0)]),
    ] {
        for sampling in [Sampling::Segments(7, 900), plain_grid(16), Sampling::Tolerance(0.01)] {
            assert_normals(&sphere, sampling, 0.05, |_, position| {
                assert!((position.length() - 1.0).abs() < 2e-6, "{position}");
                position
            });
        }
    }
    assert_normals(
        &sample("sphere.obj"),
        Options::new(Sampling::Tolerance(0.01)).with_flip(true),
        0.05,
        |_, position| -position,
    );
}

#[test]
fn a_cone_keeps_a_normal_for_each_u_at_its_apex_on_any_side() {
    let arc = [([1.0, 0.0], 1.0), ([1.0, 1.0], FRAC_1_SQRT_2), ([0.0, 1.0], 1.0)];
    for (is_transposed, is_far) in [(false, false), (false, true), (true, false), (true, true)] {
        let pick = |u: f64, v: f64| if is_transposed { (v, u) } else { (u, v) };
        let cone = patch_of([3, 3], |u, v| {
            let (round, down) = pick(u, v);
            let (([x, y], weight), radius) = (arc[(2.0 * round) as usize], if is_far { 1.0 - down } else { down });
            ([0.3 + x * radius, 0.7 + y * radius, 0.1 - radius], weight)
        });
        assert_normals(&Model::from_iter([cone]), plain_grid(8), 0.05, |at, _| {
            let t = pick((at % 9) as f64 / 8.0, (at / 9) as f64 / 8.0).0;
            let middle = 2.0 * t * (1.0 - t) * FRAC_1_SQRT_2;
            let outward = DVec3::new((1.0 - t).powi(2) + middle, t * t + middle, 0.0).normalize() + DVec3::Z;
            if is_transposed == is_far { -outward } else { outward }
        });
    }
}

#[test]
fn repeated_rows_and_parallel_partials_take_the_limit_from_inside() {
    // Both lie on z = x², whatever their control points do in y.
    let on_parabola = |orders, y: &dyn Fn(f64, f64) -> f64| {
        Model::from_iter([patch_of(orders, |u, v| ([u, y(u, v), f64::from(u == 1.0)], 1.0))])
    };
    let normal = |_, position: DVec3| DVec3::new(-2.0 * position.x, 0.0, 1.0);
    assert_normals(&on_parabola([3, 7], &|_, v| v.clamp(0.4, 0.7)), plain_grid(10), 0.05, normal);
    assert_normals(&on_parabola([3, 4], &|u, v| u * v), plain_grid(10), 0.05, normal);

    // A half disc on z = 1 - x/2 - y/3, whose sides in u and v leave two corners in line.
    let disc = [
        [0.0, -1.0],
        [0.7, -1.0],
        [1.0, 0.0],
        [-0.7, -1.0],
        [0.0, 0.0],
        [1.0, 0.5],
        [-1.0, 0.0],
        [-0.5, 0.5],
        [0.0, 0.5],
    ];
    let disc = Patch::new([3, 3], disc.map(|[x, y]| [x, y, 1.0 - x / 2.0 - y / 3.0])).unwrap();
    assert_normals(&Model::from_iter([disc]), plain_grid(8), 0.1, |_, _| DVec3::new(0.5, 1.0 / 3.0, 1.0));
}

#[test]
fn size_and_distance_from_the_origin_change_no_normal() {
    for name in ["vase.bpt", "sphere.obj"] {
        let sampling = Sampling::Segments(9, 9);
        let want = normals(&reference::tessellate(&Plan::new(&sample(name), sampling.clone()).unwrap()).unwrap());
        for (scale, offset) in [(1e-12, 0.0), (1e10, 0.0), (1e-25, 0.0), (1e25, 0.0), (1.0, 1e6), (1e-3, -4e4)] {
            let model = moved(&sample(name), |point| point * scale + offset);
            assert_normals(&model, sampling.clone(), 0.05, |at, _| want[at]);
        }
    }
}

#[test]
fn a_pole_that_a_file_rounded_apart_is_still_a_pole() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let rounded = moved(&sample("sphere.obj"), |point| point + jitter(rng, 1e-6));
    assert_normals(&rounded, Sampling::Segments(8, 8), 0.05, |_, position| position);
}

#[test]
fn a_patch_with_no_area_still_has_unit_normals() {
    let flat =
        [[1, 1], [1, 4], [4, 1], [3, 3]].map(|orders| patch_of(orders, |u, v| ([u + v, 2.0 * (u + v), 1.0], 1.0)));
    let model = Model::from_iter(flat);
    assert_normals(&model, plain_grid(3), 1e-9, |_, _| DVec3::Z);
    assert!(
        Engine::new(Backend::Cpu)
            .unwrap()
            .tessellate(&Plan::new(&model, Sampling::default()).unwrap())
            .unwrap()
            .vertices()
            .iter()
            .all(|x| x.is_finite())
    );
}
