//! A white floor seen from straight above, under a sun that throws each shadow towards +z by the height of
//! what casts it.

use crate::host;
use bevy::camera::{RenderTarget, ScalingMode};
use bevy::light::{CascadeShadowConfigBuilder, DirectionalLightShadowMap};
use bevy::prelude::*;
use bevy::render::render_resource::TextureFormat;
use bevy::render::view::Tonemapping;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use std::sync::mpsc;

const PIXELS: u32 = 128;
const METRES: f32 = 8.0;

pub struct Studio {
    pub app: App,
    target: Handle<Image>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seen {
    Floor,
    Shadow,
    Red,
    Other([u8; 3]),
}

#[derive(PartialEq)]
pub struct Picture(Image);

impl Studio {
    pub fn new() -> Self {
        let mut app = host::with_gpu();
        let world = app.world_mut();
        world.insert_resource(DirectionalLightShadowMap { size: 512 });
        let target = world.add_asset(Image::new_target_texture(PIXELS, PIXELS, TextureFormat::Rgba8UnormSrgb, None));
        world.spawn((
            Camera3d::default(),
            RenderTarget::from(target.clone()),
            Projection::Orthographic(OrthographicProjection {
                scaling_mode: ScalingMode::Fixed { width: METRES, height: METRES },
                ..OrthographicProjection::default_3d()
            }),
            Tonemapping::None,
            Transform::from_xyz(0.0, 5.0, 0.0).looking_at(Vec3::ZERO, Vec3::NEG_Z),
        ));
        world.spawn((
            DirectionalLight { illuminance: 3000.0, shadow_maps_enabled: true, ..default() },
            CascadeShadowConfigBuilder { num_cascades: 1, maximum_distance: 6.0, ..default() }.build(),
            Transform::from_xyz(0.0, 1.0, -1.0).looking_at(Vec3::ZERO, Vec3::Y),
        ));
        let floor = world.add_asset::<Mesh>(Plane3d::new(Vec3::Y, Vec2::splat(METRES)));
        let white = world.add_asset::<StandardMaterial>(Color::WHITE);
        world.spawn((Mesh3d(floor), MeshMaterial3d(white)));

        let mut studio = Self { app, target };
        let has_started = (0..100).any(|_| studio.picture().at(0.0, 0.0) == Seen::Floor);
        assert!(has_started, "Bevy draws no floor");
        studio
    }

    /// The very next frame.
    pub fn picture(&mut self) -> Picture {
        let (sender, receiver) = mpsc::channel();
        let keep = move |captured: On<ScreenshotCaptured>| sender.send(captured.image.clone()).unwrap();
        self.app.world_mut().spawn(Screenshot::image(self.target.clone())).observe(keep);
        let mut image = None;
        host::run_until(&mut self.app, "a screenshot", |_| {
            image = receiver.try_recv().ok();
            image.is_some()
        });
        Picture(image.unwrap())
    }

    /// After Bevy has had the frames that it takes to prepare a new material or pipeline.
    pub fn settled_picture(&mut self) -> Picture {
        (0..3).for_each(|_| self.app.update());
        self.picture()
    }
}

impl Picture {
    pub fn color(&self, x: f32, z: f32) -> [u8; 3] {
        let [column, row] = [x, z].map(|metres| ((metres / METRES + 0.5) * PIXELS as f32) as u32);
        self.0.get_color_at(column, row).unwrap().to_srgba().to_u8_array_no_alpha()
    }

    pub fn at(&self, x: f32, z: f32) -> Seen {
        match self.color(x, z) {
            [170..=255, 170..=255, 170..=255] => Seen::Floor,
            [170..=255, ..90, ..90] => Seen::Red,
            [red @ 20..120, green, blue] if red.abs_diff(green).max(red.abs_diff(blue)) < 4 => Seen::Shadow,
            color => Seen::Other(color),
        }
    }

    /// What is seen at a place, and a metre towards +z from it.
    pub fn with_shadow(&self, x: f32, z: f32) -> [Seen; 2] {
        [self.at(x, z), self.at(x, z + 1.0)]
    }
}
