//! OpenGL's evaluators (OpenGL 2.1, section 5.1), call for call.
//!
//! A [`Context`] keeps GL's state and records what is drawn. [`Context::take_plan`] hands the
//! recording over as a [`Plan`](crate::Plan), which any backend evaluates as often as it likes.
//! `docs/opengl.md` maps each GL call to its method.
//!
//! ```
//! use evalmesh::gl::{Capability, Context, MeshMode, Target};
//! use evalmesh::{Backend, Engine, Primitive};
//!
//! let saddle: [f32; 12] = [0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0];
//! let mut gl = Context::new();
//! gl.map2(Target::Map2Vertex3, 0.0, 1.0, 3, 2, 0.0, 1.0, 6, 2, &saddle)?;
//! gl.enable(Target::Map2Vertex3)?;
//! gl.enable(Capability::AutoNormal)?;
//! gl.map_grid2(10, 0.0, 1.0, 10, 0.0, 1.0)?;
//! gl.eval_mesh2(MeshMode::Fill, 0, 10, 0, 10)?;
//!
//! let mesh = Engine::new(Backend::Cpu)?.tessellate(&gl.take_plan()?)?;
//! assert_eq!(mesh.primitive_count(Primitive::Triangles), 200);
//! # Ok::<(), evalmesh::Error>(())
//! ```

mod component;
mod context;
mod draw;
mod enums;
mod error;
mod maps;
mod primitive;
mod queries;
mod recording;

pub use component::Component;
pub use context::Context;
pub use enums::{AttribMask, BeginMode, Capability, MapQuery, MeshMode, Parameter, Target};
pub use error::{Error, ErrorCode};

pub(crate) use enums::number_of;
