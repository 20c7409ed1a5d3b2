//! The CPU backend, and the memory's limit.

use crate::Result;
use crate::report::Report;
use crate::workload::Work;
use evalmesh::{Backend, CpuMesh, Engine, Plan};
use rayon::prelude::*;
use std::hint::black_box;

pub fn bench(work: &Work, report: &mut Report) -> Result {
    let mut floats = vec![0.0f32; 6 * work.vertices() as usize];
    report.time("cpu-fill", work.vertices(), || {
        let value = black_box(1.5);
        black_box(&mut floats).par_chunks_mut(1 << 16).for_each(|chunk| chunk.fill(value));
        Ok(())
    })?;
    drop(floats);

    let mut mesh = CpuMesh::new(&work.plan)?;
    work.check("cpu", mesh.mesh().vertices(), work.workload.segments)?;
    report.time("cpu", work.vertices(), || {
        mesh.evaluate();
        Ok(())
    })?;
    if let Some((points, moved)) = work.moved()?.filter(|_| report.wants("cpu-moving")) {
        let frame = |mesh: &mut CpuMesh| mesh.set_control_points(0, &points).map(|()| mesh.evaluate());
        frame(&mut mesh)?;
        moved.check("cpu-moving", mesh.mesh().vertices(), work.workload.segments)?;
        report.time("cpu-moving", work.vertices(), || Ok(frame(&mut mesh)?))?;
    }
    drop(mesh);

    let engine = Engine::new(Backend::Cpu)?;
    report.time("cpu-once", work.vertices(), || Ok(engine.tessellate(&work.plan).map(drop)?))?;
    report.time("plan", work.vertices(), || Ok(Plan::new(&work.model, work.workload.sampling()).map(drop)?))
}
