//! Detail that follows the camera: of placed patches, and of bodies.

use super::*;
use evalmesh::{GpuModel, Orbit, Plan, Sampling, View};

const VIEWPORT: [u32; 2] = [1000, 1000];
const AMPLE: Sampling = Sampling::ViewDependent { vertex_budget: 400_000 };

/// From `eye` down z, with 500 pixels to a radian.
fn looking_down(eye: DVec3) -> View {
    let mut lens = DMat4::from_diagonal(glam::DVec4::new(1.0, 1.0, 0.0, 0.0));
    (lens.z_axis.w, lens.w_axis.z) = (-1.0, 1e-3);
    View::new((lens * DMat4::from_translation(-eye)).as_mat4().to_cols_array_2d(), VIEWPORT, 0.5)
}

fn frame(host: &Host, mesh: &mut GpuMesh, view: View) -> Contents {
    mesh.set_view(&view).unwrap();
    Contents::recorded(host, mesh)
}

/// A frame's triangles as a share of those of a plan with the same error, for errors from coarse to fine.
fn shares_of_planned(host: &Host, model: &Model, has_moved: bool) -> [f64; 3] {
    let (bounds, mut mesh) =
        (model.bounds().unwrap(), host.tessellator.create_mesh(&Plan::new(model, AMPLE).unwrap()).unwrap());
    if has_moved {
        mesh.set_control_points(
            0,
            evalmesh::ControlPoints::premultiplied(model.patches()[0].premultiplied_points().to_vec()),
        )
        .unwrap();
    }
    let mut camera = top_view(bounds.diagonal() as f32);
    camera.view = DMat4::from_translation(-DVec3::from(bounds.center())).as_mat4().to_cols_array_2d();
    [1.0, 0.3, 0.05].map(|pixels: f32| {
        let planned = Plan::new(model, Sampling::Tolerance(f64::from(pixels) * bounds.diagonal() / 500.0)).unwrap();
        let triangles = frame(host, &mut mesh, View::new(camera.view_projection(), VIEWPORT, pixels)).corners.len();
        triangles as f64 / f64::from(planned.primitive_count(Primitive::Triangles))
    })
}

#[test]
fn a_frame_has_few_more_triangles_than_a_plan() {
    let host = host();
    let names = ["vase.bpt", "sphere.obj", "torus.obj", "shell.obj", "top.newell", "pillow.bez", "funnel.oogl"];
    assert_few_more(&names.map(|name| (name, shares_of_planned(&host, &sample(name), false))), 1.3);
}

#[test]
#[ignore = "needs the corpus"]
fn so_has_a_frame_of_the_corpus_teapot() {
    let (host, teapot) =
        (host(), evalmesh::formats::read(crate::corpus::corpus().join("newell/rm-hull__teapot")).unwrap().model);
    assert_few_more(&[("still", shares_of_planned(&host, &teapot, false))], 1.3);
    assert_few_more(&[("moved", shares_of_planned(&host, &teapot, true))], 1.3);
}

fn assert_few_more(shares: &[(&str, [f64; 3])], most: f64) {
    println!("{shares:.2?}");
    assert!(shares.iter().flat_map(|(_, shares)| shares).all(|share| (0.8..=most).contains(share)));
}

/// A rounded prism with a cone on each end, with its parameters every way round.
#[test]
fn straight_patches_are_single_rows_of_cells_and_stay_closed() {
    let host = host();
    let corners = [DVec3::X, DVec3::Y, DVec3::NEG_X, DVec3::NEG_Y, DVec3::X];
    for spins in 0..4 {
        let patch = |k: usize| {
            let ([from, to], band) = ([corners[k % 4], corners[k % 4 + 1]], k / 4);
            let orders = if spins % 2 == 0 { [3, 2] } else { [2, 3] };
            patch_of(orders, |u, v| {
                let (round, up) = (0..spins).fold((u, v), |(u, v), _| (v, 1.0 - u));
                let (level, rim) = (band + up as usize, [from, from + to, to][(2.0 * round) as usize]);
                ((rim * [0.0, 1.0, 1.0, 0.0][level] + DVec3::Z * level as f64).into(), 1.0)
            })
        };
        let model: Model = (0..12).map(patch).collect();
        let mut mesh = host.tessellator.create_mesh(&Plan::new(&model, AMPLE).unwrap()).unwrap();
        let mut view = View::new(top_view(5.0).view_projection(), VIEWPORT, 0.5);
        for pixel_error in [0.5, 30.0, 1000.0] {
            view.pixel_error = pixel_error;
            let contents = frame(&host, &mut mesh, view);
            assert_closed(&contents.corners, 2, (spins, pixel_error));
            assert!(contents.corners.iter().map(|&[a, b, c]| a.dot(b.cross(c))).sum::<f64>() > 0.0);
            assert!(
                contents.vertices.iter().all(|vertex| vertex[2] <= 1.0 || vertex[2] >= 2.0),
                "the prism has inner vertices"
            );
            assert!(pixel_error < 1000.0 || contents.corners.len() == 16);
        }
    }
}

#[test]
fn a_transform_gives_the_detail_of_the_model_moved_there() {
    let host = host();
    let transform = DMat4::from_translation(DVec3::new(40.0, 0.0, 0.0)) * DMat4::from_scale(DVec3::splat(4.0));
    let (model, view) = (sample("torus.obj"), looking_down(DVec3::new(40.0, 0.0, 20.0)));
    let [mut own, mut there] = [model.clone(), moved(&model, |point| transform.transform_point3(point))]
        .map(|model| host.tessellator.create_mesh(&Plan::new(&model, AMPLE).unwrap()).unwrap());
    assert!(frame(&host, &mut own, view).corners.is_empty());
    let want = frame(&host, &mut there, view).corners.len();
    let got = frame(&host, &mut own, view.with_transform(transform.to_cols_array_2d())).corners.len();
    assert!(want > 1000 && got.abs_diff(want) < want / 50, "{got} and {want}");
}

#[test]
fn what_is_kept_outside_is_closed_coarse_and_still_round() {
    let host = host();
    let mut mesh = host.tessellator.create_mesh(&Plan::new(&sample("sphere.obj"), AMPLE).unwrap()).unwrap();
    let whole = frame(&host, &mut mesh, looking_down(DVec3::Z * 2.0)).corners.len();
    for (eye, most) in [(DVec3::Z * -2.0, whole / 4), (DVec3::new(2.0, 2.0, 1.5), whole)] {
        assert!(Surface::of(&frame(&host, &mut mesh, looking_down(eye)).corners).euler_number != 2);
        let kept = frame(&host, &mut mesh, looking_down(eye).with_outside_kept(true)).corners;
        assert_closed(&kept, 2, eye);
        assert!(
            kept.len() < most && kept.iter().all(|&[a, b, c]| (a + b + c).length() / 3.0 > 0.97),
            "{} of {whole}",
            kept.len()
        );
    }
}

fn settle(host: &Host, model: &mut GpuModel, view: View) {
    let started = std::time::Instant::now();
    while model.set_view(&view).map(|()| model.is_refining()).unwrap() {
        assert!(started.elapsed().as_secs() < 300, "it never settles");
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    host.submit(|encoder| model.record(encoder));
}

/// For each placement of a globe: its mesh's vertices, and how far that strays from these balls.
fn strays(host: &Host, model: &GpuModel, balls: &[(DVec3, f64)]) -> Vec<(usize, f64)> {
    let mut found = vec![Vec::new(); balls.len()];
    for mesh in model.meshes() {
        let Contents { vertices, corners } = Contents::of(host, mesh);
        assert_closed(&corners, 2, vertices.len());
        for instance in mesh.instances() {
            let (transform, (center, radius)) =
                (DMat4::from_cols_array_2d(&instance.transform), balls[instance.placement]);
            let middles = corners.iter().map(|&[a, b, c]| transform.transform_point3((a + b + c) / 3.0));
            let stray = middles.map(|middle| (middle.distance(center) - radius).abs()).fold(0.0, f64::max);
            found[instance.placement].push((vertices.len(), stray));
        }
    }
    assert!(found.iter().all(|meshes| meshes.len() == 1), "each placement is drawn once: {found:?}");
    found.concat()
}

#[test]
fn a_body_is_planned_again_where_it_is_seen_close_and_within_the_budget() {
    let (host, body, mut model) = (host(), globe([30.0, 0.0, 0.0]), Model::new());
    let balls = [(DVec3::ZERO, 2.0), (DVec3::X * 100.0, 1.0)];
    for (center, radius) in balls {
        let to_origin = DMat4::from_translation(DVec3::X * -30.0);
        place(
            &mut model,
            &body,
            DMat4::from_translation(center) * DMat4::from_scale(DVec3::splat(radius)) * to_origin,
            RED,
        );
    }
    let mut placed = host.tessellator.create_model(&model, Sampling::ViewDependent { vertex_budget: 30_000 }).unwrap();
    settle(&host, &mut placed, looking_down(DVec3::new(50.0, 0.0, 400.0)));
    let first = strays(&host, &placed, &balls);

    // The call that asks for a finer mesh does not wait for it.
    let close = looking_down(DVec3::Z * 6.0);
    placed.set_view(&close).unwrap();
    assert!(placed.is_refining() && placed.meshes().count() == 1);
    settle(&host, &mut placed, close);
    let (near, half_a_pixel) = (strays(&host, &placed, &balls), 0.5 * 4.0 / 500.0);
    assert!(first[0].1 > 5.0 * half_a_pixel && near[0].1 < half_a_pixel && near[1] == first[1], "{first:?} {near:?}");

    settle(&host, &mut placed, looking_down(DVec3::Z * 2.001));
    let touching = strays(&host, &placed, &balls);
    assert!((15_000..=30_000).contains(&touching[0].0), "{touching:?}");

    // The other ball takes its place.
    placed.set_transform(DMat4::from_translation(DVec3::X * -100.0).to_cols_array_2d()).unwrap();
    settle(&host, &mut placed, close);
    let moved = strays(&host, &placed, &balls.map(|(center, radius)| (center - DVec3::X * 100.0, radius)));
    assert!(moved[0].0 == first[0].0 && moved[1].1 < half_a_pixel, "{moved:?}");
}

#[test]
fn an_assembly_with_patches_follows_and_keeps_its_colours() {
    let host = host();
    let mut model = sample("bearing.step");
    let bounds = model.bounds().unwrap();
    model.extend(moved(&sample("sphere.obj"), |point| point * bounds.diagonal() / 10.0).patches().iter().cloned());
    let (mut orbit, mut renderer) = (Orbit::default(), renderer(&host));
    orbit.zoom = 1.5;
    let camera = orbit.camera(&bounds, [SIDE; 2]);
    renderer.prepare(&evalmesh::Scene::new(camera));
    let [(want, _), (got, meshes)] = [Sampling::RelativeTolerance(1e-4), AMPLE].map(|sampling| {
        let mut placed = host.tessellator.create_model(&model, sampling).unwrap();
        settle(&host, &mut placed, View::new(camera.view_projection(), [SIDE; 2], 0.03));
        (
            Picture::of(&host, |pass| placed.meshes().for_each(|mesh| renderer.render(pass, mesh))),
            placed.meshes().count(),
        )
    });
    let differing = got.0.iter().zip(&want.0).filter(|(a, b)| (0..4).any(|k| a[k].abs_diff(b[k]) > 12)).count();
    assert!(meshes > 2 && differing < got.0.len() / 100, "{meshes} meshes, {differing} pixels");
    assert_eq!(host.tessellator.create_model(&Model::new(), AMPLE).unwrap().meshes().count(), 0);
}
