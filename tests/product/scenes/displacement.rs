//! A host's WGSL moves vertices: judged by closed forms, and by closure.

use super::*;
use evalmesh::{Attribute, AttributeMap, Displacement, Error, Options, Orbit, Plan, Sampling, VertexFormat, View};

const FOLLOWING: Sampling = Sampling::ViewDependent { vertex_budget: 60_000 };

fn moving_to(expression: &str, height: f32) -> Displacement {
    Displacement::new(format!("fn displace(p: SurfacePoint) -> vec3f {{ return {expression}; }}"), height)
}

/// Seen whole, if it follows the view.
fn mesh_of(tessellator: &evalmesh::Tessellator, model: &Model, options: impl Into<Options>) -> GpuMesh {
    let mut mesh = tessellator.create_mesh(&Plan::new(model, options).unwrap()).unwrap();
    if mesh.view_stats().is_some() {
        let camera = Orbit::default().camera(&model.bounds().unwrap(), [300; 2]);
        mesh.set_view(&View::new(camera.view_projection(), [300; 2], 0.5).with_outside_kept(true)).unwrap();
    }
    mesh
}

fn square() -> Model {
    Model::from_iter([patch_of([2, 2], |u, v| ([2.0 * u - 1.0, 2.0 * v - 1.0, 0.0], 1.0))])
}

fn cube() -> Model {
    let side = |k: usize| {
        patch_of([2, 2], |u, v| {
            let mut point = if k < 3 { [u, v, 1.0] } else { [v, u, 0.0] };
            point.rotate_left(k % 3);
            (point, 1.0)
        })
    };
    (0..6).map(side).collect()
}

#[test]
fn a_sphere_displaced_by_a_constant_is_the_larger_sphere() {
    let host = host();
    let tessellator = host.tessellator.displaced(&moving_to("p.position + 0.5 * p.normal", 0.5)).unwrap();
    let (patches, face) = (sample("sphere.obj"), Model::from_iter([globe([0.0; 3])]));
    for (model, sampling) in
        [(&patches, Sampling::Segments(9, 14)), (&patches, FOLLOWING), (&face, Sampling::Tolerance(0.002))]
    {
        let mut mesh = mesh_of(&tessellator, model, sampling.clone());
        for _ in 0..2 {
            let contents = Contents::recorded(&host, &mut mesh);
            assert_closed(&contents.corners, 2, &sampling);
            for vertex in &contents.vertices {
                let (position, normal) = (vector(vertex), vector(&vertex[3..]));
                assert!(
                    (position.length() - 1.5).abs() < 1e-5 && normal.distance(position / 1.5) < 1e-3,
                    "{sampling:?}: {vertex:?}"
                );
            }
        }
    }
}

#[test]
fn closed_models_stay_closed_whatever_the_sides_of_an_edge_make_of_it() {
    let host = host();
    let wild = moving_to(
        "p.position + 0.05 * sin(3.0 * p.parameters.x + 5.0 * p.parameters.y + p.position.x) * p.normal",
        0.05,
    );
    let tessellator = host.tessellator.displaced(&wild).unwrap();
    for (number, (model, euler_number)) in
        [(cube(), 2), (sample("tent.bv"), 2), (sample("pillow.bez"), 2), (sample("torus.obj"), 0)].iter().enumerate()
    {
        for sampling in [Sampling::Segments(7, 7), Sampling::default(), FOLLOWING] {
            let contents = Contents::recorded(&host, &mut mesh_of(&tessellator, model, sampling.clone()));
            assert_closed(&contents.corners, *euler_number, (number, &sampling));
            assert!(contents.vertices.iter().all(|vertex| (vector(&vertex[3..]).length() - 1.0).abs() < 1e-4));
        }
    }
    let (housing, options) =
        (sample("housing.step"), Options::new(Sampling::RelativeTolerance(0.002)).with_edges(true));
    let [before, after] =
        [&host.tessellator, &tessellator].map(|own| Contents::recorded(&host, &mut mesh_of(own, &housing, &options)));
    assert_closed(&after.corners, Surface::of(&before.corners).euler_number, "housing");
    assert!(
        before
            .vertices
            .iter()
            .zip(&after.vertices)
            .all(|(a, b)| vector(a).distance(vector(b)) < 0.0501 && a[6..] == b[6..])
    );
}

#[test]
fn a_crease_moves_by_the_mean_of_its_sides() {
    let host = host();
    let tessellator = host.tessellator.displaced(&moving_to("p.position + 0.3 * p.normal", 0.3)).unwrap();
    let [before, after] = [&host.tessellator, &tessellator]
        .map(|own| Contents::recorded(&host, &mut mesh_of(own, &cube(), Sampling::Segments(4, 4))));
    for (before, after) in before.vertices.iter().zip(&after.vertices) {
        let normals = (2.0 * vector(before) - 1.0).trunc();
        assert!(
            vector(after).distance(vector(before) + 0.3 * normals / normals.length_squared()) < 1e-6,
            "{before:?} {after:?}"
        );
    }
}

#[test]
fn waves_from_the_hosts_bindings_have_their_slopes_and_their_detail() {
    let host = host();
    let ty = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Storage { read_only: true },
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    let entries =
        &[wgpu::BindGroupLayoutEntry { binding: 0, visibility: wgpu::ShaderStages::COMPUTE, ty, count: None }];
    let layout = &host.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
    let phase = host.buffer(&[0f32], wgpu::BufferUsages::STORAGE);
    let entries = &[wgpu::BindGroupEntry { binding: 0, resource: phase.as_entire_binding() }];
    let group = host.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries });
    let source = "@group(0) @binding(0) var<storage> phase: f32;
        fn displace(p: SurfacePoint) -> vec3f { return p.position + 0.1 * sin(4.0 * p.position.x + 3.0 * p.position.y + phase) * p.normal; }";
    let waves =
        Displacement::new(source, 0.1).with_wavelength(std::f32::consts::TAU / 5.0).with_bind_group(layout, &group);
    let tessellator = host.tessellator.displaced(&waves).unwrap();
    for sampling in [Sampling::Segments(60, 60), FOLLOWING] {
        let mut mesh = mesh_of(&tessellator, &square(), sampling.clone());
        for time in [0f32, 2.0] {
            _ = mesh.set_view(&View::new(top_view(1.0).view_projection(), [1000; 2], 0.25));
            host.queue.write_buffer(&phase, 0, &time.to_le_bytes());
            let (contents, angle) =
                (Contents::recorded(&host, &mut mesh), |at: DVec3| 4.0 * at.x + 3.0 * at.y + f64::from(time));
            for vertex in contents.vertices.iter().filter(|vertex| vector(vertex).abs().max_element() < 0.9) {
                let slope = 0.1 * angle(vector(vertex)).cos();
                assert!(
                    degrees(vector(&vertex[3..]), DVec3::new(-4.0 * slope, -3.0 * slope, 1.0).normalize()) < 0.5,
                    "{sampling:?}: {vertex:?}"
                );
            }
            let middles = contents.corners.iter().map(|&[a, b, c]| (a + b + c) / 3.0);
            let stray = middles.map(|middle| (middle.z - 0.1 * angle(middle).sin()).abs()).fold(0.0, f64::max);
            assert!(sampling != FOLLOWING || (0.05..=0.25).contains(&(500.0 * stray)), "{stray}");
        }
    }
}

#[test]
fn the_function_gets_parameters_and_texture_coordinates_and_other_fields_pass() {
    let host = host();
    let tessellator = host
        .tessellator
        .displaced(&moving_to("vec3f(p.parameters, p.tex_coord.x + 10.0 * p.tex_coord.y)", 9.0))
        .unwrap();
    let patch = square().patches()[0].clone().with_domain([2.0, 4.0], [-1.0, 0.0]).unwrap();
    let map = |points: &[[f64; 2]]| AttributeMap::patch([points.len(), 1], points).unwrap();
    let patch = patch.with_map(Attribute::TexCoord, map(&[[0.25, 0.5]])).unwrap();
    let format =
        VertexFormat::POSITION_NORMAL.with(Attribute::Color).with(Attribute::TexCoord).with(Attribute::ColorIndex);
    let (model, options) = (Model::from_iter([patch]), Options::new(Sampling::Segments(4, 4)).with_format(format));
    let [before, after] =
        [&host.tessellator, &tessellator].map(|own| Contents::recorded(&host, &mut mesh_of(own, &model, &options)));
    for (before, after) in before.vertices.iter().zip(&after.vertices) {
        let want = DVec3::new(3.0 + vector(before).x, (vector(before).y - 1.0) / 2.0, 5.25);
        assert!(
            vector(after).distance(want) < 1e-5 && vector(&after[10..]).distance(vector(&before[10..])) < 1e-6,
            "{before:?} {after:?}"
        );
        assert_eq!(before[6..10], after[6..10]);
    }
}

#[test]
fn culling_allows_for_the_height() {
    let host = host();
    let beside = moved(&square(), |point| point + DVec3::X * 2.5);
    let triangles = |height| {
        let mut mesh =
            mesh_of(&host.tessellator.displaced(&moving_to("p.position", height)).unwrap(), &beside, FOLLOWING);
        mesh.set_view(&View::new(top_view(1.0).view_projection(), [100; 2], 0.5)).unwrap();
        Contents::recorded(&host, &mut mesh).corners.len()
    };
    assert!(triangles(0.4) == 0 && triangles(0.6) > 0);
}

#[test]
fn a_fault_in_the_hosts_source_has_the_hosts_line() {
    let host = host();
    let head = "// caf\u{e9}\nfn displace(p: SurfacePoint) -> vec3f {\n";
    for (source, want_line, words) in [
        (format!("{head}    let a = 1.0;\n    return p.position + unknown;\n}}"), Some(4), "unknown"),
        (format!("{head}    let a = 1.0 1.0;\n    return p.position;\n}}"), Some(3), "expected"),
        (format!("{head}\n\n    return p.positon;\n}}"), Some(5), "positon"),
        (
            format!("{head}    let a = 1.0;\n    let b = cross(p.normal, p.tex_coord);\n    return b;\n}}"),
            Some(4),
            "cross",
        ),
        (format!("{head}    return p.position * dpdx(p.normal.x);\n}}"), None, "stage"),
        (
            format!("{head}    return p.position;\n}}\n@group(0) @binding(0) var<uniform> time: f32;"),
            Some(5),
            "with_bind_group",
        ),
        (
            format!("{head}    return p.position;\n}}\n@group(2) @binding(0) var<uniform> time: f32;"),
            Some(5),
            "@group(0)",
        ),
        ("fn other() {}".into(), None, "must declare"),
        ("fn displace(p: vec3f) -> vec3f { return p; }".into(), None, "must declare"),
    ] {
        let Err(Error::Parse { line, message, .. }) = host.tessellator.displaced(&Displacement::new(&source, 1.0))
        else {
            panic!("no error for {source}")
        };
        assert!(line == want_line && message.contains(words), "{source}\n{line:?}: {message}");
    }
    assert_mentions(&message(host.tessellator.displaced(&moving_to("p.position", f32::NAN))), &["positive height"]);
    let bare = Plan::new(&square(), Options::default().with_format(VertexFormat::POSITION)).unwrap();
    assert_mentions(
        &message(host.tessellator.displaced(&moving_to("p.position", 1.0)).unwrap().create_mesh(&bare)),
        &["Normal"],
    );
}
