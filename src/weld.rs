//! Merges the vertices that neighbouring patches share.

use crate::error::zeroed;
use crate::storage::Storage;
use crate::{Attribute, Error, Mesh, Result};
use rustc_hash::FxHashMap;

/// The cosine of 1 degree: normals further apart mark a crease.
const SMOOTH: f32 = 0.999_847_7;
/// The relative difference at which colours or texture coordinates mark a seam.
const SAME_VALUE: f32 = 1e-5;
/// A pole can hold any number of distinct vertices; only so many are tried for each newcomer.
const MOST_CANDIDATES: usize = 512;

impl Mesh {
    /// Merges vertices at the same position, so that neighbouring triangles share indices.
    ///
    /// Shared edges have bit-identical positions, so no distance is involved. Vertices stay
    /// apart where their normals differ by more than a degree (a crease), or their colours or
    /// texture coordinates differ (a seam). To close a mesh across creases too, tessellate it
    /// with [`VertexFormat::POSITION`](crate::VertexFormat::POSITION).
    ///
    /// It takes about 40 bytes a vertex while it works, and fails only if they cannot be had.
    pub fn weld(&mut self) -> Result<()> {
        let floats = self.format.floats();
        let normal = self.format.offset(Attribute::Normal);
        let values = normal.map_or(3, |offset| offset + 3)..floats;
        let homogeneous = self.format.contains(Attribute::W);
        let agree = |a: &[f32], b: &[f32]| {
            let smooth = normal.is_none_or(|at| {
                let dot = |x: &[f32], y: &[f32]| (at..at + 3).map(|k| x[k] * y[k]).sum::<f32>();
                dot(a, b) >= SMOOTH * (dot(a, a) * dot(b, b)).sqrt()
            });
            let same = |k: usize| (a[k] - b[k]).abs() <= SAME_VALUE * a[k].abs().max(1.0);
            smooth && values.clone().all(same) && (!homogeneous || a[3] == b[3])
        };

        // For each position the latest vertex kept there, and for each kept vertex the one before.
        let mut latest = FxHashMap::<[u32; 3], u32>::default();
        let (mut earlier, mut renumbered) = (Vec::<Option<u32>>::new(), Vec::new());
        let count = self.vertex_count() as usize;
        let reserved =
            latest.try_reserve(count).and(earlier.try_reserve_exact(count)).and(renumbered.try_reserve_exact(count));
        reserved.map_err(|_| Error::OutOfMemory(format!("cannot weld {count} vertices")))?;
        for start in (0..self.vertices.len()).step_by(floats) {
            let vertex = &self.vertices[start..start + floats];
            // Adding zero turns -0 into 0.
            let key = [0, 1, 2].map(|k| (vertex[k] + 0.0).to_bits());
            let head = latest.get(&key).copied();
            let twin = std::iter::successors(head, |&kept| earlier[kept as usize])
                .take(MOST_CANDIDATES)
                .find(|&kept| agree(&self.vertices[kept as usize * floats..][..floats], vertex));
            renumbered.push(twin.unwrap_or(earlier.len() as u32));
            if twin.is_none() {
                self.vertices.copy_within(start..start + floats, earlier.len() * floats);
                latest.insert(key, earlier.len() as u32);
                earlier.push(head);
            }
        }
        self.vertices.truncate(earlier.len() * floats);
        self.indices.iter_mut().for_each(|index| *index = renumbered[*index as usize]);
        self.draws.iter_mut().for_each(|draw| draw.vertices = 0..earlier.len() as u32);
        Ok(())
    }

    /// If draws share vertices, the same mesh with a copy of them for each draw.
    pub(crate) fn with_draws_apart(&self) -> Result<Option<Self>> {
        if self.draws.windows(2).all(|pair| pair[0].vertices.end <= pair[1].vertices.start) {
            return Ok(None);
        }
        let (mut draws, mut indices) = (self.draws.clone(), Storage::<u32>::zeroed(self.indices.len() as u64)?);
        // For each vertex, the number of vertices that there were after its latest copy.
        let (mut copied, mut count) = (zeroed::<u32>(self.vertex_count().into())?, 0);
        for draw in &mut draws {
            let first = count;
            for at in draw.indices.start as usize..draw.indices.end as usize {
                let latest = &mut copied[self.indices[at] as usize];
                if *latest <= first {
                    count += 1;
                    *latest = count;
                }
                indices[at] = *latest - 1;
            }
            draw.vertices = first..count;
        }
        let floats = self.format.floats();
        let mut vertices = Storage::<f32>::zeroed(u64::from(count) * floats as u64)?;
        for (&from, &to) in self.indices.iter().zip(indices.iter()) {
            vertices[to as usize * floats..][..floats]
                .copy_from_slice(&self.vertices[from as usize * floats..][..floats]);
        }
        Ok(Some(Self { vertices, indices, draws, groups: self.groups.clone(), ..*self }))
    }
}
