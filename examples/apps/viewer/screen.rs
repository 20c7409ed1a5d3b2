//! The viewer's window, device and attachments: plain winit and wgpu.

use crate::Result;
use evalmesh::{RenderTarget, wgpu};
use std::sync::Arc;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;

pub struct Screen {
    pub window: Arc<Window>,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    /// Multisampled colour and depth.
    attachments: Option<[wgpu::TextureView; 2]>,
}

impl Screen {
    pub fn open(event_loop: &ActiveEventLoop) -> Result<Self> {
        let window = Arc::new(event_loop.create_window(Window::default_attributes().with_title("evalmesh"))?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display));
        let surface = instance.create_surface(window.clone())?;
        let options = wgpu::RequestAdapterOptions { compatible_surface: Some(&surface), ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        let config = surface.get_default_config(&adapter, 1, 1).ok_or("the adapter cannot show this window")?;
        let mut screen = Self { window, device, queue, surface, config, attachments: None };
        screen.resize();
        Ok(screen)
    }

    pub fn target(&self) -> RenderTarget {
        RenderTarget::new(self.config.format, Some(DEPTH), SAMPLES)
    }

    pub fn size(&self) -> [u32; 2] {
        [self.config.width, self.config.height]
    }

    pub fn resize(&mut self) {
        let [width, height] = <[u32; 2]>::from(self.window.inner_size()).map(|side| side.max(1));
        (self.config.width, self.config.height) = (width, height);
        self.surface.configure(&self.device, &self.config);
        self.attachments = Some([self.config.format, DEPTH].map(|format| {
            let descriptor = wgpu::TextureDescriptor {
                label: None,
                size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count: SAMPLES,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
                view_formats: &[],
                texture_binding_view_dimension: None,
            };
            self.device.create_texture(&descriptor).create_view(&Default::default())
        }));
    }

    /// Ends `encoder` with a render pass, and submits it even if the window takes no frame.
    pub fn present(&mut self, mut encoder: wgpu::CommandEncoder, draw: impl FnOnce(&mut wgpu::RenderPass)) {
        use wgpu::CurrentSurfaceTexture::{Outdated, Suboptimal, Success};
        let current = self.surface.get_current_texture();
        let is_outdated = matches!(current, Outdated);
        let (Success(frame) | Suboptimal(frame), Some([color, depth])) = (current, &self.attachments) else {
            self.queue.submit([encoder.finish()]);
            if is_outdated {
                self.resize();
                self.window.request_redraw();
            }
            return;
        };
        let background = wgpu::Color { r: 0.012, g: 0.014, b: 0.02, a: 1.0 };
        draw(&mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: color,
                depth_slice: None,
                resolve_target: Some(&frame.texture.create_view(&Default::default())),
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(background), store: wgpu::StoreOp::Discard },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        }));
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
    }
}
