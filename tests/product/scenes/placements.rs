//! Instances, groups and cameras, judged by pixels.

use super::*;
use evalmesh::{Group, Instance, Options, Plan, RenderMode, Sampling, Scene, View};

const FOLLOWING: Sampling = Sampling::ViewDependent { vertex_budget: 20_000 };

fn at(x: f64, y: f64) -> DMat4 {
    DMat4::from_translation(DVec3::new(x, y, 0.0))
}

/// Three bulging tiles along x, each 0.4 wide and 0.5 apart: red, of no colour, and red again.
fn tiles() -> Model {
    let mut model = Model::new();
    for (k, color) in [Some(RED), None, Some(RED)].into_iter().enumerate() {
        let mut group = Group::named(k.to_string());
        group.color = color;
        model.begin_group(group);
        let x = 0.5 * k as f64 - 0.7;
        model.add_patch(patch_of([3, 3], |u, v| ([x + 0.4 * u, 0.4 * v - 0.2, u * (1.0 - u) + v * (1.0 - v)], 1.0)));
    }
    model
}

#[test]
fn a_thousand_placements_take_one_bodys_vertices() {
    let (host, body, mut model) = (host(), globe([0.0; 3]), Model::new());
    let spot = |k: usize| [k % 32, k / 32].map(|place| 2.5 * place as f64 - 38.75);
    (0..1000).for_each(|k| place(&mut model, &body, at(spot(k)[0], spot(k)[1]), [RED, GREEN, BLUE][k % 3]));
    let mut placed = host.tessellator.create_model(&model, Sampling::Tolerance(0.05)).unwrap();
    host.submit(|encoder| placed.record(encoder));

    let alone = Plan::new(&Model::from_iter([body]), Sampling::Tolerance(0.05)).unwrap();
    let [mesh] = placed.meshes().collect::<Vec<_>>()[..] else { panic!("expected one mesh") };
    assert_eq!(mesh.instances().len(), 1000);
    assert_eq!(mesh.parts()[0].vertices().buffer().size(), 24 * u64::from(alone.vertex_count()));

    let mut renderer = renderer(&host);
    renderer.prepare(&Scene::new(top_view(40.0)));
    let picture = Picture::of(&host, |pass| renderer.render(pass, mesh));
    for k in 0..1024 {
        assert_eq!(
            picture.hue(spot(k)[0] / 40.0, spot(k)[1] / 40.0),
            (k < 1000).then(|| [RED, GREEN, BLUE][k % 3]),
            "{k}"
        );
    }
}

#[test]
fn an_assembly_looks_the_same_instanced_as_flattened() {
    let host = host();
    let small = host
        .with_limits(wgpu::Limits { max_storage_buffer_binding_size: 1 << 20, ..wgpu::Limits::downlevel_defaults() });
    let mut model = sample("bearing.step");
    let size = model.bounds().unwrap().diagonal();
    model.extend(moved(&sample("torus.obj"), |point| point * size / 8.0).patches().iter().cloned());
    place(
        &mut model,
        &globe([0.0; 3]),
        at(size / 3.0, size / 4.0) * DMat4::from_scale(DVec3::new(-0.2, 0.05, 0.1) * size),
        BLUE,
    );
    let options = Options::new(Sampling::RelativeTolerance(0.0002)).with_edges(true);
    for host in [&*host, &small] {
        let mut flat = host.tessellator.create_mesh(&Plan::new(&model, &options).unwrap()).unwrap();
        let mut placed = host.tessellator.create_model(&model, &options).unwrap();
        host.submit(|encoder| [flat.record(encoder), placed.record(encoder)].into_iter().collect());
        let (mut renderer, mut scene) =
            (renderer(host), Scene::new(evalmesh::Orbit::default().camera(&model.bounds().unwrap(), [SIDE; 2])));
        for mode in [RenderMode::Edges, RenderMode::Normals, RenderMode::Wire] {
            scene.mode = mode;
            renderer.prepare(&scene);
            let want = Picture::of(host, |pass| renderer.render(pass, &flat));
            let got = Picture::of(host, |pass| placed.meshes().for_each(|mesh| renderer.render(pass, mesh)));
            // Wire has no vertex colours, and so only an instance's wire is coloured.
            let channels = if mode == RenderMode::Wire { 3..4 } else { 0..4 };
            let differing =
                got.0.iter().zip(&want.0).filter(|(a, b)| channels.clone().any(|k| a[k].abs_diff(b[k]) > 4)).count();
            let covered = want.0.iter().filter(|pixel| pixel[3] > 0).count();
            assert!(covered > 1500 && differing < covered / 100, "{mode:?}: {differing} of {covered}");
        }
    }
}

#[test]
fn instances_move_and_take_their_groups_colours_in_several_cameras() {
    let host = host();
    for sampling in [Sampling::Segments(6, 6), FOLLOWING] {
        let mut mesh = host.tessellator.create_mesh(&Plan::new(&tiles(), sampling.clone()).unwrap()).unwrap();
        if sampling == FOLLOWING {
            mesh.set_view(&View::new(top_view(1.0).view_projection(), [SIDE; 2], 0.5)).unwrap();
        }
        let mut renderer = renderer(&host);
        let mut mirrored = top_view(1.0);
        mirrored.view[1][1] = -1.0;
        renderer.prepare_scenes(&[Scene::new(top_view(1.0)), Scene::new(mirrored)]);
        let instance = |y, color| {
            let mut instance = Instance::new(at(0.0, y).to_cols_array_2d());
            instance.color = Some(color);
            instance
        };
        // One submission has the first camera on its left, and the second on its right.
        let rows = |mesh: &mut GpuMesh| {
            host.submit(|encoder| mesh.record(encoder));
            let picture = Picture::of(&host, |pass| {
                for scene in 0..3u8 {
                    pass.set_viewport(f32::from(scene % 2) * 64.0, 0.0, 64.0, 128.0, 0.0, 1.0);
                    renderer.render_scene(pass, scene.into(), mesh);
                }
            });
            let row = |middle: f64, y: f64| [-0.25, 0.0, 0.25].map(|x| picture.hue(middle + x, y));
            let left = [0.6, 0.0, -0.6].map(|y| row(-0.5, y));
            assert_eq!(left, [-0.6, 0.0, 0.6].map(|y| row(0.5, y)));
            left
        };
        mesh.set_instances(&[instance(0.6, GREEN), instance(0.0, BLUE)]).unwrap();
        assert_eq!(rows(&mut mesh), [[RED, GREEN, RED].map(Some), [RED, BLUE, RED].map(Some), [None; 3]]);
        mesh.set_instances(&[instance(-0.6, GREEN)]).unwrap();
        mesh.set_group_color(2, Some(BLUE)).unwrap();
        assert_eq!(rows(&mut mesh), [[None; 3], [None; 3], [RED, GREEN, BLUE].map(Some)]);
        mesh.set_instances(&[]).unwrap();
        assert_eq!(rows(&mut mesh), [[None; 3]; 3]);
    }
}

#[test]
fn a_hosts_pipeline_draws_one_group_whole_and_no_other() {
    let host = host();
    let source =
        "@vertex fn vertex(@location(0) at: vec3f) -> @builtin(position) vec4f { return vec4f(at.xy, 0.5, 1.0); }
        @fragment fn fragment() -> @location(0) vec4f { return vec4f(1.0); }";
    let module = &host.device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(source.into()),
    });
    let buffers = &[Some(evalmesh::VertexFormat::POSITION_NORMAL.buffer_layout())];
    let (entry_point, compilation_options) = (None, Default::default);
    let pipeline = host.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState { module, entry_point, compilation_options: compilation_options(), buffers },
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(false),
            depth_compare: Some(wgpu::CompareFunction::Always),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point,
            compilation_options: compilation_options(),
            targets: &[Some(COLOR.into())],
        }),
        multiview_mask: None,
        cache: None,
    });
    for sampling in [Sampling::Segments(6, 6), FOLLOWING] {
        let mut mesh = host.tessellator.create_mesh(&Plan::new(&tiles(), sampling.clone()).unwrap()).unwrap();
        if sampling == FOLLOWING {
            mesh.set_view(&View::new(top_view(1.0).view_projection(), [SIDE; 2], 0.5)).unwrap();
        }
        host.submit(|encoder| mesh.record(encoder));
        for group in 0..3 {
            let picture = Picture::of(&host, |pass| {
                pass.set_pipeline(&pipeline);
                mesh.draw_group(pass, Primitive::Triangles, Some(group));
            });
            // A tile has the middles of 26 by 26 pixels.
            assert!(picture.hue(0.5 * group as f64 - 0.5, 0.0).is_some());
            assert_eq!(picture.0.iter().filter(|pixel| pixel[3] > 0).count(), 26 * 26);
        }
    }
}

#[test]
fn bad_instances_are_errors_and_change_nothing() {
    let host = host();
    let mut mesh = host.tessellator.create_mesh(&Plan::new(&tiles(), Sampling::Segments(2, 2)).unwrap()).unwrap();
    let good = Instance::new(DMat4::IDENTITY.to_cols_array_2d());
    mesh.set_instances(std::slice::from_ref(&good)).unwrap();
    for transform in [[[f64::NAN; 4]; 4], [[1.0; 4]; 4], at(1e60, 0.0).to_cols_array_2d()] {
        assert_mentions(
            &message(mesh.set_instances(&[good.clone(), Instance::new(transform)])),
            &["instance 1", "affine"],
        );
    }
    let mut past = good.clone();
    past.draws = 2..4;
    assert_mentions(&message(mesh.set_instances(&[past])), &["2..4", "has 3"]);
    assert_mentions(&message(mesh.set_group_color(3, None)), &["no group 3"]);
    assert_eq!(mesh.instances(), [good]);
}
