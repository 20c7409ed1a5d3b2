//! The renderer's pipelines: one for each vertex format and style.

use super::Renderer;
use crate::gpu::instances::Record;
use crate::gpu::shader::Shader;
use crate::gpu::work::pipeline_layout;
use crate::vertex::Channel;
use crate::{Primitive, VertexFormat, wgpu};

impl Renderer {
    pub(super) fn pipeline(&self, format: VertexFormat, style: Style, fetch: Fetch) -> wgpu::RenderPipeline {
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
        let records = wgpu::VertexBufferLayout {
            array_stride: size_of::<Record>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![4 => Float32x4, 5 => Float32x4, 6 => Float32x4, 7 => Float32x4],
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
                buffers: &[Some(buffer), Some(records)],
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
pub(super) struct Style {
    pub topology: Primitive,
    pub fragment: &'static str,
    /// Whether the vertices' colours need decoding.
    pub is_srgb: bool,
    /// Whether triangles give way to the lines that lie in them.
    pub recedes: bool,
}

/// How a pipeline gets its vertices.
#[derive(Clone, Copy)]
pub(super) enum Fetch {
    Indexed,
    /// From a storage buffer, by indices that come as a vertex attribute.
    Pulled,
}
