//! The buffers and dispatches that displace one mesh.

use super::Displacer;
use crate::gpu::shader::{Shader, files};
use crate::gpu::work::{Command, Span, Step, WORKGROUP_SIZE, Work, Workgroups, bind, command_binding};
use crate::gpu::{MeshPart, Tessellator};
use crate::{Attribute, Plan, Primitive, Result, wgpu};
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;
use wgpu::BufferUsages as Usage;

/// For each vertex. `displace/pass.wgsl` has the regions.
const SCRATCH_BYTES: u64 = 48;

/// Our passes, in the order that they run. The host's comes after `NameLeaders`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::gpu) enum DisplacePass {
    Size,
    EnterVertices,
    NameLeaders,
    SumCreases,
    JoinCopies,
    SumNormals,
    FinishNormals,
}

impl DisplacePass {
    pub fn source(self) -> String {
        let own = match self {
            Self::Size => files!("displace/size"),
            Self::EnterVertices | Self::NameLeaders => files!("displace/memory", "displace/weld"),
            Self::SumCreases | Self::JoinCopies => files!("displace/memory", "displace/join"),
            Self::SumNormals | Self::FinishNormals => files!("displace/memory", "displace/normals"),
        };
        [files!("common", "displace/pass"), own].concat()
    }

    pub fn entry_point(self) -> &'static str {
        match self {
            Self::Size => "size_passes",
            Self::EnterVertices => "enter_vertices",
            Self::NameLeaders => "name_leaders",
            Self::SumCreases => "sum_creases",
            Self::JoinCopies => "join_copies",
            Self::SumNormals => "sum_normals",
            Self::FinishNormals => "finish_normals",
        }
    }
}

/// `EvalmeshPass` in `displace/pass.wgsl`, which explains the fields. It takes a dispatch's place in
/// a [`Command`].
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(in crate::gpu) struct Pass {
    pub vertex_count: u32,
    pub triangle_count: u32,
    pub first_index: u32,
    pub row_length: u32,
    pub capacity: u32,
    pub source_stride: u32,
    pub tex_coord_at: u32,
    pub base: u32,
    pub stride: u32,
    pub first_face_vertex: u32,
    pub height: f32,
    pub padding: u32,
}

#[derive(Debug)]
pub(in crate::gpu) struct DisplaceWork {
    displacer: Arc<Displacer>,
    /// What must follow each evaluation.
    pub welding: Vec<Work>,
    own_group: wgpu::BindGroup,
    /// An invocation for each vertex, by the first command.
    workgroups: Workgroups,
    finishing: Work,
}

impl DisplaceWork {
    /// From the evaluated and welded vertices to the mesh's.
    pub fn record(&self, pass: &mut wgpu::ComputePass) {
        pass.set_pipeline(&self.displacer.pipeline);
        pass.set_bind_group(0, self.displacer.hosts_group.as_ref(), &[]);
        pass.set_bind_group(1, &self.own_group, &[0]);
        self.workgroups.dispatch(pass, 0);
        self.finishing.record(pass);
    }
}

impl Tessellator {
    /// `part` is all of `source`, which is `plan` [with its parameters](Plan::with_parameters).
    pub(in crate::gpu) fn displace_work(
        &self,
        displacer: &Arc<Displacer>,
        [plan, source]: [&Plan; 2],
        part: &MeshPart,
        out: &Span,
    ) -> Result<DisplaceWork> {
        let capacity = plan.vertex_count();
        let blank = Pass {
            vertex_count: capacity,
            first_index: part.indices.lead() as u32 / 4,
            row_length: self.longest_row(),
            capacity,
            source_stride: source.format.floats() as u32,
            tex_coord_at: source.format.offset(Attribute::TexCoord).unwrap_or(0) as u32,
            base: out.lead() as u32 / 4,
            stride: plan.format.floats() as u32,
            first_face_vertex: plan.first_face_vertex(),
            height: displacer.height,
            ..Pass::default()
        };
        // One command for the vertices, and one for each run of triangles.
        let mut passes = vec![blank];
        passes.extend(part.view.as_ref().map(|_| blank));
        passes.extend(part.runs.iter().filter(|run| run.primitive == Primitive::Triangles).map(|run| Pass {
            first_index: blank.first_index + run.indices.start,
            triangle_count: run.indices.len() as u32 / 3,
            ..blank
        }));
        let upload = |usage| {
            let commands: Vec<_> = passes.iter().map(|&pass| Command::new(bytemuck::cast(pass))).collect();
            self.upload("evalmesh displacement passes", &commands, usage)
        };
        let commands = upload(Usage::UNIFORM | Usage::STORAGE | Usage::INDIRECT)?;
        let workgroups = |command: usize| match part.view {
            Some(_) => Workgroups::Indirect(commands.clone()),
            None => self.rows_of_workgroups(if command == 0 { capacity } else { passes[command].triangle_count }),
        };
        let step = |pass, command: usize| Step {
            pipeline: self.pipelines.of(Shader::Displace(pass)),
            command: (command * size_of::<Command>()) as u32,
            workgroups: workgroups(command),
        };

        let scratch = self.buffer("a displaced mesh's sums", SCRATCH_BYTES * u64::from(capacity), Usage::STORAGE)?;
        let storage = [part.vertices.binding(), part.indices.binding(), scratch.as_entire_binding(), out.binding()];
        let bind_group = self.bind_kernel(&commands, storage);
        let mut welding = Vec::new();
        if let Some(view) = &part.view {
            let [stats, sized] = [&view.commands, &commands].map(wgpu::Buffer::as_entire_binding);
            welding.push(Work {
                bind_group: self.bind_kernel(&upload(Usage::UNIFORM)?, [stats.clone(), stats, sized]),
                steps: vec![Step {
                    workgroups: self.rows_of_workgroups(WORKGROUP_SIZE),
                    ..step(DisplacePass::Size, 0)
                }],
            });
        }
        let steps = vec![step(DisplacePass::EnterVertices, 0), step(DisplacePass::NameLeaders, 0)];
        welding.push(Work { bind_group: bind_group.clone(), steps });

        let mut steps = vec![step(DisplacePass::SumCreases, 0), step(DisplacePass::JoinCopies, 0)];
        steps.extend((1..passes.len()).map(|command| step(DisplacePass::SumNormals, command)));
        steps.push(step(DisplacePass::FinishNormals, 0));
        let own = [command_binding(&commands), part.vertices.binding(), scratch.as_entire_binding()];
        Ok(DisplaceWork {
            displacer: displacer.clone(),
            welding,
            own_group: bind(&self.device, "evalmesh displacement", &displacer.own_layout, own),
            workgroups: workgroups(0),
            finishing: Work { bind_group, steps },
        })
    }
}
