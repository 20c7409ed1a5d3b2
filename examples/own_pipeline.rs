//! A host with a renderer of its own: its compute pass waves a flag's control points, evalmesh
//! tessellates them, and its render pipeline draws the result. Nothing returns to the CPU.
//!
//!     cargo run --example own_pipeline

mod common;

use common::{COLOR, DEPTH, Host, Result};
use evalmesh::{Model, Patch, Plan, Primitive, Sampling, Tessellator, wgpu};
use wgpu::BufferUsages as Usage;

const ORDER: usize = 8;

const SHADER: &str = "
@group(0) @binding(0) var<uniform> time: f32;
@group(0) @binding(1) var<storage, read_write> points: array<vec4f>;

@compute @workgroup_size(8, 8)
fn wave(@builtin(local_invocation_id) id: vec3u) {
    let at = vec2f(id.xy) / 7.0;
    let swing = at.x * sin(11.0 * at.x + 3.0 * at.y - time);
    points[id.x + 8u * id.y] = vec4f(1.6 * at.x - 0.8, at.y - 0.5 + 0.25 * swing, 0.5 * swing, 1.0);
}

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
}

@vertex
fn vertex(@location(0) position: vec3f, @location(1) normal: vec3f) -> Varyings {
    return Varyings(vec4f(position.xy, 0.5 - 0.5 * position.z, 1.0), normal);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    let light = max(dot(normalize(in.normal), normalize(vec3f(-0.7, 0.4, 0.6))), 0.0);
    return vec4f(vec3f(0.8, 0.1, 0.08) * (0.05 + light * light), 1.0);
}";

fn main() -> Result {
    let host = Host::new()?;
    let device = &host.device;

    // The plan fixes the orders and the grid, and finds shared and collapsed edges in this pose.
    let flat: Vec<[f32; 3]> = (0..ORDER * ORDER).map(|k| [(k % ORDER) as f32, (k / ORDER) as f32, 0.0]).collect();
    let plan = Plan::new(&Model::from_iter([Patch::new([ORDER; 2], flat)?]), Sampling::Segments(96, 64))?;
    let mut mesh = Tessellator::new(device, &host.queue)?.create_mesh(&plan)?;

    let buffer = |size, usage| {
        device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    };
    let (time, points) =
        (buffer(4, Usage::UNIFORM | Usage::COPY_DST), buffer(16 * (ORDER * ORDER) as u64, Usage::STORAGE));
    mesh.bind_control_points(&points, 0)?;

    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(SHADER.into()),
    });
    let wave = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let entries = &[(0, &time), (1, &points)]
        .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() });
    let wave_group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &wave.get_bind_group_layout(0),
        entries,
    });
    let buffers = &[Some(mesh.format().buffer_layout())];
    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers },
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Less),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(COLOR.into())],
        }),
        multiview_mask: None,
        cache: None,
    });

    for frame in 0..3u8 {
        host.queue.write_buffer(&time, 0, &(2.0 * f32::from(frame)).to_le_bytes());
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&wave);
        pass.set_bind_group(0, &wave_group, &[]);
        pass.dispatch_workgroups(1, 1, 1);
        mesh.record_in(&mut pass);
        drop(pass);
        host.present(encoder, &format!("flag-{frame}.png"), |pass| {
            pass.set_pipeline(&pipeline);
            mesh.draw(pass, Primitive::Triangles);
        })?;
    }
    Ok(())
}
