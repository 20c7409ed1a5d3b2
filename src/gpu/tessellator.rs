//! Makes plans ready for a host's device.

use super::displace::Displacer;
use super::mesh::{GpuMesh, MeshPart};
use super::pipelines::Pipelines;
use super::work::Span;
use super::work_shape::WorkShape;
use crate::batch::{Batch, IndexBatch, Motion, Part, PartLimits};
use crate::mesh::clip_draws;
use crate::{Error, Plan, Result, wgpu};
use std::ops::Range;
use std::sync::Arc;
use wgpu::BufferUsages as Usage;

/// Creates [`GpuMesh`]es on a host's device, and keeps the compute pipelines that they share.
///
/// It never submits, polls or blocks, needs no optional feature, and works within
/// `Limits::downlevel_defaults()`. The kernels that a mesh is the first to need are compiled when it
/// is created, in parallel. Clones share the pipelines.
#[derive(Clone, Debug)]
pub struct Tessellator {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) limits: wgpu::Limits,
    pub(super) shape: WorkShape,
    pub(super) pipelines: Pipelines,
    pub(super) displacer: Option<Arc<Displacer>>,
}

/// Where in a host's own buffers a mesh is written. No byte outside the mesh is touched.
///
/// The mesh takes [`Plan::vertex_count`] vertices and [`Plan::index_count`] `u32` indices, which
/// count from its first vertex. The two buffers must differ and have `STORAGE` usage, and offsets
/// must be multiples of 4.
#[derive(Clone, Copy, Debug)]
pub struct Destination<'a> {
    /// The vertex buffer, and the offset in bytes of the first vertex.
    pub vertices: (&'a wgpu::Buffer, u64),
    /// The index buffer, and the offset in bytes of the first index.
    pub indices: (&'a wgpu::Buffer, u64),
}

impl Tessellator {
    /// Fails if the device has no compute shaders, as on WebGL.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        let limits = device.limits();
        let invocations = limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
        if limits.max_storage_buffers_per_shader_stage < 4
            || invocations < 64
            || limits.max_compute_workgroups_per_dimension == 0
        {
            return Err(Error::DeviceLimit(
                "evalmesh needs compute shaders with 64 invocations and 4 storage buffers".into(),
            ));
        }
        let (shape, pipelines) = (WorkShape::of(device)?, Pipelines::new(device));
        Ok(Self { device: device.clone(), queue: queue.clone(), limits, shape, pipelines, displacer: None })
    }

    /// Compiles kernels through the host's cache from now on. The host creates and saves it.
    #[must_use]
    pub fn with_pipeline_cache(mut self, cache: &wgpu::PipelineCache) -> Self {
        self.pipelines.cache = Some(cache.clone());
        self
    }

    /// Allocates a plan's buffers and uploads its control points. Nothing is evaluated until
    /// [`GpuMesh::record`].
    pub fn create_mesh(&self, plan: &Plan) -> Result<GpuMesh> {
        self.create(plan, None)
    }

    /// The same, writing into the host's buffers.
    pub fn create_mesh_in(&self, plan: &Plan, destination: Destination) -> Result<GpuMesh> {
        if destination.vertices.0 == destination.indices.0 {
            return Err(Error::Argument("vertices and indices need different buffers".into()));
        }
        let vertex_bytes = 4 * u64::from(plan.vertex_count()) * plan.format.floats() as u64;
        check_host_buffer("vertex", destination.vertices, 4, vertex_bytes)?;
        check_host_buffer("index", destination.indices, 4, 4 * u64::from(plan.index_count()))?;
        self.create(plan, Some(destination))
    }

    fn create(&self, plan: &Plan, destination: Option<Destination>) -> Result<GpuMesh> {
        let (mut parts, mut batches, mut displacing) = (Vec::new(), Vec::new(), None);
        let whole = |plan: &Plan, outputs| match &plan.view {
            Some(view) => self.view_part(plan, view, outputs),
            None => {
                let part = plan.part(0..plan.pieces.len());
                let batch = Batch::new(plan, &part);
                Ok((self.fixed_part(plan, &part, &batch, 0, outputs)?, batch))
            }
        };
        let whole_outputs = || self.outputs(plan, 0..plan.vertex_count(), 0..plan.index_count(), destination);
        if let Some(displacer) = self.displacer.as_ref().filter(|_| !plan.pieces.is_empty()) {
            // One part, since the copies of a vertex must find each other.
            let (source, [vertices, indices]) = (plan.with_parameters()?, whole_outputs()?);
            let bytes = 4 * u64::from(plan.vertex_count()) * source.format.floats() as u64;
            let evaluated = Span::whole(self.buffer("the vertices of a displaced mesh", bytes, Usage::STORAGE)?);
            let (part, batch) = whole(&source, [evaluated, indices])?;
            displacing = Some(self.displace_work(displacer, [plan, &source], &part, &vertices)?);
            (parts, batches) = (vec![MeshPart { vertices, ..part }], vec![batch]);
        } else if plan.view.is_some() && !plan.pieces.is_empty() {
            let (part, batch) = whole(plan, whole_outputs()?)?;
            (parts, batches) = (vec![part], vec![batch]);
        } else {
            for part in plan.parts(self.part_limits(plan, u32::MAX)) {
                let outputs = self.outputs(plan, part.vertices.clone(), part.indices.clone(), destination)?;
                let bias = if destination.is_some() { part.vertices.start } else { 0 };
                let batch = Batch::new(plan, &part);
                parts.push(self.fixed_part(plan, &part, &batch, bias, outputs)?);
                batches.push(Batch { places: batch.places, ..Batch::default() });
            }
        }
        self.pipelines.compile();
        Ok(GpuMesh {
            tessellator: self.clone(),
            format: plan.format,
            parts,
            motion: Motion::new(plan, &batches),
            imports: Vec::new(),
            displacing,
            draws: plan.draws.clone(),
            group_colors: plan.groups.iter().map(|group| group.color).collect(),
            placed: None,
            has_moved: false,
            is_view_dependent: plan.view.is_some(),
            has_indices: false,
        })
    }

    /// Parts also stay short enough that no dispatch risks the system's watchdog.
    pub(super) fn part_limits(&self, plan: &Plan, most_vertices: u32) -> PartLimits {
        const MOST_VERTICES: u64 = 6 << 20;
        let words = self.most_bytes() / 4;
        let vertices = (words / plan.format.floats() as u64).min(MOST_VERTICES).min(most_vertices.into()) as u32;
        PartLimits { vertices, indices: words as u32, input_bytes: self.most_bytes() as usize }
    }

    fn outputs(
        &self,
        plan: &Plan,
        vertices: Range<u32>,
        indices: Range<u32>,
        destination: Option<Destination>,
    ) -> Result<[Span; 2]> {
        let span = |label, range: Range<u32>, bytes_each: u64, host: Option<(&wgpu::Buffer, u64)>, usage| {
            let size = range.len() as u64 * bytes_each;
            self.check_fits(label, size)?;
            Ok::<_, Error>(match host.filter(|_| size > 0) {
                Some((buffer, offset)) => {
                    Span { buffer: buffer.clone(), offset: offset + u64::from(range.start) * bytes_each, size }
                }
                None => Span { size: size.max(4), ..Span::whole(self.buffer(label, size, usage)?) },
            })
        };
        // The renderer's wire mode reads indices as a vertex attribute.
        let usage = Usage::STORAGE | Usage::VERTEX | Usage::COPY_SRC;
        Ok([
            span(
                "evalmesh vertices",
                vertices,
                4 * plan.format.floats() as u64,
                destination.map(|to| to.vertices),
                usage,
            )?,
            span("evalmesh indices", indices, 4, destination.map(|to| to.indices), usage | Usage::INDEX)?,
        ])
    }

    fn fixed_part(
        &self,
        plan: &Plan,
        part: &Part,
        batch: &Batch,
        bias: u32,
        [vertices, indices]: [Span; 2],
    ) -> Result<MeshPart> {
        let pool = self.upload_pool(batch)?;
        Ok(MeshPart {
            vertex_work: self.vertex_work(batch, plan.format, &pool, &vertices)?,
            face_work: self.face_work(&batch.faces, plan.format, &vertices)?,
            index_work: self.index_work(&IndexBatch::new(plan, part), bias, &indices)?,
            draws: clip_draws(&plan.draws, part.indices.clone()).collect(),
            runs: super::runs::runs(plan, part),
            bytes_before: u64::from(bias) * 4 * plan.format.floats() as u64,
            first_index: part.indices.start,
            view: None,
            pulling: Default::default(),
            vertices,
            indices,
            pool,
        })
    }

    pub(super) fn upload_pool(&self, batch: &Batch) -> Result<wgpu::Buffer> {
        self.upload("evalmesh control points", &batch.pool, Usage::STORAGE)
    }
}

pub(super) fn check_host_buffer(
    name: &str,
    (buffer, offset): (&wgpu::Buffer, u64),
    alignment: u64,
    size: u64,
) -> Result<()> {
    let fault = if !buffer.usage().contains(Usage::STORAGE) {
        "lacks STORAGE usage".into()
    } else if !offset.is_multiple_of(alignment) {
        format!("has the offset {offset}, which is no multiple of {alignment}")
    } else if offset.saturating_add(size) > buffer.size() {
        format!("holds {} bytes, too few for {size} at the offset {offset}", buffer.size())
    } else {
        return Ok(());
    };
    Err(Error::Argument(format!("the {name} buffer {fault}")))
}
