//! Work past a device's limits is split; what cannot be done is an error.

use crate::support::*;
use evalmesh::{Error, Grid, Model, Options, Plan, Primitive, Sampling, Tessellator, reference, wgpu};
use fastrand::Rng;

fn tiny_limits() -> wgpu::Limits {
    wgpu::Limits {
        max_storage_buffer_binding_size: 1 << 18,
        max_compute_workgroups_per_dimension: 7,
        ..wgpu::Limits::downlevel_defaults()
    }
}

#[test]
fn small_buffers_and_short_dispatches_change_no_bit() {
    let host = host();
    let small = host.with_limits(tiny_limits());
    for (name, u, v) in [("sphere.obj", 150, 150), ("shell.obj", 3, 3), ("trefoil.obj", 30_000, 1)] {
        let plan = Plan::new(&sample(name), Sampling::Segments(u, v)).unwrap();
        let whole = host.gpu.tessellate(&plan).unwrap();
        assert!(small.gpu.tessellate(&plan).unwrap() == whole, "{name}");

        // Each part draws from its own buffers alone.
        let mut mesh = small.tessellator.create_mesh(&plan).unwrap();
        small.submit(|encoder| mesh.record(encoder));
        assert!(mesh.parts().len() > 2);
        let floats = plan.format().floats();
        let drawn = mesh.parts().iter().flat_map(|part| {
            let vertices: Vec<f32> = small.read(part.vertices());
            small.read::<u32>(part.indices()).into_iter().map(move |index| vector(&vertices[index as usize * floats..]))
        });
        let positions = positions(&whole);
        assert!(drawn.eq(whole.indices().iter().map(|&index| positions[index as usize])), "{name}");
    }
}

#[test]
fn cut_grids_keep_all_their_lines_and_points() {
    let host = host();
    let model = Model::from_iter([sheet(&mut Rng::with_seed(0), [4, 4], 1.0, 0.0)]);
    for primitive in [Primitive::Lines, Primitive::Points] {
        let plan = Plan::new(&model, Options::new(Sampling::Segments(300, 250)).with_primitive(primitive)).unwrap();
        let sorted = |mesh: evalmesh::Mesh| {
            let mut primitives: Vec<Vec<u32>> = mesh.indices().chunks(primitive.corners()).map(Vec::from).collect();
            primitives.sort();
            primitives
        };
        let want = sorted(reference::tessellate(&plan).unwrap());
        assert!(sorted(host.with_limits(tiny_limits()).gpu.tessellate(&plan).unwrap()) == want);
        assert!(sorted(host.cpu.tessellate(&plan).unwrap()) == want);
    }
}

#[test]
fn very_wide_grids_and_large_stitched_patches_stay_closed() {
    let pillow = sample("pillow.bez");
    for (u, v) in [(300_000, 1), (600, 520)] {
        let model = if v == 1 { Model::from_iter([pillow.patches()[0].clone()]) } else { pillow.clone() };
        for mesh in host().meshes(&Plan::new(&model, Sampling::Segments(u, v)).unwrap()) {
            let surface = Surface::of(&corners(&mesh));
            assert_eq!(
                (surface.open_edges.len(), surface.euler_number),
                if v == 1 { (2 * u as usize + 2, 1) } else { (0, 2) }
            );
        }
    }
}

#[test]
fn an_order_30_patch_at_2000_segments_is_right() {
    // A pole down the length of each strip is the most work that one invocation can be given.
    let rng = &mut Rng::with_seed(0);
    let patch = patch_of([30, 30], |u, v| ([u, u * v, u * between(rng, -0.1, 0.1)], 1.0));
    let plan = Plan::new(&Model::from_iter([patch.clone()]), Sampling::Segments(2000, 2000)).unwrap();
    let [gpu, cpu] = host().meshes(&plan);
    assert_eq!((gpu.vertex_count(), gpu.primitive_count(Primitive::Triangles)), (2001 * 2001, 2 * 2000 * 2000 - 2000));
    assert_matches(&gpu, &cpu, 1.0, "gpu and cpu");
    for at in (0..2001 * 2001).step_by(8009).chain((0..2001).step_by(23).map(|row| row * 2001)) {
        let (vertex, u, v) = (&gpu.vertices()[6 * at..], (at % 2001) as f64 / 2000.0, (at / 2001) as f64 / 2000.0);
        assert!(vector(vertex).distance(reference::position(&patch, u, v).into()) < 1e-5);
        assert!(degrees(vector(&vertex[3..]), reference::normal(&patch, u, v).unwrap().into()) < 0.05);
    }
}

#[test]
fn a_stream_is_the_mesh_in_chunks_that_stand_alone() {
    let plan = Plan::new(&sample("pillow.bez").patches()[..1].iter().cloned().collect(), Sampling::Segments(800, 800))
        .unwrap();
    for engine in host().engines() {
        let (mut vertices, mut indices, mut chunks) = (Vec::<f32>::new(), Vec::<u32>::new(), 0);
        let collect = |chunk: evalmesh::Chunk| {
            let held = chunk.first_vertex..chunk.first_vertex + chunk.vertices.len() as u32 / 6;
            assert!(chunk.indices.iter().all(|index| held.contains(index)));
            assert_eq!(chunk.draws.iter().map(|draw| draw.indices.len()).sum::<usize>(), chunk.indices.len());
            vertices.extend(chunk.new_vertices());
            assert!(vertices[6 * chunk.first_vertex as usize..] == *chunk.vertices);
            indices.extend(chunk.indices);
            chunks += 1;
            Ok(())
        };
        engine.stream(&plan, collect).unwrap();
        let mesh = engine.tessellate(&plan).unwrap();
        assert!(chunks > 1 && mesh.vertices() == vertices && mesh.indices() == indices);
        assert_mentions(
            &message(engine.stream(&plan, |_| Err(std::io::Error::other("the sink is full").into()))),
            &["the sink is full"],
        );
    }
}

#[test]
fn absurd_requests_are_refused_with_their_size() {
    let model = sample("vase.bpt");
    assert_mentions(
        &message(Plan::new(&model, Sampling::Segments(1_000_000, 1_000_000))),
        &["32000000000000 triangles", "TB"],
    );
    assert!(matches!(Plan::new(&model, Sampling::Segments(u32::MAX, u32::MAX)), Err(Error::TooLarge { .. })));
    assert_mentions(&message(Plan::new(&model, Sampling::Segments(0, 4))), &["not 0"]);
    let everything = Grid::new(1, 0.0, 1.0).with_range(i32::MIN..=i32::MAX);
    assert!(matches!(Plan::new(&model, Sampling::Grid(everything.clone(), everything)), Err(Error::TooLarge { .. })));
    assert_mentions(
        &message(Plan::new(&model, Sampling::Grid(Grid::new(1, 0.0, f64::NAN), Grid::new(1, 0.0, 1.0)))),
        &["finite"],
    );
}

#[test]
fn a_device_that_cannot_do_the_work_is_an_error() {
    let host = host();
    let plan = |segments| Plan::new(&sample("vase.bpt"), Sampling::Segments(segments, 2)).unwrap();
    let small = host.with_limits(tiny_limits());
    assert!(matches!(small.tessellator.create_mesh(&plan(20_000)), Err(Error::DeviceLimit(_))));

    small.device.destroy();
    let result = small.gpu.tessellate(&plan(4));
    assert!(matches!(result, Err(Error::DeviceLost(_))), "{result:?}");

    let descriptor =
        wgpu::DeviceDescriptor { required_limits: wgpu::Limits::downlevel_webgl2_defaults(), ..Default::default() };
    let (device, queue) = pollster::block_on(evalmesh::adapters()[0].request_device(&descriptor)).unwrap();
    assert_mentions(&message(Tessellator::new(&device, &queue)), &["compute shaders"]);
}
