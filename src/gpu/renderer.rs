//! A ready render pipeline for meshes: lit, two-sided and depth-tested.

use super::shader::Shader;
use super::work::{bind, group_layout, pipeline_layout, storage_binding, uniform_binding};
use super::{Camera, GpuMesh, MeshPart};
use crate::vertex::Channel;
use crate::{Attribute, Primitive, VertexFormat, wgpu};
use bytemuck::{Pod, Zeroable};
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
/// It holds one [`Scene`] for each submission; use a second renderer for a second scene. A
/// pipeline is compiled when a mode and a vertex format first meet.
#[derive(Debug)]
pub struct Renderer {
    device: wgpu::Device,
    queue: wgpu::Queue,
    target: RenderTarget,
    mode: RenderMode,
    uniform: wgpu::Buffer,
    sampler: wgpu::Sampler,
    white: wgpu::TextureView,
    scene_layout: wgpu::BindGroupLayout,
    /// The scene's bind group, and the texture in it.
    scene: Option<(wgpu::BindGroup, wgpu::TextureView)>,
    pipelines: Mutex<FxHashMap<(VertexFormat, Style), wgpu::RenderPipeline>>,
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
            mode: RenderMode::Shaded,
            uniform: uniform_buffer(device, queue, "evalmesh scene", &SceneUniform::zeroed()),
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
            scene: None,
            pipelines: Mutex::default(),
        }
    }

    /// Uploads the scene for the next submission. Nothing is drawn before the first call.
    pub fn prepare(&mut self, scene: &Scene) {
        let ([red, green, blue], Camera { view, projection }) = (scene.color, scene.camera);
        self.queue.write_buffer(
            &self.uniform,
            0,
            bytemuck::bytes_of(&SceneUniform { view, projection, color: [red, green, blue, 1.0] }),
        );
        self.mode = scene.mode;
        let texture = scene.texture.as_ref().unwrap_or(&self.white);
        if self.scene.as_ref().is_none_or(|(_, bound)| bound != texture) {
            let resources = [
                self.uniform.as_entire_binding(),
                wgpu::BindingResource::TextureView(texture),
                wgpu::BindingResource::Sampler(&self.sampler),
            ];
            self.scene = Some((bind(&self.device, "evalmesh scene", &self.scene_layout, resources), texture.clone()));
        }
    }

    /// Draws a mesh that an earlier pass has [recorded](GpuMesh::record), in the order of its
    /// draws. A host's own buffers need `VERTEX` and `INDEX` usage; for wire, both need `VERTEX`.
    pub fn render(&self, pass: &mut wgpu::RenderPass, mesh: &GpuMesh) {
        let Some((scene, _)) = &self.scene else { return };
        pass.set_bind_group(0, scene, &[]);
        for part in mesh.parts() {
            for run in part.runs.iter().filter(|run| !run.is_edges) {
                let indices = run.indices.clone();
                match self.begin(pass, mesh.format, part, self.style(run.primitive, run.is_srgb)) {
                    Fetch::Indexed => pass.draw_indexed(indices, 0, 0..1),
                    Fetch::Pulled => {
                        // Corners are told apart by their number, so the run must start at 0.
                        let start = part.indices.offset + 4 * u64::from(indices.start);
                        pass.set_vertex_buffer(0, part.indices.buffer.slice(start..));
                        pass.draw(0..indices.len() as u32, 0..1);
                    }
                }
            }
            for primitive in [Primitive::Triangles, Primitive::Lines] {
                let Some((buffer, offset)) = part.indirect(primitive) else { continue };
                match self.begin(pass, mesh.format, part, self.style(primitive, false)) {
                    Fetch::Indexed => pass.draw_indexed_indirect(buffer, offset),
                    Fetch::Pulled => {
                        // Triangles start at index 0, so their arguments read the same unindexed.
                        pass.set_vertex_buffer(0, part.indices());
                        pass.draw_indirect(buffer, offset);
                    }
                }
            }
        }
        // Last, so that they lie on top even in a pass without depth.
        for part in mesh.parts().iter().filter(|_| self.mode == RenderMode::Edges) {
            self.begin(pass, mesh.format, part, Style { fragment: "edge", ..self.style(Primitive::Lines, false) });
            for run in part.runs.iter().filter(|run| run.is_edges) {
                pass.draw_indexed(run.indices.clone(), 0, 0..1);
            }
        }
    }

    fn style(&self, primitive: Primitive, is_srgb: bool) -> Style {
        let (topology, fragment) = match (self.mode, primitive) {
            (RenderMode::Points, _) => (Primitive::Points, "unlit"),
            (RenderMode::Normals, _) => (primitive, "normals"),
            (RenderMode::Wire, Primitive::Triangles) => (primitive, "wire"),
            (RenderMode::Shaded | RenderMode::Edges, Primitive::Triangles) => (primitive, "shaded"),
            _ => (primitive, "unlit"),
        };
        Style {
            topology,
            fragment,
            is_srgb,
            recedes: self.mode == RenderMode::Edges && topology == Primitive::Triangles,
        }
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
        let uniform = uniform_buffer(&self.device, &self.queue, "evalmesh wire", &pulling);
        bind(
            &self.device,
            "evalmesh wire",
            &self.pulling_layout(),
            [uniform.as_entire_binding(), part.vertices.binding()],
        )
    }

    fn pipeline(&self, format: VertexFormat, style: Style, fetch: Fetch) -> wgpu::RenderPipeline {
        use wgpu::TextureFormat::{Bgra8Unorm, Rgb10a2Unorm, Rgba8Unorm};
        let shader =
            Shader::Render { format, encode_srgb: matches!(self.target.color, Rgba8Unorm | Bgra8Unorm | Rgb10a2Unorm) };
        let (label, module) = (shader.label(), shader.module_of(&self.device, shader.text()));
        // The shader ignores what the vertices lack, so any bytes will do for those locations.
        let attributes = [Channel::Position, Channel::Normal, Channel::Color, Channel::TexCoord].map(|channel| {
            let unused = wgpu::VertexAttribute {
                format: wgpu::VertexFormat::Float32x3,
                offset: 0,
                shader_location: channel as u32,
            };
            format.vertex_attribute(channel).unwrap_or(unused)
        });
        let index = wgpu::vertex_attr_array![0 => Uint32];
        let (vertex, buffer, layout) = match fetch {
            Fetch::Indexed => {
                let buffer = wgpu::VertexBufferLayout { attributes: &attributes, ..format.buffer_layout() };
                (
                    if style.is_srgb { "srgb_vertex" } else { "vertex" },
                    buffer,
                    pipeline_layout(&self.device, &label, &[Some(&self.scene_layout)]),
                )
            }
            Fetch::Pulled => {
                let buffer = wgpu::VertexBufferLayout { array_stride: 4, attributes: &index, ..format.buffer_layout() };
                (
                    "wire_vertex",
                    buffer,
                    pipeline_layout(&self.device, &label, &[Some(&self.scene_layout), Some(&self.pulling_layout())]),
                )
            }
        };
        let is_reversed =
            matches!(self.target.depth_compare, wgpu::CompareFunction::Greater | wgpu::CompareFunction::GreaterEqual);
        // A line takes its depth from its middle, and its samples lie up to a pixel from there.
        let away = i32::from(style.recedes) * if is_reversed { -1 } else { 1 };
        let bias = wgpu::DepthBiasState { constant: 8 * away, slope_scale: away as f32, clamp: 0.0 };
        let topology = match style.topology {
            Primitive::Triangles => wgpu::PrimitiveTopology::TriangleList,
            Primitive::Lines => wgpu::PrimitiveTopology::LineList,
            Primitive::Points => wgpu::PrimitiveTopology::PointList,
        };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(&label),
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module: &module,
                entry_point: Some(vertex),
                compilation_options: Default::default(),
                buffers: &[Some(buffer)],
            },
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            depth_stencil: self.target.depth.map(|format| wgpu::DepthStencilState {
                format,
                depth_write_enabled: Some(true),
                depth_compare: Some(self.target.depth_compare),
                stencil: Default::default(),
                bias,
            }),
            multisample: wgpu::MultisampleState { count: self.target.samples, ..Default::default() },
            fragment: Some(wgpu::FragmentState {
                module: &module,
                entry_point: Some(style.fragment),
                compilation_options: Default::default(),
                targets: &[Some(self.target.color.into())],
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

/// What tells the pipelines of one vertex format apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Style {
    topology: Primitive,
    fragment: &'static str,
    /// Whether the vertices' colours need decoding.
    is_srgb: bool,
    /// Whether triangles give way to the lines that lie in them.
    recedes: bool,
}

/// How a pipeline gets its vertices.
#[derive(Clone, Copy)]
enum Fetch {
    Indexed,
    /// From a storage buffer, by indices that come as a vertex attribute.
    Pulled,
}

fn uniform_buffer<T: Pod>(device: &wgpu::Device, queue: &wgpu::Queue, label: &str, value: &T) -> wgpu::Buffer {
    let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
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
