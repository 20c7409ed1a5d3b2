//! Files, loaded and spawned.

use crate::host::{self, MODELS};
use crate::log;
use crate::plates::{self, CORNERS, IN_PLACE, MIRRORED, Rows};
use crate::studio::{Seen, Studio};
use bevy::math::DVec3;
use bevy::mesh::{PrimitiveTopology, VertexAttributeValues};
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use bevy_evalmesh::{LoaderSettings, Tolerance};

fn children(app: &App, entity: Entity) -> Vec<Entity> {
    app.world().get::<Children>(entity).map_or_else(Vec::new, |children| children.to_vec())
}

fn name(app: &App, entity: Entity) -> &str {
    app.world().get::<Name>(entity).map_or("", Name::as_str)
}

fn named(app: &App, parent: Entity, wanted: &str) -> Vec<Entity> {
    children(app, parent).into_iter().filter(|&child| name(app, child) == wanted).collect()
}

/// The entities with meshes, at or below one.
fn pieces(app: &App, entity: Entity) -> Vec<Entity> {
    let below = children(app, entity).into_iter().flat_map(|child| pieces(app, child));
    app.world().get::<Mesh3d>(entity).map(|_| entity).into_iter().chain(below).collect()
}

fn mesh_id(app: &App, piece: Entity) -> AssetId<Mesh> {
    app.world().get::<Mesh3d>(piece).unwrap().id()
}

fn mesh(app: &App, piece: Entity) -> &Mesh {
    app.world().resource::<Assets<Mesh>>().get(mesh_id(app, piece)).unwrap()
}

fn material(app: &App, piece: Entity) -> &StandardMaterial {
    let handle = app.world().get::<MeshMaterial3d<StandardMaterial>>(piece).unwrap();
    app.world().resource::<Assets<StandardMaterial>>().get(handle).unwrap()
}

fn colors(app: &App, entity: Entity) -> HashSet<[u8; 4]> {
    pieces(app, entity).into_iter().map(|piece| material(app, piece).base_color.to_srgba().to_u8_array()).collect()
}

fn vectors(values: Option<&VertexAttributeValues>) -> impl Iterator<Item = Vec3> {
    values.unwrap().as_float3().unwrap().iter().map(|&vector| Vec3::from(vector))
}

fn world_positions(app: &App, entity: Entity) -> Vec<Vec3> {
    let of_piece = |piece| {
        let transform = *app.world().get::<GlobalTransform>(piece).unwrap();
        vectors(mesh(app, piece).attribute(Mesh::ATTRIBUTE_POSITION)).map(move |position| transform * position)
    };
    pieces(app, entity).into_iter().flat_map(of_piece).collect()
}

fn world_box(app: &App, entity: Entity) -> [Vec3; 2] {
    [Vec3::min, Vec3::max].map(|extreme| world_positions(app, entity).into_iter().reduce(extreme).unwrap())
}

fn index_count(app: &App, entity: Entity) -> usize {
    pieces(app, entity).into_iter().map(|piece| mesh(app, piece).indices().unwrap().len()).sum()
}

#[test]
fn an_assembly_keeps_its_tree_colors_and_shared_bodies() {
    let app = &mut host::without_gpu();
    let holder = host::load(app, "bearing.step").unwrap();
    let [bearing] = named(app, children(app, holder)[0], "ball bearing")[..] else { panic!("no assembly") };
    let parts = children(app, bearing);
    let names: Vec<_> = parts.iter().map(|&part| name(app, part)).collect();
    assert_eq!(names, ["outer ring", "inner ring", "shield", "cage and balls"]);

    let polished = [226, 230, 236, 255];
    assert_eq!(colors(app, parts[0]), [[52, 104, 176, 255], polished].into());
    assert_eq!(colors(app, parts[2]), [[214, 72, 58, 128]].into());
    assert_eq!(material(app, pieces(app, parts[2])[0]).alpha_mode, AlphaMode::Blend);
    assert_eq!(material(app, pieces(app, parts[0])[0]).alpha_mode, AlphaMode::Opaque);
    assert!(pieces(app, holder).iter().all(|&piece| !mesh(app, piece).contains_attribute(Mesh::ATTRIBUTE_COLOR)));

    let balls = named(app, parts[3], "ball");
    let meshes: HashSet<_> =
        balls.iter().flat_map(|&ball| pieces(app, ball)).map(|piece| mesh_id(app, piece)).collect();
    assert_eq!((balls.len(), meshes.len()), (10, 1));
    assert_eq!(colors(app, balls[0]), [polished].into());
    for (ball, degrees) in balls.into_iter().zip((9..).step_by(36)) {
        let center = Quat::from_rotation_y((degrees as f32).to_radians()) * Vec3::X * 0.029;
        assert!(world_positions(app, ball).iter().all(|point| (point.distance(center) - 0.006).abs() < 1e-6));
    }
    // The shield is on top, and the bearing's axis is y.
    let [low, high] = world_box(app, parts[2]);
    assert!((low.y - 0.0075).abs() < 1e-6 && (high.y - 0.0085).abs() < 1e-6, "{low} {high}");
}

#[test]
fn placements_may_mirror_shear_and_lie_far_away() {
    let app = &mut host::without_gpu();
    let turned_mirror = [[0.0, 1.0, 0.0, 40.0], [1.0, 0.0, 0.0, 50.0], [0.0, 0.0, 1.0, 60.0]];
    let sheared = [[1.0, 0.5, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.3, 0.0, 2.0, 100.0]];
    for (file, shift) in [("near.igs", 0.0), ("FAR.IGS", 1e6)] {
        let placements = [IN_PLACE, MIRRORED, turned_mirror, sheared]
            .map(|rows: Rows| rows.map(|[x, y, z, translation]| [x, y, z, translation + shift]));
        let path = host::add_file(app, file, plates::iges(&placements));
        let holder = host::load(app, &path).unwrap();
        let plates = pieces(app, holder);
        assert_eq!(plates.len(), 4);
        for (&plate, rows) in plates.iter().zip(placements) {
            let place = |[x, y, z]: [f64; 3]| rows.map(|row| (row[0] * x + row[1] * y + row[2] * z + row[3]) / 1000.0);
            let corners = CORNERS.map(place).map(|[x, y, z]| DVec3::new(x, z, -y).as_vec3());
            let positions = world_positions(app, plate);
            assert!(corners.iter().all(|corner| positions.iter().any(|at| at.distance(*corner) < 1e-3)), "{rows:?}");

            let for_normals = app.world().get::<GlobalTransform>(plate).unwrap().affine().matrix3.inverse().transpose();
            let up = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize();
            let mut normals = vectors(mesh(app, plate).attribute(Mesh::ATTRIBUTE_NORMAL));
            assert!(normals.all(|normal| (for_normals * normal).normalize().dot(up * up.y.signum()) > 0.9999));
        }
        let shares_the_first = plates.iter().map(|&plate| mesh_id(app, plate) == mesh_id(app, plates[0]));
        assert_eq!(shares_the_first.collect::<Vec<_>>(), [true, true, true, false]);
    }
}

#[test]
fn a_mirrored_placement_is_lit_as_its_original() {
    let mut studio = Studio::new();
    let path = host::add_file(&studio.app, "pair.iges", plates::iges(&[IN_PLACE, MIRRORED]));
    host::load(&mut studio.app, &path).unwrap();
    let picture = studio.settled_picture();
    assert_eq!([picture.at(1.0, 0.0), picture.at(0.0, 0.0)], [Seen::Red, Seen::Floor]);
    assert_eq!(picture.color(-1.0, 0.0), picture.color(1.0, 0.0));
    assert_eq!([picture.at(-1.0, 0.8), picture.at(1.0, 0.8)], [Seen::Shadow; 2]);
}

#[test]
fn patch_files_keep_their_axes_and_curves_are_lines() {
    let app = &mut host::without_gpu();
    let path = host::add_file(app, "far.bpt", "1  1 1  9000 0 0  9001 0 0  9000 2 0  9001 2 3");
    let holder = host::load(app, &path).unwrap();
    let [low, high] = world_box(app, holder);
    assert!(low.abs_diff_eq(vec3(9000.0, 0.0, 0.0), 1e-6) && high.abs_diff_eq(vec3(9001.0, 2.0, 3.0), 1e-6));

    let holder = host::load(app, "trefoil.obj").unwrap();
    let [knot] = pieces(app, holder)[..] else { panic!("not one mesh") };
    assert_eq!((mesh(app, knot).primitive_topology(), material(app, knot).unlit), (PrimitiveTopology::LineList, true));
}

#[test]
fn maps_become_vertex_colors_and_texture_coordinates_from_the_top() {
    let app = &mut host::without_gpu();
    let (points, coordinates) = ("0 0 0  1 0 0  0 1 0  1 1 0", "0 0  1 0  0 1  1 1");
    let file = format!("CBEZ113_ST  {points}  {coordinates}  {}", "0.5 0.25 0 1  ".repeat(4));
    let path = host::add_file(app, "painted.oogl", file);
    let holder = host::load(app, &path).unwrap();
    let mesh = mesh(app, pieces(app, holder)[0]);
    let from_the_top = vectors(mesh.attribute(Mesh::ATTRIBUTE_POSITION)).map(|at| [at.x, 1.0 - at.y]);
    assert_eq!(mesh.attribute(Mesh::ATTRIBUTE_UV_0), Some(&VertexAttributeValues::Float32x2(from_the_top.collect())));
    assert_eq!(mesh.attribute(Mesh::ATTRIBUTE_COLOR), Some(&vec![[0.5, 0.25, 0.0, 1.0]; 4].into()));
}

#[test]
fn settings_choose_the_tolerance_and_the_angle() {
    let app = &mut host::without_gpu();
    let contents = std::fs::read(format!("{MODELS}/bollard.igs")).unwrap();
    let mut indices_with = |name, tolerance, max_angle| {
        let set =
            move |settings: &mut LoaderSettings| (settings.tolerance, settings.max_angle) = (tolerance, max_angle);
        let scene = host::assets(app).load_builder().with_settings(set).load(host::add_file(app, name, &contents[..]));
        host::spawn(app, scene).map(|holder| index_count(app, holder))
    };
    let coarse = indices_with("coarse.igs", Tolerance::Relative(0.01), None).unwrap();
    assert!(indices_with("fine.igs", Tolerance::Relative(0.001), None).unwrap() > 2 * coarse);
    assert!(indices_with("round.igs", Tolerance::Relative(0.01), Some(10.0)).unwrap() > 2 * coarse);
    let [rough, smooth] = [("rough.igs", 2.0), ("smooth.igs", 0.2)]
        .map(|(name, millimetres)| indices_with(name, Tolerance::Absolute(millimetres), None).unwrap());
    assert!(smooth > 2 * rough);

    let error = indices_with("negative.igs", Tolerance::Relative(-1.0), None).unwrap_err();
    assert!(error.contains("negative.igs") && error.contains("tolerance"), "{error}");
}

#[test]
fn a_damaged_file_is_an_error_or_with_partial_a_warning() {
    let app = &mut host::without_gpu();
    let path = host::add_file(app, "short.bpt", "1\n1 1\n0 0 0\n1 oops 0");
    let error = host::load(app, &path).unwrap_err();
    assert!(error.contains("short.bpt:4") && error.contains("oops"), "{error}");

    let contents = plates::iges(&[IN_PLACE, [[0.0; 4]; 3]]);
    let path = host::add_file(app, "flat.igs", contents.clone());
    let error = host::load(app, &path).unwrap_err();
    assert!(error.contains("flat.igs") && error.contains("flattens"), "{error}");

    let path = host::add_file(app, "partial.igs", contents);
    let scene = host::assets(app).load_builder().with_settings(|to: &mut LoaderSettings| to.partial = true).load(path);
    let holder = host::spawn(app, scene).unwrap();
    assert_eq!((pieces(app, holder).len(), log::count(&["WARN", "partial.igs", "flattens"])), (1, 1));
}
