//! Compares what a case produced with what it expects.

use super::Outcome;
use super::case::{Case, ExpectedDraw, FIELDS};
use super::replay::{Replayed, replay};
use crate::{Engine, Error, Mesh, Result};
use serde_json::Value;

/// Of the largest expected component of an attribute, or of 1.
const TOLERANCE: f64 = 1e-4;

pub fn check(case: &Case, engine: &Engine) -> Result<Outcome> {
    let replayed = replay(&case.calls).map_err(Error::Argument)?;
    // Counts are compared first, so that a case cannot ask for more than it lists.
    if let Some(fault) = wrong_result(case, &replayed).or_else(|| wrong_shape(case, &replayed)) {
        return Ok(Outcome::failed(fault));
    }
    let mesh = engine.tessellate(&replayed.plan)?;
    let mut outcome = Outcome::default();
    for (draw, expected) in mesh.draws().iter().zip(&case.draws) {
        let comparer = Comparer { case, mesh: &mesh, expected };
        let mut indices = mesh.as_chunk().indices_of(draw);
        for (number, corners) in expected.primitives.iter().enumerate() {
            let own = indices.split_off(..index_count(corners)).unwrap_or_default();
            let Difference { share, field, got, want } = comparer.primitive(own, corners);
            outcome.note(share, || {
                let (name, range) = FIELDS[field].clone();
                let (got, wanted) = (&comparer.vertex(got)[range.clone()], &expected.vertices[want][range]);
                format!(
                    "{}, primitive {number}, vertex {want}, {name}: got {got:?}, expected {wanted:?}",
                    call_name(case, expected.call)
                )
            });
        }
    }
    Ok(outcome)
}

fn call_name(case: &Case, call: usize) -> String {
    format!("call {call} ({})", case.calls.get(call).map_or("past the last", |call| &call.name))
}

fn index_count(corners: &[usize]) -> usize {
    if corners.len() > 3 { 3 * (corners.len() - 2) } else { corners.len() }
}

/// The first place at which two lists of (call, value) differ.
fn first_difference<T: std::fmt::Display>(
    case: &Case,
    got: &[(usize, T)],
    want: &[(usize, T)],
    same: impl Fn(usize, &T, &T) -> bool,
) -> Option<String> {
    (0..got.len().max(want.len())).find_map(|k| {
        let (got, want) = (got.get(k), want.get(k));
        let call = got.iter().chain(&want).map(|(call, _)| *call).min()?;
        let [got, want] = [got, want].map(|entry| entry.filter(|(at, _)| *at == call).map(|(_, value)| value));
        let show = |value: Option<&T>| value.map_or("nothing".into(), T::to_string);
        let agree = got.zip(want).is_some_and(|(got, want)| same(call, got, want));
        (!agree).then(|| format!("{}: got {}, expected {}", call_name(case, call), show(got), show(want)))
    })
}

fn wrong_result(case: &Case, replayed: &Replayed) -> Option<String> {
    first_difference(case, &replayed.results, &case.results, |call, got, want| {
        let (Value::Array(got), Value::Array(want)) = (got, want) else { return got == want };
        let is_integer = case.calls[call].name.ends_with('i');
        let number = |value: &Value| value.as_f64().map(|x| if is_integer { x } else { f64::from(x as f32) });
        got.iter().map(number).eq(want.iter().map(number))
    })
}

fn wrong_shape(case: &Case, replayed: &Replayed) -> Option<String> {
    let shape = |call: usize, kind: &str, indices: usize| (call, format!("{kind} of {indices} indices"));
    let got: Vec<_> = replayed
        .draws
        .iter()
        .zip(replayed.plan.draws())
        .map(|(&(call, kind), draw)| shape(call, kind, draw.indices.len()))
        .collect();
    let want: Vec<_> = case
        .draws
        .iter()
        .map(|draw| shape(draw.call, &draw.kind, draw.primitives.iter().map(|corners| index_count(corners)).sum()))
        .collect();
    first_difference(case, &got, &want, |_, got, want| got == want)
}

/// The worst attribute of a pair of vertices.
#[derive(Clone, Copy)]
struct Difference {
    share: f64,
    field: usize,
    got: u32,
    want: usize,
}

const NO_DIFFERENCE: Difference = Difference { share: 0.0, field: 0, got: 0, want: 0 };

fn worst(differences: impl Iterator<Item = Difference>) -> Difference {
    differences.max_by(|a, b| a.share.total_cmp(&b.share)).unwrap_or(NO_DIFFERENCE)
}

fn best(differences: impl Iterator<Item = Difference>) -> Difference {
    differences.min_by(|a, b| a.share.total_cmp(&b.share)).unwrap_or(NO_DIFFERENCE)
}

struct Comparer<'a> {
    case: &'a Case,
    mesh: &'a Mesh,
    expected: &'a ExpectedDraw,
}

impl Comparer<'_> {
    /// `VertexFormat::OPENGL` starts with a case's 15 numbers.
    fn vertex(&self, index: u32) -> &[f32] {
        let floats = self.mesh.format().floats();
        self.mesh.vertices().get(index as usize * floats..(index as usize + 1) * floats).unwrap_or(&[f32::NAN; 15])
    }

    /// GL leaves the diagonal of a quad open, so either will do; a polygon is a fan.
    fn primitive(&self, got: &[u32], want: &[usize]) -> Difference {
        let fan =
            |triangles: &[[usize; 3]]| worst(got.chunks(3).zip(triangles).map(|(got, want)| self.triangle(got, *want)));
        match *want {
            [_] | [_, _] => worst(got.iter().zip(want).map(|(&got, &want)| self.pair(got, want))),
            [a, b, c, d] => {
                let splits = [[[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]];
                best(splits.into_iter().flat_map(|[first, second]| [fan(&[first, second]), fan(&[second, first])]))
            }
            _ => fan(&want[1..].windows(2).map(|pair| [want[0], pair[0], pair[1]]).collect::<Vec<_>>()),
        }
    }

    /// A triangle may start at any corner, but must keep its winding.
    fn triangle(&self, got: &[u32], want: [usize; 3]) -> Difference {
        best((0..3).map(|turn| worst((0..3).map(|k| self.pair(got[k], want[(k + turn) % 3])))))
    }

    fn pair(&self, got: u32, want: usize) -> Difference {
        let compared =
            FIELDS.iter().enumerate().filter(|(_, (name, _))| !self.case.skipped.iter().any(|skipped| skipped == name));
        worst(compared.map(|(field, (_, range))| {
            let (values, wanted) = (&self.vertex(got)[range.clone()], &self.expected.vertices[want][range.clone()]);
            let tolerance = TOLERANCE * wanted.iter().fold(1.0, |most, x| x.abs().max(most));
            let errors =
                values.iter().zip(wanted).map(|(&value, wanted)| (f64::from(value) - wanted).abs() / tolerance);
            let share = errors.map(|error| if error.is_nan() { f64::INFINITY } else { error }).fold(0.0, f64::max);
            Difference { share, field, got, want }
        }))
    }
}
