//! Reads an input, shows how far that is, and names what cannot be read.

use super::jobs::is_stream;
use evalmesh::formats::{Import, ReadOptions};
use indicatif::{ProgressBar, ProgressStyle};
use std::path::Path;

/// Faces that are named one by one, before the rest are counted.
const MOST_NAMED: usize = 20;

/// For a command that has no bar of its own. It shows only on a terminal, and goes when it is dropped.
pub fn progress_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    ProgressBar::no_length().with_style(style)
}

/// Reads a file, or standard input for `-`. What is lost is a warning if `partial`, or else an error.
pub fn read(path: &Path, partial: bool, progress: &ProgressBar) -> Result<Import, String> {
    let name = printable(&path.to_string_lossy());
    let show = |share: f64| progress.set_message(format!("reading {name}: {:.0}%", 100.0 * share));
    let options = ReadOptions::new().with_partial(true);
    let options = if progress.is_hidden() { options } else { options.with_progress(&show) };
    let read = match is_stream(path) {
        true => options.read_from("standard input", std::io::stdin().lock()),
        false => options.read(path),
    };
    progress.set_message(format!("planning {name}"));
    with_losses_named(read.map_err(|error| error.to_string())?, &name, partial)
}

/// Among the warnings if `partial`, and otherwise in an error.
pub fn with_losses_named(mut import: Import, name: &str, partial: bool) -> Result<Import, String> {
    let lost = first_few(&import.lost, |more| format!("{name}: {more} more faces or parts cannot be read"));
    if !lost.is_empty() && !partial {
        let count = import.lost.len();
        let what = if count == 1 { "1 face or part is".into() } else { format!("{count} faces or parts are") };
        return Err(format!("{name}: {what} lost; --partial takes what there is\n  {}", lost.join("\n  ")));
    }
    import.warnings.extend(lost);
    Ok(import)
}

/// A line for each of the first few, and one for all the others.
pub fn first_few(items: &[impl ToString], others: impl FnOnce(usize) -> String) -> Vec<String> {
    let rest = (items.len() > MOST_NAMED).then(|| others(items.len() - MOST_NAMED));
    items.iter().take(MOST_NAMED).map(ToString::to_string).chain(rest).collect()
}

/// A name that stays on its line, and cannot steer a terminal.
pub fn printable(name: &str) -> String {
    name.replace(char::is_control, "\u{fffd}")
}
