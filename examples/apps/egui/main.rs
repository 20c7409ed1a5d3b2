//! A view-dependent mesh in an egui paint callback, on the wgpu that egui uses.
//!
//!     cargo run --release -p evalmesh-egui --example egui

use eframe::{egui, egui_wgpu};
use evalmesh::{
    Bounds, GpuMesh, Orbit, Plan, RenderMode, RenderTarget, Renderer, Sampling, Scene, Tessellator, View, wgpu,
};

const SAMPLES: u16 = 4;
const DEPTH_BITS: u8 = 32;

/// Lives among egui's callback resources, since a callback lasts one frame.
struct Resources {
    mesh: GpuMesh,
    renderer: Renderer,
}

struct Frame {
    scene: Scene,
    view: View,
}

impl egui_wgpu::CallbackTrait for Frame {
    fn prepare(
        &self,
        _: &wgpu::Device,
        _: &wgpu::Queue,
        _: &egui_wgpu::ScreenDescriptor,
        encoder: &mut wgpu::CommandEncoder,
        resources: &mut egui_wgpu::CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        if let Some(Resources { mesh, renderer }) = resources.get_mut() {
            mesh.set_view(&self.view).unwrap_or_else(|error| eprintln!("error: {error}"));
            mesh.record(encoder);
            renderer.prepare(&self.scene);
        }
        Vec::new()
    }

    fn paint(
        &self,
        _: egui::PaintCallbackInfo,
        pass: &mut wgpu::RenderPass<'static>,
        resources: &egui_wgpu::CallbackResources,
    ) {
        if let Some(Resources { mesh, renderer }) = resources.get() {
            renderer.render(pass, mesh);
        }
    }
}

struct App {
    bounds: Bounds,
    orbit: Orbit,
    pixel_error: f32,
    mode: RenderMode,
}

impl App {
    fn new(context: &eframe::CreationContext) -> Result<Self, Box<dyn std::error::Error + Send + Sync>> {
        let egui_wgpu::RenderState { device, queue, target_format, renderer, .. } =
            context.wgpu_render_state.as_ref().ok_or("eframe is not on wgpu")?;
        let model = evalmesh::formats::parse("vase.bpt", include_bytes!("../../models/vase.bpt"))?.model;
        let plan = Plan::new(&model, Sampling::ViewDependent { vertex_budget: 500_000 })?;
        let target =
            RenderTarget::new(*target_format, egui_wgpu::depth_format_from_bits(DEPTH_BITS, 0), SAMPLES.into());
        let resources = Resources {
            mesh: Tessellator::new(device, queue)?.create_mesh(&plan)?,
            renderer: Renderer::new(device, queue, target),
        };
        renderer.write().callback_resources.insert(resources);
        Ok(Self {
            bounds: model.bounds().ok_or("the model is empty")?,
            orbit: Orbit::default(),
            pixel_error: 2.0,
            mode: RenderMode::Wire,
        })
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        egui::Panel::top("controls").show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.add(egui::Slider::new(&mut self.pixel_error, 0.1..=30.0).logarithmic(true).text("error in pixels"));
                ui.radio_value(&mut self.mode, RenderMode::Wire, "wire");
                ui.radio_value(&mut self.mode, RenderMode::Shaded, "shaded");
            })
        });
        egui::CentralPanel::default().show(ui, |ui| {
            let (rect, response) = ui.allocate_exact_size(ui.available_size(), egui::Sense::drag());
            self.orbit.yaw -= 0.4 * response.drag_delta().x;
            self.orbit.pitch = (self.orbit.pitch + 0.4 * response.drag_delta().y).clamp(-90.0, 90.0);
            self.orbit.zoom =
                (self.orbit.zoom * (ui.input(|input| input.smooth_scroll_delta.y) / 300.0).exp()).clamp(0.02, 100.0);

            let size = [rect.width(), rect.height()].map(|points| (points * ui.pixels_per_point()).max(1.0) as u32);
            let mut scene = Scene::new(self.orbit.camera(&self.bounds, size));
            (scene.mode, scene.color) = (self.mode, [0.25, 0.6, 0.8]);
            let view = View::new(scene.camera.view_projection(), size, self.pixel_error);
            ui.painter().add(egui_wgpu::Callback::new_paint_callback(rect, Frame { scene, view }));
        });
    }
}

fn main() -> eframe::Result {
    let options = eframe::NativeOptions { multisampling: SAMPLES, depth_buffer: DEPTH_BITS, ..Default::default() };
    eframe::run_native("evalmesh in egui", options, Box::new(|context| Ok(Box::new(App::new(context)?))))
}
