//! Keeps an entity's plan, mesh and bounds in step with its [`Patches`].

use super::Patches;
use super::component::Definition;
use bevy::asset::RenderAssetUsages;
use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::NoAutoAabb;
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::prelude::*;
use bevy::render::renderer::RenderDevice;
use bevy::shape::Aabb3d;
use evalmesh::{Attribute, ControlPoints, Error, Options, Patch, Plan, Sampling, VertexFormat};
use std::sync::Arc;

/// What was made of a definition. It has no surface if that failed, and is not tried again.
#[derive(Component)]
pub struct Planned {
    definition: Arc<Definition>,
    pub surface: Option<Surface>,
}

pub struct Surface {
    pub plan: Arc<Plan>,
    pub mesh: Handle<Mesh>,
    /// The last points that were sound. Each move makes a new `Arc`.
    pub pose: Arc<ControlPoints>,
    bounds: Aabb,
    is_refusing_points: bool,
}

type Changes<'a> = (Entity, NameOrEntity, &'a Patches, Option<&'a mut Planned>, Option<&'a mut Aabb>);

pub fn follow_changes(
    mut commands: Commands,
    mut changed: Query<Changes, Changed<Patches>>,
    mut meshes: ResMut<Assets<Mesh>>,
    device: Option<Res<RenderDevice>>,
) {
    for (entity, name, patches, planned, bounds) in &mut changed {
        match planned {
            Some(mut planned) if Arc::ptr_eq(&planned.definition, &patches.definition) => {
                let Some(surface) = &mut planned.surface else { continue };
                surface.follow(patches, &name);
                if let Some(mut bounds) = bounds {
                    bounds.set_if_neq(surface.bounds);
                }
            }
            _ => {
                let largest_buffer = device.as_ref().map_or(u64::MAX, |device| device.limits().max_buffer_size);
                let mut surface = Surface::new(&patches.definition, largest_buffer, &mut meshes)
                    .inspect_err(|error| error!("the patches of {name} are not drawn: {error}"))
                    .ok();
                let mut entity = commands.entity(entity);
                if let Some(surface) = &mut surface {
                    surface.follow(patches, &name);
                    entity.try_insert((Mesh3d(surface.mesh.clone()), surface.bounds, NoAutoAabb));
                } else {
                    entity.try_remove::<(Mesh3d, Aabb, NoAutoAabb)>();
                }
                entity.try_insert(Planned { definition: patches.definition.clone(), surface });
            }
        }
    }
}

pub fn forget_removed(mut commands: Commands, removed: Query<(Entity, &Planned, Option<&Mesh3d>), Without<Patches>>) {
    for (entity, planned, mesh) in &removed {
        let mut entity = commands.entity(entity);
        entity.try_remove::<(Planned, Aabb, NoAutoAabb)>();
        // The application may have put a mesh of its own there since.
        if planned.surface.as_ref().zip(mesh).is_some_and(|(surface, mesh)| surface.mesh == mesh.0) {
            entity.try_remove::<Mesh3d>();
        }
    }
}

impl Surface {
    fn new(definition: &Definition, largest_buffer: u64, meshes: &mut Assets<Mesh>) -> evalmesh::Result<Self> {
        let plan = plan(definition, largest_buffer)?;
        let points = definition.points();
        let bounds = hull(&points).ok_or_else(|| Error::Geometry(OUT_OF_RANGE.into()))?;
        Ok(Self {
            mesh: meshes.add(blank_mesh(&plan, bounds)),
            plan: Arc::new(plan),
            pose: pose(definition, &points),
            bounds,
            is_refusing_points: false,
        })
    }

    fn follow(&mut self, patches: &Patches, name: &impl std::fmt::Display) {
        let bounds = hull(patches.points());
        if let Some(bounds) = bounds {
            (self.bounds, self.pose) = (bounds, pose(&patches.definition, patches.points()));
        } else if !self.is_refusing_points {
            error!("the patches of {name} keep their last pose: {OUT_OF_RANGE}");
        }
        self.is_refusing_points = bounds.is_none();
    }
}

fn plan(definition: &Definition, largest_buffer: u64) -> evalmesh::Result<Plan> {
    if matches!(definition.sampling, Sampling::ViewDependent { .. }) {
        return Err(Error::Argument("Bevy counts indices on the CPU, so sampling cannot be view-dependent".into()));
    } else if definition.weights().any(|weight| weight <= 0.0) {
        return Err(Error::Argument("weights must be positive, so that the control points bound the surface".into()));
    }
    // Bevy packs texture coordinates before colours and evalmesh after, so a vertex has room for one of them.
    let has_colors = definition.model.vertex_format().contains(Attribute::Color);
    let format = VertexFormat::POSITION_NORMAL.with(if has_colors { Attribute::Color } else { Attribute::TexCoord });
    let plan = Plan::new(&definition.model, Options::new(definition.sampling.clone()).with_format(format))?;

    let vertex_bytes = u64::from(plan.vertex_count()) * format.buffer_layout().array_stride;
    let bytes = vertex_bytes.max(4 * u64::from(plan.index_count()));
    if plan.index_count() == 0 {
        Err(Error::Argument("they have no triangles".into()))
    } else if bytes > largest_buffer {
        Err(Error::DeviceLimit(format!("the mesh needs a buffer of {bytes} bytes, and {largest_buffer} is the most")))
    } else {
        Ok(plan)
    }
}

/// Has Bevy set aside room for the plan in its slabs, and draw that many indices.
fn blank_mesh(plan: &Plan, bounds: Aabb) -> Mesh {
    let count = plan.vertex_count() as usize;
    // It stays in the main world too, from where Bevy uploads it again if the device is replaced.
    let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vec![[0f32; 3]; count])
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![[0f32; 3]; count])
        .with_inserted_indices(Indices::U32(vec![0; plan.index_count() as usize]));
    match plan.format().contains(Attribute::Color) {
        true => mesh.insert_attribute(Mesh::ATTRIBUTE_COLOR, vec![[0f32; 4]; count]),
        false => mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, vec![[0f32; 2]; count]),
    }
    // Translucent meshes are sorted by its centre.
    mesh.final_aabb = Some(Aabb3d { min: bounds.min(), max: bounds.max() });
    mesh
}

const OUT_OF_RANGE: &str = "a control point is not finite, or is too far away to square in f32";

/// With positive weights, a patch lies within the box of its control points.
fn hull(points: &[Vec3]) -> Option<Aabb> {
    points.iter().all(|point| point.length_squared().is_finite()).then(|| Aabb::enclosing(points))?
}

fn pose(definition: &Definition, points: &[Vec3]) -> Arc<ControlPoints> {
    Arc::new(match definition.model.patches().iter().any(Patch::is_rational) {
        true => ControlPoints::weighted(points.iter().map(|point| point.as_dvec3().into()).zip(definition.weights())),
        false => points.iter().map(Vec3::to_array).collect::<Vec<_>>().into(),
    })
}
