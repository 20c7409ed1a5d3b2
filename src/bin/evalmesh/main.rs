//! The `evalmesh` command. Its code is a module, which the Python package includes too.

mod command;

fn main() -> std::process::ExitCode {
    command::run(std::env::args_os()).into()
}
