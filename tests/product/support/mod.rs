//! What the tests share: a device, models with known answers, and measures of meshes.

mod host;
mod measure;
mod models;

pub use host::*;
pub use measure::*;
pub use models::*;

pub use glam::DVec3;

/// The message of a result that must be an error.
#[track_caller]
pub fn message<T, E: ToString>(result: Result<T, E>) -> String {
    result.err().expect("expected an error").to_string()
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} is not all in: {text}");
}
