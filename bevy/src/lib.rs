//! Loads STEP and IGES files as Bevy scenes, and tessellates moving patches on Bevy's GPU.
//!
//! Add [`EvalmeshPlugin`]. Then load a file as a [`WorldAsset`], with [`LoaderSettings`] if need
//! be, or give an entity [`Patches`] and a material.
#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

mod patches;
mod scene;

/// The evalmesh that this crate uses.
pub use evalmesh;
pub use patches::Patches;
pub use scene::{LoaderSettings, Tolerance};

use bevy::prelude::*;

/// Adds the loader of CAD and patch files, and draws [`Patches`]. It goes after `DefaultPlugins`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EvalmeshPlugin {}

impl Plugin for EvalmeshPlugin {
    fn build(&self, app: &mut App) {
        app.add_plugins((scene::plugin, patches::plugin));
    }
}

/// Compiles the Rust in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/bevy.md")]
struct Snippets;
