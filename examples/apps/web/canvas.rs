//! A WebGPU canvas, and a model on it.

use evalmesh::{GpuModel, RenderTarget, Renderer, Scene, Tessellator, View, wgpu};
use wasm_bindgen::JsError;

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;

pub struct GpuCanvas {
    device: wgpu::Device,
    queue: wgpu::Queue,
    surface: wgpu::Surface<'static>,
    /// Multisampled colour and depth.
    attachments: [wgpu::TextureView; 2],
    renderer: Renderer,
    pub tessellator: Tessellator,
    pub model: Option<GpuModel>,
}

impl GpuCanvas {
    /// The canvas is claimed last, so that a failure leaves it free for another kind of context.
    pub async fn open(canvas: web_sys::HtmlCanvasElement) -> Result<Self, JsError> {
        let (width, height, instance) = (canvas.width(), canvas.height(), wgpu::Instance::default());
        let adapter = instance.request_adapter(&Default::default()).await?;
        let (device, queue) = adapter.request_device(&Default::default()).await?;
        let tessellator = Tessellator::new(&device, &queue)?;
        let surface = instance.create_surface(wgpu::SurfaceTarget::Canvas(canvas))?;
        let config =
            surface.get_default_config(&adapter, width, height).ok_or(JsError::new("the canvas has no format"))?;
        surface.configure(&device, &config);
        let attachment = |format| {
            let texture = device.create_texture(&wgpu::TextureDescriptor {
                label: None,
                size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count: SAMPLES,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
                view_formats: &[],
                texture_binding_view_dimension: None,
            });
            texture.create_view(&Default::default())
        };
        let renderer = Renderer::new(&device, &queue, RenderTarget::new(config.format, Some(DEPTH), SAMPLES));
        let attachments = [config.format, DEPTH].map(attachment);
        Ok(Self { device, queue, surface, attachments, renderer, tessellator, model: None })
    }

    /// Returns whether finer meshes are still to come.
    pub fn draw(&mut self, scene: &Scene, view: &View) -> Result<bool, JsError> {
        let (Some(model), wgpu::CurrentSurfaceTexture::Success(frame)) =
            (&mut self.model, self.surface.get_current_texture())
        else {
            return Ok(false);
        };
        let (outcome, mut encoder) = (model.set_view(view), self.device.create_command_encoder(&Default::default()));
        self.renderer.prepare(scene);
        model.record(&mut encoder);
        let store = wgpu::StoreOp::Discard;
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.attachments[0],
                depth_slice: None,
                resolve_target: Some(&frame.texture.create_view(&Default::default())),
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.attachments[1],
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        model.meshes().for_each(|mesh| self.renderer.render(&mut pass, mesh));
        drop(pass);
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
        Ok(outcome.map(|()| model.is_refining())?)
    }
}
