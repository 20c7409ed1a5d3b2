//! Every engine on the same work in one run. `docs/performance.md` explains the rows.
//!
//!     cargo bench --bench peers -- [--json FILE] [--chart FILE.svg] [WORKLOAD or WORKLOAD/ENGINE]...

mod chart;
mod cpu;
mod curvo;
mod gpu;
mod layers;
mod mesa;
mod report;
mod whole_jobs;
mod workload;

use report::Report;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result {
    let (mut json, mut chart, mut filters) = (None, None, Vec::new());
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--json" => json = Some(arguments.next().ok_or("--json takes a file")?),
            "--chart" => chart = Some(arguments.next().ok_or("--chart takes a file")?),
            "--bench" => {}
            _ => filters.push(argument),
        }
    }
    // First-use compilation is a row of its own, and Mesa's cache on disk would hide it.
    if std::env::var_os("MESA_SHADER_CACHE_DISABLE").is_none() {
        let mut again = std::process::Command::new(std::env::current_exe()?);
        let status = again.args(std::env::args().skip(1)).env("MESA_SHADER_CACHE_DISABLE", "true").status()?;
        std::process::exit(status.code().unwrap_or(1));
    }

    let mut report = Report::new(filters);
    let gpu = gpu::Gpu::open()?;
    println!("gpu: {}\ncpu: {}", gpu.description(), evalmesh::Engine::new(evalmesh::Backend::Cpu)?.description());
    for workload in workload::ALL {
        if !report.begin(workload.name) {
            continue;
        }
        let work = workload.prepare()?;
        mesa::bench(&work, &mut report)?;
        curvo::bench(&work, &mut report)?;
        gpu.bench(&work, &mut report)?;
        cpu::bench(&work, &mut report)?;
        layers::bench(&gpu, &work, &mut report)?;
    }
    whole_jobs::bench(&mut report)?;
    if let Some(path) = json {
        std::fs::write(path, report.json_lines())?;
    }
    if let Some(path) = chart {
        std::fs::write(path, chart::svg(&report))?;
    }
    Ok(())
}
