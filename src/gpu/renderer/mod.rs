//! A ready render pipeline for meshes: lit, two-sided and depth-tested.

mod pipeline;

use super::instances::{Call, Record};
use super::work::{bind, group_layout, storage_binding, uniform_binding};
use super::{Camera, GpuMesh, MeshPart};
use crate::{Attribute, Primitive, VertexFormat, wgpu};
use bytemuck::{Pod, Zeroable};
use pipeline::{Fetch, Style};
use rustc_hash::FxHashMap;
use std::sync::{Mutex, PoisonError};

/// The attachments of the render pass that a [`Renderer`] draws into.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RenderTarget {
    /// The colour format. If it is an 8-bit or 10-bit format without sRGB, the shader encodes sRGB.
    pub color: wgpu::TextureFormat,
    /// The depth format, if the pass has one.
    pub depth: Option<wgpu::TextureFormat>,
    /// Samples a pixel: 1, or 4 for MSAA.
    pub samples: u32,
    /// `LessEqual` by default; `GreaterEqual` for reversed depth.
    pub depth_compare: wgpu::CompareFunction,
}

impl RenderTarget {
    /// A target with these attachments.
    pub const fn new(color: wgpu::TextureFormat, depth: Option<wgpu::TextureFormat>, samples: u32) -> Self {
        Self { color, depth, samples, depth_compare: wgpu::CompareFunction::LessEqual }
    }
}

/// How a [`Renderer`] shows a mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RenderMode {
    /// Lit triangles, with vertex colours and the texture. Lines and points are unlit.
    #[default]
    Shaded,
    /// The edges of the triangles, with hidden ones removed.
    Wire,
    /// The vertices.
    Points,
    /// Normals as colours: x, y and z from -1 to 1 are red, green and blue.
    Normals,
    /// Shaded, with the edges of faces as dark lines. Plan with [`Options::edges`](crate::Options::edges);
    /// the other modes leave those lines out.
    Edges,
}

/// What a [`Renderer`] needs beside the mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// The camera. The lights move with it.
    pub camera: Camera,
    /// How the mesh is shown.
    pub mode: RenderMode,
    /// A linear colour that vertex colours and the texture are multiplied by. White by default.
    pub color: [f32; 3],
    /// A filterable 2D texture for meshes with texture coordinates. It repeats.
    pub texture: Option<wgpu::TextureView>,
}

impl Scene {
    /// A shaded white scene.
    pub const fn new(camera: Camera) -> Self {
        Self { camera, mode: RenderMode::Shaded, color: [1.0; 3], texture: None }
    }
}

/// `Scene` in `render.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SceneUniform {
    pub view: [[f32; 4]; 4],
    pub projection: [[f32; 4]; 4],
    pub color: [f32; 4],
}

/// `Pulling` in `render.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Pulling {
    pub base: u32,
    pub stride: u32,
    pub has_w: u32,
    pub padding: u32,
}

/// Draws [`GpuMesh`]es into a host's render pass.
///
/// It draws any number of meshes, each at its [instances](GpuMesh::set_instances), in any number of
/// [`Scene`]s. A pipeline is compiled when a mode and a vertex format first meet.
#[derive(Debug)]
pub struct Renderer {
    device: wgpu::Device,
    queue: wgpu::Queue,
    target: RenderTarget,
    in_place: wgpu::Buffer,
    sampler: wgpu::Sampler,
    white: wgpu::TextureView,
    scene_layout: wgpu::BindGroupLayout,
    /// Those past `scene_count` are kept for their buffers.
    scenes: Vec<PreparedScene>,
    scene_count: usize,
    pipelines: Mutex<FxHashMap<(VertexFormat, Style), wgpu::RenderPipeline>>,
}

#[derive(Debug)]
struct PreparedScene {
    mode: RenderMode,
    uniform: wgpu::Buffer,
    texture: wgpu::TextureView,
    bind_group: wgpu::BindGroup,
}

impl Renderer {
    /// A renderer for passes with these attachments.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue, target: RenderTarget) -> Self {
        let texture = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let types = [uniform_binding(false), texture, wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering)];
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let white = create_texture(device, "evalmesh white", [1, 1], wgpu::TextureFormat::Rgba8Unorm, 1, usage);
        queue.write_texture(white.as_image_copy(), &[255; 4], Default::default(), white.size());
        Self {
            device: device.clone(),
            queue: queue.clone(),
            target,
            in_place: buffer_of(device, queue, "evalmesh in place", &Record::IN_PLACE),
            sampler: device.create_sampler(&wgpu::SamplerDescriptor {
                label: Some("evalmesh"),
                address_mode_u: wgpu::AddressMode::Repeat,
                address_mode_v: wgpu::AddressMode::Repeat,
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                mipmap_filter: wgpu::MipmapFilterMode::Linear,
                ..Default::default()
            }),
            white: view_of(&white),
            scene_layout: group_layout(device, "evalmesh scene", wgpu::ShaderStages::VERTEX_FRAGMENT, &types),
            scenes: Vec::new(),
            scene_count: 0,
            pipelines: Mutex::default(),
        }
    }

    /// Uploads the scene for the next submission. Nothing is drawn before the first call.
    pub fn prepare(&mut self, scene: &Scene) {
        self.prepare_scenes(std::slice::from_ref(scene));
    }

    /// The same for several scenes, and so cameras, which [`Self::render_scene`] chooses among.
    pub fn prepare_scenes(&mut self, scenes: &[Scene]) {
        for (number, scene) in scenes.iter().enumerate() {
            let texture = scene.texture.as_ref().unwrap_or(&self.white);
            if self.scenes.get(number).is_none_or(|prepared| prepared.texture != *texture) {
                let blank = || buffer_of(&self.device, &self.queue, "evalmesh scene", &SceneUniform::zeroed());
                let uniform = self.scenes.get(number).map_or_else(blank, |prepared| prepared.uniform.clone());
                let resources = [
                    uniform.as_entire_binding(),
                    wgpu::BindingResource::TextureView(texture),
                    wgpu::BindingResource::Sampler(&self.sampler),
                ];
                let bind_group = bind(&self.device, "evalmesh scene", &self.scene_layout, resources);
                let prepared = PreparedScene { mode: scene.mode, uniform, texture: texture.clone(), bind_group };
                self.scenes.splice(number..self.scenes.len().min(number + 1), [prepared]);
            }
            let ([red, green, blue], Camera { view, projection }) = (scene.color, scene.camera);
            let uniform = SceneUniform { view, projection, color: [red, green, blue, 1.0] };
            self.queue.write_buffer(&self.scenes[number].uniform, 0, bytemuck::bytes_of(&uniform));
            self.scenes[number].mode = scene.mode;
        }
        self.scene_count = scenes.len();
    }

    /// Draws a mesh that an earlier pass has [recorded](GpuMesh::record), in the order of its
    /// draws. A host's own buffers need `VERTEX` and `INDEX` usage; for wire, both need `VERTEX`.
    pub fn render(&self, pass: &mut wgpu::RenderPass, mesh: &GpuMesh) {
        self.render_scene(pass, 0, mesh);
    }

    /// The same, in the prepared scene of this index. Past the last, nothing is drawn.
    pub fn render_scene(&self, pass: &mut wgpu::RenderPass, scene: usize, mesh: &GpuMesh) {
        let Some(scene) = self.scenes[..self.scene_count].get(scene) else { return };
        pass.set_bind_group(0, &scene.bind_group, &[]);
        let calls =
            mesh.parts.iter().enumerate().flat_map(|(k, part)| mesh.calls(k).into_iter().map(move |call| (part, call)));
        let (edges, others): (Vec<_>, Vec<_>) = calls.partition(|(_, call)| call.run.is_edges);
        for (part, call) in others {
            self.draw(pass, mesh, part, &call, Self::style(scene.mode, call.run.primitive, call.run.is_srgb));
        }
        // Last, so that they lie on top even in a pass without depth.
        for (part, call) in edges.iter().filter(|_| scene.mode == RenderMode::Edges) {
            self.draw(
                pass,
                mesh,
                part,
                call,
                Style { fragment: "edge", ..Self::style(scene.mode, Primitive::Lines, false) },
            );
        }
    }

    fn draw(&self, pass: &mut wgpu::RenderPass, mesh: &GpuMesh, part: &MeshPart, call: &Call, style: Style) {
        // An offset in the buffer, since not every device can start at another instance than 0.
        let records = mesh.placed.as_ref().map_or(&self.in_place, |placed| &placed.records);
        pass.set_vertex_buffer(1, records.slice(u64::from(call.records.start) * size_of::<Record>() as u64..));
        let (indices, instances) = (call.run.indices.clone(), 0..call.records.len() as u32);
        match (self.begin(pass, mesh.format, part, style), call.indirect) {
            (Fetch::Indexed, None) => pass.draw_indexed(indices, 0, instances),
            (Fetch::Indexed, Some((buffer, offset))) => pass.draw_indexed_indirect(buffer, offset),
            (Fetch::Pulled, None) => {
                // Corners are told apart by their number, so the run must start at 0.
                let start = part.indices.offset + 4 * u64::from(indices.start);
                pass.set_vertex_buffer(0, part.indices.buffer.slice(start..));
                pass.draw(0..indices.len() as u32, instances);
            }
            (Fetch::Pulled, Some((buffer, offset))) => {
                // Triangles start at a multiple of 3, so their arguments read the same unindexed.
                pass.set_vertex_buffer(0, part.indices());
                pass.draw_indirect(buffer, offset);
            }
        }
    }

    fn style(mode: RenderMode, primitive: Primitive, is_srgb: bool) -> Style {
        let (topology, fragment) = match (mode, primitive) {
            (RenderMode::Points, _) => (Primitive::Points, "unlit"),
            (RenderMode::Normals, _) => (primitive, "normals"),
            (RenderMode::Wire, Primitive::Triangles) => (primitive, "wire"),
            (RenderMode::Shaded | RenderMode::Edges, Primitive::Triangles) => (primitive, "shaded"),
            _ => (primitive, "unlit"),
        };
        Style { topology, fragment, is_srgb, recedes: mode == RenderMode::Edges && topology == Primitive::Triangles }
    }

    fn begin(&self, pass: &mut wgpu::RenderPass, format: VertexFormat, part: &MeshPart, style: Style) -> Fetch {
        let fetch = if style.fragment == "wire" { Fetch::Pulled } else { Fetch::Indexed };
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        pass.set_pipeline(pipelines.entry((format, style)).or_insert_with(|| self.pipeline(format, style, fetch)));
        match fetch {
            Fetch::Indexed => part.bind(pass),
            Fetch::Pulled => pass.set_bind_group(1, part.pulling.get_or_init(|| self.bind_pulling(format, part)), &[]),
        }
        fetch
    }

    /// Made only for wire, since some devices have no storage buffers in vertex shaders.
    fn pulling_layout(&self) -> wgpu::BindGroupLayout {
        group_layout(
            &self.device,
            "evalmesh wire",
            wgpu::ShaderStages::VERTEX,
            &[uniform_binding(false), storage_binding(true)],
        )
    }

    fn bind_pulling(&self, format: VertexFormat, part: &MeshPart) -> wgpu::BindGroup {
        let base = (part.vertices.lead() / 4).wrapping_sub(part.bytes_before / 4) as u32;
        let pulling =
            Pulling { base, stride: format.floats() as u32, has_w: format.contains(Attribute::W).into(), padding: 0 };
        let uniform = buffer_of(&self.device, &self.queue, "evalmesh wire", &pulling);
        bind(
            &self.device,
            "evalmesh wire",
            &self.pulling_layout(),
            [uniform.as_entire_binding(), part.vertices.binding()],
        )
    }
}

fn buffer_of<T: Pod>(device: &wgpu::Device, queue: &wgpu::Queue, label: &str, value: &T) -> wgpu::Buffer {
    let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::COPY_DST;
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: Some(label),
        size: size_of::<T>() as u64,
        usage,
        mapped_at_creation: false,
    });
    queue.write_buffer(&buffer, 0, bytemuck::bytes_of(value));
    buffer
}

pub(super) fn create_texture(
    device: &wgpu::Device,
    label: &str,
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    sample_count: u32,
    usage: wgpu::TextureUsages,
) -> wgpu::Texture {
    device.create_texture(&wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        #[cfg(not(feature = "wgpu-30"))]
        texture_binding_view_dimension: None,
    })
}

pub(super) fn view_of(texture: &wgpu::Texture) -> wgpu::TextureView {
    texture.create_view(&wgpu::TextureViewDescriptor { label: Some("evalmesh"), ..Default::default() })
}
