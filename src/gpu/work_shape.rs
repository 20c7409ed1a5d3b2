//! How work is cut up for a kind of device: the sizes of strips and of teams.

use super::evaluation::{Evaluation, SIDEWAYS};
use super::work::WORKGROUP_SIZE;
use crate::batch::{Kernel, PackedJob};
use crate::{Error, Result, wgpu};

/// The two kinds of device want opposite things.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum WorkShape {
    /// Many invocations with short walks, which store side by side across a whole wave.
    Hardware,
    /// Few invocations with long walks: a software driver loads one lane and one word at a time.
    Software,
}

/// What a desktop card wants in flight.
const HARDWARE_INVOCATIONS: u32 = 100_000;
/// Some workgroups for each core of a large processor.
const SOFTWARE_INVOCATIONS: u32 = 8192;

/// The columns and rows of a job that one team takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct StripSize([u32; 2]);

impl StripSize {
    /// As `strip_counts` in `common.wgsl` takes it.
    pub fn packed(self) -> u32 {
        self.0[0] << 16 | self.0[1]
    }

    pub fn count_in(self, job: &PackedJob) -> u32 {
        job.columns.div_ceil(self.0[0]) * job.rows.div_ceil(self.0[1])
    }
}

/// The invocations that go through a run of elements side by side, and the most that they take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Team {
    pub size: u32,
    pub elements: u32,
}

impl WorkShape {
    pub fn of(device: &wgpu::Device) -> Result<Self> {
        match std::env::var("EVALMESH_WORK_SHAPE").unwrap_or_default().as_str() {
            "hardware" => Ok(Self::Hardware),
            "software" => Ok(Self::Software),
            "" if device.adapter_info().device_type == wgpu::DeviceType::Cpu => Ok(Self::Software),
            "" => Ok(Self::Hardware),
            other => Err(Error::Argument(format!("EVALMESH_WORK_SHAPE must be hardware or software, not {other:?}"))),
        }
    }

    #[cfg(headless)]
    pub fn other(self) -> Self {
        if self == Self::Hardware { Self::Software } else { Self::Hardware }
    }

    /// The vertices or elements for each invocation of a dispatch that has `total`.
    fn steps(self, total: u32) -> u32 {
        match self {
            Self::Hardware => (total / HARDWARE_INVOCATIONS).clamp(2, 8),
            Self::Software => (total / SOFTWARE_INVOCATIONS).clamp(32, 2048),
        }
    }

    /// The vertices to cut a view's work for. A frame far below its budget should still fill a card.
    pub(super) fn usual_frame(self, budget: u32) -> u32 {
        if self == Self::Hardware { budget.min(6 * HARDWARE_INVOCATIONS) } else { budget }
    }

    /// The strips for a job of about this size, in a dispatch of about this many vertices.
    pub(super) fn strip(self, kernel: Evaluation, job: &PackedJob, vertices: u32) -> StripSize {
        let steps = self.steps(vertices).min(most_vertices(kernel, job));
        if job.has(SIDEWAYS) {
            let columns = steps.min(job.columns.max(1));
            return StripSize([columns, steps / columns]);
        }
        StripSize([1, steps.min(64) * kernel.team()])
    }

    /// For runs that have `total` elements between them, at most `most_steps` to an invocation.
    pub(super) fn team(self, total: u32, runs: u32, most_steps: u32) -> Team {
        // Wide teams store best. But each member loads the job, and should then use it often.
        let (widest, least_steps) = match self {
            Self::Hardware => (WORKGROUP_SIZE, 1),
            Self::Software => (8, 16),
        };
        let size = 1 << (total / runs.max(1) / least_steps).clamp(1, widest).ilog2();
        Team { size, elements: size * self.steps(total).min(most_steps) }
    }
}

/// lavapipe ends an invocation's loops after 65,535 iterations in all, so this allows for every
/// vertex taking the slow way to its normal: five passes over the whole net.
fn most_vertices(kernel: Evaluation, job: &PackedJob) -> u32 {
    let one_pass = (job.order_across() as u32 + 2) * (kernel.order + 2);
    let passes = if matches!(kernel.kernel, Kernel::Polynomial | Kernel::Rational) { 5 } else { 0 };
    60_000 / (passes * one_pass + 4 * kernel.order + 8)
}
