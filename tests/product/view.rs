//! View-dependent tessellation, read back and rendered.

use crate::support::*;
use evalmesh::{
    Camera, ControlPoints, GpuMesh, Model, Options, Plan, Primitive, Sampling, Scene, View, ViewStats, wgpu,
};
use fastrand::Rng;
use glam::{DMat4, DVec2, DVec4};

const VIEWPORT: [u32; 2] = [400, 300];
const AMPLE: Sampling = Sampling::ViewDependent { vertex_budget: 600_000 };

#[derive(Clone, Copy, Debug)]
enum Lens {
    Perspective,
    ReversedInfinite,
    Orthographic,
}

fn camera(eye: DVec3, target: DVec3, lens: Lens) -> Camera {
    let back = (eye - target).normalize();
    let right = back.any_orthonormal_vector();
    let view =
        DMat4::from_cols(right.extend(0.0), back.cross(right).extend(0.0), back.extend(0.0), eye.extend(1.0)).inverse();
    let (near, far) = (0.02, 500.0);
    let [z, w] = match lens {
        Lens::Perspective => [DVec4::new(0.0, 0.0, far / (near - far), -1.0), DVec4::Z * near * far / (near - far)],
        Lens::ReversedInfinite => [DVec4::NEG_W, DVec4::Z * near],
        Lens::Orthographic => [DVec4::NEG_Z / far, DVec4::W],
    };
    let projection = DMat4::from_cols(DVec4::X * 1.3, DVec4::Y * 1.3 * 4.0 / 3.0, z, w);
    Camera { view: view.as_mat4().to_cols_array_2d(), projection: projection.as_mat4().to_cols_array_2d() }
}

struct Frame {
    stats: ViewStats,
    vertices: Vec<f32>,
    triangles: Vec<[u32; 3]>,
    corners: Vec<[DVec3; 3]>,
    matrix: DMat4,
}

impl Frame {
    fn new(host: &Host, mesh: &mut GpuMesh, camera: Camera, pixel_error: f32) -> Self {
        mesh.set_view(&View::new(camera.view_projection(), VIEWPORT, pixel_error)).unwrap();
        host.submit(|encoder| mesh.record(encoder));
        let (stats, part, floats) =
            (host.read::<ViewStats>(mesh.view_stats().unwrap())[0], &mesh.parts()[0], mesh.format().floats());
        let (buffer, offset) = part.indirect(Primitive::Triangles).unwrap();
        assert_eq!(host.read::<u32>(buffer.slice(offset..offset + 20)), [3 * stats.triangles, 1, 0, 0, 0]);
        let mut vertices: Vec<f32> =
            host.read(part.vertices().slice(..4 * floats as u64 * u64::from(stats.vertices.max(1))));
        vertices.truncate(floats * stats.vertices as usize);
        let mut triangles: Vec<[u32; 3]> = host.read(part.indices().slice(..12 * u64::from(stats.triangles.max(1))));
        triangles.truncate(stats.triangles as usize);
        let corners = triangles
            .iter()
            .map(|triangle| triangle.map(|index| vector(&vertices[index as usize * floats..])))
            .collect();
        Self {
            stats,
            vertices,
            triangles,
            corners,
            matrix: glam::Mat4::from_cols_array_2d(&camera.view_projection()).as_dmat4(),
        }
    }

    /// The distances inside each of the frustum's planes.
    fn clearances(&self, point: DVec3) -> [f64; 6] {
        let [x, y, z, w] = (self.matrix * point.extend(1.0)).to_array();
        [w + x, w - x, w + y, w - y, z, w - z]
    }

    fn sees(&self, [a, b]: [DVec3; 2]) -> bool {
        let (mut from, mut to) = (0.0f64, 1.0f64);
        for (a, b) in self.clearances(a).into_iter().zip(self.clearances(b)) {
            match (a < 0.0, b < 0.0) {
                (true, true) => return false,
                (true, false) => from = from.max(a / (a - b)),
                (false, true) => to = to.min(a / (a - b)),
                (false, false) => {}
            }
        }
        from <= to
    }

    fn pixel(&self, point: DVec3) -> DVec2 {
        self.matrix.project_point3(point).truncate() * DVec2::from(VIEWPORT.map(f64::from)) / 2.0
    }

    #[track_caller]
    fn assert_no_crack(&self, context: impl std::fmt::Debug) {
        assert!(
            !Surface::of(&self.corners).open_edges.into_iter().any(|edge| self.sees(edge)),
            "{context:?}: an open edge is in view"
        );
    }
}

fn models() -> [Model; 3] {
    [sample("sphere.obj"), sample("torus.obj"), ball(&mut Rng::with_seed(7), 1.5)].map(|model| tagged(&model))
}

#[test]
fn seeded_cameras_see_no_crack_and_no_error_past_the_pixels() {
    let host = host();
    for (number, model) in models().iter().enumerate() {
        let mut mesh = host.tessellator.create_mesh(&Plan::new(model, AMPLE).unwrap()).unwrap();
        for seed in 0..24 {
            // From here on the planner's proofs are void, and the GPU's own bound must do.
            if seed == 12 {
                mesh.set_control_points(
                    0,
                    ControlPoints::premultiplied(model.patches()[0].premultiplied_points().to_vec()),
                )
                .unwrap();
            }
            let rng = &mut Rng::with_seed(seed);
            let patch = &model.patches()[rng.usize(..model.patches().len())];
            let (u, v) = (rng.f64(), rng.f64());
            let (on_surface, normal) = (
                DVec3::from(evalmesh::reference::position(patch, u, v)),
                DVec3::from(evalmesh::reference::normal(patch, u, v).unwrap()),
            );
            // From so close that the near plane cuts the surface, to well away.
            let height = [0.01, 0.05, 0.4, 4.0][seed as usize % 4];
            let lens = [Lens::Perspective, Lens::ReversedInfinite, Lens::Orthographic][seed as usize % 3];
            let (pixels, context) = (between(rng, 1.0, 3.0), (number, seed));
            let frame = Frame::new(
                &host,
                &mut mesh,
                camera(on_surface + normal * height, on_surface + jitter(rng, height.min(0.6) / 2.0), lens),
                pixels as f32,
            );

            assert_eq!(frame.stats.detail, 1.0, "{context:?}: {:?}", frame.stats);
            frame.assert_no_crack(context);
            let visible = frame
                .triangles
                .iter()
                .zip(&frame.corners)
                .filter(|(_, corners)| (0..3).any(|k| frame.sees([corners[k], corners[(k + 1) % 3]])));
            let facets: Vec<Facet> =
                visible.map(|(&triangle, _)| Facet::new(model, mesh.format(), &frame.vertices, triangle)).collect();
            assert!(!facets.is_empty(), "{context:?}");
            for (drawn, exact) in facets
                .iter()
                .step_by(facets.len() / 2000 + 1)
                .flat_map(Facet::pairs)
                .filter(|&(a, b)| frame.sees([a, a]) || frame.sees([b, b]))
            {
                assert!(
                    frame.pixel(drawn).distance(frame.pixel(exact)) <= pixels,
                    "{context:?}: {drawn} stands for {exact}"
                );
            }
        }
    }
}

#[test]
fn from_inside_no_background_shows_through() {
    let host = host();
    for (model, center) in models().iter().zip([DVec3::ZERO, DVec3::X, DVec3::ZERO]) {
        for (seed, vertex_budget) in [300_000, 300_000, 2000].into_iter().enumerate() {
            let rng = &mut Rng::with_seed(seed as u64);
            let (eye, plan) =
                (center + jitter(rng, 0.1), Plan::new(model, Sampling::ViewDependent { vertex_budget }).unwrap());
            let mut scene = Scene::new(camera(eye, eye + jitter(rng, 1.0), Lens::Perspective));
            // Unit normals are bright in some channel, and the background in none.
            scene.mode = evalmesh::RenderMode::Normals;
            let pixels = host.gpu.render(&plan, &scene, VIEWPORT).unwrap();
            let normal = |pixel: &[u8]| DVec3::from([0, 1, 2].map(|k| f64::from(pixel[k]) / 127.5 - 1.0));
            assert!(pixels.chunks(4).all(|pixel| normal(pixel).length() < 1.1), "seed {seed}");
        }
    }
}

#[test]
fn detail_follows_distance_and_what_is_behind_is_culled() {
    let host = host();
    let mut mesh = host.tessellator.create_mesh(&Plan::new(&sample("torus.obj"), AMPLE).unwrap()).unwrap();
    let mut triangles = |distance: f64, target| {
        Frame::new(&host, &mut mesh, camera(DVec3::splat(distance), target, Lens::Perspective), 0.5).stats.triangles
    };
    let (near, far) = (triangles(1.5, DVec3::ZERO), triangles(50.0, DVec3::ZERO));
    assert!(far > 0 && 15 * far < near, "{far} and {near}");
    assert_eq!(triangles(3.0, DVec3::splat(9.0)), 0);
}

#[test]
fn any_budget_gives_a_closed_mesh_and_the_host_can_tell() {
    let host = host();
    for (name, euler_number) in [("sphere.obj", 2), ("torus.obj", 0), ("pillow.bez", 2), ("tent.bv", 2)] {
        for (vertex_budget, flip) in [(0, false), (500, true), (5000, false)] {
            let plan =
                Plan::new(&sample(name), Options::new(Sampling::ViewDependent { vertex_budget }).with_flip(flip))
                    .unwrap();
            let frame = Frame::new(
                &host,
                &mut host.tessellator.create_mesh(&plan).unwrap(),
                camera(DVec3::splat(4.0), DVec3::ZERO, Lens::Perspective),
                0.001,
            );
            let ViewStats { vertices, wanted_vertices, detail, .. } = frame.stats;
            assert!(
                detail < 1.0 && wanted_vertices > 5000 && (vertex_budget / 2..=plan.vertex_count()).contains(&vertices),
                "{name}: {:?}",
                frame.stats
            );
            assert_closed(&frame.corners, euler_number, (name, vertex_budget));
            let volume: f64 = frame.corners.iter().map(|&[a, b, c]| a.dot(b.cross(c))).sum();
            assert_eq!(volume < 0.0, flip, "{name}");
        }
    }
}

#[test]
fn moving_control_points_open_no_crack() {
    let host = host();
    let model = sample("torus.obj");
    let mut mesh = host.tessellator.create_mesh(&Plan::new(&model, AMPLE).unwrap()).unwrap();
    let buffer = host.buffer(&[[0.0f32; 4]; 16 * 9], wgpu::BufferUsages::STORAGE);
    let mut counts = Vec::new();
    for step in 0..4 {
        // Patches even disagree a little about the points that they share.
        let rng = &mut Rng::with_seed(step);
        let waved =
            moved(&model, |point| point + DVec3::Z * 0.3 * step as f64 * (3.0 * point.x).sin() + jitter(rng, 1e-3));
        let points = waved.patches().iter().flat_map(|patch| patch.premultiplied_points()).copied();
        if step < 2 {
            mesh.set_control_points(0, ControlPoints::premultiplied(points)).unwrap();
        } else {
            let weighted: Vec<[f32; 4]> =
                points.map(|[x, y, z, w]| [x / w, y / w, z / w, w].map(|x| x as f32)).collect();
            host.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(&weighted));
            mesh.bind_control_points(&buffer, 0).unwrap();
        }
        let frame = Frame::new(&host, &mut mesh, camera(DVec3::splat(3.0), DVec3::ZERO, Lens::Perspective), 0.5);
        assert_closed(&frame.corners, 0, step);
        counts.push(frame.stats.triangles);
    }
    assert!(counts.is_sorted() && counts[0] < counts[3], "{counts:?}");
}

#[test]
fn many_patches_and_curves_share_a_frame_on_a_device_with_short_dispatches() {
    let host = host();
    let host = host
        .with_limits(wgpu::Limits { max_compute_workgroups_per_dimension: 90, ..wgpu::Limits::downlevel_defaults() });
    let mut model = sample("shell.obj");
    model.extend(sample("trefoil.obj").curves().iter().cloned());
    let mut mesh = host.tessellator.create_mesh(&Plan::new(&model, AMPLE).unwrap()).unwrap();
    let frame = Frame::new(&host, &mut mesh, camera(DVec3::splat(6.0), DVec3::ZERO, Lens::Perspective), 0.1);
    assert_eq!(Surface::of(&frame.corners).euler_number, 1);

    let (buffer, offset) = mesh.parts()[0].indirect(Primitive::Lines).unwrap();
    let [count, _, first, ..] = host.read::<[u32; 5]>(buffer.slice(offset..offset + 20))[0].map(u64::from);
    let lines: Vec<[u32; 2]> = host.read(mesh.parts()[0].indices().slice(4 * first..4 * (first + count)));
    let end = |index: u32| vector(&frame.vertices[index as usize * mesh.format().floats()..]);
    assert!(lines.len() > 36 && (0..lines.len()).all(|k| end(lines[k][1]) == end(lines[(k + 1) % lines.len()][0])));
}

#[test]
fn the_highest_rate_leaves_no_index_unwritten() {
    let host = host();
    let arch = |u: f64, y: f64| [u, y, u * (1.0 - u)];
    let mut model = Model::from_iter([patch_of([3, 2], |u, v| (arch(u, v), 1.0))]);
    model.add_curve(evalmesh::Curve::new([0.0, 0.5, 1.0].map(|u| arch(u, -0.5))).unwrap());
    let mut mesh = host.tessellator.create_mesh(&Plan::new(&model, AMPLE).unwrap()).unwrap();
    let frame = Frame::new(&host, &mut mesh, camera(DVec3::splat(3.0), DVec3::ZERO, Lens::Perspective), 1e-7);
    let surface = Surface::of(&frame.corners);
    let on_arches = surface.open_edges.iter().filter(|[a, b]| a.y == b.y).count();
    assert_eq!((on_arches, surface.euler_number), (2 * 4096, 1));

    let first = 12 * u64::from(frame.stats.triangles);
    let lines: Vec<[u32; 2]> = host.read(mesh.parts()[0].indices().slice(first..first + 8 * 4096));
    assert!(lines.into_iter().eq((frame.stats.vertices - 4097..frame.stats.vertices - 1).map(|k| [k, k + 1])));
}

#[test]
fn misuse_is_an_error() {
    let host = host();
    let plan = Plan::new(&sample("sphere.obj"), AMPLE).unwrap();
    assert_mentions(&message(host.cpu.tessellate(&plan)), &["GpuMesh"]);
    let (mut mesh, good) = (
        host.tessellator.create_mesh(&plan).unwrap(),
        camera(DVec3::ONE, DVec3::ZERO, Lens::Perspective).view_projection(),
    );
    assert_mentions(&message(mesh.set_view(&View::new([[0.0; 4]; 4], VIEWPORT, 1.0))), &["invertible"]);
    assert_mentions(&message(mesh.set_view(&View::new(good, VIEWPORT, f32::NAN))), &["pixel error"]);
    let mut fixed =
        host.tessellator.create_mesh(&Plan::new(&sample("sphere.obj"), Sampling::default()).unwrap()).unwrap();
    assert_mentions(&message(fixed.set_view(&View::new(good, VIEWPORT, 1.0))), &["ViewDependent"]);
    let greedy = Plan::new(&sample("sphere.obj"), Sampling::ViewDependent { vertex_budget: 100_000_000 }).unwrap();
    assert_mentions(&message(host.tessellator.create_mesh(&greedy)), &["device's limits"]);
}
