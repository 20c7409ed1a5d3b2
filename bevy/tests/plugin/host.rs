//! An application without a window, which a test steps frame by frame.

use bevy::app::PluginsState;
use bevy::asset::io::embedded::EmbeddedAssetRegistry;
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::settings::WgpuSettings;
use bevy::window::ExitCondition;
use bevy::winit::WinitPlugin;
use bevy_evalmesh::EvalmeshPlugin;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub const MODELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/models");

pub fn with_gpu() -> App {
    start(WgpuSettings::default())
}

pub fn without_gpu() -> App {
    start(WgpuSettings { backends: None, ..default() })
}

fn start(settings: WgpuSettings) -> App {
    crate::log::start();
    let plugins = DefaultPlugins
        .set(AssetPlugin { file_path: MODELS.into(), ..default() })
        .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
        .set(RenderPlugin { render_creation: settings.into(), synchronous_pipeline_compilation: true, ..default() })
        .disable::<LogPlugin>()
        .disable::<PipelinedRenderingPlugin>()
        .disable::<WinitPlugin>();
    let mut app = App::new();
    app.add_plugins((plugins, EvalmeshPlugin::default()));
    while app.plugins_state() == PluginsState::Adding {
        std::thread::yield_now();
    }
    app.finish();
    app.cleanup();
    app
}

pub fn run_until(app: &mut App, what: &str, mut is_done: impl FnMut(&mut App) -> bool) {
    let deadline = Instant::now() + Duration::from_secs(300);
    while !is_done(app) {
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        app.update();
        assert_eq!(app.should_exit(), None, "wgpu reported an error");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Returns the asset path of a file in memory.
pub fn add_file(app: &App, name: &str, contents: impl Into<Vec<u8>>) -> String {
    app.world().resource::<EmbeddedAssetRegistry>().insert_asset(PathBuf::new(), Path::new(name), contents.into());
    format!("embedded://{name}")
}

pub fn assets(app: &App) -> AssetServer {
    app.world().resource::<AssetServer>().clone()
}

/// Returns the entity that holds the scene, or why it did not load.
pub fn spawn(app: &mut App, scene: Handle<WorldAsset>) -> Result<Entity, String> {
    let (assets, holder) = (assets(app), app.world_mut().spawn(WorldAssetRoot(scene.clone())).id());
    run_until(app, "a scene", |app| {
        assets.load_state(&scene).is_failed() || app.world().get::<Children>(holder).is_some()
    });
    match assets.load_state(&scene) {
        bevy::asset::LoadState::Failed(error) => Err(error.to_string()),
        _ => Ok(holder),
    }
}

pub fn load(app: &mut App, path: &str) -> Result<Entity, String> {
    let scene = assets(app).load(path.to_owned());
    spawn(app, scene)
}
