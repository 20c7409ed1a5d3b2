//! Gives the two sides of a shared edge to one job, which halves what the seams load.
//!
//! A seam's parameters always run from 0 to 1, so the words that would hold them name its twin:
//! the vertex for the job's first row, and the step to the next, which is zero without a twin.

use crate::batch::{PackedJob, flags};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// The twin leaves the edge's two ends to its patch's other sides. `job.wgsl` has the same name.
pub(super) const TWIN_LACKS_ENDS: u32 = 1 << 17;

pub(super) const NO_TWIN: [u32; 2] = [0; 2];

pub(super) fn pair_seams(jobs: &mut Vec<PackedJob>) {
    let mut waiting = FxHashMap::default();
    let mut kept = 0;
    for index in 0..jobs.len() {
        let mut job = jobs[index];
        job.along.ends = NO_TWIN;
        if covers_edge(&job) {
            match waiting.entry((job.across, job.along.segments, job.has(flags::COLLAPSED))) {
                Entry::Occupied(other) => {
                    let other: &mut PackedJob = &mut jobs[other.remove() as usize];
                    *other = if other.rows >= job.rows { with_twin(*other, job) } else { with_twin(job, *other) };
                    continue;
                }
                Entry::Vacant(place) => _ = place.insert(kept as u32),
            }
        }
        jobs[kept] = job;
        kept += 1;
    }
    jobs.truncate(kept);
}

/// With both of its ends or with neither. The side of a patch that is cut has less.
fn covers_edge(job: &PackedJob) -> bool {
    job.along.first <= 1 && job.rows + 2 * job.along.first == job.along.segments + 1
}

/// Vertex numbers may wrap, for a step backwards or for an end that the twin lacks.
fn with_twin(mut job: PackedJob, twin: PackedJob) -> PackedJob {
    let lacks_ends = twin.rows < job.rows;
    let (first, step) = if job.has(flags::REVERSED) == twin.has(flags::REVERSED) {
        (twin.first_vertex, twin.row_step)
    } else {
        (twin.first_vertex + (twin.rows - 1) * twin.row_step, twin.row_step.wrapping_neg())
    };
    job.along.ends = [if lacks_ends { first.wrapping_sub(step) } else { first }, step];
    job.flags |= if lacks_ends { TWIN_LACKS_ENDS } else { 0 };
    job
}
