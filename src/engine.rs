//! Headless tessellation: a backend that evaluates plans into main memory.

#[cfg(headless)]
use crate::gpu::headless::Headless;
use crate::mesh::Content;
use crate::{Chunk, Mesh, Plan, Result, cpu};
use fearless_simd::Level;

/// Where an [`Engine`] evaluates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one, and the CPU otherwise.
    #[default]
    Auto,
    /// The first GPU adapter, even a software one. It never falls back.
    Gpu,
    /// SIMD on all cores, with no driver.
    Cpu,
}

/// Evaluates plans and waits for the result. To work inside an application's frame, use
/// `Tessellator` instead.
///
/// Opening a device is slow, so keep one engine for many plans.
#[derive(Debug)]
pub struct Engine(Inner);

#[derive(Debug)]
enum Inner {
    Cpu(Level),
    #[cfg(headless)]
    Gpu(Box<Headless>),
}

impl Engine {
    /// Opens a backend. Only [`Backend::Gpu`] can fail.
    pub fn new(backend: Backend) -> Result<Self> {
        match backend {
            Backend::Cpu => Ok(Self::on_cpu(Level::new())),
            Backend::Auto => Self::on_gpu(false).or_else(|_| Self::new(Backend::Cpu)),
            Backend::Gpu => Self::on_gpu(true),
        }
    }

    pub(crate) fn on_cpu(level: Level) -> Self {
        Self(Inner::Cpu(level))
    }

    #[cfg(headless)]
    fn on_gpu(allow_software: bool) -> Result<Self> {
        Ok(Self(Inner::Gpu(Box::new(Headless::open(allow_software)?))))
    }

    #[cfg(not(headless))]
    fn on_gpu(_: bool) -> Result<Self> {
        Err(crate::Error::NoAdapter(
            "this build has no wgpu feature, or is for the web, where nothing may block".into(),
        ))
    }

    /// An engine on a device that the caller opened. It submits to the queue and waits on the device.
    #[cfg(headless)]
    pub fn on_device(device: &crate::wgpu::Device, queue: &crate::wgpu::Queue) -> Result<Self> {
        Ok(Self(Inner::Gpu(Box::new(Headless::on(device, queue)?))))
    }

    /// [`Backend::Gpu`] or [`Backend::Cpu`]: the one in use.
    pub fn backend(&self) -> Backend {
        if matches!(self.0, Inner::Cpu(_)) { Backend::Cpu } else { Backend::Gpu }
    }

    /// The adapter, or the instruction set and the threads, for people to read.
    pub fn description(&self) -> String {
        match &self.0 {
            Inner::Cpu(level) => {
                let instructions: String = format!("{level:?}").chars().take_while(|&c| c != '(').collect();
                format!("{} on {} threads", instructions.to_uppercase(), rayon::current_num_threads())
            }
            #[cfg(headless)]
            Inner::Gpu(gpu) => gpu.description(),
        }
    }

    /// Evaluates a plan into one mesh.
    pub fn tessellate(&self, plan: &Plan) -> Result<Mesh> {
        match &self.0 {
            Inner::Cpu(level) => cpu::tessellate(plan, *level),
            #[cfg(headless)]
            Inner::Gpu(_) => {
                let mut mesh = plan.blank_mesh()?;
                let (mut vertices, mut indices) = (mesh.vertices.as_mut_slice(), mesh.indices.as_mut_slice());
                self.stream(plan, |chunk| {
                    fill_front(&mut vertices, chunk.new_vertices());
                    fill_front(&mut indices, chunk.indices);
                    Ok(())
                })?;
                Ok(mesh)
            }
        }
    }

    /// Evaluates a plan a [`Chunk`] at a time, in order, in memory that does not grow with the
    /// mesh. The next chunk is evaluated while `sink` runs; an error from it ends the stream.
    pub fn stream(&self, plan: &Plan, mut sink: impl FnMut(Chunk) -> Result<()>) -> Result<()> {
        self.stream_content(plan, Content::Both, &mut sink)
    }

    pub(crate) fn stream_content(
        &self,
        plan: &Plan,
        content: Content,
        sink: &mut dyn FnMut(Chunk) -> Result<()>,
    ) -> Result<()> {
        plan.require_fixed()?;
        match &self.0 {
            Inner::Cpu(level) => cpu::stream(plan, *level, content, sink),
            #[cfg(headless)]
            Inner::Gpu(gpu) => gpu.stream(plan, content, sink),
        }
    }

    /// Renders a plan with 4x MSAA on a dark background, and returns `[width, height]` pixels of
    /// sRGB `r g b a` bytes, top row first. A view-dependent plan keeps to half a pixel. The CPU
    /// backend cannot render.
    #[cfg(headless)]
    pub fn render(&self, plan: &Plan, scene: &crate::Scene, size: [u32; 2]) -> Result<Vec<u8>> {
        match &self.0 {
            Inner::Cpu(_) => {
                Err(crate::Error::Argument("rendering needs Backend::Gpu, which takes software drivers too".into()))
            }
            Inner::Gpu(gpu) => gpu.render(plan, scene, size),
        }
    }
}

#[cfg(headless)]
fn fill_front<T: Copy>(rest: &mut &mut [T], items: &[T]) {
    if let Some(front) = rest.split_off_mut(..items.len()) {
        front.copy_from_slice(items);
    }
}
