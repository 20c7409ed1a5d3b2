//! View-dependent tessellation: the passes that choose rates and write jobs on the GPU, ahead of
//! the same kernels that fixed plans run.

pub(super) mod frame;
mod sight;

pub(super) use sight::Sight;
pub use sight::View;

use super::evaluation::{Evaluation, by_kernel};
use super::seams::NO_TWIN;
use super::shader::{Shader, ViewPass};
use super::work::{Command, Dispatch, MOST_INDEX_STEPS, Span, Step, Work, Workgroups, bind};
use super::work_shape::WorkShape;
use super::{MeshPart, Tessellator};
use crate::batch::{Batch, IndexJob, IndexKind, Kernel, PackedJob};
use crate::plan::{Convention, ViewPlan};
use crate::{Plan, Primitive, Result, wgpu};
use bytemuck::{Pod, Zeroable};
use frame::{CURVE, Frame, INTERIOR, shape_records};
use wgpu::BufferUsages as Usage;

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

/// `DrawArguments` in `view/draws.wgsl`.
#[repr(C)]
pub(super) struct DrawArguments {
    pub once: [u32; 5],
    pub placed: [u32; 5],
}

#[derive(Debug)]
pub(super) struct ViewWork {
    pub frame: Frame,
    pub frame_buffer: wgpu::Buffer,
    pub passes: Vec<Work>,
    /// It starts with the [`Draws`].
    pub commands: wgpu::Buffer,
    /// A run of patches has one for its cells and one for its borders.
    pub draws: Vec<GroupDraw>,
    draw_arguments: wgpu::Buffer,
}

/// What a draw is made of, and its group.
type GroupDraw = (Primitive, Option<usize>);

impl ViewWork {
    /// Where a field of a draw's [`DrawArguments`] is.
    pub fn arguments(&self, draw: usize, field: usize) -> (&wgpu::Buffer, u64) {
        (&self.draw_arguments, (draw * size_of::<DrawArguments>() + field) as u64)
    }
}

/// The draws of a frame, each with the first and the end of its items in the prefix sum.
fn group_draws(view: &ViewPlan, patch_count: usize) -> Vec<(GroupDraw, [u32; 2])> {
    let (patches, curves) = view.shapes.split_at(patch_count);
    let triangles = patches.iter().chain(patches).map(|shape| (Primitive::Triangles, shape.group));
    let items: Vec<_> = triangles.chain(curves.iter().map(|shape| (Primitive::Lines, shape.group))).collect();
    let draw = |next: &mut u32, alike: &[_]| {
        *next += alike.len() as u32;
        Some((alike[0], [*next - alike.len() as u32, *next]))
    };
    items.chunk_by(|a, b| a == b).scan(view.shapes.len() as u32, draw).collect()
}

impl Tessellator {
    pub(super) fn view_part(
        &self,
        plan: &Plan,
        view: &ViewPlan,
        [vertices, indices]: [Span; 2],
    ) -> Result<(MeshPart, Batch)> {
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

        let (draws, draw_items): (Vec<_>, Vec<_>) = group_draws(view, plan.patch_count).into_iter().unzip();
        let counts = [plan.patch_count, job_tags.len(), class_starts.len() - 1, draws.len()];
        let frame = self.blank_frame(view, counts.map(|count| count as u32), cells);
        let tables = [job_tags.as_flattened(), &class_starts, draw_items.as_flattened()].concat();
        let scratch_words = u64::from(frame.job_tags) + tables.len() as u64;
        let scratch = self.buffer("evalmesh view scratch", 4 * scratch_words, Usage::STORAGE | Usage::COPY_DST)?;
        self.queue.write_buffer(&scratch, 4 * u64::from(frame.job_tags), bytemuck::cast_slice(&tables));
        let draw_bytes = (draws.len() * size_of::<DrawArguments>()) as u64;
        let draw_arguments = self.buffer("evalmesh view draws", draw_bytes, Usage::STORAGE | Usage::INDIRECT)?;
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
                let workgroups = self.rows_of_workgroups(invocations);
                Step { pipeline: self.pipelines.of(Shader::View(pass)), command: 0, workgroups }
            };
            Work {
                bind_group: bind(&self.device, "evalmesh view", &self.pipelines.two_outputs.group, resources),
                steps: passes.iter().map(step).collect(),
            }
        };
        let lay_out = [
            (ViewPass::Clear, frame.needs),
            (ViewPass::Measure { displaced: self.displacer.is_some() }, shape_count),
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
            passes(&draw_arguments, &[(ViewPass::Draws, frame.draw_count)]),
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
            first_index: 0,
            view: Some(ViewWork { frame, frame_buffer, passes, commands, draws, draw_arguments }),
            face_work: None,
            runs: Vec::new(),
            pulling: Default::default(),
            vertices,
            indices,
            pool,
        };
        Ok((part, batch))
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
        let vertices = shape.usual_frame(view.vertex_capacity);
        for (kernel, own) in by_kernel(&batch, shape) {
            let first_of_kernel = jobs.len() as u32;
            kernels.push((kernel, own.len() as u32));
            for mut job in own {
                // A frame's rates are not known, so strips suit a patch with twice its share of a side.
                job.strip_size = shape.strip(kernel, &PackedJob { columns: 2 * side, ..job }, vertices).packed();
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
