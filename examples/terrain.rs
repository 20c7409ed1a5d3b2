//! An island in moving water, from two flat sheets of patches. The host's WGSL displaces them, and
//! their detail follows the camera. The last picture shows the triangles.
//!
//!     cargo run --example terrain

mod common;

use common::{COLOR, DEPTH, Host, Result, SIZE};
use evalmesh::{
    Bounds, Displacement, Instance, Model, Orbit, Patch, Plan, RenderMode, RenderTarget, Renderer, Sampling, Scene,
    Tessellator, View, wgpu,
};

const LAND: &str = "
fn ridge(at: vec2f) -> f32 {
    return 1.0 - abs(sin(at.x + 1.2 * sin(at.y)) * sin(at.y + 1.2 * sin(0.8 * at.x)));
}

fn displace(point: SurfacePoint) -> vec3f {
    var at = 1.1 * point.position.xy + 1.0;
    var height = 0.0;
    for (var share = 0.5; share > 0.02; share *= 0.45) {
        height += share * ridge(at);
        at = mat2x2f(1.6, 1.2, -1.2, 1.6) * at;
    }
    let island = exp(-0.17 * dot(point.position.xy, point.position.xy));
    return point.position + (2.2 * height * island - 0.35) * point.normal;
}";

const WATER: &str = "
@group(0) @binding(0) var<uniform> time: f32;

// Gerstner's waves move sideways too, which sharpens their crests.
fn displace(point: SurfacePoint) -> vec3f {
    var moved = point.position;
    for (var k = 0.0; k < 6.0; k += 1.0) {
        let way = vec2f(cos(2.4 * k), sin(2.4 * k));
        let wavenumber = 3.5 + 1.7 * k;
        let angle = wavenumber * dot(way, point.position.xy) - sqrt(wavenumber) * time + k * k;
        moved += vec3f(way * cos(angle), sin(angle)) * 0.08 / wavenumber;
    }
    return moved;
}";

/// Flat patches of one unit each. Rates are even within a patch, so many let detail fall with distance.
fn sheet(reach: i16) -> evalmesh::Result<Plan> {
    let tile = |x: i16, y: i16| Patch::new([2, 2], [0, 1, 2, 3].map(|k| [x + k % 2, y + k / 2, 0].map(f32::from)));
    let tiles = (-reach..reach).flat_map(|x| (-reach..reach).map(move |y| tile(x, y)));
    Plan::new(&tiles.collect::<evalmesh::Result<Model>>()?, Sampling::ViewDependent { vertex_budget: 400_000 })
}

fn main() -> Result {
    let host = Host::new()?;
    let (device, visibility) = (&host.device, wgpu::ShaderStages::COMPUTE);
    let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
    let time = device.create_buffer(&wgpu::BufferDescriptor { label: None, size: 4, usage, mapped_at_creation: false });
    let ty = wgpu::BindingType::Buffer { ty: Default::default(), has_dynamic_offset: false, min_binding_size: None };
    let entries = &[wgpu::BindGroupLayoutEntry { binding: 0, visibility, ty, count: None }];
    let layout = &device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
    let entries = &[wgpu::BindGroupEntry { binding: 0, resource: time.as_entire_binding() }];
    let group = &device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries });

    let tessellator = Tessellator::new(device, &host.queue)?;
    let land = Displacement::new(LAND, 1.7).with_wavelength(2.0);
    let water = Displacement::new(WATER, 0.1).with_wavelength(0.9).with_bind_group(layout, group);
    let mut meshes = Vec::new();
    for (displacement, reach, color) in [(land, 4, [170, 150, 100, 255]), (water, 14, [30, 100, 150, 255])] {
        let mut mesh = tessellator.displaced(&displacement)?.create_mesh(&sheet(reach)?)?;
        let mut instance = Instance::new(glam::DMat4::IDENTITY.to_cols_array_2d());
        instance.color = Some(color);
        mesh.set_instances(&[instance])?;
        meshes.push(mesh);
    }

    let mut orbit = Orbit::default();
    orbit.zoom = 3.6;
    let mut scene = Scene::new(orbit.camera(&Bounds { min: [-8.0, -8.0, 0.0], max: [8.0, 8.0, 0.5] }, SIZE));
    let mut renderer = Renderer::new(device, &host.queue, RenderTarget::new(COLOR, Some(DEPTH), 1));
    for (frame, mode, pixels) in
        [(0u8, RenderMode::Shaded, 0.4), (1, RenderMode::Shaded, 0.4), (2, RenderMode::Wire, 4.0)]
    {
        host.queue.write_buffer(&time, 0, &f32::from(frame).to_le_bytes());
        scene.mode = mode;
        renderer.prepare(&scene);
        let mut encoder = device.create_command_encoder(&Default::default());
        for mesh in &mut meshes {
            mesh.set_view(&View::new(scene.camera.view_projection(), SIZE, pixels))?;
            mesh.record(&mut encoder);
        }
        let path = format!("terrain-{frame}.png");
        host.present(encoder, &path, |pass| meshes.iter().for_each(|mesh| renderer.render(pass, mesh)))?;
    }
    Ok(())
}
