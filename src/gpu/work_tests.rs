//! Holds the hardware shape to what keeps a graphics card busy.

use super::headless::Headless;
use super::work::{Command, Work, Workgroups};
use super::work_shape::WorkShape;
use crate::{Model, Orbit, Patch, Plan, Sampling, View, ViewStats, formats};

const VERTICES: std::ops::Range<u32> = 450_000..560_000;

/// Separate bicubic patches on a square grid.
fn waves(side: usize) -> Model {
    let point = |patch: usize, k: usize| {
        let [x, y] = [patch % side * 4 + k % 4, patch / side * 4 + k / 4].map(|place| place as f64);
        [x, y, (1.3 * x + 2.1 * y).sin()]
    };
    (0..side * side)
        .map(|patch| Patch::new([4, 4], std::array::from_fn::<_, 16, _>(|k| point(patch, k))).unwrap())
        .collect()
}

fn hardware() -> Headless {
    Headless::open_preferred().unwrap().in_shape(WorkShape::Hardware)
}

/// `commands` are those that a view-dependent frame wrote.
fn workgroups(work: &Work, commands: &[Command]) -> u32 {
    // A kernel and its sequel share a command, and count once.
    let counts =
        work.steps.chunk_by(|a, b| a.command == b.command).map(|steps| &steps[0]).map(|step| match step.workgroups {
            Workgroups::Direct(counts) => counts,
            Workgroups::Indirect(_) => commands[step.command as usize / size_of::<Command>()].workgroups,
        });
    counts.map(|[x, y, z]| x * y * z).sum()
}

#[test]
fn half_a_million_vertices_are_a_thousand_workgroups() {
    let gpu = hardware();
    for (side, segments) in [(1, 720), (22, 32), (145, 4)] {
        let plan = Plan::new(&waves(side), Sampling::Segments(segments, segments)).unwrap();
        assert!(VERTICES.contains(&plan.vertex_count()));
        let mesh = gpu.tessellator.create_mesh(&plan).unwrap();
        let counts = [&mesh.parts[0].vertex_work, &mesh.parts[0].index_work].map(|work| workgroups(work, &[]));
        assert!(counts.iter().all(|&count| count >= 1000), "{segments} segments: {counts:?}");
    }
}

#[test]
fn so_are_those_of_faces() {
    let model = formats::read("examples/models/bearing.step").unwrap().model;
    let count = |share| Plan::new(&model, Sampling::RelativeTolerance(share)).unwrap().vertex_count();
    let share = (0..3).fold(1e-4, |share, _| share * f64::from(count(share)) / 5e5);
    let plan = Plan::new(&model, Sampling::RelativeTolerance(share)).unwrap();
    assert!(VERTICES.contains(&plan.vertex_count()), "{plan:?}");
    let mesh = hardware().tessellator.create_mesh(&plan).unwrap();
    let counts =
        [mesh.parts[0].face_work.as_ref().unwrap(), &mesh.parts[0].index_work].map(|work| workgroups(work, &[]));
    assert!(counts.iter().all(|&count| count >= 1000), "{counts:?}");
}

#[test]
fn so_are_those_of_a_view_whatever_its_budget() {
    let (gpu, model, viewport) = (hardware(), waves(22), [1000, 1000]);
    let camera = Orbit::default().camera(&model.bounds().unwrap(), viewport).view_projection();
    for vertex_budget in [600_000, 4_000_000] {
        let plan = Plan::new(&model, Sampling::ViewDependent { vertex_budget }).unwrap();
        let (mut mesh, mut pixels) = (gpu.tessellator.create_mesh(&plan).unwrap(), 0.2);
        let near_half_a_million = (0..6).find_map(|_| {
            mesh.set_view(&View::new(camera, viewport, pixels)).unwrap();
            let mut encoder = gpu.encoder();
            mesh.record(&mut encoder);
            let [bytes] = gpu.read(encoder, [mesh.parts[0].view.as_ref().unwrap().commands.slice(..)]).unwrap();
            let stats: ViewStats = bytemuck::pod_read_unaligned(&bytes[..size_of::<ViewStats>()]);
            pixels *= stats.wanted_vertices as f32 / 5e5;
            VERTICES.contains(&stats.vertices).then(|| bytemuck::pod_collect_to_vec::<_, Command>(&bytes))
        });
        let (commands, part) = (near_half_a_million.unwrap(), &mesh.parts[0]);
        let counts = [&part.vertex_work, &part.index_work].map(|work| workgroups(work, &commands));
        assert!(counts.iter().all(|&count| count >= 1000), "a budget of {vertex_budget}: {counts:?}");
    }
}
