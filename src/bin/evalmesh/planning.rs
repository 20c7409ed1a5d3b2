//! Reads a file and plans its mesh, with messages in the command's terms.

use crate::arguments::SamplingArguments;
use crate::read;
use evalmesh::formats::Import;
use evalmesh::{Error, Options, Plan, Sampling};
use std::path::Path;

/// Past this share of the model's size, a looser default would no longer show the shape.
const LOOSEST_DEFAULT: f64 = 0.02;

/// Whatever planning has to say is added to the import's warnings.
pub fn plan(input: &Path, arguments: &SamplingArguments) -> Result<(Import, Plan), String> {
    let mut import = read(input).map_err(|error| error.to_string())?;
    let mut options = arguments.options();
    let mut planned = Plan::new(&import.model, &options);
    if let Err(Error::ToleranceTooFine { finest, cause, .. }) = &planned
        && arguments.is_default()
        && import.model.bounds().is_some_and(|bounds| 2.0 * finest <= LOOSEST_DEFAULT * bounds.diagonal())
    {
        let tolerance = 2.0 * finest;
        import
            .warnings
            .push(format!("{}: the tolerance is {tolerance:.3e}, not the default: {cause}", input.display()));
        options.sampling = Sampling::Tolerance(tolerance);
        planned = Plan::new(&import.model, &options);
    }
    match planned {
        Ok(plan) => Ok((import, plan)),
        Err(error) => Err(format!("{}: {error}{}", input.display(), hint(&error))),
    }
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
