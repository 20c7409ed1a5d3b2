//! Patches that move.

use crate::studio::Seen::{Floor, Red, Shadow};
use crate::studio::Studio;
use crate::{host, log};
use bevy::camera::primitives::Aabb;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::error_handler::{RenderErrorHandler, RenderErrorPolicy};
use bevy::render::mesh::allocator::MeshAllocator;
use bevy::render::renderer::RenderDevice;
use bevy_evalmesh::Patches;
use bevy_evalmesh::evalmesh::{Attribute, AttributeMap, ControlPoints, Patch, Sampling, wgpu};

const SAMPLING: Sampling = Sampling::Segments(5, 3);

/// A level square that faces up, a metre wide and a metre above the floor.
fn corners(x: f32, z: f32) -> [[f32; 3]; 4] {
    [[x - 0.5, 1.0, z + 0.5], [x + 0.5, 1.0, z + 0.5], [x - 0.5, 1.0, z - 0.5], [x + 0.5, 1.0, z - 0.5]]
}

fn square(x: f32, z: f32) -> Patch {
    Patch::new([2, 2], corners(x, z)).unwrap()
}

fn spawn(app: &mut App, patches: Patches, color: LinearRgba) -> Entity {
    let material = app.world_mut().add_asset::<StandardMaterial>(Color::from(color));
    app.world_mut().spawn((patches, MeshMaterial3d(material))).id()
}

fn shift(app: &mut App, entity: Entity, by: Vec3) {
    app.world_mut().get_mut::<Patches>(entity).unwrap().points_mut().iter_mut().for_each(|point| *point += by);
}

fn mesh_id(app: &App, entity: Entity) -> AssetId<Mesh> {
    app.world().get::<Mesh3d>(entity).unwrap().id()
}

fn allocator(app: &App) -> &MeshAllocator {
    app.sub_app(RenderApp).world().resource()
}

/// Starting Bevy's renderer takes far longer than any of these, so they share one.
#[test]
fn patches_on_the_gpu() {
    let mut studio = Studio::new();
    let empty = studio.picture();
    for check in [
        a_surface_and_its_shadow_move_in_the_same_frame_and_allocate_nothing,
        a_surface_comes_into_view,
        a_surface_outlives_the_growth_of_its_slab_and_an_upload,
        patches_are_replaced_and_removed,
        bad_points_leave_the_last_pose,
        weights_stay_and_colors_are_drawn,
        a_mesh_given_other_attributes_is_left_alone,
        a_surface_outlives_its_device,
    ] {
        let entity = check(&mut studio);
        studio.app.world_mut().despawn(entity);
        assert!(studio.settled_picture() == empty, "something stayed behind");
    }
}

fn a_surface_and_its_shadow_move_in_the_same_frame_and_allocate_nothing(studio: &mut Studio) -> Entity {
    let entity = spawn(&mut studio.app, Patches::new([square(-3.0, 0.0)], SAMPLING), LinearRgba::RED);
    assert_eq!(studio.settled_picture().with_shadow(-3.0, 0.0), [Red, Shadow]);
    let mesh = mesh_id(&studio.app, entity);
    for x in [-1.0, 1.0, 3.0] {
        shift(&mut studio.app, entity, 2.0 * Vec3::X);
        let picture = studio.picture();
        assert_eq!([picture.with_shadow(x - 2.0, 0.0), picture.with_shadow(x, 0.0)], [[Floor; 2], [Red, Shadow]]);
    }
    shift(&mut studio.app, entity, Vec3::Y);
    assert_eq!(studio.picture().with_shadow(3.0, 1.0), [Floor, Shadow]);
    assert_eq!((mesh_id(&studio.app, entity), log::count(&[&format!("of {entity} take a new place")])), (mesh, 1));
    entity
}

fn a_surface_comes_into_view(studio: &mut Studio) -> Entity {
    let entity = spawn(&mut studio.app, Patches::new([square(50.0, 0.0)], SAMPLING), LinearRgba::RED);
    studio.settled_picture();
    assert!(!studio.app.world().get::<ViewVisibility>(entity).unwrap().get());
    shift(&mut studio.app, entity, -50.0 * Vec3::X);
    assert_eq!(studio.picture().with_shadow(0.0, 0.0), [Red, Shadow]);
    entity
}

fn a_surface_outlives_the_growth_of_its_slab_and_an_upload(studio: &mut Studio) -> Entity {
    let entity = spawn(&mut studio.app, Patches::new([square(0.0, 0.0)], SAMPLING), LinearRgba::RED);
    studio.settled_picture();
    let mesh = mesh_id(&studio.app, entity);
    let buffers = |app: &App| {
        let slices = [allocator(app).mesh_vertex_slice(&mesh), allocator(app).mesh_index_slice(&mesh)];
        slices.map(|slice| slice.unwrap().buffer.id())
    };
    let before = buffers(&studio.app);
    let large = Patches::new([square(0.0, -3.0)], Sampling::Segments(250, 250));
    let large = spawn(&mut studio.app, large, LinearRgba::RED);
    let picture = studio.settled_picture();
    assert_eq!([picture.with_shadow(0.0, 0.0), picture.with_shadow(0.0, -3.0)], [[Red, Shadow]; 2]);
    assert!(buffers(&studio.app).iter().zip(before).all(|(now, before)| *now != before), "the slabs did not grow");
    studio.app.world_mut().despawn(large);

    shift(&mut studio.app, entity, 2.0 * Vec3::X);
    assert_eq!(studio.picture().with_shadow(2.0, 0.0), [Red, Shadow]);
    studio.app.world_mut().resource_mut::<Assets<Mesh>>().get_mut(mesh).unwrap().enable_raytracing = false;
    assert_eq!(studio.picture().with_shadow(2.0, 0.0), [Red, Shadow]);
    entity
}

fn patches_are_replaced_and_removed(studio: &mut Studio) -> Entity {
    let entity = spawn(&mut studio.app, Patches::new([square(0.0, 0.0)], SAMPLING), LinearRgba::RED);
    studio.settled_picture();
    let first = mesh_id(&studio.app, entity);
    *studio.app.world_mut().get_mut(entity).unwrap() = Patches::new([square(-2.0, 0.0), square(2.0, 0.0)], SAMPLING);
    let picture = studio.picture();
    assert_eq!([-2.0, 0.0, 2.0].map(|x| picture.with_shadow(x, 0.0)), [[Red, Shadow], [Floor; 2], [Red, Shadow]]);

    let second = mesh_id(&studio.app, entity);
    studio.app.world_mut().entity_mut(entity).remove::<Patches>();
    assert_eq!(studio.settled_picture().with_shadow(2.0, 0.0), [Floor; 2]);
    assert!([first, second].iter().all(|mesh| allocator(&studio.app).mesh_vertex_slice(mesh).is_none()));
    entity
}

fn bad_points_leave_the_last_pose(studio: &mut Studio) -> Entity {
    let entity = spawn(&mut studio.app, Patches::new([square(0.0, 0.0)], SAMPLING), LinearRgba::RED);
    studio.app.world_mut().entity_mut(entity).insert(Name::new("torn"));
    for bad in [f32::NAN, f32::INFINITY] {
        shift(&mut studio.app, entity, Vec3::splat(bad));
        assert_eq!(studio.settled_picture().with_shadow(0.0, 0.0), [Red, Shadow]);
    }
    assert_eq!(log::count(&["ERROR", "torn", "not finite"]), 1);
    let mut patches = studio.app.world_mut().get_mut::<Patches>(entity).unwrap();
    patches.points_mut().copy_from_slice(&corners(2.0, 0.0).map(Vec3::from));
    assert_eq!(studio.picture().with_shadow(2.0, 0.0), [Red, Shadow]);
    entity
}

fn weights_stay_and_colors_are_drawn(studio: &mut Studio) -> Entity {
    // A quarter of a disc of radius 3. Without its weights, the arc would pass 3.18 from the centre.
    let arc = [([3.0, 1.0, 0.0], 1.0), ([3.0, 1.0, -3.0], 0.5f64.sqrt()), ([0.0, 1.0, -3.0], 1.0)];
    let center = arc.map(|(_, weight)| ([0.0, 1.0, 0.0], weight));
    let red = AttributeMap::patch([1, 1], &[[1.0, 0.0, 0.0, 1.0]]).unwrap();
    let disc = Patch::new([3, 2], ControlPoints::weighted([arc, center].concat())).unwrap();
    let patches = Patches::new([disc.with_map(Attribute::Color, red).unwrap()], Sampling::Tolerance(0.005));
    let entity = spawn(&mut studio.app, patches, LinearRgba::WHITE);
    studio.settled_picture();
    shift(&mut studio.app, entity, -2.0 * Vec3::X);
    let picture = studio.picture();
    let along_the_middle = |radius: f32| picture.at(radius / 2f32.sqrt() - 2.0, -radius / 2f32.sqrt());
    assert_eq!([2.9, 3.09].map(along_the_middle), [Red, Floor]);
    entity
}

fn a_mesh_given_other_attributes_is_left_alone(studio: &mut Studio) -> Entity {
    let entity = spawn(&mut studio.app, Patches::new([square(0.0, 0.0)], SAMPLING), LinearRgba::RED);
    studio.settled_picture();
    let mesh = mesh_id(&studio.app, entity);
    studio.app.world_mut().resource_mut::<Assets<Mesh>>().get_mut(mesh).unwrap().remove_attribute(Mesh::ATTRIBUTE_UV_0);
    assert_eq!(studio.settled_picture().with_shadow(0.0, 0.0), [Floor; 2]);
    assert_eq!(log::count(&["ERROR", "other attributes"]), 1);
    entity
}

fn a_surface_outlives_its_device(studio: &mut Studio) -> Entity {
    let entity = spawn(&mut studio.app, Patches::new([square(0.0, 0.0)], SAMPLING), LinearRgba::RED);
    shift(&mut studio.app, entity, 2.0 * Vec3::X);
    studio.settled_picture();
    let lost = studio.app.world().resource::<RenderDevice>().wgpu_device().clone();
    studio.app.insert_resource(RenderErrorHandler(|_, _, _| RenderErrorPolicy::Recover(default())));
    // Bevy panics if a read-back of its own is under way.
    lost.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    lost.destroy();
    lost.poll(wgpu::PollType::wait_indefinitely()).ok();
    let places = || log::count(&[&format!("of {entity} take a new place")]);
    host::run_until(&mut studio.app, "a new device", |_| places() == 2);
    assert_eq!(studio.settled_picture().with_shadow(2.0, 0.0), [Red, Shadow]);
    entity
}

#[test]
fn the_bounds_follow_the_points() {
    let app = &mut host::without_gpu();
    let entity = spawn(app, Patches::new([square(0.0, 0.0)], SAMPLING), LinearRgba::RED);
    app.update();
    app.world_mut().get_mut::<Patches>(entity).unwrap().points_mut()[1] = Vec3::new(4.0, -2.0, 0.0);
    app.update();
    let expected = Aabb::from_min_max(Vec3::new(-0.5, -2.0, -0.5), Vec3::new(4.0, 1.0, 0.5));
    assert_eq!(app.world().get::<Aabb>(entity), Some(&expected));
}

#[test]
fn patches_that_cannot_be_meshed_log_one_error_and_have_no_mesh() {
    let app = &mut host::without_gpu();
    let sampled = |sampling| Patches::new([square(0.0, 0.0)], sampling);
    let ends_at_infinity = [[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 0.0], [-1.0, 0.0, 0.0, 1.0]];
    let semicircle = Patch::new([3, 1], ControlPoints::premultiplied(ends_at_infinity)).unwrap();
    for (name, patches, cause) in [
        ("empty", Patches::new([], SAMPLING), "no triangles"),
        ("huge", sampled(Sampling::Segments(60_000, 60_000)), "budget"),
        ("vague", sampled(Sampling::Tolerance(f64::NAN)), "tolerance"),
        ("watchful", sampled(Sampling::ViewDependent { vertex_budget: 1000 }), "view-dependent"),
        ("unbounded", Patches::new([semicircle], SAMPLING), "weights"),
    ] {
        let entity = app.world_mut().spawn((sampled(SAMPLING), Name::new(name))).id();
        app.update();
        assert!(app.world().entity(entity).contains::<Mesh3d>());
        app.world_mut().entity_mut(entity).insert(patches);
        app.update();
        shift(app, entity, Vec3::X);
        app.update();
        assert!(!app.world().entity(entity).contains::<Mesh3d>(), "{name}");
        assert_eq!(log::count(&["ERROR", name, cause]), 1, "{name}");
    }
}
