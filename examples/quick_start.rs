//! Tessellates a patch without a window, on a GPU if there is one.
//!
//!     cargo run --example quick_start

use evalmesh::{Backend, Engine, Model, Patch, Plan, Sampling};

fn main() -> evalmesh::Result<()> {
    let saddle = Patch::new([2, 2], [[0.0, 0.0, 0.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [1.0, 1.0, 0.0]])?;
    let plan = Plan::new(&Model::from_iter([saddle]), Sampling::Tolerance(0.001))?;
    let mesh = Engine::new(Backend::Auto)?.tessellate(&plan)?;
    println!("{} vertices, {} triangles", mesh.vertex_count(), mesh.triangles().count());
    Ok(())
}
