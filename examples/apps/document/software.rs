//! Draws the preview with a depth buffer in main memory, for where there is no GPU.

use crate::preview::Preview;
use evalmesh::{Attribute, Camera, Primitive};
use glam::{Mat3, Mat4, Vec2, Vec3, Vec3Swizzles};

/// How much nearer an edge is drawn than it is, so that it lies on its faces.
const EDGE_LIFT: f32 = 0.003;

struct Canvas {
    size: Vec2,
    pixels: Vec<[u8; 4]>,
    depths: Vec<f32>,
}

pub fn draw(preview: &Preview, camera: &Camera, [width, height]: [u32; 2], shows_edges: bool) -> Vec<u8> {
    let (size, count) = (Vec2::new(width as f32, height as f32), width as usize * height as usize);
    let mut canvas = Canvas { size, pixels: vec![[0, 0, 0, 255]; count], depths: vec![1.0; count] };
    let [view, projection] = [camera.view, camera.projection].map(|matrix| Mat4::from_cols_array_2d(&matrix));
    let (mesh, light) = (&preview.mesh, Vec3::new(-0.45, 0.65, 0.62));
    for part in &preview.parts {
        let (to_clip, turn) = (projection * view * part.transform, Mat3::from_mat4(view * part.transform));
        // In pixels, with the depth; none if it is before the near plane.
        let place = |&index: &u32| {
            let clip = to_clip * preview.position(index).extend(1.0);
            (clip.z >= 0.0).then(|| ((Vec2::new(clip.x, -clip.y) / clip.w + 1.0) * size / 2.0).extend(clip.z / clip.w))
        };
        for draw in &mesh.draws()[part.draws.clone()] {
            let own = draw.group.and_then(|group| mesh.groups()[group].color).or(part.color);
            let own =
                own.map(|[red, green, blue, _]| (Vec3::new(red.into(), green.into(), blue.into()) / 255.0).powf(2.2));
            let color = |&index: &u32| {
                let normal = (turn * preview.field(index, Attribute::Normal).unwrap_or(Vec3::Z)).normalize_or_zero();
                let lit = 0.12 + 0.25 * normal.z.abs() + 0.6 * (normal * normal.z.signum()).dot(light).max(0.0);
                (own.or_else(|| preview.field(index, Attribute::Color)).unwrap_or(Vec3::ONE) * lit).powf(1.0 / 2.2)
            };
            let indices = &mesh.indices()[draw.indices.start as usize..draw.indices.end as usize];
            for corners in indices.chunks_exact(draw.primitive.corners()) {
                match (draw.primitive, corners.first().and_then(place), corners.get(1).and_then(place)) {
                    (Primitive::Triangles, Some(a), Some(b)) => {
                        let Some(c) = place(&corners[2]) else { continue };
                        canvas.fill([a, b, c], [0, 1, 2].map(|k| color(&corners[k])));
                    }
                    (Primitive::Lines, Some(a), Some(b)) if part.placement.is_none() => canvas.line(a, b, Vec3::ONE),
                    (Primitive::Lines, Some(a), Some(b)) if shows_edges => canvas.line(a, b, Vec3::splat(0.05)),
                    _ => {}
                }
            }
        }
    }
    canvas.pixels.into_flattened()
}

impl Canvas {
    fn plot(&mut self, at: Vec3, color: Vec3) {
        let pixel = at.y as usize * self.size.x as usize + at.x as usize;
        if at.z < self.depths[pixel] {
            let [red, green, blue] = (255.0 * color).to_array().map(|channel| channel as u8);
            (self.depths[pixel], self.pixels[pixel]) = (at.z, [red, green, blue, 255]);
        }
    }

    fn fill(&mut self, [a, b, c]: [Vec3; 3], colors: [Vec3; 3]) {
        let (places, colors) = (Mat3::from_cols(a, b, c), Mat3::from_cols(colors[0], colors[1], colors[2]));
        let (low, high) = (a.min(b).min(c).xy().round().max(Vec2::ZERO), a.max(b).max(c).xy().round().min(self.size));
        for y in low.y as u32..high.y as u32 {
            for x in low.x as u32..high.x as u32 {
                let at = Vec2::new(x as f32, y as f32) + 0.5;
                let [a, b, c] = [a, b, c].map(|corner| corner.xy() - at);
                let areas = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
                let shares = areas / areas.element_sum();
                if shares.cmpge(Vec3::ZERO).all() {
                    self.plot(at.extend((places * shares).z), colors * shares);
                }
            }
        }
    }

    fn line(&mut self, a: Vec3, b: Vec3, color: Vec3) {
        let steps = (b - a).xy().abs().max_element().clamp(1.0, 1e4).ceil();
        for step in 0..=steps as u32 {
            let at = a.lerp(b, step as f32 / steps) - Vec3::Z * EDGE_LIFT;
            if at.xy().cmpge(Vec2::ZERO).all() && at.xy().cmplt(self.size).all() {
                self.plot(at, color);
            }
        }
    }
}
