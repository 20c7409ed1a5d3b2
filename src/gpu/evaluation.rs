//! Chooses the kernel of `shaders/evaluate/` for each job, and cuts the jobs into strips.

use super::Tessellator;
use super::seams::pair_seams;
use super::shader::{Shader, Store, files};
use super::work::{Dispatch, Span, WORKGROUP_SIZE, Work, number_strips};
use super::work_shape::WorkShape;
use crate::batch::{Batch, Class, Kernel, PackedJob, flags};
use crate::{Attribute, Result, VertexFormat, wgpu};
use std::collections::BTreeMap;

/// How a net becomes the curve of a column: the files of `shaders/evaluate/reduce/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Reduction {
    Short,
    /// The same, from a net that the invocation keeps for many columns.
    HeldNet,
    Long,
    Shared,
}

/// What an evaluation kernel is specialised for. They sort in the order that they must run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Evaluation {
    pub kernel: Kernel,
    /// Along a column.
    pub order: u32,
    pub listed: bool,
    pub reduction: Reduction,
    /// Whether a kernel of its own follows, for the normals that this one leaves.
    pub mends_later: bool,
}

/// What `mend.wgsl` is specialised for, as a kernel of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Mending {
    rational: bool,
    listed: bool,
    team: u32,
}

impl Mending {
    pub fn source(self, store: Store) -> String {
        let constants = "const ORDER = 0u; const HOLDS_NET = false;";
        [constants, &self.core(store), files!("evaluate/limit_normal", "evaluate/mend")].concat()
    }

    /// What it shares with the kernel before it.
    fn core(self, store: Store) -> String {
        let (Self { rational, listed, team }, homogeneous) = (self, store == Store::Homogeneous);
        format!(
            "const LISTED = {listed}; const RATIONAL = {rational}; const HOMOGENEOUS = {homogeneous}; const SHARERS = {team}u;\n{}{}",
            files!("common", "evaluate/job", "dispatch", "evaluate/net", "evaluate/strip"),
            store.source()
        )
    }
}

impl Evaluation {
    /// It depends on nothing but the job's own net, so that two parts agree in every bit along a cut.
    pub fn new(class: Class, order_across: usize, shape: WorkShape) -> Self {
        let (order, is_hardware) = (class.order_along, shape == WorkShape::Hardware);
        let reduction = match order {
            _ if class.kernel == Kernel::Seam => Reduction::Long,
            ..=4 if !(2..=4).contains(&order_across) => Reduction::Long,
            ..=4 if is_hardware => Reduction::Short,
            ..=4 => Reduction::HeldNet,
            _ if is_hardware => Reduction::Shared,
            _ => Reduction::Long,
        };
        let mends_later = is_hardware && matches!(class.kernel, Kernel::Polynomial | Kernel::Rational);
        Self { kernel: class.kernel, order, listed: class.listed, reduction, mends_later }
    }

    fn as_mending(self) -> Mending {
        Mending { rational: self.kernel == Kernel::Rational, listed: self.listed, team: self.team() }
    }

    pub fn mending(self) -> Option<Mending> {
        self.mends_later.then(|| self.as_mending())
    }

    /// Larger teams at higher orders keep a workgroup's curves within 8 KB.
    pub fn team(self) -> u32 {
        match self.reduction {
            Reduction::Shared if self.order > 16 => 8,
            Reduction::Shared => 4,
            _ => 1,
        }
    }

    /// The shader for vertices that start at this offset in bytes.
    pub fn shader(self, format: VertexFormat, offset: u64) -> Shader {
        let is_aligned = format.floats().is_multiple_of(2) && offset.is_multiple_of(8);
        let store = match self.kernel {
            _ if format.contains(Attribute::W) => Store::Homogeneous,
            Kernel::Polynomial | Kernel::Rational | Kernel::Seam if is_aligned => Store::Pairs,
            _ => Store::Floats,
        };
        Shader::Evaluate(self, store)
    }

    pub fn source(self, store: Store) -> String {
        let Self { kernel, order, reduction, mends_later, .. } = self;
        let constants = format!(
            "const ORDER = {order}u; const HOLDS_NET = {}; const MENDS_LATER = {mends_later}; const BINOMIALS = array({});",
            reduction == Reduction::HeldNet,
            binomials(order)
        );
        let reduce = match reduction {
            Reduction::Short | Reduction::HeldNet => files!("evaluate/curve", "evaluate/reduce/short"),
            Reduction::Long => files!("evaluate/curve", "evaluate/reduce/long"),
            Reduction::Shared => files!("evaluate/reduce/shared"),
        };
        let entry = match kernel {
            Kernel::Polynomial | Kernel::Rational => {
                files!("evaluate/limit_normal", "evaluate/mend", "evaluate/surface")
            }
            Kernel::Values => files!("evaluate/values"),
            Kernel::Seam => files!("evaluate/seam"),
        };
        [&constants, &self.as_mending().core(store), reduce, entry].concat()
    }
}

/// C(order - 2, k) for each k below the order, as a list of WGSL floats.
fn binomials(order: u32) -> String {
    let next = |binomial: &mut u32, k| {
        let next = *binomial * order.saturating_sub(2 + k) / (k + 1);
        Some(format!("{}f", std::mem::replace(binomial, next)))
    };
    (0..order).scan(1, next).collect::<Vec<_>>().join(", ")
}

/// A batch's jobs by kernel.
pub(super) fn by_kernel(batch: &Batch, shape: WorkShape) -> BTreeMap<Evaluation, Vec<PackedJob>> {
    let mut kernels = BTreeMap::<_, Vec<_>>::new();
    for (class, jobs) in &batch.classes {
        for alike in jobs.chunk_by(|a, b| a.order_across() == b.order_across()) {
            let upright = Evaluation::new(*class, alike[0].order_across(), shape);
            for alike in alike.chunk_by(|a, b| a.has(flags::LINE) == b.has(flags::LINE)) {
                let can_turn = upright.reduction == Reduction::HeldNet && !upright.listed && upright.order > 1;
                if can_turn && !alike[0].has(flags::LINE) {
                    let turned = Evaluation { order: alike[0].order_across() as u32, ..upright };
                    kernels.entry(turned).or_default().extend(alike.iter().map(|&job| sideways(job, upright)));
                } else {
                    kernels.entry(upright).or_default().extend(alike);
                }
            }
        }
    }
    // Invocations that run side by side should have walks of about one length.
    kernels.values_mut().for_each(|jobs| jobs.sort_by_key(|job: &PackedJob| job.has(flags::LINE)));
    kernels
}

/// The kernel swaps the job's columns and rows. `job.wgsl` has the same name.
pub(super) const SIDEWAYS: u32 = 1 << 18;

/// Swapping the partials turns their cross product round.
fn sideways(job: PackedJob, upright: Evaluation) -> PackedJob {
    let negated = if upright.kernel == Kernel::Values { 0 } else { flags::NEGATED };
    let turned = job.flags ^ (SIDEWAYS | flags::TRANSPOSED | negated);
    PackedJob { flags: turned & !flags::ORDER_MASK | upright.order, ..job }
}

impl Tessellator {
    pub(super) fn vertex_work(
        &self,
        batch: &Batch,
        format: VertexFormat,
        pool: &wgpu::Buffer,
        out: &Span,
    ) -> Result<Work> {
        let mut all = Vec::new();
        let dispatch = |(kernel, mut jobs): (Evaluation, Vec<PackedJob>)| {
            if kernel.kernel == Kernel::Seam {
                pair_seams(&mut jobs);
            }
            let vertices = jobs.iter().map(|job| job.columns * job.rows).sum();
            let dispatch = number_strips(&jobs, &mut all, |job, first_strip| {
                let size = self.shape.strip(kernel, job, vertices);
                (job.first_strip, job.strip_size) = (first_strip, size.packed());
                size.count_in(job)
            });
            let (base, stride) = (out.lead() as u32 / 4, format.floats() as u32);
            (
                kernel.shader(format, out.offset),
                Dispatch { base, stride, team: kernel.team(), order: kernel.order, ..dispatch },
            )
        };
        let dispatches: Vec<_> = by_kernel(batch, self.shape).into_iter().map(dispatch).collect();
        let jobs = self.upload("evalmesh jobs", &all, wgpu::BufferUsages::STORAGE)?;
        let unclear = self.unclear_flags(
            dispatches.iter().map(|(_, dispatch)| dispatch.strip_count * dispatch.team).max().unwrap_or(0),
        )?;
        self.direct_work(
            &dispatches,
            [pool.as_entire_binding(), jobs.as_entire_binding(), out.binding(), unclear.as_entire_binding()],
        )
    }

    /// `unclear` in `mend.wgsl`, for dispatches of up to this many invocations. Folding a dispatch
    /// into rows adds fewer workgroups than it had.
    pub(super) fn unclear_flags(&self, invocations: u32) -> Result<wgpu::Buffer> {
        let workgroups = 2 * u64::from(invocations.div_ceil(WORKGROUP_SIZE));
        self.buffer("evalmesh unclear normals", 4 * workgroups, wgpu::BufferUsages::STORAGE)
    }
}
