//! Times monstertruck, the successor of truck, from a STEP file to meshes in memory, on all cores.
//! Each shell is meshed once, and nothing is placed or written.
//!
//! Arguments: the file, the tolerance in millimetres, and the seconds after which to give up.
//! Standard output gets the seconds taken, the faces that have triangles, and all faces.

use monstertruck_io::step::load::Table;
use monstertruck_meshing::prelude::*;
use rayon::prelude::*;
use std::time::{Duration, Instant};

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [path, tolerance, patience] = &arguments[..] else { return Err("expected FILE TOLERANCE SECONDS".into()) };
    let patience = Duration::try_from_secs_f64(patience.to_string_lossy().parse()?)?;
    std::thread::spawn(move || {
        std::thread::sleep(patience);
        std::process::exit(1);
    });
    let tolerance = tolerance.to_string_lossy().parse::<f64>()? / millimetres_in_unit(&std::fs::read(path)?);

    let started = Instant::now();
    let table = Table::from_step_bytes(&std::fs::read(path)?)?;
    let mesh = |(_, shell)| table.to_compressed_shell(shell).map(|shell| shell.robust_triangulation(tolerance)).ok();
    let shells: Option<Vec<_>> = table.shell.par_iter().map(mesh).collect();
    let seconds = started.elapsed().as_secs_f64();

    let shells = shells.ok_or("a shell cannot be read")?;
    let meshes = shells.iter().flat_map(|shell| &shell.faces).filter_map(|face| face.surface.as_ref());
    let meshed = meshes.filter(|mesh| !mesh.faces().is_empty()).count();
    println!("{seconds} {meshed} {}", table.shell.values().map(|shell| shell.cfs_faces.len()).sum::<usize>());
    Ok(())
}

/// monstertruck leaves lengths in the file's unit. An inch comes first, since a metric unit defines it.
fn millimetres_in_unit(file: &[u8]) -> f64 {
    let text = String::from_utf8_lossy(file).to_ascii_uppercase().replace(char::is_whitespace, "");
    let units = [("UNIT('INCH'", 25.4), (".MILLI.,.METRE.", 1.0), (".CENTI.,.METRE.", 10.0), ("$,.METRE.", 1000.0)];
    units.into_iter().find(|(name, _)| text.contains(name)).map_or(1.0, |(_, length)| length)
}
