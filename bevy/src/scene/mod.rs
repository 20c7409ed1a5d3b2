//! Files as scenes.

mod loader;
mod meshes;
mod settings;
mod tree;

pub use settings::{LoaderSettings, Tolerance};

use bevy::prelude::*;

pub fn plugin(app: &mut App) {
    // Scenes are spawned by reflection, and an application may have turned automatic registration off.
    app.register_asset_loader(loader::ModelLoader)
        .register_type::<Name>()
        .register_type::<ChildOf>()
        .register_type::<Children>()
        .register_type::<Transform>()
        .register_type::<GlobalTransform>()
        .register_type::<TransformTreeChanged>()
        .register_type::<Visibility>()
        .register_type::<InheritedVisibility>()
        .register_type::<ViewVisibility>()
        .register_type::<Mesh3d>()
        .register_type::<MeshMaterial3d<StandardMaterial>>();
}
