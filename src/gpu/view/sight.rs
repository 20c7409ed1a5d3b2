//! A camera, and what it sees of a model and how sharply.

use crate::{Error, Result};
use glam::{DMat4, DVec3, DVec4, Vec4Swizzles};

/// The camera that a view-dependent mesh is tessellated for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// From the world's coordinates to wgpu's clip space, in columns. Perspective, orthographic,
    /// reversed and infinite depth all work.
    pub view_projection: [[f32; 4]; 4],
    /// Width and height in pixels.
    pub viewport: [u32; 2],
    /// How far, in pixels, the mesh may appear from the surface.
    pub pixel_error: f32,
    /// From the model's coordinates to those that `view_projection` takes, as in an
    /// [`Instance`](crate::Instance). It decides detail and culling; vertices stay in the model's.
    pub transform: [[f64; 4]; 4],
    /// Keeps the patches outside the frustum, to about 1% of their size, for shadows and mirrors.
    pub keeps_outside: bool,
}

impl View {
    /// A view with these three values.
    pub const fn new(view_projection: [[f32; 4]; 4], viewport: [u32; 2], pixel_error: f32) -> Self {
        let transform = DMat4::IDENTITY.to_cols_array_2d();
        Self { view_projection, viewport, pixel_error, transform, keeps_outside: false }
    }

    /// Sets [`Self::transform`].
    #[must_use]
    pub const fn with_transform(self, transform: [[f64; 4]; 4]) -> Self {
        Self { transform, ..self }
    }

    /// Sets [`Self::keeps_outside`].
    #[must_use]
    pub const fn with_outside_kept(self, keeps_outside: bool) -> Self {
        Self { keeps_outside, ..self }
    }
}

/// A view in the model's coordinates. `Frame` in `view/frame.wgsl` explains the fields.
pub(in crate::gpu) struct Sight {
    pub planes: [DVec4; 6],
    pub depth_row: DVec4,
    pub near_depth: f64,
    pub error_per_depth: f64,
}

impl Sight {
    pub fn new(view: &View) -> Result<Self> {
        if !(view.pixel_error > 0.0 && view.pixel_error.is_finite()) || view.viewport.contains(&0) {
            return Err(Error::Argument(format!(
                "a view needs a positive pixel error and viewport, not {} and {:?}",
                view.pixel_error, view.viewport
            )));
        }
        let matrix = DMat4::from_cols_array_2d(&view.view_projection.map(|column| column.map(f64::from)))
            * DMat4::from_cols_array_2d(&view.transform);
        let Some(inverse) = matrix.determinant().is_normal().then(|| matrix.inverse()) else {
            return Err(Error::Argument(
                "the view-projection matrix and the transform must be finite and invertible".into(),
            ));
        };
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| matrix.row(row));
        // A far plane at infinity has no normal, and nothing is beyond it.
        let unit = |plane: DVec4| {
            Some(plane / plane.xyz().length()).filter(|unit| unit.as_vec4().is_finite()).unwrap_or(DVec4::W)
        };
        let corners = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];
        let inverse_depths =
            corners.iter().flat_map(|&[x, y]| [0.0, 1.0].map(|z| (inverse * DVec4::new(x, y, z, 1.0)).w));

        // Moving a point by d moves its image by these rows times d, over its depth. The norm of
        // that map is convex in the image's place, so it is largest at a corner of the viewport.
        let half = view.viewport.map(|pixels| f64::from(pixels) / 2.0);
        let gain = |[at_x, at_y]: [f64; 2]| {
            let rows: [DVec3; 2] = [(x - w * at_x).xyz() * half[0], (y - w * at_y).xyz() * half[1]];
            let [a, b] = rows.map(DVec3::length_squared);
            ((a + b) / 2.0 + ((a - b) / 2.0).hypot(rows[0].dot(rows[1]))).sqrt()
        };
        let (pixels, gain) = (f64::from(view.pixel_error), corners.map(gain).into_iter().fold(0.0, f64::max));
        Ok(Self {
            planes: [w + x, w - x, w + y, w - y, z, w - z].map(unit),
            depth_row: w,
            near_depth: 1.0 / inverse_depths.fold(f64::MIN_POSITIVE, f64::max),
            // The second term allows for the moved point being nearer.
            error_per_depth: pixels / (gain + pixels * w.xyz().length()),
        })
    }

    /// For what lies in the hull of these points. It is infinite if none of that is in view.
    pub fn allowed_error(&self, hull: &[DVec3]) -> f64 {
        let heights = |plane: DVec4| hull.iter().map(move |point| plane.dot(point.extend(1.0)));
        let is_outside = self.planes.iter().any(|&plane| heights(plane).all(|height| height < 0.0));
        let depth = heights(self.depth_row).fold(f64::INFINITY, f64::min).max(self.near_depth);
        if is_outside { f64::INFINITY } else { depth * self.error_per_depth }
    }
}
