//! Many meshes in a host's frame: instances, cameras, detail that follows them, and displacement.

mod displacement;
mod following;
mod placements;

use crate::support::*;
use evalmesh::{
    Axes, Body, Camera, Face, GpuMesh, Model, Placement, Primitive, RenderTarget, Renderer, ViewStats, wgpu,
};
use glam::{DMat4, Mat4};

const SIDE: u32 = 128;
const COLOR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

/// Looks down z at the square from `-reach` to `reach`.
fn top_view(reach: f32) -> Camera {
    let projection =
        Mat4::from_translation(glam::Vec3::Z / 2.0) * Mat4::from_scale(glam::Vec3::new(1.0, 1.0, -0.02) / reach);
    Camera { view: Mat4::IDENTITY.to_cols_array_2d(), projection: projection.to_cols_array_2d() }
}

/// A ball of radius 1 in one face.
fn globe(center: [f64; 3]) -> Body {
    let axes = Axes::new(center, [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]).unwrap();
    Body::new([Face::new(evalmesh::Surface::sphere(axes, 1.0).unwrap())]).unwrap()
}

fn place(model: &mut Model, body: &Body, transform: DMat4, color: [u8; 4]) {
    let mut placement = Placement::new(body.clone(), transform.to_cols_array_2d());
    placement.color = Some(color);
    model.place(placement).unwrap();
}

fn renderer(host: &Host) -> Renderer {
    Renderer::new(&host.device, &host.queue, RenderTarget::new(COLOR, Some(DEPTH), 1))
}

struct Picture(Vec<[u8; 4]>);

impl Picture {
    fn of(host: &Host, draw: impl FnOnce(&mut wgpu::RenderPass)) -> Self {
        let [color, depth] =
            [(COLOR, wgpu::TextureUsages::COPY_SRC), (DEPTH, wgpu::TextureUsages::empty())].map(|(format, usage)| {
                host.device.create_texture(&wgpu::TextureDescriptor {
                    label: None,
                    size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 },
                    mip_level_count: 1,
                    sample_count: 1,
                    dimension: wgpu::TextureDimension::D2,
                    format,
                    usage: usage | wgpu::TextureUsages::RENDER_ATTACHMENT,
                    view_formats: &[],
                    #[cfg(not(feature = "wgpu-30"))]
                    texture_binding_view_dimension: None,
                })
            });
        let buffer = &host.buffer(&[0u32; (SIDE * SIDE) as usize], wgpu::BufferUsages::empty());
        host.submit(|encoder| {
            draw(&mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                    view: &color.create_view(&Default::default()),
                    depth_slice: None,
                    resolve_target: None,
                    ops: Default::default(),
                })],
                depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                    view: &depth.create_view(&Default::default()),
                    depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard }),
                    stencil_ops: None,
                }),
                ..Default::default()
            }));
            let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIDE), ..Default::default() };
            encoder.copy_texture_to_buffer(
                color.as_image_copy(),
                wgpu::TexelCopyBufferInfo { buffer, layout },
                color.size(),
            );
        });
        Self(host.read(buffer.slice(..)))
    }

    /// The picture reaches from -1 to 1.
    fn at(&self, x: f64, y: f64) -> [u8; 4] {
        let [column, row] = [x, -y].map(|place| ((place + 1.0) / 2.0 * f64::from(SIDE)) as u32);
        self.0[(row * SIDE + column) as usize]
    }

    /// The primary colour that is lit there, or none for the background.
    fn hue(&self, x: f64, y: f64) -> Option<[u8; 4]> {
        let pixel = self.at(x, y);
        (pixel[3] > 0).then(|| [RED, GREEN, BLUE][(0..3).max_by_key(|&k| pixel[k]).unwrap()])
    }
}

/// What a mesh's buffers hold.
struct Contents {
    vertices: Vec<Vec<f32>>,
    corners: Vec<[DVec3; 3]>,
}

impl Contents {
    fn of(host: &Host, mesh: &GpuMesh) -> Self {
        let [part] = mesh.parts() else { panic!("expected one part") };
        let (floats, indices): (Vec<f32>, Vec<u32>) = (host.read(part.vertices()), host.read(part.indices()));
        let mut vertices: Vec<_> = floats.chunks_exact(mesh.format().floats()).map(<[f32]>::to_vec).collect();
        let draws = part.draws().iter().filter(|draw| draw.primitive == Primitive::Triangles);
        let mut runs: Vec<_> = draws.map(|draw| draw.indices.clone()).collect();
        if let Some(stats) = mesh.view_stats().map(|stats| host.read::<ViewStats>(stats)[0]) {
            vertices.truncate(stats.vertices as usize);
            runs.push(0..3 * stats.triangles);
        }
        let triangles =
            runs.into_iter().flat_map(|run| indices[run.start as usize..run.end as usize].as_chunks::<3>().0);
        Self {
            corners: triangles.map(|triangle| triangle.map(|index| vector(&vertices[index as usize]))).collect(),
            vertices,
        }
    }

    fn recorded(host: &Host, mesh: &mut GpuMesh) -> Self {
        host.submit(|encoder| mesh.record(encoder));
        Self::of(host, mesh)
    }
}
