//! A camera for the renderer, and one that frames a model by itself.

use crate::Bounds;
use glam::{DMat4, DVec3, DVec4, Mat4};

/// A right-handed camera that looks along its -z. Matrices are in columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// From the model's coordinates to the camera's. It may scale, but evenly.
    pub view: [[f32; 4]; 4],
    /// From the camera's coordinates to wgpu's clip space.
    pub projection: [[f32; 4]; 4],
}

/// Where a camera stands as it circles a model. Change the fields of the default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Orbit {
    /// Degrees round the up axis.
    pub yaw: f32,
    /// Degrees above the horizon.
    pub pitch: f32,
    /// At 1 the model's box just fits the picture; at 2 the camera is half as far.
    pub zoom: f32,
    /// The model's up axis, +z by default.
    pub up: [f32; 3],
}

impl Default for Orbit {
    fn default() -> Self {
        Self { yaw: 25.0, pitch: 25.0, zoom: 1.0, up: [0.0, 0.0, 1.0] }
    }
}

impl Orbit {
    /// The camera for a picture of `[width, height]` pixels. Models of any size work.
    pub fn camera(&self, bounds: &Bounds, [width, height]: [u32; 2]) -> Camera {
        // The tangent of half the vertical field of view, which is 30 degrees.
        const SPREAD: f64 = 0.267_949;
        let spread = [SPREAD * f64::from(width.max(1)) / f64::from(height.max(1)), SPREAD];
        let up = DVec3::from(self.up.map(f64::from)).normalize_or(DVec3::Z);
        let east = DVec3::X.reject_from_normalized(up).normalize_or(DVec3::Y);
        let (yaw, pitch) = (f64::from(self.yaw).to_radians(), f64::from(self.pitch).to_radians());
        let right = east * yaw.cos() + up.cross(east) * yaw.sin();
        let back = right.cross(up) * pitch.cos() + up * pitch.sin();

        // The camera's unit is the model's radius, which keeps f32 away from its extremes.
        let radius = Some(bounds.diagonal() / 2.0).filter(|radius| radius.is_normal()).unwrap_or(1.0);
        let half = (DVec3::from(bounds.max) - DVec3::from(bounds.min)) / (2.0 * radius);
        // Fits the cylinder that the box sweeps, so that the model keeps its size as it turns.
        let (tall, wide) = (half.dot(up.abs()), half.reject_from_normalized(up.abs()).length());
        let seen = [wide, tall * pitch.cos().abs() + 0.8 * wide * pitch.sin().abs()];
        let fitting = (seen[0] / spread[0]).max(seen[1] / spread[1]) + 0.45 * wide.max(tall);
        let distance = fitting.max(1.1) / f64::from(self.zoom).max(1e-6);

        let turn =
            DMat4::from_cols(right.extend(0.0), back.cross(right).extend(0.0), back.extend(0.0), DVec4::W).transpose();
        let to_unit =
            DMat4::from_scale(DVec3::splat(1.0 / radius)) * DMat4::from_translation(-DVec3::from(bounds.center()));
        let view = DMat4::from_translation(DVec3::NEG_Z * distance) * turn * to_unit;
        let (near, far) = ((distance - 1.05).max(0.01 * distance), distance + 1.05);
        let projection = DMat4::from_cols(
            DVec4::X / spread[0],
            DVec4::Y / spread[1],
            DVec4::new(0.0, 0.0, far / (near - far), -1.0),
            DVec4::Z * (near * far / (near - far)),
        );
        Camera { view: view.as_mat4().to_cols_array_2d(), projection: projection.as_mat4().to_cols_array_2d() }
    }
}

impl Camera {
    /// The product of the two matrices, for a [`View`](crate::View).
    pub fn view_projection(&self) -> [[f32; 4]; 4] {
        (Mat4::from_cols_array_2d(&self.projection) * Mat4::from_cols_array_2d(&self.view)).to_cols_array_2d()
    }
}
