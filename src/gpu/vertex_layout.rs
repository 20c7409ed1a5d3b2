//! Vertex formats, as wgpu describes them.

use crate::vertex::Channel;
use crate::{VertexFormat, wgpu};
use std::sync::OnceLock;

impl VertexFormat {
    /// The layout of these vertices, for a host's own pipeline.
    ///
    /// | location | attribute | type |
    /// |---|---|---|
    /// | 0 | position | `vec3f`, or `vec4f` with `W` |
    /// | 1 | normal | `vec3f` |
    /// | 2 | colour | `vec4f` |
    /// | 3 | texture coordinates | `vec2f`, or `vec4f` with `TexCoordRq` |
    /// | 4 | colour index | `f32` |
    pub fn buffer_layout(self) -> wgpu::VertexBufferLayout<'static> {
        static ATTRIBUTES: [OnceLock<Vec<wgpu::VertexAttribute>>; VertexFormat::COUNT] =
            [const { OnceLock::new() }; VertexFormat::COUNT];
        let attributes = || Channel::ALL.into_iter().filter_map(|channel| self.vertex_attribute(channel)).collect();
        wgpu::VertexBufferLayout {
            array_stride: 4 * self.floats() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: ATTRIBUTES[self.number()].get_or_init(attributes),
        }
    }

    pub(super) fn vertex_attribute(self, channel: Channel) -> Option<wgpu::VertexAttribute> {
        use wgpu::VertexFormat::{Float32, Float32x2, Float32x3, Float32x4};
        let slot = self.slot(channel)?;
        let format = [Float32, Float32x2, Float32x3, Float32x4][slot.width - 1];
        Some(wgpu::VertexAttribute { format, offset: 4 * slot.offset as u64, shader_location: channel as u32 })
    }
}
