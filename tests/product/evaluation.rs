//! Both backends against the f64 reference and closed forms, over orders, weights, maps and grids.

use crate::support::*;
use evalmesh::{
    Attribute, AttributeMap, ControlPoints, Curve, Grid, Model, Options, Patch, Plan, Primitive, Sampling,
    VertexFormat, reference,
};
use fastrand::Rng;

const MAPPED: [Attribute; 4] = [Attribute::Normal, Attribute::Color, Attribute::TexCoord, Attribute::ColorIndex];

/// Each order along v costs a software driver a shader, and the conformance suite has them all.
fn order_along(rng: &mut Rng) -> usize {
    rng.choice([2, 3, 4, 4, 7, 30]).unwrap()
}

fn random_model(rng: &mut Rng) -> Model {
    let values = |rng: &mut Rng, count: usize| -> Vec<[f64; 4]> {
        (0..count).map(|_| [0; 4].map(|_| between(rng, 0.3, 1.0))).collect()
    };
    let domain = |rng: &mut Rng| rng.choice([[0.0, 1.0], [1.0, 0.0], [-0.5, 2.0]]).unwrap();
    let mut model = Model::new();
    for height in 0..rng.u8(1..5) {
        let (orders, spread) = ([rng.usize(2..=30), order_along(rng)], rng.choice([1.0, 3.0]).unwrap());
        let mut patch = sheet(rng, orders, spread, height.into()).with_domain(domain(rng), domain(rng)).unwrap();
        let points: Vec<_> =
            (0..order_along(rng)).map(|_| (jitter(rng, 1.0).to_array(), spread.powf(rng.f64()))).collect();
        let mut curve = Curve::new(ControlPoints::weighted(points)).unwrap().with_domain(domain(rng)).unwrap();
        for attribute in MAPPED {
            let orders = [rng.usize(1..=30), rng.usize(1..=4)];
            if rng.u8(..3) == 0 {
                let map = AttributeMap::patch(orders, &values(rng, orders[0] * orders[1])).unwrap();
                patch = patch.with_map(attribute, map.with_domain(&[[-1.0, 3.0], [2.5, -0.5]]).unwrap()).unwrap();
                curve = curve.with_map(attribute, AttributeMap::curve(&values(rng, orders[1])).unwrap()).unwrap();
            }
        }
        model.add_patch(patch);
        model.add_curve(curve);
    }
    model
}

#[test]
fn backends_match_the_reference_on_mixed_batches() {
    let host = host();
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let model = random_model(rng);
        let mut grid = || {
            Grid::new(rng.u32(20..40), between(rng, 0.2, 0.4), between(rng, 0.6, 0.8))
                .with_range(rng.i32(-5..5)..=rng.i32(5..25))
        };
        let sampling = if seed % 2 == 0 {
            Sampling::Grid(grid(), grid())
        } else {
            Sampling::Segments(rng.u32(1..40), rng.u32(1..20))
        };
        let formats = [
            VertexFormat::POSITION,
            VertexFormat::POSITION_NORMAL,
            model.vertex_format(),
            model.vertex_format().with(Attribute::TexCoordRq),
        ];
        let primitive = rng.choice([Primitive::Triangles, Primitive::Lines, Primitive::Points]).unwrap();
        let options = Options::new(sampling)
            .with_format(rng.choice(formats).unwrap())
            .with_primitive(primitive)
            .with_flip(rng.bool());
        let plan = Plan::new(&model, options).unwrap();
        let want = reference::tessellate(&plan).unwrap();
        host.meshes(&plan)
            .iter()
            .for_each(|mesh| assert_matches(mesh, &want, model.bounds().unwrap().diagonal(), seed));
    }
}

/// z = x y over x from 0 to 2 and y from 1 to 3, in coordinates that are x and y themselves.
fn saddle() -> Patch {
    Patch::new([2, 2], [[0.0, 1.0, 0.0], [2.0, 1.0, 2.0], [0.0, 3.0, 0.0], [2.0, 3.0, 6.0]])
        .unwrap()
        .with_domain([0.0, 2.0], [1.0, 3.0])
        .unwrap()
}

#[test]
fn a_grid_continues_past_its_ends_and_maps_keep_their_own_domains() {
    let ramp = AttributeMap::patch([2, 1], &[[0.0], [1.0]]).unwrap().with_domain(&[[10.0, 0.0], [0.0, 1.0]]).unwrap();
    let model = Model::from_iter([saddle().with_map(Attribute::ColorIndex, ramp).unwrap()]);
    let plan =
        Plan::new(&model, Sampling::Grid(Grid::new(4, 0.0, 2.0).with_range(-2..=6), Grid::new(2, 3.0, 1.0))).unwrap();
    for mesh in host().meshes(&plan) {
        assert_eq!((mesh.vertex_count(), mesh.primitive_count(Primitive::Triangles)), (27, 32));
        for (at, vertex) in mesh.vertices().chunks(7).enumerate() {
            let (x, y) = ((at % 9) as f64 / 2.0 - 1.0, 3.0 - (at / 9) as f64);
            assert!(vector(vertex).distance(DVec3::new(x, y, x * y)) < 1e-5, "{vertex:?}");
            assert!(degrees(vector(&vertex[3..]), DVec3::new(-y, -x, 1.0).normalize()) < 1e-3, "{vertex:?}");
            assert!((f64::from(vertex[6]) - (1.0 - x / 10.0)).abs() < 1e-6);
        }
    }
}

#[test]
fn corners_are_the_control_points_exactly() {
    let host = host();
    for (seed, segments) in [1, 3, 10, 41, 49, 103].into_iter().enumerate() {
        let rng = &mut Rng::with_seed(seed as u64);
        let (offset, orders) = (jitter(rng, 100.0 * (seed % 2) as f64), [rng.usize(2..=30), order_along(rng)]);
        let points: Vec<[f32; 3]> =
            (0..orders[0] * orders[1]).map(|_| (offset + jitter(rng, 1.0)).as_vec3().to_array()).collect();
        let plan = Plan::new(
            &Model::from_iter([Patch::new(orders, &points).unwrap()]),
            Sampling::Segments(segments, segments),
        )
        .unwrap();
        let corners = |points: &[[f32; 3]], width: usize| {
            [points[0], points[width - 1], points[points.len() - width], points[points.len() - 1]]
        };
        for mesh in host.meshes(&plan) {
            assert_eq!(
                corners(&mesh.positions().collect::<Vec<_>>(), segments as usize + 1),
                corners(&points, orders[0])
            );
        }
    }
}

#[test]
fn each_primitive_connects_a_grid_as_documented() {
    let indices = |primitive, flip| {
        let options = Options::new(Sampling::Segments(2, 1)).with_primitive(primitive).with_flip(flip);
        let [gpu, cpu] = host().meshes(&Plan::new(&Model::from_iter([saddle()]), options).unwrap());
        assert_eq!(gpu.indices(), cpu.indices());
        gpu.indices().to_vec()
    };
    assert_eq!(indices(Primitive::Triangles, false), [4, 0, 1, 4, 3, 0, 5, 1, 2, 5, 4, 1]);
    assert_eq!(indices(Primitive::Triangles, true), [4, 1, 0, 4, 0, 3, 5, 2, 1, 5, 1, 4]);
    assert_eq!(indices(Primitive::Lines, false), [0, 1, 1, 2, 3, 4, 4, 5, 0, 3, 1, 4, 2, 5]);
    assert_eq!(indices(Primitive::Points, false), [0, 1, 2, 3, 4, 5]);
}

#[test]
fn with_w_positions_stay_homogeneous() {
    let options = Options::new(Sampling::Segments(6, 6)).with_format(VertexFormat::POSITION_NORMAL.with(Attribute::W));
    for mesh in host().meshes(&Plan::new(&sample("sphere.obj"), options).unwrap()) {
        assert!(mesh.vertices().chunks(7).any(|vertex| vertex[3] < 0.8));
        for vertex in mesh.vertices().chunks(7) {
            assert!(degrees(vector(vertex) / f64::from(vertex[3]), vector(&vertex[4..])) < 0.01, "{vertex:?}");
        }
    }
}

#[test]
fn empty_models_and_ranges_give_empty_meshes() {
    let empty = Grid::new(4, 0.0, 1.0).with_range(std::ops::RangeInclusive::new(3, 2));
    let plans = [
        Plan::new(&Model::new(), Sampling::default()),
        Plan::new(&sample("vase.bpt"), Sampling::Grid(empty.clone(), empty)),
    ];
    for mesh in plans.into_iter().flat_map(|plan| host().meshes(&plan.unwrap())) {
        assert_eq!((mesh.vertex_count(), mesh.indices().len(), mesh.draws().len()), (0, 0, 0));
    }
}
