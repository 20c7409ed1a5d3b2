//! A mesh that NumPy looks into, and the plan that it is saved from.

use crate::background::{Stop, in_background};
use crate::command::summary::Soundness;
use crate::{raised, refused, settings};
use evalmesh::formats::{MeshFormat, WriteOptions};
use evalmesh::{Attribute, Backend, Draw, Engine, Model, Plan, Primitive};
use pyo3::prelude::*;
use serde_json::{Value, json};
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

/// It never changes, so the addresses in its description hold for as long as it lives.
#[pyclass(frozen, module = "evalmesh._native")]
pub struct Mesh {
    plan: Arc<Plan>,
    mesh: evalmesh::Mesh,
    description: Value,
}

impl Mesh {
    pub fn new(model: &Model, plan: Plan, warnings: Vec<String>, stop: &Stop) -> PyResult<Self> {
        stop.check();
        let soundness = Soundness::of(model, &plan).map_err(raised)?;
        let mesh = Engine::new(Backend::Cpu).and_then(|engine| engine.tessellate(&plan)).map_err(raised)?;
        let draw = |draw: &Draw| json!([draw.primitive.corners(), draw.indices.start, draw.indices.end, draw.group]);
        let group = |own: &evalmesh::Group| json!({"name": own.name, "object": own.object, "material": own.material, "color": own.color});
        let mut description = json!({
            "floats": mesh.format().floats(),
            "offsets": ([Attribute::Normal, Attribute::Color, Attribute::TexCoord].map(|field| mesh.format().offset(field))),
            "draws": mesh.draws().iter().map(draw).collect::<Value>(),
            "groups": mesh.groups().iter().map(group).collect::<Value>(),
            "placements": placements(model, &plan),
            "origin": plan.origin(),
            "unit": model.unit(),
            "verdict": soundness.verdict,
            "warnings": warnings.iter().map(|warning| settings::in_pythons_terms(warning)).collect::<Value>(),
        });
        soundness.add_to(&mut description, &plan);
        Ok(Self { plan: plan.into(), mesh, description })
    }
}

/// The tree. Placed bodies end the mesh, in its order, so their counts of triangles tell where.
fn placements(model: &Model, plan: &Plan) -> Vec<Value> {
    let node = |own: &evalmesh::Placement| {
        let name = own.name.as_deref().or(own.body.as_ref().and_then(|body| body.name()));
        json!({"name": name, "parent": own.parent, "columns": own.transform, "body": null, "triangles": 0})
    };
    let (mut nodes, (stored, instances)) = (model.placements().iter().map(node).collect::<Vec<_>>(), plan.instanced());
    for instance in instances {
        let draws = stored.draws()[instance.draws.clone()].iter().filter(|draw| draw.primitive == Primitive::Triangles);
        let Some(node) = nodes.get_mut(instance.placement) else { continue };
        node["triangles"] = draws.map(|draw| draw.indices.len() / 3).sum::<usize>().into();
        node["body"] = instance.draws.start.into();
    }
    nodes
}

#[pymethods]
impl Mesh {
    /// JSON.
    fn describe(&self) -> String {
        self.description.to_string()
    }

    /// The address and the length of the vertices' floats, and of the indices.
    fn memory(&self) -> [(usize, usize); 2] {
        let (vertices, indices) = (self.mesh.vertices(), self.mesh.indices());
        [(vertices.as_ptr().expose_provenance(), vertices.len()), (indices.as_ptr().expose_provenance(), indices.len())]
    }

    /// Writes over a file that exists, and returns the warnings.
    fn write(&self, py: Python, path: PathBuf, extension: &str, weld: bool) -> PyResult<Vec<String>> {
        let format = MeshFormat::from_extension(extension)
            .ok_or_else(|| refused(format!("{extension:?} is no format; expected ply, obj, stl, glb or 3mf")))?;
        let (plan, file) = (self.plan.clone(), std::fs::OpenOptions::new().write(true).open(path)?);
        in_background(py, move |stop| {
            let (engine, options) = (Engine::new(Backend::Cpu).map_err(raised)?, WriteOptions::new().with_weld(weld));
            let mut warnings = options.write(format, &engine, &plan, Stoppable(file, stop)).map_err(raised)?.warnings;
            if format == MeshFormat::Stl && plan.origin() != [0.0; 3] {
                warnings.push(format!("STL has no origin, so this one is measured from {:?}", plan.origin()));
            }
            Ok(warnings)
        })
    }
}

struct Stoppable<'a>(std::fs::File, &'a Stop);

impl Write for Stoppable<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.1.check();
        self.0.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.0.flush()
    }
}
