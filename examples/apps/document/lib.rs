//! An open file, as the viewer and the web page both need it: what to say of it, what lies under the
//! pointer, and what to save.

mod picking;
mod preview;
mod software;

use evalmesh::formats::{Import, MeshFormat, ReadOptions};
use evalmesh::{Backend, Bounds, Camera, Engine, Error, Model, Options, Plan, Primitive, Result, Sampling};
use preview::Preview;
use std::path::Path;

pub const FOLLOW_VIEW: Sampling = Sampling::ViewDependent { vertex_budget: 1_000_000 };

pub struct Document {
    pub name: String,
    pub model: Model,
    /// Measured from the origin of [`Self::options`], as cameras are.
    pub bounds: Bounds,
    /// Its parts, and whether it is closed.
    pub summary: String,
    /// What is missing from it, or was assumed.
    pub warnings: Vec<String>,
    origin: [f64; 3],
    preview: Preview,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Self::new(&name, ReadOptions::new().with_partial(true).read(path)?)
    }

    /// Of several files, the first that no other names. The rest may hold its parts.
    pub fn parse(files: &[(&str, &[u8])]) -> Result<Self> {
        let is_named = |name: &str| {
            let names = |contents: &[u8]| {
                contents.windows(name.len().max(1)).any(|text| text.eq_ignore_ascii_case(name.as_bytes()))
            };
            files.iter().any(|&(other, contents)| other != name && names(contents))
        };
        let top = files.iter().find(|(name, _)| !is_named(name)).or(files.first());
        let (name, contents) = top.ok_or_else(|| Error::Argument("there is no file".into()))?;
        Self::new(name, ReadOptions::new().with_partial(true).with_other_files(files).parse(name, contents)?)
    }

    fn new(name: &str, Import { model, lost, warnings, .. }: Import) -> Result<Self> {
        let placed = model.bounds().ok_or_else(|| Error::Geometry(format!("{name}: the model is empty")))?;
        // f32 would lose the detail of a model that lies far away.
        let is_far = placed.center().iter().any(|x| x.abs() > 50.0 * placed.diagonal());
        let origin = if is_far { placed.center() } else { [0.0; 3] };
        let [min, max] = [placed.min, placed.max].map(|corner| [0, 1, 2].map(|k| corner[k] - origin[k]));
        let plan = plan_loosely(&model, options(Sampling::RelativeTolerance(0.001), origin).with_edges(true))?;

        let mut warnings = [lost, warnings].concat();
        warnings.extend(plan.report().warnings.iter().map(ToString::to_string));
        warnings.extend(plan.report().unproved.iter().map(ToString::to_string));
        let closure = match plan.closure()?.open_edges {
            _ if plan.primitive_count(Primitive::Triangles) == 0 => "curves".into(),
            0 => "closed".into(),
            edges => format!("{edges} open edges"),
        };
        let summary = match model.placements().iter().filter(|placement| placement.body.is_some()).count() {
            0 | 1 => closure,
            parts => format!("{parts} parts, {closure}"),
        };
        let preview = Preview::new(&plan)?;
        Ok(Self { name: name.into(), model, bounds: Bounds { min, max }, summary, warnings, origin, preview })
    }

    /// For showing it.
    pub fn options(&self, sampling: Sampling) -> Options {
        options(sampling, self.origin).with_edges(true).with_sew_patches(false)
    }

    /// The part at a place in the picture, which reaches from -1 to 1 with y up.
    pub fn part_at(&self, camera: &Camera, place: [f32; 2]) -> Option<String> {
        let (part, draw) = self.preview.pick(camera, place)?;
        let group = self.preview.mesh.draws()[draw].group.map(|group| &self.preview.mesh.groups()[group]);
        let placement = part.placement.map(|placement| &self.model.placements()[placement]);
        let of_placement = placement.and_then(|own| own.name.as_deref().or(own.body.as_ref()?.name()));
        let of_group = group
            .and_then(|group| [&group.name, &group.object, &group.material].into_iter().find_map(Option::as_deref));
        Some(of_placement.or(of_group).unwrap_or(&self.name).into())
    }

    /// A picture without a GPU, as rows of sRGB and opacity.
    pub fn draw_on_cpu(&self, camera: &Camera, size: [u32; 2], shows_edges: bool) -> Vec<u8> {
        software::draw(&self.preview, camera, size, shows_edges)
    }

    /// A mesh file at the command's default tolerance, and what the writer has to say.
    pub fn save(&self, format: MeshFormat) -> Result<(Vec<u8>, Vec<String>)> {
        let (plan, mut file) = (plan_loosely(&self.model, options(Sampling::default(), self.origin))?, Vec::new());
        let mut warnings = format.write_plan(&Engine::new(Backend::Cpu)?, &plan, &mut file)?;
        if format == MeshFormat::Stl && self.origin != [0.0; 3] {
            warnings.push(format!("the STL is measured from {:?}, to keep its detail", self.origin));
        }
        Ok((file, warnings))
    }
}

fn options(sampling: Sampling, origin: [f64; 3]) -> Options {
    let is_by_segments = matches!(sampling, Sampling::Segments(..));
    let mut options = Options::new(sampling).with_origin(origin).with_lenient_angle(true).with_sew_patches(true);
    options.max_angle = (!is_by_segments).then_some(20.0);
    options
}

/// Gaps between a file's patches may be wider than the tolerance.
fn plan_loosely(model: &Model, mut options: Options) -> Result<Plan> {
    Plan::new(model, &options).or_else(|error| {
        let Error::ToleranceTooFine { finest, .. } = error else { return Err(error) };
        options.sampling = Sampling::Tolerance(2.0 * finest);
        Plan::new(model, options)
    })
}
