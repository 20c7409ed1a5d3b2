//! View-dependent tessellation: the passes that choose rates and write jobs on the GPU, ahead of
//! the same kernels that fixed plans run.

use super::evaluation::{Evaluation, by_kernel};
use super::seams::NO_TWIN;
use super::shader::{Shader, ViewPass};
use super::work::{Command, Dispatch, MOST_INDEX_STEPS, Span, Step, WORKGROUP_SIZE, Work, Workgroups, bind};
use super::work_shape::{Team, WorkShape};
use super::{MeshPart, Tessellator};
use crate::batch::{Batch, IndexJob, IndexKind, Kernel, PackedJob};
use crate::plan::{Convention, NetId, ViewPlan};
use crate::{Error, Plan, Result, wgpu};
use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, DVec4, Vec4Swizzles};
use wgpu::BufferUsages as Usage;

/// The camera that a view-dependent mesh is tessellated for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// From the model's coordinates to wgpu's clip space, in columns. Perspective, orthographic,
    /// reversed and infinite depth all work.
    pub view_projection: [[f32; 4]; 4],
    /// Width and height in pixels.
    pub viewport: [u32; 2],
    /// How far, in pixels, the mesh may appear from the surface.
    pub pixel_error: f32,
}

impl View {
    /// A view with these three values.
    pub const fn new(view_projection: [[f32; 4]; 4], viewport: [u32; 2], pixel_error: f32) -> Self {
        Self { view_projection, viewport, pixel_error }
    }
}

/// What a view-dependent frame came to. See [`GpuMesh::view_stats`](crate::GpuMesh::view_stats).
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct ViewStats {
    /// The vertices that were written.
    pub vertices: u32,
    /// The triangles that were written.
    pub triangles: u32,
    /// The vertices that the pixel error asked for, at most `u32::MAX`.
    pub wanted_vertices: u32,
    /// The factor by which every rate was lowered to fit the budget: 1 if it was not.
    pub detail: f32,
}

/// `Draws` in `view/commands.wgsl`.
#[repr(C)]
pub(super) struct Draws {
    pub stats: ViewStats,
    pub triangles: [u32; 5],
    pub lines: [u32; 5],
}

/// `Frame` in `view/frame.wgsl`, which explains the fields.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Frame {
    pub planes: [[f32; 4]; 6],
    pub depth_row: [f32; 4],
    pub near_depth: f32,
    pub error_per_depth: f32,
    pub vertex_capacity: u32,
    pub row_length: u32,
    pub patch_count: u32,
    pub shape_count: u32,
    pub job_count: u32,
    pub class_count: u32,
    pub needs: u32,
    pub offsets: u32,
    pub block_offsets: u32,
    pub group_offsets: u32,
    pub job_tags: u32,
    pub class_starts: u32,
    pub item_count: u32,
    pub strip_cells: u32,
}

/// `Shape` in `view/frame.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct ShapeRecord {
    pub edges: [u32; 4],
    pub edge_floors: [u32; 4],
    pub orders: [u32; 2],
    pub net: u32,
    pub flags: u32,
    pub least_weight: f32,
    pub padding: [u32; 3],
}

/// These have the same names in `view/frame.wgsl`.
pub(super) const NEEDS_INTERIOR: u32 = 1 << 4;
pub(super) const EDGE_NEEDS: u32 = 211;
pub(super) const INTERIOR: u32 = 4;
pub(super) const CURVE: u32 = 5;

/// Stands for infinity, which a shader need not have.
const HUGE: f64 = 1e37;

#[derive(Debug)]
pub(super) struct ViewWork {
    frame: Frame,
    frame_buffer: wgpu::Buffer,
    pub passes: Vec<Work>,
}

impl ViewWork {
    pub fn set_view(&self, queue: &wgpu::Queue, view: &View) -> Result<()> {
        queue.write_buffer(&self.frame_buffer, 0, bytemuck::bytes_of(&self.frame.seen_from(view)?));
        Ok(())
    }
}

impl Frame {
    fn seen_from(self, view: &View) -> Result<Self> {
        if !(view.pixel_error > 0.0 && view.pixel_error.is_finite()) || view.viewport.contains(&0) {
            return Err(Error::Argument(format!(
                "a view needs a positive pixel error and viewport, not {} and {:?}",
                view.pixel_error, view.viewport
            )));
        }
        let matrix = DMat4::from_cols_array_2d(&view.view_projection.map(|column| column.map(f64::from)));
        let Some(inverse) = matrix.determinant().is_normal().then(|| matrix.inverse()) else {
            return Err(Error::Argument("the view-projection matrix must be finite and invertible".into()));
        };
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| matrix.row(row));
        // A far plane at infinity has no normal, and nothing is beyond it.
        let unit = |plane: DVec4| {
            Some(plane / plane.xyz().length()).filter(|unit| unit.as_vec4().is_finite()).unwrap_or(DVec4::W)
        };
        let corners = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];
        let inverse_depths =
            corners.iter().flat_map(|&[x, y]| [0.0, 1.0].map(|z| (inverse * DVec4::new(x, y, z, 1.0)).w));

        // Moving a point by d moves its image by these rows times d, over its depth. The norm of
        // that map is convex in the image's place, so it is largest at a corner of the viewport.
        let half = view.viewport.map(|pixels| f64::from(pixels) / 2.0);
        let gain = |[at_x, at_y]: [f64; 2]| {
            let rows: [DVec3; 2] = [(x - w * at_x).xyz() * half[0], (y - w * at_y).xyz() * half[1]];
            let [a, b] = rows.map(DVec3::length_squared);
            ((a + b) / 2.0 + ((a - b) / 2.0).hypot(rows[0].dot(rows[1]))).sqrt()
        };
        let (pixels, gain) = (f64::from(view.pixel_error), corners.map(gain).into_iter().fold(0.0, f64::max));
        Ok(Self {
            planes: [w + x, w - x, w + y, w - y, z, w - z].map(|plane| unit(plane).as_vec4().to_array()),
            depth_row: w.as_vec4().to_array(),
            near_depth: (1.0 / inverse_depths.fold(f64::MIN_POSITIVE, f64::max)).min(HUGE) as f32,
            // The second term allows for the moved point being nearer.
            error_per_depth: (pixels / (gain + pixels * w.xyz().length())).min(HUGE) as f32,
            ..self
        })
    }
}

impl Tessellator {
    pub(super) fn view_part(
        &self,
        plan: &Plan,
        view: &ViewPlan,
        [vertices, indices]: [Span; 2],
    ) -> Result<(MeshPart, Batch, ViewWork)> {
        let TaggedJobs { batch, kernels, jobs, tags: job_tags } = TaggedJobs::new(plan, view, self.shape);
        let [patch_count, shape_count] = [plan.patch_count, view.shapes.len()].map(|count| count as u32);
        let cells = self.shape.team(view.vertex_capacity, shape_count, MOST_INDEX_STEPS);
        let side = (view.vertex_capacity / shape_count).isqrt();
        let border = self.shape.team(side, 1, MOST_INDEX_STEPS);
        let index_kinds = [
            (IndexKind::WholeCells, patch_count, cells.size),
            (IndexKind::Ring, 4 * patch_count, border.size),
            (IndexKind::Lines, shape_count - patch_count, border.size),
        ];

        // Each class is a run of jobs, and of the prefix sum's items unless each job is one strip.
        let mut class_starts = vec![2 * shape_count + patch_count];
        let mut commands = vec![Command::zeroed()];
        let mut steps = |classes: &mut dyn Iterator<Item = (Shader, u32, u32)>, out: &Span| {
            let mut first_job = 0;
            let step = |(shader, job_count, team)| {
                let (base, stride) = (out.lead() as u32 / 4, plan.format.floats() as u32);
                let has_items = !matches!(shader, Shader::Indices(IndexKind::Ring | IndexKind::Lines));
                let (items, strips_per_job) = if has_items { (job_count, 0) } else { (0, 1) };
                let order = if let Shader::Evaluate(kernel, _) = shader { kernel.order } else { 0 };
                let dispatch = Dispatch {
                    order,
                    first_job,
                    job_count,
                    strips_per_job,
                    base,
                    stride,
                    team,
                    strip_elements: cells.elements,
                    ..Dispatch::default()
                };
                commands.push(Command::new(dispatch));
                class_starts.push(class_starts[class_starts.len() - 1] + items);
                first_job += job_count;
                (shader, ((commands.len() - 1) * size_of::<Command>()) as u32)
            };
            classes.filter(|&(_, job_count, _)| job_count > 0).map(step).collect::<Vec<_>>()
        };
        let vertex_steps = steps(
            &mut kernels
                .iter()
                .map(|&(kernel, count)| (kernel.shader(plan.format, vertices.offset), count, kernel.team())),
            &vertices,
        );
        let index_steps = steps(
            &mut index_kinds
                .into_iter()
                .map(|(kind, count, team)| (Shader::indices(kind, indices.offset), count, team)),
            &indices,
        );

        let frame = self.blank_frame(view, patch_count, job_tags.len() as u32, class_starts.len() as u32 - 1, cells);
        let scratch_words = u64::from(frame.class_starts) + class_starts.len() as u64;
        let scratch = self.buffer("evalmesh view scratch", 4 * scratch_words, Usage::STORAGE | Usage::COPY_DST)?;
        self.queue.write_buffer(
            &scratch,
            4 * u64::from(frame.job_tags),
            bytemuck::cast_slice(&[job_tags.as_flattened(), &class_starts].concat()),
        );
        let frame_buffer = self.upload("evalmesh view", &[frame], Usage::UNIFORM)?;
        let pool = self.upload_pool(&batch)?;
        let shapes = self.upload("evalmesh view shapes", &shape_records(plan, view, &batch), Usage::STORAGE)?;
        let jobs = self.upload("evalmesh jobs", &jobs, Usage::STORAGE)?;
        let index_job_count = 4 * patch_count + shape_count;
        let index_jobs = self.buffer(
            "evalmesh index jobs",
            u64::from(index_job_count) * size_of::<IndexJob>() as u64,
            Usage::STORAGE,
        )?;
        let commands = self.upload(
            "evalmesh view commands",
            &commands,
            Usage::STORAGE | Usage::UNIFORM | Usage::INDIRECT | Usage::COPY_SRC,
        )?;

        let passes = |output: &wgpu::Buffer, passes: &[(ViewPass, u32)]| {
            let resources = [&frame_buffer, &pool, &shapes, &scratch, output].map(wgpu::Buffer::as_entire_binding);
            let step = |&(pass, invocations): &(ViewPass, u32)| {
                let columns = invocations.min(frame.row_length).div_ceil(WORKGROUP_SIZE);
                let workgroups = Workgroups::Direct([columns, invocations.div_ceil(frame.row_length), 1]);
                Step { pipeline: self.pipelines.of(Shader::View(pass)), command: 0, workgroups }
            };
            Work {
                bind_group: bind(&self.device, "evalmesh view", &self.pipelines.two_outputs.group, resources),
                steps: passes.iter().map(step).collect(),
            }
        };
        let lay_out = [
            (ViewPass::Clear, frame.needs),
            (ViewPass::Measure, shape_count),
            (ViewPass::TallyFullDetail, shape_count),
            (ViewPass::TallyLowerDetail, shape_count),
            (ViewPass::ChooseLevel, 1),
            (ViewPass::SumItems, frame.item_count),
            (ViewPass::SumBlocks, frame.group_offsets - frame.block_offsets),
            (ViewPass::SumGroups, 1),
            (ViewPass::Jobs, frame.job_count),
        ];
        let clockwise = plan.convention != Convention::Standard;
        let passes = vec![
            passes(&jobs, &lay_out),
            passes(&index_jobs, &[(ViewPass::IndexJobs { clockwise }, index_job_count)]),
            passes(&commands, &[(ViewPass::Commands, 1)]),
        ];

        let indirect = |steps: Vec<(Shader, u32)>, bind_group| {
            let step = |(shader, command)| self.steps(shader, command, Workgroups::Indirect(commands.clone()));
            Work { bind_group, steps: steps.into_iter().flat_map(step).collect() }
        };
        // Every strip has a vertex.
        let unclear = self
            .unclear_flags(kernels.iter().map(|(kernel, _)| kernel.team()).max().unwrap_or(1) * view.vertex_capacity)?;
        let [pool_in, jobs_in, index_jobs_in, flags] =
            [&pool, &jobs, &index_jobs, &unclear].map(wgpu::Buffer::as_entire_binding);
        let part = MeshPart {
            vertex_work: indirect(
                vertex_steps,
                self.bind_kernel(&commands, [pool_in.clone(), jobs_in, vertices.binding(), flags]),
            ),
            index_work: indirect(index_steps, self.bind_kernel(&commands, [pool_in, index_jobs_in, indices.binding()])),
            bytes_before: 0,
            draws: Vec::new(),
            commands: Some(commands),
            face_work: None,
            runs: Vec::new(),
            pulling: Default::default(),
            vertices,
            indices,
            pool,
        };
        Ok((part, batch, ViewWork { frame, frame_buffer, passes }))
    }

    /// A frame that culls nothing and allows any error, with the regions of its scratch memory.
    fn blank_frame(&self, view: &ViewPlan, patch_count: u32, job_count: u32, class_count: u32, cells: Team) -> Frame {
        let shape_count = view.shapes.len() as u32;
        let item_count = 2 * shape_count + job_count + 2 * patch_count + 1;
        let needs = EDGE_NEEDS + 4 * shape_count;
        let offsets = needs + 2 * shape_count;
        let block_offsets = offsets + item_count;
        let group_offsets = block_offsets + item_count.div_ceil(WORKGROUP_SIZE);
        let job_tags = group_offsets + item_count.div_ceil(WORKGROUP_SIZE.pow(2));
        Frame {
            planes: [[0.0, 0.0, 0.0, 1.0]; 6],
            depth_row: [0.0, 0.0, 0.0, 1.0],
            near_depth: HUGE as f32,
            error_per_depth: HUGE as f32,
            vertex_capacity: view.vertex_capacity,
            row_length: self.limits.max_compute_workgroups_per_dimension.min(65_535) * WORKGROUP_SIZE,
            patch_count,
            shape_count,
            job_count,
            class_count,
            needs,
            offsets,
            block_offsets,
            group_offsets,
            job_tags,
            class_starts: job_tags + 3 * job_count,
            item_count,
            strip_cells: cells.elements,
        }
    }
}

/// A plan's placeholder jobs, in the order of their kernels.
struct TaggedJobs {
    batch: Batch,
    /// Each with the number of its jobs.
    kernels: Vec<(Evaluation, u32)>,
    jobs: Vec<PackedJob>,
    /// For each job: its tag, the size of its strips, and its kernel's first job.
    tags: Vec<[u32; 3]>,
}

impl TaggedJobs {
    fn new(plan: &Plan, view: &ViewPlan, shape: WorkShape) -> Self {
        let mut batch = Batch::default();
        plan.jobs(&plan.part(0..plan.pieces.len()), |job| {
            let role = if job.piece < plan.patch_count { job.side.map_or(INTERIOR, |side| side as u32) } else { CURVE };
            // Each frame writes the first vertex, so until then it can carry the tag.
            batch.add(plan, &crate::batch::Job { first_vertex: 8 * job.piece as u32 + role, ..job });
        });
        let (mut kernels, mut jobs, mut tags) = (Vec::new(), Vec::new(), Vec::new());
        let side = (view.vertex_capacity / view.shapes.len() as u32).isqrt();
        for (kernel, own) in by_kernel(&batch, shape) {
            let first_of_kernel = jobs.len() as u32;
            kernels.push((kernel, own.len() as u32));
            for mut job in own {
                // A frame's rates are not known, so strips suit a patch with twice its share of a side.
                job.strip_size =
                    shape.strip(kernel, &PackedJob { columns: 2 * side, ..job }, view.vertex_capacity).packed();
                if kernel.kernel == Kernel::Seam {
                    job.along.ends = NO_TWIN;
                }
                tags.push([job.first_vertex, job.strip_size, first_of_kernel]);
                jobs.push(job);
            }
        }
        Self { batch, kernels, jobs, tags }
    }
}

fn shape_records(plan: &Plan, view: &ViewPlan, batch: &Batch) -> Vec<ShapeRecord> {
    let record = |(id, shape): (NetId, &crate::plan::ViewShape)| ShapeRecord {
        edges: shape.edges,
        edge_floors: shape.edges.map(|edge| view.edge_floors[edge as usize]),
        orders: plan.net(id).orders.map(|order| order as u32),
        net: batch.places[&id],
        flags: shape.collapsed | if shape.needs_interior { NEEDS_INTERIOR } else { 0 },
        least_weight: shape.least_weight as f32,
        padding: [0; 3],
    };
    (0..).map(NetId).zip(&view.shapes).map(record).collect()
}
