//! What the case files cannot observe of the GL layer.

use crate::support::*;
use evalmesh::gl::{AttribMask, BeginMode, Capability, Context, ErrorCode, MapQuery, MeshMode, Parameter, Target};
use evalmesh::{Attribute, Primitive, VertexFormat};

/// (u, v, u v) over the unit square.
fn saddle(format: VertexFormat) -> Context {
    let mut gl = Context::with_format(format);
    gl.map2(
        Target::Map2Vertex3,
        0.0,
        1.0,
        3,
        2,
        0.0,
        1.0,
        6,
        2,
        &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0],
    )
    .unwrap();
    gl.enable(Target::Map2Vertex3).unwrap();
    gl
}

#[test]
fn colour_index_maps_are_evaluated() {
    let mut gl = saddle(VertexFormat::OPENGL);
    gl.index(7).unwrap();
    gl.eval_mesh2(MeshMode::Point, 0, 0, 0, 0).unwrap();
    gl.map2(Target::Map2Index, 0.0, 2.0, 1, 3, 0.0, 1.0, 1, 1, &[0.0, 0.0, 16.0]).unwrap();
    gl.enable(Target::Map2Index).unwrap();
    gl.begin(BeginMode::Points).unwrap();
    gl.eval_coord2(0.5, 0.0).unwrap();
    gl.vertex(&[0, 0]).unwrap();
    gl.eval_point2(3, 0).unwrap();
    gl.end().unwrap();
    for mesh in host().meshes(&gl.take_plan().unwrap()) {
        assert_eq!(mesh.attribute(Attribute::ColorIndex).unwrap().collect::<Vec<_>>(), [[7.0], [1.0], [7.0], [36.0]]);
        assert!(mesh.attribute(Attribute::Color).unwrap().all(|color| color == [1.0; 4]));
    }
}

#[test]
fn integer_colours_and_normals_are_scaled() {
    let mut gl = Context::new();
    gl.color(&[255u8, 51, 0]).unwrap();
    gl.normal(&[i16::MIN, i16::MAX, 0]).unwrap();
    assert_eq!(gl.get(Parameter::CurrentColor).unwrap(), [1.0, 0.2, 0.0, 1.0]);
    assert_eq!(gl.get(Parameter::CurrentNormal).unwrap(), [-1.0, 1.0, 1.0 / 65535.0]);
}

#[test]
fn a_mesh_over_all_of_i32_is_refused_at_once_and_changes_nothing() {
    let mut gl = saddle(VertexFormat::OPENGL);
    for mode in [MeshMode::Point, MeshMode::Line, MeshMode::Fill] {
        let error = gl.eval_mesh2(mode, i32::MIN, i32::MAX, i32::MIN, i32::MAX).unwrap_err();
        assert_mentions(&error.to_string(), &["GL_OUT_OF_MEMORY", "18446744073709551616 vertices"]);
    }
    assert_eq!([gl.get_error(), gl.get_error()], [Some(ErrorCode::OutOfMemory), None]);
    gl.map_grid2(i32::MAX, 0.0, 1.0, i32::MAX, 0.0, 1.0).unwrap();
    gl.eval_mesh2(MeshMode::Point, i32::MAX, i32::MAX, i32::MIN, i32::MIN).unwrap();
    for mesh in host().meshes(&gl.take_plan().unwrap()) {
        assert_eq!(mesh.positions().collect::<Vec<_>>(), [[1.0, -1.0, -1.0]]);
    }
}

#[test]
fn typed_and_raw_enums_meet_and_errors_come_both_ways() {
    let mut gl = Context::new();
    assert_eq!(Target::try_from(0x0DB7), Ok(Target::Map2Vertex3));
    gl.enable(0x0D80u32).unwrap();
    assert_eq!((gl.is_enabled(Capability::AutoNormal), gl.get(Capability::AutoNormal)), (Ok(true), Ok(vec![1.0])));
    assert_eq!(gl.enable(0x0B71u32).unwrap_err().code(), ErrorCode::InvalidEnum);

    let short = gl.map2(Target::Map2Vertex3, 0.0, 1.0, i32::MAX, 30, 0.0, 1.0, 3, 2, &[0.0f32; 12]).unwrap_err();
    assert_mentions(&short.to_string(), &["GL_INVALID_VALUE", "the slice has 12"]);
    assert!(gl.map1(Target::Map1Index, 0.0, 1.0, 1, 1, &[f64::NAN]).is_err());
    assert_eq!(gl.get_error().map(|code| code as u32), Some(0x0500));

    // Domains are kept in f64, where Mesa would refuse this one.
    gl.map1(Target::Map1Index, 1.0, 1.0 + 1e-12, 1, 2, &[2.5, -2.5]).unwrap();
    assert_eq!(gl.get_map_integers(Target::Map1Index, MapQuery::Coeff), Ok(vec![3, -3]));
    gl.push_attrib(AttribMask::CURRENT | AttribMask::EVAL).unwrap();
    gl.color(&[0.0, 0.5, 2.0]).unwrap();
    gl.pop_attrib().unwrap();
    assert_eq!(gl.get(Parameter::CurrentColor), Ok(vec![1.0; 4]));
    gl.begin(BeginMode::Lines).unwrap();
    assert_eq!(gl.take_plan().unwrap_err().code(), ErrorCode::InvalidOperation);
}

#[test]
fn a_long_fan_is_cut_without_losing_its_hub() {
    const COUNT: u32 = 20_000;
    let mut gl = saddle(VertexFormat::POSITION_NORMAL);
    gl.enable(Capability::AutoNormal).unwrap();
    gl.begin(BeginMode::TriangleFan).unwrap();
    gl.vertex(&[1.0, 0.0, 0.0, 2.0]).unwrap();
    (0..=COUNT).for_each(|k| gl.eval_coord2(f64::from(k) / f64::from(COUNT), 0.5).unwrap());
    gl.end().unwrap();
    let plan = gl.take_plan().unwrap();
    assert_eq!(
        (plan.draws().len(), plan.primitive_count(Primitive::Triangles), gl.take_plan().unwrap().vertex_count()),
        (1, COUNT, 0)
    );
    for mesh in host().meshes(&plan) {
        let on_saddle = |k: usize| DVec3::new(k as f64 / f64::from(COUNT), 0.5, 0.5 * k as f64 / f64::from(COUNT));
        for (k, [last, hub, before]) in corners(&mesh).into_iter().enumerate() {
            assert!(
                hub == DVec3::new(0.5, 0.0, 0.0)
                    && before.distance(on_saddle(k)) < 1e-6
                    && last.distance(on_saddle(k + 1)) < 1e-6
            );
        }
    }
}

#[test]
fn automatic_normals_are_zero_only_without_area() {
    let mut gl = saddle(VertexFormat::POSITION_NORMAL);
    gl.enable(Capability::AutoNormal).unwrap();
    gl.map2(
        Target::Map2Vertex3,
        0.0,
        1.0,
        3,
        2,
        0.0,
        1.0,
        6,
        2,
        &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0],
    )
    .unwrap();
    gl.eval_mesh2(MeshMode::Point, 0, 0, 0, 0).unwrap();
    gl.map2(Target::Map2Vertex3, 0.0, 1.0, 3, 2, 0.0, 1.0, 6, 1, &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0]).unwrap();
    gl.eval_mesh2(MeshMode::Point, 0, 0, 0, 0).unwrap();
    for normals in host().meshes(&gl.take_plan().unwrap()).map(|mesh| normals(&mesh)) {
        assert!(degrees(normals[0], DVec3::NEG_Y) < 0.01 && normals[1] == DVec3::ZERO, "{normals:?}");
    }
}
