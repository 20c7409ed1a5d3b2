//! One line of a case file.

use serde_json::Value;
use std::ops::Range;

/// The compared attributes: each one's name, and its place among a vertex's 15 numbers.
pub const FIELDS: [(&str, Range<usize>); 4] =
    [("position", 0..4), ("normal", 4..7), ("color", 7..11), ("texcoord", 11..15)];

/// A message about a malformed case.
pub type Parsed<T> = Result<T, String>;

#[derive(Debug)]
pub struct Case {
    pub name: String,
    pub calls: Vec<Call>,
    /// Each query's call, and its value.
    pub results: Vec<(usize, Value)>,
    pub draws: Vec<ExpectedDraw>,
    pub skipped: Vec<String>,
}

#[derive(Debug)]
pub struct Call {
    pub name: String,
    pub arguments: Vec<Value>,
}

#[derive(Debug)]
pub struct ExpectedDraw {
    pub call: usize,
    pub kind: String,
    pub vertices: Vec<[f64; 15]>,
    pub primitives: Vec<Vec<usize>>,
}

impl Case {
    pub fn parse(line: &str) -> Parsed<Self> {
        let json: Value =
            serde_json::from_str(line).map_err(|error| format!("expected one JSON object on the line: {error}"))?;
        let result = |result: &Value| Ok((index(&result["call"], "a result's call")?, result["value"].clone()));
        let case = Self {
            name: text(&json["name"], "the name")?,
            calls: list(&json["calls"], "calls", Call::parse)?,
            results: list(&json["expect"]["results"], "expect.results", result)?,
            draws: list(&json["expect"]["draws"], "expect.draws", ExpectedDraw::parse)?,
            skipped: if json["skip"].is_null() {
                Vec::new()
            } else {
                list(&json["skip"], "skip", |name| text(name, "an attribute"))?
            },
        };
        if let Some(unknown) = case.skipped.iter().find(|name| !FIELDS.iter().any(|(field, _)| field == name)) {
            return Err(format!("skip names `{unknown}`, which is not position, normal, color or texcoord"));
        }
        // Recording is cheap, and finds every malformed call before any case runs.
        super::replay::replay(&case.calls)?;
        Ok(case)
    }
}

impl Call {
    fn parse(call: &Value) -> Parsed<Self> {
        let parts = list(call, "a call", |part| Ok(part.clone()))?;
        Ok(Self { name: text(&call[0], "a call's name")?, arguments: parts[1..].to_vec() })
    }
}

impl ExpectedDraw {
    fn parse(draw: &Value) -> Parsed<Self> {
        // Values that are not finite are written as text, and can only match by being skipped.
        let vertex = |vertex: &Value| {
            let numbers = list(vertex, "a vertex", |number| Ok(number.as_f64().unwrap_or(f64::NAN)))?;
            numbers
                .try_into()
                .map_err(|numbers: Vec<f64>| format!("expected 15 numbers in a vertex, found {}", numbers.len()))
        };
        let vertices = list(&draw["vertices"], "a draw's vertices", vertex)?;
        let kind = text(&draw["kind"], "a draw's kind")?;
        let corners = match kind.as_str() {
            "POINTS" => 1..=1,
            "LINES" => 2..=2,
            "TRIANGLES" => 3..=3,
            "QUADS" => 4..=4,
            "POLYGON" => 3..=usize::MAX,
            _ => return Err(format!("expected POINTS, LINES, TRIANGLES, QUADS or POLYGON, found `{kind}`")),
        };
        let primitive = |primitive: &Value| {
            let indices = list(primitive, "a primitive", |corner| index(corner, "a corner"))?;
            let is_valid = corners.contains(&indices.len()) && indices.iter().all(|&corner| corner < vertices.len());
            if is_valid {
                Ok(indices)
            } else {
                Err(format!("{primitive} is not one of {kind} over {} vertices", vertices.len()))
            }
        };
        let primitives = list(&draw["prims"], "a draw's prims", primitive)?;
        Ok(Self { call: index(&draw["call"], "a draw's call")?, kind, vertices, primitives })
    }
}

pub fn expected(what: &str, kind: &str, found: &Value) -> String {
    format!("expected {kind} for {what}, found {:.60}", found.to_string())
}

pub fn list<T>(value: &Value, what: &str, item: impl Fn(&Value) -> Parsed<T>) -> Parsed<Vec<T>> {
    value.as_array().ok_or_else(|| expected(what, "a list", value))?.iter().map(item).collect()
}

fn text(value: &Value, what: &str) -> Parsed<String> {
    value.as_str().map(String::from).ok_or_else(|| expected(what, "text", value))
}

fn index(value: &Value, what: &str) -> Parsed<usize> {
    value.as_u64().and_then(|index| index.try_into().ok()).ok_or_else(|| expected(what, "an index", value))
}
