//! Turns batches into buffers, a bind group and a list of dispatches.

use super::Tessellator;
use super::pipelines::Pipeline;
use super::shader::Shader;
use crate::batch::{IndexBatch, IndexJob, IndexKind};
use crate::{Error, Result, wgpu};
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;
use wgpu::BufferUsages as Usage;

/// It has the same name in `common.wgsl`.
pub(super) const WORKGROUP_SIZE: u32 = 64;
/// The most elements of an index job that one invocation writes.
pub(super) const MOST_INDEX_STEPS: u32 = 128;
/// The largest alignment of uniform and storage offsets that a device may ask for.
pub(super) const ALIGNMENT: u64 = 256;

/// `Dispatch` in `common.wgsl`, which explains the fields.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Dispatch {
    pub first_job: u32,
    pub job_count: u32,
    pub strip_count: u32,
    pub strips_per_job: u32,
    pub row_length: u32,
    pub base: u32,
    pub stride: u32,
    pub bias: u32,
    pub team: u32,
    pub strip_elements: u32,
    pub order: u32,
    pub layer_rows: u32,
}

/// A dispatch's uniform and its workgroup counts, at the alignment of uniforms.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Command {
    pub dispatch: Dispatch,
    pub workgroups: [u32; 3],
    pub padding: [u32; 49],
}

impl Command {
    pub fn new(dispatch: Dispatch) -> Self {
        Self { dispatch, ..Self::zeroed() }
    }
}

/// A run of a buffer, at any offset that is a multiple of 4.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub buffer: wgpu::Buffer,
    pub offset: u64,
    pub size: u64,
}

impl Span {
    pub fn whole(buffer: wgpu::Buffer) -> Self {
        Self { offset: 0, size: buffer.size(), buffer }
    }

    pub fn slice(&self) -> wgpu::BufferSlice<'_> {
        self.buffer.slice(self.offset..self.offset + self.size)
    }

    /// Starts at the aligned offset below the span; shaders skip [`Self::lead`] bytes.
    pub fn binding(&self) -> wgpu::BindingResource<'_> {
        let size = wgpu::BufferSize::new(self.size + self.lead());
        wgpu::BindingResource::Buffer(wgpu::BufferBinding {
            buffer: &self.buffer,
            offset: self.offset - self.lead(),
            size,
        })
    }

    pub fn lead(&self) -> u64 {
        self.offset % ALIGNMENT
    }
}

/// Dispatches that share a bind group.
#[derive(Debug)]
pub(super) struct Work {
    pub bind_group: wgpu::BindGroup,
    pub steps: Vec<Step>,
}

#[derive(Debug)]
pub(super) struct Step {
    pub pipeline: Arc<Pipeline>,
    /// The offset of the step's uniform.
    pub command: u32,
    pub workgroups: Workgroups,
}

#[derive(Clone, Debug)]
pub(super) enum Workgroups {
    Direct([u32; 3]),
    /// Counts that an earlier pass wrote into the step's [`Command`], in this buffer.
    Indirect(wgpu::Buffer),
}

impl Work {
    pub fn record(&self, pass: &mut wgpu::ComputePass) {
        for step in &self.steps {
            pass.set_pipeline(step.pipeline.get());
            pass.set_bind_group(0, &self.bind_group, &[step.command]);
            step.workgroups.dispatch(pass, step.command);
        }
    }
}

impl Workgroups {
    pub fn dispatch(&self, pass: &mut wgpu::ComputePass, command: u32) {
        match self {
            &Self::Direct([x, y, z]) => pass.dispatch_workgroups(x, y, z),
            Self::Indirect(buffer) => {
                let offset = u64::from(command) + std::mem::offset_of!(Command, workgroups) as u64;
                pass.dispatch_workgroups_indirect(buffer, offset);
            }
        }
    }
}

/// The uniform of any one of these commands, by a dynamic offset.
pub(super) fn command_binding(commands: &wgpu::Buffer) -> wgpu::BindingResource<'_> {
    let size = wgpu::BufferSize::new(size_of::<Dispatch>() as u64);
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: commands, offset: 0, size })
}

/// Appends one dispatch's jobs to `all`. `place` gives a job its first strip, and counts its strips.
pub(super) fn number_strips<J: Copy>(jobs: &[J], all: &mut Vec<J>, place: impl Fn(&mut J, u32) -> u32) -> Dispatch {
    let mut dispatch = Dispatch { first_job: all.len() as u32, job_count: jobs.len() as u32, ..Dispatch::default() };
    for (index, mut job) in jobs.iter().copied().enumerate() {
        let strips = place(&mut job, dispatch.strip_count);
        all.push(job);
        dispatch.strip_count += strips;
        dispatch.strips_per_job = if index == 0 || dispatch.strips_per_job == strips { strips } else { 0 };
    }
    dispatch
}

impl Tessellator {
    pub(super) fn index_work(&self, batch: &IndexBatch, bias: u32, out: &Span) -> Result<Work> {
        let mut jobs = Vec::new();
        let dispatch = |(kind, own): (IndexKind, &Vec<IndexJob>)| {
            let elements = own.iter().map(|job| job.columns * job.rows).sum();
            let team = self.shape.team(elements, own.len() as u32, MOST_INDEX_STEPS);
            let dispatch = number_strips(own, &mut jobs, |job, first_strip| {
                job.first_strip = first_strip;
                (job.columns * job.rows).div_ceil(team.elements)
            });
            let (base, strip_elements) = (out.lead() as u32 / 4, team.elements);
            (Shader::indices(kind, out.offset), Dispatch { base, bias, team: team.size, strip_elements, ..dispatch })
        };
        let kinds = IndexKind::ALL.into_iter().zip(&batch.jobs).filter(|(_, own)| !own.is_empty());
        let dispatches: Vec<_> = kinds.map(dispatch).collect();
        let lists = self.upload("evalmesh listed indices", &batch.lists, Usage::STORAGE)?;
        let jobs = self.upload("evalmesh index jobs", &jobs, Usage::STORAGE)?;
        self.direct_work(&dispatches, [lists.as_entire_binding(), jobs.as_entire_binding(), out.binding()])
    }

    /// Work whose sizes the CPU knows. `storage` is two inputs and the outputs.
    pub(super) fn direct_work<const N: usize>(
        &self,
        dispatches: &[(Shader, Dispatch)],
        storage: [wgpu::BindingResource; N],
    ) -> Result<Work> {
        let (mut commands, mut steps) = (Vec::new(), Vec::new());
        for &(shader, dispatch) in dispatches {
            let workgroups = self.fold(dispatch.strip_count * dispatch.team);
            let command = (commands.len() * size_of::<Command>()) as u32;
            steps.extend(self.steps(shader, command, Workgroups::Direct(workgroups)));
            commands.push(Command::new(Dispatch {
                row_length: workgroups[0] * WORKGROUP_SIZE,
                layer_rows: workgroups[1],
                ..dispatch
            }));
        }
        let commands = self.upload("evalmesh dispatches", &commands, Usage::UNIFORM)?;
        Ok(Work { bind_group: self.bind_kernel(&commands, storage), steps })
    }

    pub(super) fn steps(&self, shader: Shader, command: u32, workgroups: Workgroups) -> impl Iterator<Item = Step> {
        let step = move |shader| Step { pipeline: self.pipelines.of(shader), command, workgroups: workgroups.clone() };
        shader.with_sequel().map(step)
    }

    pub(super) fn bind_kernel<const N: usize>(
        &self,
        commands: &wgpu::Buffer,
        storage: [wgpu::BindingResource; N],
    ) -> wgpu::BindGroup {
        let layouts = if N == 3 { &self.pipelines.one_output } else { &self.pipelines.two_outputs };
        bind(&self.device, "evalmesh kernel", &layouts.group, [command_binding(commands)].into_iter().chain(storage))
    }

    /// The most invocations in one dimension of a dispatch.
    pub(super) fn longest_row(&self) -> u32 {
        self.limits.max_compute_workgroups_per_dimension.min(65_535) * WORKGROUP_SIZE
    }

    /// For a kernel whose rows are always [`Self::longest_row`].
    pub(super) fn rows_of_workgroups(&self, invocations: u32) -> Workgroups {
        let row = self.longest_row();
        Workgroups::Direct([invocations.min(row).div_ceil(WORKGROUP_SIZE), invocations.div_ceil(row), 1])
    }

    /// Workgroups for this many invocations, folded into rows and layers if one is too short.
    fn fold(&self, invocations: u32) -> [u32; 3] {
        let workgroups = invocations.div_ceil(WORKGROUP_SIZE);
        let most = self.limits.max_compute_workgroups_per_dimension;
        let layers = workgroups.div_ceil(most.saturating_mul(most)).max(1);
        let rows = workgroups.div_ceil(most * layers).max(1);
        [workgroups.div_ceil(rows * layers), rows, layers]
    }

    /// The most bytes that one storage binding can hold, at any offset.
    pub(super) fn most_bytes(&self) -> u64 {
        // Shaders count words in 32 bits, and drivers are least tested past 2 GiB.
        self.limits
            .max_storage_buffer_binding_size
            .min(self.limits.max_buffer_size)
            .min(1 << 31)
            .saturating_sub(ALIGNMENT)
    }

    pub(super) fn check_fits(&self, what: &str, size: u64) -> Result<()> {
        if size <= self.most_bytes() {
            return Ok(());
        }
        Err(Error::DeviceLimit(format!(
            "{what} need {size} bytes in one buffer, and the device binds {}",
            self.most_bytes()
        )))
    }

    pub(super) fn buffer(&self, label: &str, size: u64, usage: Usage) -> Result<wgpu::Buffer> {
        self.check_fits(label, size)?;
        // A binding must hold one element of its array, even if nothing reads it.
        let size = size.max(ALIGNMENT);
        Ok(self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        }))
    }

    pub(super) fn upload<T: Pod>(&self, label: &str, contents: &[T], usage: Usage) -> Result<wgpu::Buffer> {
        let buffer = self.buffer(label, size_of_val(contents) as u64, usage | Usage::COPY_DST)?;
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(contents));
        Ok(buffer)
    }
}

pub(super) fn bind<'a>(
    device: &wgpu::Device,
    label: &str,
    layout: &wgpu::BindGroupLayout,
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> wgpu::BindGroup {
    let entries: Vec<_> =
        (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: Some(label), layout, entries: &entries })
}

pub(super) fn group_layout(
    device: &wgpu::Device,
    label: &str,
    visibility: wgpu::ShaderStages,
    types: &[wgpu::BindingType],
) -> wgpu::BindGroupLayout {
    let entries: Vec<_> = (0..)
        .zip(types)
        .map(|(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None })
        .collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some(label), entries: &entries })
}

pub(super) fn pipeline_layout(
    device: &wgpu::Device,
    label: &str,
    groups: &[Option<&wgpu::BindGroupLayout>],
) -> wgpu::PipelineLayout {
    device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: Some(label),
        bind_group_layouts: groups,
        immediate_size: 0,
    })
}

pub(super) const fn uniform_binding(has_dynamic_offset: bool) -> wgpu::BindingType {
    wgpu::BindingType::Buffer { ty: wgpu::BufferBindingType::Uniform, has_dynamic_offset, min_binding_size: None }
}

pub(super) const fn storage_binding(read_only: bool) -> wgpu::BindingType {
    wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Storage { read_only },
        has_dynamic_offset: false,
        min_binding_size: None,
    }
}
