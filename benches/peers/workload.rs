//! The work that every engine is given, and the check of what it makes of it.

use crate::{Result, lantern};
use evalmesh::{ControlPoints, Model, Patch, Plan, Sampling, reference};

#[derive(Clone, Copy)]
pub struct Workload {
    pub name: &'static str,
    pub patches: usize,
    pub order: usize,
    pub segments: u32,
    pub rational: bool,
    pub form: Form,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Separate,
    /// The patches make one surface, and so share their edges.
    Joined,
    /// Copies of a model with poles, seams and open edges.
    Lanterns,
}

const BICUBIC: Workload =
    Workload { name: "bicubic", patches: 4096, order: 4, segments: 32, rational: false, form: Form::Separate };

pub const ALL: [Workload; 8] = [
    BICUBIC,
    Workload { name: "rational", rational: true, ..BICUBIC },
    Workload { name: "small", patches: 65_536, segments: 4, ..BICUBIC },
    Workload { name: "huge", patches: 1, segments: 2048, ..BICUBIC },
    Workload { name: "order16", patches: 256, order: 16, ..BICUBIC },
    Workload { name: "joined", form: Form::Joined, ..BICUBIC },
    Workload { name: "real", form: Form::Lanterns, ..BICUBIC },
    Workload { name: "real-small", form: Form::Lanterns, patches: 65_536, segments: 4, ..BICUBIC },
];

pub struct Work {
    pub workload: Workload,
    pub model: Model,
    pub plan: Plan,
}

impl Workload {
    pub fn model(&self) -> Result<Model> {
        match self.form {
            Form::Lanterns => bicubic_model(&lantern::points(self.patches / lantern::PATCHES)),
            _ => self.sheets(),
        }
    }

    /// Wavy sheets on a square grid, inside -1 to 1.
    fn sheets(&self) -> Result<Model> {
        let (side, degree) = (self.patches.isqrt(), self.order - 1);
        let pitch = if self.form == Form::Joined { degree } else { degree + 1 };
        let patch = |index: usize| {
            let point = |k: usize| {
                let (i, j) = (index % side * pitch + k % self.order, index / side * pitch + k / self.order);
                let phase = 1.3 * i as f32 + 2.1 * j as f32;
                let place = [i as f32, j as f32, 0.3 * degree as f32 * phase.sin()].map(|x| x / (side * pitch) as f32);
                (place, if self.rational { 1.0 + 0.5 * (1.7 * phase).cos() } else { 1.0 })
            };
            Patch::new([self.order; 2], ControlPoints::weighted((0..self.order * self.order).map(point)))
        };
        Ok((0..self.patches).map(patch).collect::<evalmesh::Result<_>>()?)
    }

    pub fn prepare(self) -> Result<Work> {
        let model = self.model()?;
        Ok(Work { workload: self, plan: Plan::new(&model, self.sampling())?, model })
    }

    pub fn sampling(&self) -> Sampling {
        Sampling::Segments(self.segments, self.segments)
    }
}

fn bicubic_model(points: &[[f32; 3]]) -> Result<Model> {
    Ok(points.chunks(16).map(|net| Patch::new([4, 4], net)).collect::<evalmesh::Result<_>>()?)
}

impl Work {
    /// For a workload that moves, another pose of all its points, and the work to check that by.
    pub fn moved(&self) -> Result<Option<(Vec<[f32; 3]>, Self)>> {
        if self.workload.form != Form::Lanterns {
            return Ok(None);
        }
        let sway = |[x, y, z]: [f32; 3]| [x + 0.25 * z, y + 0.01, 1.5 * z + 0.01];
        let points: Vec<_> = lantern::points(self.workload.patches / lantern::PATCHES).into_iter().map(sway).collect();
        let moved = Self { workload: self.workload, model: bicubic_model(&points)?, plan: self.plan.clone() };
        Ok(Some((points, moved)))
    }

    pub fn vertices(&self) -> u32 {
        self.plan.vertex_count()
    }

    /// The patches and segments that a slow peer takes, to be done in well under a second.
    pub fn slice(&self) -> (&[Patch], u32) {
        let Workload { patches, order, segments, .. } = self.workload;
        let (segments, vertices) = (segments.min(512), 4_000_000 / (order * order));
        (&self.model.patches()[..(vertices / (segments as usize + 1).pow(2)).clamp(1, patches)], segments)
    }

    /// Holds some thousand vertices, of position and normal, to the reference. They are patches
    /// from the first on, each a grid of `segments` with u fastest.
    pub fn check(&self, engine: &str, vertices: &[f32], segments: u32) -> Result {
        let (vertices, side) = (vertices.as_chunks::<6>().0, segments as usize + 1);
        if vertices.is_empty() || vertices.len() % (side * side) != 0 {
            return Err(
                format!("{engine} made {} vertices, which is no whole number of patches", vertices.len()).into()
            );
        }
        // Poles lie in first rows.
        let first_rows = (0..vertices.len()).step_by(side * side).take(lantern::PATCHES).flat_map(|at| at..at + side);
        let spread = (0..vertices.len()).step_by((vertices.len() / 2000) | 1);
        for at in first_rows.chain(spread).chain([vertices.len() - 1]) {
            let patch = &self.model.patches()[at / (side * side)];
            let [u, v] = [at % side, at / side % side].map(|k| k as f64 / f64::from(segments));
            let want = [reference::position(patch, u, v), reference::normal(patch, u, v).ok_or("no normal")?].concat();
            // Wide enough for the peers; our own backends are held much closer in the tests.
            if !(0..6).all(|k| (f64::from(vertices[at][k]) - want[k]).abs() <= if k < 3 { 1e-4 } else { 5e-3 }) {
                return Err(
                    format!("{engine}: vertex {at} is {:?}, and the reference has {want:?}", vertices[at]).into()
                );
            }
        }
        Ok(())
    }
}

/// A patch's points as glMap2f takes them: three floats each, or four if it is rational.
pub fn gl_points(patch: &Patch) -> Vec<f32> {
    let width = 3 + usize::from(patch.is_rational());
    patch.premultiplied_points().iter().flat_map(|point| &point[..width]).map(|&x| x as f32).collect()
}
