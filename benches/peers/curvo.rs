//! curvo, in a process of its own: see `benches/curvo`.

use crate::Result;
use crate::report::Report;
use crate::workload::{Form, Work};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

pub fn bench(work: &Work, report: &mut Report) -> Result {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/curvo/Cargo.toml");
    // The check of normals at poles is for our own backends.
    if !report.wants("curvo") || work.workload.form == Form::Lanterns {
        return Ok(());
    } else if !manifest.exists() {
        println!("  curvo            left out: it is in the repository, and not in the published crate");
        return Ok(());
    }
    // It works a patch to a thread, so a single patch is given to every core.
    let (patches, segments) = work.slice();
    let count = patches.len().max(rayon::current_num_threads());
    let points = patches.iter().cycle().take(count).flat_map(|patch| patch.premultiplied_points().as_flattened());
    let points: Vec<f32> = points.map(|&x| x as f32).collect();

    let mut peer = Command::new(env!("CARGO"))
        .args([
            "run",
            "--quiet",
            "--release",
            "--example",
            "curvo-peer",
            "--target-dir",
            concat!(env!("CARGO_TARGET_TMPDIR"), "/curvo"),
            "--manifest-path",
        ])
        .arg(manifest)
        .args([work.workload.order, segments as usize, 9].map(|number| number.to_string()))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    peer.stdin.take().ok_or("no pipe")?.write_all(bytemuck::cast_slice(&points))?;
    let output: Vec<f32> = bytemuck::pod_collect_to_vec(&peer.wait_with_output()?.stdout);
    let (seconds, vertices) = output.split_first().ok_or("the curvo peer failed")?;
    work.check("curvo", vertices, segments)?;
    report.add("curvo", count as u32 * (segments + 1).pow(2), f64::from(*seconds));
    Ok(())
}
