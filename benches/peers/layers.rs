//! What the GL layer, sampling by tolerance and view-dependent sampling cost beside a fixed grid.

use crate::Result;
use crate::gpu::Gpu;
use crate::report::Report;
use crate::workload::{Work, gl_points};
use evalmesh::gl::{Capability, Context, MeshMode, Target};
use evalmesh::{
    Backend, CpuMesh, Destination, Engine, Orbit, Plan, Sampling, VertexFormat, View, ViewStats, reference, wgpu,
};

pub fn bench(gpu: &Gpu, work: &Work, report: &mut Report) -> Result {
    if work.workload.name == "bicubic" && (report.wants("gpu-gl") || report.wants("cpu-gl")) {
        opengl(gpu, work, report)?;
    }
    if matches!(work.workload.name, "bicubic" | "joined") {
        if ["gpu-tolerance", "cpu-tolerance", "plan-tolerance"].iter().any(|engine| report.wants(engine)) {
            tolerance(gpu, work, report)?;
        }
        if report.wants("gpu-view") {
            view(gpu, work, report)?;
        }
    }
    Ok(())
}

/// Each run makes every GL call, and takes the recording all the way to vertices and indices.
fn opengl(gpu: &Gpu, work: &Work, report: &mut Report) -> Result {
    let nets: Vec<Vec<f32>> = work.model.patches().iter().map(gl_points).collect();
    let segments = work.workload.segments as i32;
    let record = || -> Result<Plan> {
        let mut gl = Context::with_format(VertexFormat::POSITION_NORMAL);
        gl.enable(Target::Map2Vertex3)?;
        gl.enable(Capability::AutoNormal)?;
        gl.map_grid2(segments, 0.0, 1.0, segments, 0.0, 1.0)?;
        for net in &nets {
            gl.map2(Target::Map2Vertex3, 0.0, 1.0, 3, 4, 0.0, 1.0, 12, 4, net)?;
            gl.eval_mesh2(MeshMode::Fill, 0, segments, 0, segments)?;
        }
        Ok(gl.take_plan()?)
    };
    let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
    let (vertices, indices) =
        (gpu.buffer(24 * u64::from(work.vertices()), usage), gpu.buffer(4 * u64::from(work.plan.index_count()), usage));
    let upload = || -> Result<_> {
        Ok(gpu
            .tessellator
            .create_mesh_in(&record()?, Destination { vertices: (&vertices, 0), indices: (&indices, 0) })?)
    };
    gpu.check("gpu-gl", work, &mut upload()?)?;
    report.time("gpu-gl", work.vertices(), || {
        let mut mesh = upload()?;
        gpu.run(|encoder| mesh.record(encoder))
    })?;

    let engine = Engine::new(Backend::Cpu)?;
    work.check("cpu-gl", engine.tessellate(&record()?)?.vertices(), work.workload.segments)?;
    report.time("cpu-gl", work.vertices(), || Ok(engine.tessellate(&record()?).map(drop)?))
}

/// The error at which `count` comes within 3% of the fixed grid's vertices.
fn matching_error(work: &Work, mut error: f64, mut count: impl FnMut(f64) -> Result<u32>) -> Result<f64> {
    for _ in 0..20 {
        let excess = f64::from(count(error)?) / f64::from(work.vertices());
        if (excess - 1.0).abs() < 0.03 {
            return Ok(error);
        }
        error *= excess;
    }
    Err("no error gives the fixed grid's vertex count".into())
}

fn tolerance(gpu: &Gpu, work: &Work, report: &mut Report) -> Result {
    let plan = |error| Plan::new(&work.model, Sampling::Tolerance(error));
    let error = matching_error(work, 1e-4, |error| Ok(plan(error)?.vertex_count()))?;
    let chosen = plan(error)?;
    let (vertices, want) = (chosen.vertex_count(), reference::tessellate(&chosen)?);
    let check = |engine: &str, got: &[f32]| {
        let agrees = got.len() == want.vertices().len()
            && got.iter().zip(want.vertices()).all(|(got, want)| (got - want).abs() < 1e-3);
        if agrees { Ok(()) } else { Err(format!("{engine} differs from the reference")) }
    };

    let mut mesh = gpu.tessellator.create_mesh(&chosen)?;
    gpu.run(|encoder| mesh.record(encoder))?;
    check("gpu-tolerance", &gpu.read(mesh.parts()[0].vertices())?)?;
    report.time("gpu-tolerance", vertices, || gpu.run(|encoder| mesh.record(encoder)))?;
    let mut mesh = CpuMesh::new(&chosen)?;
    check("cpu-tolerance", mesh.mesh().vertices())?;
    report.time("cpu-tolerance", vertices, || {
        mesh.evaluate();
        Ok(())
    })?;
    report.time("plan-tolerance", vertices, || Ok(plan(error).map(drop)?))
}

/// A whole frame: the camera's upload, culling, rates, allocation, vertices and indices.
fn view(gpu: &Gpu, work: &Work, report: &mut Report) -> Result {
    let mut mesh =
        gpu.tessellator.create_mesh(&Plan::new(&work.model, Sampling::ViewDependent { vertex_budget: 5_000_000 })?)?;
    let (bounds, viewport) = (work.model.bounds().ok_or("empty")?, [1920, 1080]);
    let camera = Orbit::default().camera(&bounds, viewport).view_projection();
    let mut frame = |pixels: f64, read: bool| -> Result<Option<ViewStats>> {
        mesh.set_view(&View::new(camera, viewport, pixels as f32))?;
        gpu.run(|encoder| mesh.record(encoder))?;
        Ok(mesh
            .view_stats()
            .filter(|_| read)
            .map(|stats| gpu.read::<ViewStats>(stats))
            .transpose()?
            .map(|stats| stats[0]))
    };
    let pixels = matching_error(work, 0.1, |pixels| Ok(frame(pixels, true)?.ok_or("no statistics")?.wanted_vertices))?;
    let vertices = frame(pixels, true)?.ok_or("no statistics")?.vertices;
    report.time("gpu-view", vertices, || frame(pixels, false).map(drop))?;

    // The GPU chose the parameters, but x and y are linear in them, so each vertex tells its own.
    let side = work.workload.patches.isqrt();
    let span = work.model.patches()[0].premultiplied_points()[3][0];
    for vertex in gpu.read::<[f32; 6]>(mesh.parts()[0].vertices())?[..vertices as usize].iter().step_by(2003) {
        let [x, y, z] = [0, 1, 2].map(|k| f64::from(vertex[k]));
        let [column, row] = [x, y].map(|at| ((at * side as f64 + 1e-4) as usize).min(side - 1));
        let [u, v] = [(x, column), (y, row)].map(|(at, patch)| (at - patch as f64 / side as f64) / span);
        if (reference::position(&work.model.patches()[row * side + column], u, v)[2] - z).abs() > 1e-5 {
            return Err(format!("gpu-view: {vertex:?} is not on the surface").into());
        }
    }
    Ok(())
}
