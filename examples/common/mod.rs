//! Stands in for a host application: a device, and frames that go to PNG files instead of a window.

use evalmesh::wgpu;
use wgpu::TextureUsages as Usage;

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

pub const SIZE: [u32; 2] = [768, 576];
pub const COLOR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
pub const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

pub struct Host {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
}

impl Host {
    pub fn new() -> Result<Self> {
        let adapter = evalmesh::adapters().into_iter().next().ok_or("no GPU adapter")?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        Ok(Self { device, queue })
    }

    pub fn texture(&self, [width, height]: [u32; 2], format: wgpu::TextureFormat, usage: Usage) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
            #[cfg(not(feature = "wgpu-30"))]
            texture_binding_view_dimension: None,
        })
    }

    /// Ends `encoder` with a render pass, submits it, and saves the picture.
    pub fn present(
        &self,
        mut encoder: wgpu::CommandEncoder,
        path: &str,
        draw: impl FnOnce(&mut wgpu::RenderPass),
    ) -> Result {
        let color = self.texture(SIZE, COLOR, Usage::RENDER_ATTACHMENT | Usage::COPY_SRC);
        draw(&mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &color.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.texture(SIZE, DEPTH, Usage::RENDER_ATTACHMENT).create_view(&Default::default()),
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        }));

        let (size, usage) =
            (u64::from(4 * SIZE[0] * SIZE[1]), wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        let buffer =
            &self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIZE[0]), ..Default::default() };
        encoder.copy_texture_to_buffer(
            color.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            color.size(),
        );
        encoder.map_buffer_on_submit(buffer, wgpu::MapMode::Read, .., drop);
        self.queue.submit([encoder.finish()]);
        self.device.poll(wgpu::PollType::wait_indefinitely())?;

        let mut png = png::Encoder::new(std::fs::File::create(path)?, SIZE[0], SIZE[1]);
        png.set_color(png::ColorType::Rgba);
        png.write_header()?.write_image_data(&buffer.get_mapped_range(..)?)?;
        println!("wrote {path}");
        Ok(())
    }
}
