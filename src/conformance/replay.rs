//! Sends a case's calls through a GL context.

use super::case::{Call, Parsed, expected, list};
use crate::Plan;
use crate::gl::{self, BeginMode, Context, MeshMode};
use serde_json::{Value, json};

/// What the calls came to.
pub struct Replayed {
    pub plan: Plan,
    pub results: Vec<(usize, Value)>,
    /// For each of the plan's draws, its call and its kind as case files name it.
    pub draws: Vec<(usize, &'static str)>,
}

pub fn replay(calls: &[Call]) -> Parsed<Replayed> {
    let (mut gl, mut results, mut draws) = (Context::new(), Vec::new(), Vec::new());
    let mut kind = "";
    for (at, call) in calls.iter().enumerate() {
        let value = run(&mut gl, call, &mut kind).map_err(|message| format!("call {at} ({}): {message}", call.name))?;
        results.extend(value.map(|value| (at, value)));
        if gl.draw_count() > draws.len() {
            draws.push((at, kind));
        }
    }
    let plan = gl.take_plan().map_err(|_| "the case ends between Begin and End")?;
    Ok(Replayed { plan, results, draws })
}

/// Makes one call, and returns its value if it is a query. GL's errors are left to GetError.
fn run(gl: &mut Context, call: &Call, kind: &mut &'static str) -> Parsed<Option<Value>> {
    let mut query = None;
    let mut answer = |value: Value| {
        query = Some(value);
        Ok(())
    };
    let mut mode = None;
    let outcome: Result<(), gl::Error> = match (call.name.as_str(), call.arguments.as_slice()) {
        ("Map1", [target, u1, u2, stride, order, points]) => gl.map1(
            name(target)?,
            real(u1)?,
            real(u2)?,
            integer(stride)?,
            integer(order)?,
            &list(points, "points", real)?,
        ),
        ("Map2", [target, u1, u2, ustride, uorder, v1, v2, vstride, vorder, points]) => {
            let (u, v) = ([real(u1)?, real(u2)?], [real(v1)?, real(v2)?]);
            let (strides, orders) = ([integer(ustride)?, integer(vstride)?], [integer(uorder)?, integer(vorder)?]);
            gl.map2(
                name(target)?,
                u[0],
                u[1],
                strides[0],
                orders[0],
                v[0],
                v[1],
                strides[1],
                orders[1],
                &list(points, "points", real)?,
            )
        }
        ("MapGrid1", [n, u1, u2]) => gl.map_grid1(integer(n)?, real(u1)?, real(u2)?),
        ("MapGrid2", [un, u1, u2, vn, v1, v2]) => {
            gl.map_grid2(integer(un)?, real(u1)?, real(u2)?, integer(vn)?, real(v1)?, real(v2)?)
        }
        ("EvalCoord1", [u]) => gl.eval_coord1(real(u)?),
        ("EvalCoord2", [u, v]) => gl.eval_coord2(real(u)?, real(v)?),
        ("EvalPoint1", [i]) => gl.eval_point1(integer(i)?),
        ("EvalPoint2", [i, j]) => gl.eval_point2(integer(i)?, integer(j)?),
        ("EvalMesh1", [how, i1, i2]) => gl.eval_mesh1(*mode.insert(name(how)?), integer(i1)?, integer(i2)?),
        ("EvalMesh2", [how, i1, i2, j1, j2]) => {
            gl.eval_mesh2(*mode.insert(name(how)?), integer(i1)?, integer(i2)?, integer(j1)?, integer(j2)?)
        }
        ("Begin", [how]) => gl.begin(*mode.insert(name(how)?)),
        ("End", []) => gl.end(),
        ("Vertex", values @ [_, _, ..]) => gl.vertex(&reals(values)?),
        ("Color", values @ [_, _, _, ..]) => gl.color(&reals(values)?),
        ("Normal", [x, y, z]) => gl.normal(&[real(x)?, real(y)?, real(z)?]),
        ("TexCoord", values @ [_, ..]) => gl.tex_coord(&reals(values)?),
        ("Index", [index]) => gl.index(real(index)?),
        ("Enable", [capability]) => gl.enable(name(capability)?),
        ("Disable", [capability]) => gl.disable(name(capability)?),
        ("ActiveTexture", [unit]) => gl.active_texture(name(unit)?),
        ("PushAttrib", bits) => gl.push_attrib(bits.iter().try_fold(0, |mask, bit| name(bit).map(|bit| mask | bit))?),
        ("PopAttrib", []) => gl.pop_attrib(),
        ("GetError", []) => answer(json!(gl.get_error().map_or("NO_ERROR", gl::ErrorCode::name))),
        ("IsEnabled", [capability]) => answer(json!(gl.is_enabled(name(capability)?).unwrap_or(false))),
        ("GetMap", [target, what]) => answer(json!(gl.get_map(name(target)?, name(what)?).ok())),
        ("GetMapi", [target, what]) => answer(json!(gl.get_map_integers(name(target)?, name(what)?).ok())),
        ("Get", [what]) => answer(json!(gl.get(name(what)?).ok())),
        ("Geti", [what]) => answer(json!(gl.get_integers(name(what)?).ok())),
        (_, arguments) => return Err(format!("no call of this name takes {} arguments", arguments.len())),
    };
    if let (Ok(()), Some(mode)) = (outcome, mode) {
        *kind = kind_of(mode);
    }
    Ok(query)
}

fn kind_of(mode: u32) -> &'static str {
    use BeginMode::*;
    match (MeshMode::try_from(mode), BeginMode::try_from(mode)) {
        (Ok(MeshMode::Point), _) | (_, Ok(Points)) => "POINTS",
        (Ok(MeshMode::Line), _) | (_, Ok(Lines | LineLoop | LineStrip)) => "LINES",
        (Ok(MeshMode::Fill), _) | (_, Ok(Quads | QuadStrip)) => "QUADS",
        (_, Ok(Polygon)) => "POLYGON",
        _ => "TRIANGLES",
    }
}

fn name(value: &Value) -> Parsed<u32> {
    let number = value.as_i64().map(|number| number as u32);
    value
        .as_str()
        .and_then(gl::number_of)
        .or(number)
        .ok_or_else(|| expected("an enum", "a name without GL_ or a number", value))
}

fn integer(value: &Value) -> Parsed<i32> {
    value
        .as_i64()
        .and_then(|integer| integer.try_into().ok())
        .ok_or_else(|| expected("an argument", "a 32-bit integer", value))
}

fn real(value: &Value) -> Parsed<f32> {
    value.as_f64().map(|real| real as f32).ok_or_else(|| expected("an argument", "a number", value))
}

fn reals(values: &[Value]) -> Parsed<Vec<f32>> {
    values.iter().map(real).collect()
}
