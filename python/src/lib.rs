//! `evalmesh._native`, which `evalmesh/__init__.py` wraps. It reads and plans with the command's own
//! code, so that both have the same defaults.
#![forbid(unsafe_code)]

mod background;
#[path = "../../src/bin/evalmesh/command/mod.rs"]
mod command;
mod mesh;
mod settings;
mod splines;

use background::{Stop, in_background};
use command::{planning, reading};
use evalmesh::formats::ReadOptions;
use mesh::Mesh;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::path::PathBuf;

pyo3::create_exception!(evalmesh, Error, PyValueError, "A file, a model or an option from which no mesh can be made.");

fn refused(message: impl AsRef<str>) -> PyErr {
    Error::new_err(settings::in_pythons_terms(message.as_ref()))
}

fn raised(error: evalmesh::Error) -> PyErr {
    match error {
        evalmesh::Error::Io(error) => error.into(),
        evalmesh::Error::OutOfMemory(message) => PyMemoryError::new_err(message),
        error => refused(error.to_string()),
    }
}

/// Reads `contents`, or else the file of that name.
#[pyfunction]
fn load(py: Python, name: PathBuf, contents: Option<PyBackedBytes>, flags: Vec<String>) -> PyResult<Mesh> {
    let sampling = settings::parse(flags)?;
    in_background(py, move |stop: &Stop| {
        let (shown, check) = (name.to_string_lossy(), |_| stop.check());
        let options = ReadOptions::new().with_partial(true).with_progress(&check);
        let read = contents.map_or_else(|| options.read(&name), |contents| options.parse(&shown, &contents));
        let mut import =
            reading::with_losses_named(read.map_err(raised)?, &shown, sampling.partial).map_err(refused)?;
        stop.check();
        let plan = planning::plan(&mut import, &name, &sampling, Default::default()).map_err(refused)?;
        Mesh::new(&import.model, plan, import.warnings, stop)
    })
}

/// `points` are `x y z weight` in f64, with u fastest, for any number of splines with these knots.
#[pyfunction]
fn tessellate(
    py: Python,
    points: PyBackedBytes,
    counts: Vec<usize>,
    knots: Vec<Vec<f64>>,
    flags: Vec<String>,
) -> PyResult<Mesh> {
    let sampling = settings::parse(flags)?;
    in_background(py, move |stop: &Stop| {
        let model = splines::model(&bytemuck::pod_collect_to_vec(&points), &counts, &knots).map_err(raised)?;
        let (plan, warnings) =
            planning::plan_model(&model, sampling.options(), &sampling, Default::default()).map_err(refused)?;
        Mesh::new(&model, plan, warnings, stop)
    })
}

/// Returns the exit status.
#[pyfunction]
fn run_command(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| command::run(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Error, Mesh, load, run_command, tessellate};
}
