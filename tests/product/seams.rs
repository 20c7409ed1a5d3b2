//! Neighbours agree: edges are found, closed bit for bit, and welded.

use crate::support::*;
use evalmesh::{Attribute, AttributeMap, EdgeCounts, Model, Options, Patch, Plan, Sampling, VertexFormat};
use fastrand::Rng;
use std::collections::HashSet;

fn edges(model: &Model) -> [usize; 3] {
    let counts = EdgeCounts::of(model);
    [counts.shared, counts.open, counts.collapsed]
}

#[test]
fn edges_are_counted() {
    assert_eq!(edges(&sample("sphere.obj")), [12, 0, 8]);
    assert_eq!(edges(&sample("torus.obj")), [32, 0, 0]);
    assert_eq!(edges(&sample("vase.bpt")), [28, 4, 4]);
    assert_eq!(edges(&sample("trefoil.obj")), [0, 0, 0]);
}

#[test]
fn the_edges_of_a_large_sheet_are_found_exact_or_rounded() {
    let (rng, side) = (&mut Rng::with_seed(1), 40);
    let tile = |k: usize| {
        let corner = [k % side, k / side].map(|x| x as f64 - 20.0);
        patch_of([4, 4], |u, v| ([corner[0] + u, corner[1] + v, (corner[0] + u).sin()], 1.0))
    };
    let exact: Model = (0..side * side).map(tile).collect();
    for model in [moved(&exact, |point| point + jitter(rng, 1e-4)), exact] {
        assert_eq!(edges(&model), [2 * side * (side - 1), 4 * side, 0]);
    }
}

#[test]
fn fixed_segments_close_every_closed_model() {
    let host = host();
    let balls = (0..8).map(|seed| (ball(&mut Rng::with_seed(seed), [1.0, 10.0][seed as usize % 2]), 2));
    let samples = [("sphere.obj", 2), ("torus.obj", 0), ("pillow.bez", 2), ("top.newell", 2), ("tent.bv", 2)];
    for (number, (model, euler_number)) in balls.chain(samples.map(|(name, euler)| (sample(name), euler))).enumerate() {
        assert_eq!(edges(&model)[1], 0, "model {number}");
        for [u, v] in [[2, 2], [7, 7], [3, 11], [40, 2]] {
            let plan = Plan::new(&model, Sampling::Segments(u, v)).unwrap();
            host.meshes(&plan).iter().for_each(|mesh| assert_closed(&corners(mesh), euler_number, (number, u, v)));
        }
    }
}

#[test]
fn a_patch_may_be_its_own_neighbour() {
    // A loop swept round a loop: one patch whose opposite sides meet.
    let ring = [[1.0, 0.0], [1.0, 1.2], [-2.5, 2.0], [-2.5, -2.0], [1.0, -1.2], [1.0, 0.0]];
    let doughnut = patch_of([6, 6], |u, v| {
        let ([x, y], [out, z]) = (ring[(5.0 * u).round() as usize], ring[(5.0 * v).round() as usize]);
        ([x * (1.0 + 0.2 * out), y * (1.0 + 0.2 * out), 0.2 * z], 1.0)
    });
    let model = Model::from_iter([doughnut]);
    assert_eq!(edges(&model), [2, 0, 0]);
    for sampling in [Sampling::Segments(9, 5), Sampling::Tolerance(0.01), Sampling::Tolerance(100.0)] {
        host()
            .meshes(&Plan::new(&model, sampling.clone()).unwrap())
            .iter()
            .for_each(|mesh| assert_closed(&corners(mesh), 0, &sampling));
    }
}

fn cuboid(size: DVec3) -> Model {
    let face = |face: usize| {
        let out = DVec3::AXES[face / 2] * [1.0, -1.0][face % 2];
        let along = DVec3::AXES[(face / 2 + 1) % 3];
        patch_of([2, 2], |u, v| {
            (((out + along * (2.0 * u - 1.0) + out.cross(along) * (2.0 * v - 1.0)) * size).to_array(), 1.0)
        })
    };
    (0..6).map(face).collect()
}

#[test]
fn thin_features_are_not_mistaken_for_rounding() {
    let plate = cuboid(DVec3::new(1.0, 1.0, 1e-6));
    assert_eq!(edges(&plate), [12, 0, 0]);
    assert_closed(
        &corners(&host().cpu.tessellate(&Plan::new(&plate, Sampling::Segments(3, 3)).unwrap()).unwrap()),
        2,
        "plate",
    );
    let ribbon = Model::from_iter([patch_of([2, 2], |u, v| ([u, 1e-7 * v, 0.0], 1.0))]);
    assert_eq!(edges(&ribbon), [0, 4, 0]);
}

#[test]
fn the_pieces_of_a_curve_share_their_ends() {
    for mut mesh in host().meshes(&Plan::new(&sample("trefoil.obj"), Sampling::Tolerance(0.001)).unwrap()) {
        mesh.weld().unwrap();
        let [starts, ends] = [0, 1].map(|end| mesh.lines().map(|line| line[end]).collect::<HashSet<_>>());
        assert_eq!((starts.len(), &starts), (mesh.vertex_count() as usize, &ends));
    }
}

#[test]
fn welding_merges_smooth_edges_and_keeps_creases_and_texture_seams() {
    let welded = |model: &Model, options: Options| {
        host().meshes(&Plan::new(model, options).unwrap()).map(|mut mesh| {
            let before = corners(&mesh);
            mesh.weld().unwrap();
            assert_eq!(corners(&mesh), before);
            mesh.vertex_count()
        })
    };
    let four = || Options::new(Sampling::Segments(4, 4));
    assert_eq!(welded(&sample("sphere.obj"), four()), [16 * 7 + 2; 2]);
    assert_eq!(welded(&sample("torus.obj"), four()), [16 * 16; 2]);
    assert_eq!(welded(&cuboid(DVec3::ONE), four()), [6 * 25; 2]);
    assert_eq!(welded(&cuboid(DVec3::ONE), four().with_format(VertexFormat::POSITION)), [125 - 27; 2]);

    let half = |x: f64, s: f64| -> Patch {
        let texture = AttributeMap::patch([2, 1], &[[s], [s + 1.0]]).unwrap();
        patch_of([2, 2], |u, v| ([x + u, v, 0.0], 1.0)).with_map(Attribute::TexCoord, texture).unwrap()
    };
    assert_eq!(welded(&Model::from_iter([half(0.0, 0.0), half(1.0, 1.0)]), four()), [45; 2]);
    assert_eq!(welded(&Model::from_iter([half(0.0, 0.0), half(1.0, 0.0)]), four()), [50; 2]);
}
