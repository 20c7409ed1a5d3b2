//! A view-dependent mesh on a WebGPU canvas. `build.sh` builds it, and `index.html` drives it.
#![cfg(target_family = "wasm")]

use evalmesh::{
    Bounds, GpuMesh, Orbit, Plan, RenderMode, RenderTarget, Renderer, Sampling, Scene, Tessellator, View, wgpu,
};
use wasm_bindgen::prelude::*;

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

#[wasm_bindgen]
pub struct Page {
    device: wgpu::Device,
    queue: wgpu::Queue,
    surface: wgpu::Surface<'static>,
    depth: wgpu::TextureView,
    size: [u32; 2],
    bounds: Bounds,
    mesh: GpuMesh,
    renderer: Renderer,
}

#[wasm_bindgen]
impl Page {
    /// Shows a patch file's contents on a canvas.
    pub async fn open(canvas: web_sys::HtmlCanvasElement, name: String, contents: Vec<u8>) -> Result<Page, JsError> {
        let size @ [width, height] = [canvas.width(), canvas.height()];
        let instance = wgpu::Instance::default();
        let surface = instance.create_surface(wgpu::SurfaceTarget::Canvas(canvas))?;
        let adapter = instance.request_adapter(&Default::default()).await?;
        let (device, queue) = adapter.request_device(&Default::default()).await?;
        let config =
            surface.get_default_config(&adapter, width, height).ok_or(JsError::new("the canvas has no format"))?;
        surface.configure(&device, &config);
        let depth = device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: DEPTH,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });

        let model = evalmesh::formats::parse(&name, &contents)?.model;
        let plan = Plan::new(&model, Sampling::ViewDependent { vertex_budget: 500_000 })?;
        Ok(Page {
            bounds: model.bounds().ok_or(JsError::new("the model is empty"))?,
            mesh: Tessellator::new(&device, &queue)?.create_mesh(&plan)?,
            renderer: Renderer::new(&device, &queue, RenderTarget::new(config.format, Some(DEPTH), 1)),
            depth: depth.create_view(&Default::default()),
            device,
            queue,
            surface,
            size,
        })
    }

    /// Draws one frame; `mode` is `shaded`, `wire` or `normals`.
    pub fn draw(&mut self, yaw: f32, pixel_error: f32, mode: &str) -> Result<(), JsError> {
        let wgpu::CurrentSurfaceTexture::Success(frame) = self.surface.get_current_texture() else { return Ok(()) };
        let mut orbit = Orbit::default();
        orbit.yaw = yaw;
        let mut scene = Scene::new(orbit.camera(&self.bounds, self.size));
        scene.mode = match mode {
            "wire" => RenderMode::Wire,
            "normals" => RenderMode::Normals,
            _ => RenderMode::Shaded,
        };
        self.renderer.prepare(&scene);
        self.mesh.set_view(&View::new(scene.camera.view_projection(), self.size, pixel_error))?;

        let mut encoder = self.device.create_command_encoder(&Default::default());
        self.mesh.record(&mut encoder);
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &frame.texture.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        self.renderer.render(&mut pass, &self.mesh);
        drop(pass);
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
        Ok(())
    }
}
