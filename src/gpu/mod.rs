//! Buffers, pipelines, dispatch, the renderer and read-back: the only place that knows wgpu.

mod camera;
mod displace;
mod evaluation;
mod faces;
#[cfg(headless)]
pub(crate) mod headless;
mod import;
mod instances;
mod mesh;
mod model;
#[cfg(headless)]
mod picture;
mod pipelines;
#[cfg(headless)]
mod read_back;
#[cfg(all(test, headless))]
mod registers;
mod renderer;
mod runs;
mod seams;
mod shader;
#[cfg(test)]
mod shader_tests;
mod tessellator;
mod vertex_layout;
mod view;
mod work;
pub(crate) mod work_shape;
#[cfg(all(test, headless))]
mod work_tests;
#[cfg(all(test, headless))]
pub(crate) mod worst_arithmetic;

pub use camera::{Camera, Orbit};
pub use displace::Displacement;
#[cfg(headless)]
pub use headless::adapters;
pub use mesh::{GpuMesh, MeshPart};
pub use model::GpuModel;
pub use renderer::{RenderMode, RenderTarget, Renderer, Scene};
pub use tessellator::{Destination, Tessellator};
pub use view::{View, ViewStats};
