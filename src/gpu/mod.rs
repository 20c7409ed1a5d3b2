//! Buffers, pipelines, dispatch, the renderer and read-back: the only place that knows wgpu.

mod camera;
#[cfg(headless)]
pub(crate) mod headless;
mod import;
mod mesh;
#[cfg(headless)]
mod picture;
mod renderer;
mod shader;
#[cfg(test)]
mod shader_tests;
mod tessellator;
mod vertex_layout;
mod view;
mod work;

pub use camera::{Camera, Orbit};
#[cfg(headless)]
pub use headless::adapters;
pub use mesh::{GpuMesh, MeshPart};
pub use renderer::{RenderMode, RenderTarget, Renderer, Scene};
pub use tessellator::{Destination, Tessellator};
pub use view::{View, ViewStats};
