//! x
#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

pub mod conformance;
mod cpu;
mod engine;
mod error;
pub mod formats;
mod geometry;
pub mod gl;
#[cfg(gpu)]
mod gpu;
mod mesh;
mod plan;
pub mod reference;
mod vertex;
mod weld;

pub use cpu::CpuMesh;
pub use engine::{Backend, Engine};
pub use error::{Error, Result};
pub use geometry::{
    AttributeMap, Bounds, ControlPoints, Curve, Group, MAX_ORDER, Model, NurbsCurve, NurbsSurface, Patch,
};
#[cfg(headless)]
pub use gpu::adapters;
#[cfg(gpu)]
pub use gpu::{
    Camera, Destination, GpuMesh, MeshPart, Orbit, RenderMode, RenderTarget, Renderer, Scene, Tessellator, View,
    ViewStats,
};
pub use mesh::{Chunk, Draw, Mesh, Primitive};
pub use plan::{EdgeCounts, Grid, Options, Plan, Sampling};
pub use vertex::{Attribute, VertexFormat};
/// The wgpu that this build uses. If both features are on, it is wgpu 30: the one asked for by name.
#[cfg(feature = "wgpu-30")]
pub use wgpu30 as wgpu;
/// The wgpu that this build uses.
#[cfg(all(feature = "wgpu-31", not(feature = "wgpu-30")))]
pub use wgpu31 as wgpu;
