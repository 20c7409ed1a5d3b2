//! Renders a plan into a picture in main memory.

use super::headless::Headless;
use super::renderer::{create_texture, view_of};
use super::{RenderTarget, Renderer, Scene, View};
use crate::{Error, Plan, Result, wgpu};
use wgpu::TextureUsages as Usage;

const COLOR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;
const BACKGROUND: wgpu::Color = wgpu::Color { r: 0.012, g: 0.014, b: 0.02, a: 1.0 };

impl Headless {
    pub fn render(&self, plan: &Plan, scene: &Scene, size: [u32; 2]) -> Result<Vec<u8>> {
        let (device, queue, limits) = (&self.tessellator.device, &self.tessellator.queue, &self.tessellator.limits);
        let [width, height] = size;
        let row_bytes = (4 * u64::from(width)).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT.into());
        let most = limits.max_texture_dimension_2d;
        if size.iter().any(|side| !(1..=most).contains(side))
            || row_bytes * u64::from(height) > self.tessellator.most_bytes()
        {
            return Err(Error::DeviceLimit(format!(
                "a picture takes 1 to {most} pixels a side and {} million in all, not {width} x {height}",
                self.tessellator.most_bytes() / 4_000_000
            )));
        }
        self.guarded(|| {
            let mut mesh = self.tessellator.create_mesh(plan)?;
            if plan.view.is_some() {
                mesh.set_view(&View::new(scene.camera.view_projection(), size, 0.5))?;
            }
            let mut renderer = Renderer::new(device, queue, RenderTarget::new(COLOR, Some(DEPTH), SAMPLES));
            renderer.prepare(scene);
            let attachment = |label, format| {
                view_of(&create_texture(device, label, size, format, SAMPLES, Usage::RENDER_ATTACHMENT))
            };
            let picture =
                create_texture(device, "evalmesh picture", size, COLOR, 1, Usage::RENDER_ATTACHMENT | Usage::COPY_SRC);
            let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
            let staging =
                self.tessellator.buffer("evalmesh picture read-back", row_bytes * u64::from(height), usage)?;

            let mut encoder = self.encoder();
            mesh.record(&mut encoder);
            let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                label: Some("evalmesh picture"),
                color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                    view: &attachment("evalmesh samples", COLOR),
                    depth_slice: None,
                    resolve_target: Some(&view_of(&picture)),
                    ops: wgpu::Operations { load: wgpu::LoadOp::Clear(BACKGROUND), store: wgpu::StoreOp::Discard },
                })],
                depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                    view: &attachment("evalmesh depth", DEPTH),
                    depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard }),
                    stencil_ops: None,
                }),
                ..Default::default()
            });
            renderer.render(&mut pass, &mesh);
            drop(pass);
            let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes as u32), ..Default::default() };
            encoder.copy_texture_to_buffer(
                picture.as_image_copy(),
                wgpu::TexelCopyBufferInfo { buffer: &staging, layout },
                picture.size(),
            );

            let [bytes] = self.wait(self.submit_and_map(encoder, [staging]))?;
            let rows = bytes.chunks(row_bytes as usize).take(height as usize);
            Ok(rows.flat_map(|row| &row[..4 * width as usize]).copied().collect())
        })
    }
}
