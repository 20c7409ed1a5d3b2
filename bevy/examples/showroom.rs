//! A STEP assembly, and a flag of Bezier patches that waves and casts its shadow on the floor.
//!
//!     cargo run --release --example showroom [FOLDER]
//!
//! With a folder, it saves two screenshots there, half a wave apart, and exits.

use bevy::light::CascadeShadowConfigBuilder;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::view::Tonemapping;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured, save_to_disk};
use bevy_evalmesh::evalmesh::{Patch, Sampling};
use bevy_evalmesh::{EvalmeshPlugin, Patches};
use std::f32::consts::PI;
use std::path::PathBuf;

/// In metres, as is all else: the bearing is 8 cm across.
const FLAG_SIZE: Vec2 = Vec2::new(0.12, 0.07);
const FLAG_PATCHES: usize = 4;

/// In radians.
#[derive(Resource, Default)]
struct Phase(f32);

#[derive(Resource)]
struct Bearing(Handle<WorldAsset>);

#[derive(Resource)]
struct ScreenshotFolder(PathBuf);

fn main() -> AppExit {
    let folder = std::env::args_os().nth(1).map(PathBuf::from);
    let window = Window { title: "evalmesh in Bevy".into(), resolution: (1024, 640).into(), ..default() };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), ..default() })
        .set(AssetPlugin { file_path: concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/models").into(), ..default() })
        // A screenshot must not be taken before its shaders are ready.
        .set(RenderPlugin { synchronous_pipeline_compilation: folder.is_some(), ..default() });

    let mut app = App::new();
    app.add_plugins((plugins, EvalmeshPlugin::default()))
        .init_resource::<Phase>()
        .add_systems(Startup, (add_stage, add_bearing, add_flag))
        .add_systems(Update, wave);
    match folder {
        Some(folder) => app.insert_resource(ScreenshotFolder(folder)).add_systems(PreUpdate, take_screenshots),
        None => app.add_systems(PreUpdate, |time: Res<Time>, mut phase: ResMut<Phase>| {
            phase.0 = 3.0 * time.elapsed_secs();
        }),
    };
    app.run()
}

fn add_bearing(mut commands: Commands, assets: Res<AssetServer>) {
    let bearing = assets.load("bearing.step");
    commands.spawn((WorldAssetRoot(bearing.clone()), Transform::from_xyz(-0.06, 0.009, 0.01)));
    commands.insert_resource(Bearing(bearing));
}

fn add_flag(mut commands: Commands, mut materials: ResMut<Assets<StandardMaterial>>) -> Result {
    let bicubic = |patch| Patch::new([4, 4], flag_points(patch, 0.0).map(<[f32; 3]>::from));
    let patches = (0..FLAG_PATCHES).map(bicubic).collect::<Result<Vec<_>, _>>()?;
    let cloth = StandardMaterial { double_sided: true, cull_mode: None, ..Color::srgb(0.1, 0.6, 0.4).into() };
    commands.spawn((
        Patches::new(patches, Sampling::Segments(24, 24)),
        MeshMaterial3d(materials.add(cloth)),
        Transform::from_xyz(-0.002, 0.04, 0.04),
    ));
    Ok(())
}

fn wave(phase: Res<Phase>, mut flag: Single<&mut Patches>) {
    for (patch, points) in flag.points_mut().chunks_mut(16).enumerate() {
        points.copy_from_slice(&flag_points(patch, phase.0));
    }
}

/// The control points of one patch of the row.
fn flag_points(patch: usize, phase: f32) -> [Vec3; 16] {
    let length = FLAG_SIZE.x / FLAG_PATCHES as f32;
    std::array::from_fn(|index| {
        let (column, z) = (index % 4, (index / 4) as f32 / -3.0 * FLAG_SIZE.y);
        let on_wave = |x: f32| {
            let (sine, cosine) = (75.0 * x + 20.0 * z - phase).sin_cos();
            Vec3::new(x, 0.011 * sine, z + 0.006 * cosine)
        };
        // The inner points lie on the tangent at the nearer end, so that patches meet smoothly.
        let end = (patch + column / 2) as f32 * length;
        let tangent = on_wave(end + length / 6.0) - on_wave(end - length / 6.0);
        on_wave(end) + [0.0, 1.0, -1.0, 0.0][column] * tangent
    })
}

fn add_stage(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let floor = StandardMaterial { perceptual_roughness: 1.0, ..Color::srgb(0.8, 0.8, 0.78).into() };
    commands.spawn((Mesh3d(meshes.add(Plane3d::new(Vec3::Y, Vec2::ONE))), MeshMaterial3d(materials.add(floor))));
    // Bevy's defaults for shadows and the near plane suit a room, not a desk.
    commands.spawn((
        DirectionalLight { illuminance: 3000.0, shadow_maps_enabled: true, shadow_depth_bias: 0.0005, ..default() },
        CascadeShadowConfigBuilder { num_cascades: 1, minimum_distance: 0.1, maximum_distance: 0.5, ..default() }
            .build(),
        Transform::from_xyz(-0.4, 1.0, -0.25).looking_at(Vec3::ZERO, Vec3::Y),
    ));
    commands.spawn((
        Camera3d::default(),
        Projection::Perspective(PerspectiveProjection { near: 0.01, fov: 0.6, ..default() }),
        AmbientLight { brightness: 350.0, ..default() },
        Tonemapping::KhronosPbrNeutral,
        Transform::from_xyz(0.03, 0.17, 0.24).looking_at(Vec3::new(0.015, 0.012, 0.01), Vec3::Y),
    ));
}

fn take_screenshots(
    mut commands: Commands,
    (assets, bearing): (Res<AssetServer>, Res<Bearing>),
    folder: Res<ScreenshotFolder>,
    mut phase: ResMut<Phase>,
    mut frames_since_loading: Local<u32>,
) {
    if assets.load_state(&bearing.0).is_failed() {
        commands.write_message(AppExit::error());
    }
    *frames_since_loading += u32::from(assets.is_loaded_with_dependencies(&bearing.0));
    let mut shoot = |name| commands.spawn(Screenshot::primary_window()).observe(save_to_disk(folder.0.join(name))).id();
    match *frames_since_loading {
        10 => _ = shoot("bevy-showroom.png"),
        11 => phase.0 = PI,
        12 => {
            let last = shoot("bevy-showroom-later.png");
            commands.entity(last).observe(|_: On<ScreenshotCaptured>, mut exit: MessageWriter<AppExit>| {
                exit.write(AppExit::Success);
            });
        }
        _ => {}
    }
}
