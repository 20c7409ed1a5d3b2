//! Patches that move: the component, its mesh in the main world, and its evaluation in the render world.

mod component;
mod render;
mod surface;

pub use component::Patches;

use bevy::asset::AssetEventSystems;
use bevy::prelude::*;
use bevy::render::RenderApp;

pub fn plugin(app: &mut App) {
    // Before the events go out, so that a new mesh is drawn in the frame that made it.
    app.add_systems(PostUpdate, (surface::forget_removed, surface::follow_changes).chain().before(AssetEventSystems));
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render::add_systems(render_app);
    }
}
