//! The promise of sampling by tolerance: closed, facing out, and never too far.

use crate::support::*;
use evalmesh::{ControlPoints, Curve, Error, Model, Options, Plan, Primitive, Sampling, reference};
use fastrand::Rng;

fn triangles(model: &Model, sampling: Sampling) -> u32 {
    Plan::new(model, sampling).unwrap().primitive_count(Primitive::Triangles)
}

#[test]
fn the_sphere_and_the_torus_are_closed_and_within_tolerance() {
    let from_sphere: fn(DVec3) -> f64 = |point| (point.length() - 1.0).abs();
    let from_torus: fn(DVec3) -> f64 = |point| ((point.truncate().length() - 1.0).hypot(point.z) - 0.25).abs();
    for (name, euler_number, distance) in [("sphere.obj", 2, from_sphere), ("torus.obj", 0, from_torus)] {
        for tolerance in [0.01, 0.001, 0.0002] {
            for mesh in host().meshes(&Plan::new(&sample(name), Sampling::Tolerance(tolerance)).unwrap()) {
                let triangles = corners(&mesh);
                assert_closed(&triangles, euler_number, (name, tolerance));
                let points =
                    triangles.iter().flat_map(|&[a, b, c]| barycentric(6).map(move |[i, j, k]| a * i + b * j + c * k));
                let worst = points.map(distance).fold(0.0, f64::max);
                assert!(worst <= tolerance && worst > tolerance / 4.0, "{name}: {worst} at {tolerance}");
            }
        }
    }
}

#[test]
fn they_take_fewer_triangles_than_open_cascade() {
    assert!(triangles(&sample("sphere.obj"), Sampling::Tolerance(0.001)) < 15_644);
    assert!(triangles(&sample("torus.obj"), Sampling::Tolerance(0.001)) < 19_676);
}

#[test]
fn a_flat_rectangle_takes_two_triangles_however_it_is_parametrised() {
    let turn = glam::DQuat::from_rotation_x(0.4) * glam::DQuat::from_rotation_z(0.9);
    for (orders, power, weight) in [([2, 2], 1, 1.0), ([4, 4], 1, 1.0), ([4, 6], 2, 1.0), ([3, 3], 1, 5.0)] {
        let flat = patch_of(orders, |u, v| {
            ((turn * DVec3::new(3.0 * u.powi(power), v, 0.0)).to_array(), if u == 0.5 { weight } else { 1.0 })
        });
        assert_eq!(triangles(&Model::from_iter([flat]), Sampling::Tolerance(1e-4)), 2, "{orders:?}");
    }
    let bowed = patch_of([3, 3], |u, v| ([u, v + if u == 0.5 { 0.2 } else { 0.0 }, 0.0], 1.0));
    assert!(triangles(&Model::from_iter([bowed]), Sampling::Tolerance(1e-4)) > 40);
}

#[test]
fn cylinders_cones_and_discs_take_one_segment_along_their_lines() {
    for (seed, top_radius, height) in [(0, 1.0, 5.0), (1, 0.3, 2.0), (2, 0.0, 1.0), (3, 0.5, 0.0), (4, 0.0, 0.0)] {
        // Unevenly parametrised along its lines, and running in u or in v.
        let cone = patch_of([3, 3], |u, v| {
            let (round, along) = if seed % 2 == 0 { (u, v) } else { (v, u) };
            let radius = 1.0 + (top_radius - 1.0) * along * along;
            let weight = if round == 0.5 { 0.5f64.sqrt() } else { 1.0 } * (1.0 + along);
            ([radius * f64::from(round < 1.0), radius * f64::from(round > 0.0), height * along * along], weight)
        });
        let triangles = corners(
            &host().cpu.tessellate(&Plan::new(&Model::from_iter([cone]), Sampling::Tolerance(0.001)).unwrap()).unwrap(),
        );
        // A quarter circle needs 18 even chords, and its parameter is not quite even.
        assert!((18..=40).contains(&triangles.len()), "seed {seed}: {}", triangles.len());
        let (foot, line) = (glam::DVec2::X, glam::DVec2::new(top_radius - 1.0, height));
        for point in triangles.iter().flat_map(|&[a, b, c]| barycentric(6).map(move |[i, j, k]| a * i + b * j + c * k))
        {
            let in_profile = glam::DVec2::new(point.truncate().length(), point.z) - foot;
            assert!(
                in_profile.distance(line * (in_profile.dot(line) / line.length_squared()).clamp(0.0, 1.0)) <= 0.001,
                "seed {seed}"
            );
        }
    }
    // A line that turns as it goes is no cone.
    let twisted = patch_of([2, 2], |u, v| ([u, v, u * v], 1.0));
    assert!(triangles(&Model::from_iter([twisted]), Sampling::Tolerance(0.001)) > 200);
}

#[test]
fn random_models_have_no_crack_no_flip_and_no_broken_bound() {
    let host = host();
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let closed = ball(rng, [1.0, 2.0, 10.0][seed as usize % 3]);
        let is_open = seed % 4 == 3;
        let model = tagged(&closed.patches().iter().skip(usize::from(is_open)).cloned().collect());
        let tolerance = if seed % 3 == 2 { between(rng, 0.02, 0.1) } else { between(rng, 0.002, 0.05) };
        let mesh = host.engines()[seed as usize / 12]
            .tessellate(&Plan::new(&model, Sampling::Tolerance(tolerance)).unwrap())
            .unwrap();

        // With a patch gone, only the four edges round its hole may be open: a disc.
        let surface = Surface::of(&corners(&mesh));
        assert_eq!(
            (surface.euler_number, surface.open_edges.is_empty()),
            (2 - i64::from(is_open), !is_open),
            "seed {seed}"
        );
        for triangle in mesh.triangles() {
            let facet = Facet::new(&model, mesh.format(), mesh.vertices(), triangle);
            assert!(!facet.is_flipped(), "seed {seed}: {:?} is flipped", facet.corners);
            assert!(facet.pairs().all(|(a, b)| a.distance(b) <= tolerance), "seed {seed}: {:?} strays", facet.corners);
        }
    }
}

#[test]
fn a_narrow_curved_strip_does_not_fold_against_a_finer_neighbour() {
    let arc = |u: f64, radius: f64, z: f64| {
        ([radius * f64::from(u < 1.0), radius * f64::from(u > 0.0), z], if u == 0.5 { 0.5f64.sqrt() } else { 1.0 })
    };
    let strip = patch_of([3, 2], |u, v| arc(u, 1.0 - 0.004 * v, 0.0));
    let skirt = patch_of([3, 2], |u, v| arc(u, 6.0 - 5.0 * v, v - 1.0));
    let model = tagged(&Model::from_iter([strip, skirt]));
    let mesh = host().cpu.tessellate(&Plan::new(&model, Sampling::Tolerance(0.01)).unwrap()).unwrap();
    assert!(
        mesh.triangles().all(|triangle| !Facet::new(&model, mesh.format(), mesh.vertices(), triangle).is_flipped())
    );
}

#[test]
fn curves_keep_the_tolerance() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let points: Vec<_> = (0..rng.usize(2..12))
            .map(|_| (jitter(rng, 1.0).to_array(), 10f64.powf(between(rng, -1.0, 1.0) * (seed % 2) as f64)))
            .collect();
        let (curve, tolerance) = (Curve::new(ControlPoints::weighted(points)).unwrap(), between(rng, 0.001, 0.03));
        let plan = Plan::new(&Model::from_iter([curve.clone()]), Sampling::Tolerance(tolerance)).unwrap();
        let ends = positions(&host().cpu.tessellate(&plan).unwrap());
        for (segment, pair) in ends.windows(2).enumerate() {
            for step in 1..8 {
                let point = DVec3::from(reference::curve_position(
                    &curve,
                    (segment as f64 + f64::from(step) / 8.0) / (ends.len() - 1) as f64,
                ));
                let share =
                    ((point - pair[0]).dot(pair[1] - pair[0]) / pair[0].distance_squared(pair[1])).clamp(0.0, 1.0);
                assert!(point.distance(pair[0].lerp(pair[1], share)) <= tolerance, "seed {seed}");
            }
        }
    }
}

#[test]
fn a_relative_tolerance_follows_the_size_of_the_model() {
    let absolute = triangles(&sample("sphere.obj"), Sampling::Tolerance(0.001 * 12f64.sqrt()));
    for scale in [1e-12, 1.0, 1e10] {
        let relative =
            triangles(&moved(&sample("sphere.obj"), |point| point * scale), Sampling::RelativeTolerance(0.001));
        assert!(relative.abs_diff(absolute) * 10 < absolute, "{relative} and {absolute} at {scale}");
    }
}

#[test]
fn the_angle_between_neighbouring_normals_can_be_limited() {
    for name in ["torus.obj", "vase.bpt", "tent.bv"] {
        let widest = |options: Options| {
            let mesh = host().cpu.tessellate(&Plan::new(&sample(name), options).unwrap()).unwrap();
            let normals = normals(&mesh);
            let angles = mesh.triangles().flat_map(|corners| {
                [0, 1, 2].map(|k| normals[corners[k] as usize].angle_between(normals[corners[(k + 1) % 3] as usize]))
            });
            angles.fold(0.0, f64::max).to_degrees()
        };
        let coarse = Options::new(Sampling::Tolerance(0.1));
        assert!(widest(coarse.clone()) > 20.0);
        assert!((4.0..=8.0).contains(&widest(coarse.with_max_angle(8.0))), "{name}");
    }
}

#[test]
fn a_model_of_no_size_has_a_relative_tolerance_too() {
    let point = Model::from_iter([patch_of([3, 3], |_, _| ([5.0, 6.0, 7.0], 1.0))]);
    assert_eq!(Plan::new(&point, Sampling::default()).unwrap().index_count(), 0);
}

#[test]
fn what_cannot_be_promised_is_refused_with_the_way_out() {
    let far = moved(&sample("sphere.obj"), |point| point + 1e5);
    let Err(error @ Error::ToleranceTooFine { finest, .. }) = Plan::new(&far, Sampling::Tolerance(0.001)) else {
        panic!("it was planned")
    };
    assert_mentions(&error.to_string(), &["f32", "patch"]);
    assert!(Plan::new(&far, Sampling::Tolerance(finest)).is_ok());

    let square = |x: f64| patch_of([2, 2], |u, v| ([x + u, v, 0.0], 1.0));
    assert_mentions(
        &message(Plan::new(&Model::from_iter([square(0.0), square(1.0001)]), Sampling::Tolerance(1e-5))),
        &["meet its neighbours"],
    );

    let sphere = sample("sphere.obj");
    let needed = triangles(&sphere, Sampling::Tolerance(0.001));
    let budgeted = |budget| Plan::new(&sphere, Options::new(Sampling::Tolerance(0.001)).with_max_triangles(budget));
    assert_mentions(&message(budgeted(needed - 1)), &[&format!("take {needed} triangles")]);
    assert!(budgeted(needed).is_ok());
    for tolerance in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_mentions(&message(Plan::new(&sphere, Sampling::Tolerance(tolerance))), &["positive"]);
    }
}
