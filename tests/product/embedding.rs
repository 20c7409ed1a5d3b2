//! A host's own device, buffers and control points.

use crate::support::*;
use evalmesh::{ControlPoints, CpuMesh, Destination, Model, Patch, Plan, Sampling, VertexFormat, reference, wgpu};
use wgpu::BufferUsages as Usage;

const SAMPLING: Sampling = Sampling::Segments(6, 6);

fn bent(point: DVec3) -> DVec3 {
    point * DVec3::new(1.0, 1.0 + 0.3 * point.z, 2.0) + DVec3::new(0.2 * point.z * point.z, 0.0, 30.0)
}

fn points_of(patches: &[evalmesh::Patch]) -> ControlPoints {
    ControlPoints::premultiplied(patches.iter().flat_map(|patch| patch.premultiplied_points()).copied())
}

#[test]
fn a_mesh_in_the_hosts_buffers_leaves_the_bytes_around_it_alone() {
    let host = host();
    let small = host
        .with_limits(wgpu::Limits { max_storage_buffer_binding_size: 1 << 15, ..wgpu::Limits::downlevel_defaults() });
    let plan = Plan::new(&sample("vase.bpt"), Sampling::Segments(45, 45)).unwrap();
    let want = reference::tessellate(&plan).unwrap();
    for (host, lead) in [(&*host, 0), (&*host, 77), (&small, 130)] {
        host.assert_fills_only_its_place(&plan, &want, 3.0, lead);
    }
}

#[test]
fn unfit_host_buffers_are_errors_and_not_panics() {
    let host = host();
    let plan = Plan::new(&sample("vase.bpt"), SAMPLING).unwrap();
    let [good, other, unbound] =
        [Usage::STORAGE, Usage::STORAGE, Usage::VERTEX].map(|usage| host.buffer(&[0u32; 8000], usage));
    let fault =
        |vertices| message(host.tessellator.create_mesh_in(&plan, Destination { vertices, indices: (&good, 0) }));
    assert_mentions(&fault((&good, 0)), &["different buffers"]);
    assert_mentions(&fault((&unbound, 0)), &["vertex buffer", "STORAGE"]);
    assert_mentions(&fault((&other, 2)), &["multiple of 4"]);
    assert_mentions(&fault((&other, 30_000)), &["too few"]);
    assert_mentions(&fault((&other, u64::MAX - 3)), &["too few"]);
    let mut mesh = host.tessellator.create_mesh(&plan).unwrap();
    assert_mentions(&message(mesh.bind_control_points(&good, 8)), &["multiple of 16"]);
    assert_mentions(&message(mesh.bind_control_points(&good, 31_984)), &["too few"]);
}

#[test]
fn indices_are_written_once_unless_asked_for_again() {
    let host = host();
    let plan = Plan::new(&sample("vase.bpt"), SAMPLING).unwrap();
    let (want, zeros) = (reference::tessellate(&plan).unwrap(), vec![0u32; plan.index_count() as usize]);
    let (vertices, indices) = (host.buffer(want.vertices(), Usage::STORAGE), host.buffer(&zeros, Usage::STORAGE));
    let mut mesh = host
        .tessellator
        .create_mesh_in(&plan, Destination { vertices: (&vertices, 0), indices: (&indices, 0) })
        .unwrap();
    for (invalidates, expected) in [(false, want.indices()), (false, &zeros), (true, want.indices())] {
        host.queue.write_buffer(&indices, 0, bytemuck::cast_slice(&zeros));
        if invalidates {
            mesh.invalidate_indices();
        }
        host.submit(|encoder| mesh.record(encoder));
        assert!(host.read::<u32>(indices.slice(..)) == expected);
    }
}

#[test]
fn control_points_move_by_upload_or_from_a_hosts_buffer() {
    let host = host();
    for name in ["vase.bpt", "sphere.obj"] {
        let (plan, after) = (
            Plan::new(&sample(name).patches().iter().cloned().collect(), SAMPLING).unwrap(),
            moved(&sample(name), bent),
        );
        let want = reference::tessellate(&Plan::new(&after, SAMPLING).unwrap()).unwrap();

        let (mut gpu, mut cpu) = (host.tessellator.create_mesh(&plan).unwrap(), CpuMesh::new(&plan).unwrap());
        for (first, patches) in [(3, &after.patches()[3..]), (0, &after.patches()[..3])] {
            gpu.set_control_points(first, points_of(patches)).unwrap();
            cpu.set_control_points(first, points_of(patches)).unwrap();
        }
        cpu.evaluate();
        assert_matches(cpu.mesh(), &want, 5.0, name);
        assert_vertices_match(&host.vertices_of(&mut gpu), &want, 5.0, name);

        let weighted = after
            .patches()
            .iter()
            .flat_map(|patch| patch.premultiplied_points())
            .map(|&[x, y, z, w]| [x / w, y / w, z / w, w].map(|x| x as f32));
        let buffer = host.buffer(&[[f32::NAN; 4]; 19].into_iter().chain(weighted).collect::<Vec<_>>(), Usage::STORAGE);
        let mut fed = host.tessellator.create_mesh(&plan).unwrap();
        fed.bind_control_points(&buffer, 16 * 19).unwrap();
        assert_vertices_match(&host.vertices_of(&mut fed), &want, 5.0, name);
    }
}

#[test]
fn many_points_in_f32_move_all_at_once_or_in_runs() {
    // Enough patches for several parts, and for several uploads.
    let (host, side) = (host(), 48);
    let points = |lift: f32| -> Vec<[f32; 3]> {
        let nets = (0..side * side).flat_map(|patch| (0..16).map(move |k| (patch % side, patch / side, k)));
        let places = nets.map(|(column, row, k)| [3 * column + k % 4, 3 * row + k / 4].map(|x| x as f32 / 64.0 - 1.0));
        places.map(|[x, y]| [x, y, lift * (3.0 * x + y).sin()]).collect()
    };
    let plan = |points: &[[f32; 3]]| {
        let model: Model = points.chunks(16).map(|net| Patch::new([4, 4], net).unwrap()).collect();
        Plan::new(&model, Sampling::Segments(4, 4)).unwrap()
    };
    let flat = plan(&points(0.0));
    let (mut gpu, mut cpu) = (host.tessellator.create_mesh(&flat).unwrap(), CpuMesh::new(&flat).unwrap());
    for (lift, patches_in_run) in [(0.2, side * side), (-0.3, 500)] {
        let points = points(lift);
        for (run, points) in points.chunks(16 * patches_in_run).enumerate() {
            gpu.set_control_points(run * patches_in_run, points).unwrap();
            cpu.set_control_points(run * patches_in_run, points).unwrap();
        }
        cpu.evaluate();
        let want = reference::tessellate(&plan(&points)).unwrap();
        assert_matches(cpu.mesh(), &want, 3.0, lift);
        assert_vertices_match(&host.vertices_of(&mut gpu), &want, 3.0, lift);
    }
}

#[test]
fn moving_one_patch_alone_opens_no_crack() {
    let torus = sample("torus.obj");
    let mut mesh = CpuMesh::new(&Plan::new(&torus, SAMPLING).unwrap()).unwrap();
    let before = mesh.mesh().clone();
    mesh.set_control_points(5, points_of(&moved(&torus, |point| point * 1.1).patches()[5..6])).unwrap();
    mesh.evaluate();
    assert!(*mesh.mesh() != before);
    assert_closed(&corners(mesh.mesh()), 0, "torus");
}

#[test]
fn bad_control_points_change_nothing() {
    let mut mesh = CpuMesh::new(&Plan::new(&sample("vase.bpt"), SAMPLING).unwrap()).unwrap();
    let before = mesh.mesh().clone();
    assert_mentions(&message(mesh.set_control_points(2, [[1.0; 3]; 20])), &["shape 3", "16", "4 were given"]);
    assert_mentions(&message(mesh.set_control_points(15, [[1.0; 3]; 32])), &["only 16"]);
    assert_mentions(&message(mesh.set_control_points(0, [[f32::NAN; 3]; 16])), &["finite"]);
    assert_mentions(
        &message(mesh.set_control_points(0, ControlPoints::weighted([([1.0; 3], 2.0); 16]))),
        &["without weights"],
    );
    mesh.evaluate();
    assert!(*mesh.mesh() == before);
}

#[test]
fn points_that_could_have_no_effect_are_refused() {
    let host = host();
    let (zeros, pose) =
        (Model::from_iter([Patch::new([2, 2], [[0.0; 3]; 4]).unwrap()]), [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]);
    let buffer = host.buffer(&[[1.0f32; 4]; 4], Usage::STORAGE);
    let mesh = |plan: evalmesh::Result<Plan>| host.tessellator.create_mesh(&plan.unwrap()).unwrap();
    for sampling in [SAMPLING, Sampling::default(), Sampling::ViewDependent { vertex_budget: 100 }] {
        let mut pinned = mesh(Plan::new(&zeros, sampling));
        assert_mentions(&message(pinned.set_control_points(0, pose)), &["shape 0", "single point", "Sampling::Grid"]);
        assert_mentions(&message(pinned.bind_control_points(&buffer, 0)), &["single point"]);
    }
    let grid = evalmesh::Grid::new(1, 0.0, 1.0);
    let mut free = mesh(Plan::new(&zeros, Sampling::Grid(grid.clone(), grid)));
    free.set_control_points(0, pose).unwrap();
    assert_eq!(host.vertices_of(&mut free)[18..], [1.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
    free.bind_control_points(&buffer, 0).unwrap();
    assert_mentions(&message(free.set_control_points(0, pose)), &["bound buffer"]);

    let mut recorded = mesh(evalmesh::gl::Context::new().take_plan().map_err(Into::into));
    assert_mentions(&message(recorded.bind_control_points(&buffer, 0)), &["no control points"]);
}

#[test]
fn the_buffer_layout_describes_the_vertices() {
    let layout = VertexFormat::POSITION_NORMAL.buffer_layout();
    assert_eq!(
        (layout.array_stride, layout.attributes),
        (24, &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3][..])
    );
    let all = wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x3, 2 => Float32x4, 3 => Float32x4, 4 => Float32];
    let layout = VertexFormat::OPENGL.buffer_layout();
    assert_eq!((layout.array_stride, layout.attributes), (64, &all[..]));
}

#[test]
fn an_empty_model_records_nothing() {
    let host = host();
    for sampling in [SAMPLING, Sampling::ViewDependent { vertex_budget: 100 }] {
        let mut mesh = host.tessellator.create_mesh(&Plan::new(&Model::new(), sampling).unwrap()).unwrap();
        host.submit(|encoder| mesh.record(encoder));
        assert!(mesh.parts().is_empty());
    }
}

#[test]
fn kernels_compile_through_the_hosts_pipeline_cache() {
    let host = host();
    let plan = Plan::new(&sample("vase.bpt"), SAMPLING).unwrap();
    let adapter = evalmesh::adapters().remove(0);
    let required_features = adapter.features() & wgpu::Features::PIPELINE_CACHE;
    // Only Vulkan has one.
    assert_eq!(required_features.is_empty(), adapter.get_info().backend != wgpu::Backend::Vulkan);
    if required_features.is_empty() {
        return;
    }
    let descriptor = wgpu::DeviceDescriptor { required_features, ..Default::default() };
    let open = || pollster::block_on(adapter.request_device(&descriptor)).unwrap();
    let (device, queue) = open();
    // SAFETY: there is no data to trust. wgpu has no safe way to make a cache.
    let cache = unsafe {
        device.create_pipeline_cache(&wgpu::PipelineCacheDescriptor { label: None, data: None, fallback: true })
    };
    let tessellator = evalmesh::Tessellator::new(&device, &queue).unwrap().with_pipeline_cache(&cache);
    let own = Host { tessellator, device, queue, ..host.with_limits(wgpu::Limits::downlevel_defaults()) };
    own.assert_fills_only_its_place(&plan, &reference::tessellate(&plan).unwrap(), 3.0, 0);

    // A software driver's cache stays empty, but wgpu can tell that it was given one of another device.
    let (device, queue) = open();
    let scope = device.push_error_scope(wgpu::ErrorFilter::Validation);
    evalmesh::Tessellator::new(&device, &queue).unwrap().with_pipeline_cache(&cache).create_mesh(&plan).unwrap();
    assert_mentions(&pollster::block_on(scope.pop()).unwrap().to_string(), &["PipelineCache"]);
}
