//! The `evalmesh` command: arguments, progress and messages. The library does the geometry.

pub(crate) mod arguments;
mod backend;
mod conformance;
mod info;
mod jobs;
#[cfg(headless)]
mod marks;
mod materials;
mod output;
pub(crate) mod planning;
pub(crate) mod reading;
#[cfg(headless)]
mod render;
pub(crate) mod summary;
mod tessellate;
mod tree;

use arguments::{Arguments, Command};
use clap::Parser;
use std::io::Write;

/// Why a command did not succeed.
enum Failure {
    /// Exit status 2.
    Usage(String),
    /// Exit status 1.
    Failed(String),
    /// The same, when every cause has been reported.
    Reported,
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Failed(error.to_string())
    }
}

type Outcome<T = ()> = Result<T, Failure>;

/// Takes the program's name and its arguments, and returns the exit status.
pub(crate) fn run(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    silence_lost_devices();
    let outcome = match Arguments::parse_from(arguments).command {
        Command::Tessellate(arguments) => tessellate::run(&arguments),
        Command::Conformance(arguments) => conformance::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        #[cfg(headless)]
        Command::Render(arguments) => render::run(&arguments),
        #[cfg(headless)]
        Command::Adapters => render::list_adapters(),
    };
    let Err(failure) = outcome else { return 0 };
    if let Failure::Usage(message) | Failure::Failed(message) = &failure {
        tell(format_args!("error: {message}"));
    }
    if matches!(failure, Failure::Usage(_)) { 2 } else { 1 }
}

/// wgpu reports a device lost during a poll by a panic. The library makes an error of it, which
/// needs no backtrace beside it.
fn silence_lost_devices() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload().downcast_ref::<String>();
        if !message.is_some_and(|message| message.starts_with("Error in Device::poll")) {
            report(panic);
        }
    }));
}

/// Writes a line to standard error, which may be closed. Names from files cannot steer a terminal.
fn tell(message: impl std::fmt::Display) {
    let line = message.to_string().replace(|c: char| c.is_control() && c != '\n', "\u{fffd}");
    _ = writeln!(std::io::stderr(), "{line}");
}

/// Writes a line to standard output, where `println!` would panic on a closed pipe.
fn print(line: impl std::fmt::Display) -> Outcome {
    writeln!(std::io::stdout(), "{line}").map_err(|error| Failure::Failed(format!("standard output: {error}")))
}

fn backend_name(engine: &evalmesh::Engine) -> &'static str {
    if engine.backend() == evalmesh::Backend::Cpu { "cpu" } else { "gpu" }
}
