//! Packs moved control points into the pools that hold them.

use super::motion::{Motion, Placement};
use super::pack::{HEADER_LEN, pack_narrow_positions, pack_positions};
use crate::geometry::StoredPoints;
use std::borrow::Cow;
use std::ops::Range;

/// New points for a run of shapes. They have been checked, so nothing can fail any more.
pub(crate) struct Pose<'a> {
    pub(super) motion: &'a Motion,
    pub(super) first_shape: usize,
    pub(super) points: StoredPoints,
    /// Every copy of those shapes, in the order of the pools.
    pub(super) placements: Cow<'a, [Placement]>,
}

impl Pose<'_> {
    /// The number of nets to pack, over all parts.
    pub fn net_count(&self) -> usize {
        self.placements.len()
    }

    /// Overwrites the moved nets in one part's pool.
    pub fn pack_part(&self, part: usize, pool: &mut [[f32; 4]]) {
        let later = &self.placements[self.placements.partition_point(|placement| placement.part < part)..];
        for placement in later.iter().take_while(|placement| placement.part == part) {
            self.pack(placement.shape, &mut pool[self.entries(placement)]);
        }
    }

    /// Hands over the new contents of the pools in few runs, each with its part and its start.
    #[cfg(gpu)]
    pub fn for_each_run(&self, mut write: impl FnMut(usize, usize, &[[f32; 4]])) {
        // A run this long is still in the cache when it is copied.
        const MOST_ENTRIES: usize = 1 << 15;
        let mut run = Vec::new();
        let are_adjacent = |a: &Placement, b: &Placement| {
            let is_in_one_run = a.part == b.part && a.place / MOST_ENTRIES == b.place / MOST_ENTRIES;
            is_in_one_run && self.entries(a).end == self.entries(b).start
        };
        for placements in self.placements.chunk_by(are_adjacent) {
            let (first, last) = (&placements[0], &placements[placements.len() - 1]);
            let start = self.entries(first).start;
            run.resize(self.entries(last).end - start, [0.0; 4]);
            for placement in placements {
                let entries = self.entries(placement);
                self.pack(placement.shape, &mut run[entries.start - start..entries.end - start]);
            }
            write(first.part, start, &run);
        }
    }

    fn entries(&self, placement: &Placement) -> Range<usize> {
        placement.place - HEADER_LEN..placement.place + self.motion.shapes[placement.shape].point_count()
    }

    fn pack(&self, shape: usize, out: &mut [[f32; 4]]) {
        let (starts, row_length) = (&self.motion.starts, self.motion.shapes[shape].orders[0]);
        let own = starts[shape] - starts[self.first_shape]..starts[shape + 1] - starts[self.first_shape];
        match &self.points {
            StoredPoints::Narrow(floats) => pack_narrow_positions(&floats.as_chunks().0[own], row_length, out),
            StoredPoints::Wide(points) => pack_positions(&points[own], row_length, out),
        }
    }
}
