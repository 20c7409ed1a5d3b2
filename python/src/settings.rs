//! Keyword arguments, by way of the command's flags of the same names.

use crate::command::arguments::SamplingArguments;
use clap::Parser;
use pyo3::PyResult;

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Flags {
    #[command(flatten)]
    sampling: SamplingArguments,
}

pub fn parse(flags: Vec<String>) -> PyResult<SamplingArguments> {
    Flags::try_parse_from(flags).map(|flags| flags.sampling).map_err(|error| {
        let message = error.to_string();
        let cause = message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        crate::refused(
            [" <N[xM]>", " <T[%]>", " <DEGREES>", " <WIDTH>", " <COUNT>"]
                .iter()
                .fold(cause.into(), |cause: String, value| cause.replace(value, "")),
        )
    })
}

pub fn in_pythons_terms(message: &str) -> String {
    const TERMS: [[&str; 2]; 7] = [
        ["--segments", "segments"],
        ["--tolerance", "tolerance"],
        ["--max-angle", "max_angle"],
        ["--max-triangles", "max_triangles"],
        ["--gap", "gap"],
        ["--orient", "orient=True"],
        ["--partial", "partial=True"],
    ];
    TERMS.iter().fold(message.into(), |message: String, [flag, keyword]| message.replace(flag, keyword))
}
