//! Evaluates surfaces into the slabs that Bevy draws its meshes from.

use super::surface::Planned;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::mesh::RenderMesh;
use bevy::render::mesh::allocator::{MeshAllocator, allocate_and_free_meshes};
use bevy::render::render_asset::{ExtractedAssets, RenderAssets, prepare_assets};
use bevy::render::renderer::{RenderContext, RenderDevice, RenderGraphSystems, RenderQueue};
use bevy::render::{Extract, Render, RenderStartup, RenderSystems};
use evalmesh::{ControlPoints, Destination, Error, GpuMesh, Plan, Tessellator, wgpu};
use std::sync::Arc;

pub fn add_systems(render_app: &mut SubApp) {
    let preparation =
        (allow_writing_to_slabs.before(allocate_and_free_meshes), prepare.after(prepare_assets::<RenderMesh>));
    render_app
        .add_systems(RenderStartup, start)
        .add_systems(ExtractSchedule, extract)
        .add_systems(Render, preparation.in_set(RenderSystems::PrepareAssets))
        .add_systems(RenderGraph, record.in_set(RenderGraphSystems::Begin).before(RenderGraphSystems::Render));
}

/// All that lives on one device. A device without compute shaders has none.
#[derive(Resource)]
struct Surfaces {
    tessellator: Tessellator,
    by_mesh: HashMap<AssetId<Mesh>, GpuSurface>,
}

struct GpuSurface {
    entity: Entity,
    plan: Arc<Plan>,
    pose: Arc<ControlPoints>,
    /// The vertices and the indices that `mesh` was made for: a buffer and an offset each.
    place: Option<[(wgpu::Buffer, u64); 2]>,
    mesh: Option<GpuMesh>,
    is_stale: bool,
    is_refusing_points: bool,
    /// Whether the last extraction found it.
    is_alive: bool,
}

fn start(mut commands: Commands, device: Res<RenderDevice>, queue: Res<RenderQueue>) {
    match Tessellator::new(device.wgpu_device(), &queue) {
        Ok(tessellator) => commands.insert_resource(Surfaces { tessellator, by_mesh: default() }),
        Err(error) => {
            warn!("`Patches` will not be drawn: {error}");
            commands.remove_resource::<Surfaces>();
        }
    }
}

fn extract(mut surfaces: If<ResMut<Surfaces>>, planned: Extract<Query<(Entity, &Planned)>>) {
    for (entity, planned) in &planned {
        let Some(surface) = &planned.surface else { continue };
        let extracted = surfaces.by_mesh.entry(surface.mesh.id()).or_insert_with(|| GpuSurface {
            entity,
            plan: surface.plan.clone(),
            pose: surface.pose.clone(),
            place: None,
            mesh: None,
            is_stale: true,
            is_refusing_points: false,
            is_alive: true,
        });
        if !Arc::ptr_eq(&extracted.pose, &surface.pose) {
            (extracted.pose, extracted.is_stale) = (surface.pose.clone(), true);
        }
        extracted.is_alive = true;
    }
    surfaces.by_mesh.retain(|_, surface| std::mem::take(&mut surface.is_alive));
}

/// Not through the allocator's settings, which an application may replace, and which are read before
/// it is known whether the device has storage buffers.
fn allow_writing_to_slabs(_: If<Res<Surfaces>>, mut allocator: ResMut<MeshAllocator>) {
    allocator.extra_buffer_usages |= wgpu::BufferUsages::STORAGE;
}

fn prepare(
    mut surfaces: If<ResMut<Surfaces>>,
    allocator: Res<MeshAllocator>,
    uploaded: Res<ExtractedAssets<RenderMesh>>,
    meshes: Res<RenderAssets<RenderMesh>>,
) {
    let Surfaces { tessellator, by_mesh } = &mut **surfaces;
    for (id, surface) in by_mesh {
        // An upload puts the blank mesh back, perhaps in the very same place.
        if uploaded.added.contains(id) {
            (surface.place, surface.mesh) = (None, None);
        }
        let (Some(mesh), Some(vertices), Some(indices)) =
            (meshes.get(*id), allocator.mesh_vertex_slice(id), allocator.mesh_index_slice(id))
        else {
            (surface.place, surface.mesh) = (None, None);
            continue;
        };
        let stride = mesh.layout.0.layout().array_stride;
        let to = Destination {
            vertices: (vertices.buffer, u64::from(vertices.range.start) * stride),
            indices: (indices.buffer, u64::from(indices.range.start) * 4),
        };
        // A slab that grows is a new buffer.
        let place = Some([to.vertices, to.indices].map(|(buffer, offset)| (buffer.clone(), offset)));
        if surface.place != place {
            let plan = &surface.plan;
            let is_as_planned = stride == plan.format().buffer_layout().array_stride
                && mesh.index_format() == Some(wgpu::IndexFormat::Uint32)
                && [vertices.range.len(), indices.range.len()]
                    == [plan.vertex_count() as usize, plan.index_count() as usize];
            debug!("the patches of {} take a new place in Bevy's slabs", surface.entity);
            let created = match is_as_planned {
                true => tessellator.create_mesh_in(plan, to),
                false => Err(Error::Argument("their mesh was given other attributes or counts".into())),
            };
            let report = |error: &Error| error!("the patches of {} are not drawn: {error}", surface.entity);
            (surface.mesh, surface.place, surface.is_stale) = (created.inspect_err(report).ok(), place, true);
        }
    }
}

fn record(mut surfaces: If<ResMut<Surfaces>>, mut context: RenderContext) {
    let mut pass = None;
    for surface in surfaces.by_mesh.values_mut().filter(|surface| surface.is_stale) {
        let Some(mesh) = &mut surface.mesh else { continue };
        let moved = mesh.set_control_points(0, ControlPoints::clone(&surface.pose));
        if let Err(error) = &moved
            && !surface.is_refusing_points
        {
            error!("the patches of {} keep their last pose: {error}", surface.entity);
        }
        (surface.is_refusing_points, surface.is_stale) = (moved.is_err(), false);
        mesh.record_in(pass.get_or_insert_with(|| {
            let descriptor = wgpu::ComputePassDescriptor { label: Some("evalmesh"), timestamp_writes: None };
            context.command_encoder().begin_compute_pass(&descriptor).forget_lifetime()
        }));
    }
}
