//! Plans a file's mesh, with the command's defaults and messages in its terms.

use super::arguments::{Origin, SamplingArguments};
use super::reading::first_few;
use evalmesh::formats::{Import, MeshFormat, PatchFormat};
use evalmesh::{Attribute, Bounds, Error, Model, Options, Plan, Sampling, Up, Warning};
use std::path::Path;

/// Past this share of the model's size, a looser default would no longer show the shape.
const LOOSEST_DEFAULT: f64 = 0.02;

/// What the mesh is for. The default is a picture.
#[derive(Clone, Copy, Default)]
pub struct Purpose {
    pub format: Option<MeshFormat>,
    pub origin: Option<Origin>,
    pub up: Option<Up>,
    pub weld: bool,
    /// Whether the edges of faces are wanted as lines.
    pub edges: bool,
}

/// Whatever planning has to say is added to the import's warnings.
pub fn plan(
    import: &mut Import,
    input: &Path,
    arguments: &SamplingArguments,
    purpose: Purpose,
) -> Result<Plan, String> {
    if arguments.has_segments() && !import.model.bodies().is_empty() {
        return Err(format!(
            "{}: trimmed faces have no grid for --segments; use --tolerance or --max-angle",
            input.display()
        ));
    }
    if let Some(up) = purpose.up {
        import.model.set_up(up);
    }
    let mut options = arguments.options().with_edges(purpose.edges);
    if wants_parameters_as_texture(import, purpose) {
        options.format = Some(import.model.vertex_format().with(Attribute::TexCoord));
    }
    let located = |message: &String| format!("{}: {message}", input.display());
    let (plan, warnings) = plan_model(&import.model, options, arguments, purpose).map_err(|error| located(&error))?;
    import.warnings.extend(warnings.iter().map(located));
    Ok(plan)
}

/// Starts from `options`, and gives way where `arguments` left them to the defaults. Returns the warnings too.
pub fn plan_model(
    model: &Model,
    mut options: Options,
    arguments: &SamplingArguments,
    purpose: Purpose,
) -> Result<(Plan, Vec<String>), String> {
    // The box round trimmed faces takes a rough mesh of them, so it is found once, and only if need be.
    let has_bodies = !model.placements().is_empty();
    let needs_no_box = has_bodies && purpose.origin.is_none() && matches!(options.sampling, Sampling::Tolerance(_));
    let in_place = needs_no_box.then(|| Plan::new(model, &options));
    let in_place = in_place.filter(|planned| !matches!(planned, Err(Error::ToleranceTooFine { .. })));
    let bounds = if in_place.is_some() { None } else { model.bounds() };
    if let (Sampling::RelativeTolerance(share), Some(bounds)) = (&options.sampling, bounds)
        && has_bodies
        && bounds.diagonal().is_normal()
    {
        options.sampling = Sampling::Tolerance(share * bounds.diagonal());
    }
    let too_far = bounds.filter(|bounds| is_too_far(bounds, &options.sampling));
    // STL cannot say where its origin is, so only the user may move it.
    let stays_far = too_far.filter(|_| purpose.origin.is_none() && purpose.format == Some(MeshFormat::Stl));
    options.origin = match purpose.origin {
        Some(Origin::At(origin)) => Some(origin),
        Some(Origin::Center) => bounds.map(round_center),
        None => too_far.filter(|_| stays_far.is_none()).map(round_center),
    }
    .unwrap_or_default();
    let way_out = stays_far.map_or("", |_| "; PLY, OBJ and GLB keep the detail, as does STL with `--origin center`");

    let mut warnings = Vec::new();
    let mut planned = in_place.unwrap_or_else(|| Plan::new(model, &options));
    if let Err(Error::ToleranceTooFine { finest, cause, .. }) = &planned
        && arguments.is_default()
        && bounds.is_some_and(|bounds| 2.0 * finest <= LOOSEST_DEFAULT * bounds.diagonal())
    {
        let tolerance = 2.0 * finest;
        warnings.push(format!("the tolerance is {tolerance:.3e}, not the default: {cause}"));
        options.sampling = Sampling::Tolerance(tolerance);
        planned = Plan::new(model, &options);
    }
    if matches!(planned, Err(Error::TooLarge { .. })) && arguments.has_default_angle() {
        warnings.push("the default limit on angles was dropped, to stay within --max-triangles".into());
        options.max_angle = None;
        planned = Plan::new(model, &options);
    }
    let plan = planned.map_err(|error| {
        let hint = if matches!(error, Error::ToleranceTooFine { .. }) { way_out } else { hint(&error) };
        format!("{error}{hint}")
    })?;
    warnings.extend(plan.report().warnings.iter().map(|warning| match warning {
        Warning::MixedFacing | Warning::InsideOut if !options.orient => format!("{warning}; --orient mends that"),
        _ => warning.to_string(),
    }));
    warnings.extend(stays_far.map(|bounds| {
        format!("this far from the origin, STL holds vertices only to {:.1e}{way_out}", f32_rounding(&bounds))
    }));
    warnings
        .extend(first_few(&plan.report().unproved, |more| format!("the tolerance is not proved on {more} more faces")));
    Ok((plan, warnings))
}

/// An OBJ surface without `vt` is textured by its parameters. That matters only where a material
/// goes with it, and would keep a welded surface open where its parameters start again.
fn wants_parameters_as_texture(import: &Import, purpose: Purpose) -> bool {
    import.format == PatchFormat::Obj
        && matches!(purpose.format, Some(MeshFormat::Obj | MeshFormat::Glb))
        && !purpose.weld
        && import.model.groups().iter().any(|group| group.material.is_some())
}

fn largest_coordinate(bounds: &Bounds) -> f64 {
    bounds.min.iter().chain(&bounds.max).fold(0.0, |most, x| x.abs().max(most))
}

/// How far rounding to f32 can move a point of this box.
fn f32_rounding(bounds: &Bounds) -> f64 {
    3f64.sqrt() * f64::from(f32::EPSILON) / 2.0 * largest_coordinate(bounds)
}

/// Whether f32 would use up a quarter of the tolerance, or of the default one, and a nearer
/// origin would help.
fn is_too_far(bounds: &Bounds, sampling: &Sampling) -> bool {
    let size = bounds.diagonal();
    let tolerance = |sampling: &Sampling| match *sampling {
        Sampling::Tolerance(tolerance) => tolerance,
        Sampling::RelativeTolerance(share) => share * size,
        _ => f64::INFINITY,
    };
    let finest = tolerance(sampling).min(tolerance(&Sampling::default()));
    size > 0.0 && largest_coordinate(bounds) > 2.0 * size && f32_rounding(bounds) > finest / 4.0
}

/// A point near the middle, with few digits.
fn round_center(bounds: Bounds) -> [f64; 3] {
    let decimals = -(bounds.diagonal() / 2.0).log10().floor().clamp(-30.0, 30.0) as i32;
    let power = 10f64.powi(decimals.abs());
    // Adding zero turns -0 into 0.
    bounds.center().map(|x| 0.0 + if decimals > 0 { (x * power).round() / power } else { (x / power).round() * power })
}

fn hint(error: &Error) -> &'static str {
    match *error {
        Error::TooLarge { triangles, vertices, .. } if triangles.max(vertices) > Options::MOST_TRIANGLES.into() => {
            "; sample more coarsely"
        }
        Error::TooLarge { .. } => "; sample more coarsely, or raise --max-triangles",
        _ => "",
    }
}
