//! The renderer's pixels.

use crate::support::*;
use evalmesh::gl::{BeginMode, Context};
use evalmesh::{Attribute, AttributeMap, Camera, Model, Options, Orbit, Plan, RenderMode, Sampling, Scene, wgpu};

const SIZE: [u32; 2] = [96, 96];

/// Looks down z at the square from -1 to 1.
fn top_view(mode: RenderMode) -> Scene {
    let projection = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, -0.1, 0.0], [0.0, 0.0, 0.5, 1.0]];
    let mut scene = Scene::new(Camera { view: glam::Mat4::IDENTITY.to_cols_array_2d(), projection });
    scene.mode = mode;
    scene
}

/// Each pixel's place in the square, and its colour from 0 to 1.
fn picture(plan: &Plan, scene: &Scene) -> Vec<(f64, f64, DVec3)> {
    let place = |k: usize| (k as f64 + 0.5) / 48.0 - 1.0;
    let pixels = host().gpu.render(plan, scene, SIZE).unwrap();
    pixels
        .chunks(4)
        .enumerate()
        .map(|(k, pixel)| (place(k % 96), -place(k / 96), DVec3::from([0, 1, 2].map(|c| f64::from(pixel[c]) / 255.0))))
        .collect()
}

fn covered(picture: &[(f64, f64, DVec3)]) -> usize {
    picture.iter().filter(|(.., color)| color.max_element() > 0.2).count()
}

#[test]
fn normals_mode_shows_the_near_side_of_a_sphere_and_its_pole() {
    for sampling in [Sampling::Tolerance(0.001), Sampling::ViewDependent { vertex_budget: 50_000 }] {
        for (x, y, color) in
            picture(&Plan::new(&sample("sphere.obj"), sampling).unwrap(), &top_view(RenderMode::Normals))
        {
            match 1.0 - x * x - y * y {
                inside if inside > 0.2 => {
                    assert!((2.0 * color - 1.0).distance(DVec3::new(x, y, inside.sqrt())) < 0.09, "{x} {y} {color}")
                }
                outside if outside < -0.1 => assert!(color.max_element() < 0.2),
                _ => {}
            }
        }
    }
}

#[test]
fn both_sides_are_lit_alike_and_edges_are_smoothed() {
    let [front, back] = [false, true].map(|flip| {
        picture(
            &Plan::new(&sample("torus.obj"), Options::default().with_flip(flip)).unwrap(),
            &top_view(RenderMode::Shaded),
        )
    });
    assert!(covered(&front) > 3000 && front.iter().zip(&back).all(|(a, b)| a.2.distance(b.2) < 0.03));

    let slanted = Model::from_iter([patch_of([2, 2], |u, v| ([u + 0.3 * v - 0.7, v - 0.5, 0.0], 1.0))]);
    let mut shades: Vec<u8> =
        picture(&Plan::new(&slanted, Sampling::default()).unwrap(), &top_view(RenderMode::Normals))
            .iter()
            .map(|pixel| (255.0 * pixel.2.z) as u8 / 8)
            .collect();
    shades.sort();
    shades.dedup();
    assert_eq!(shades.len(), 5, "four samples give five levels of coverage");
}

#[test]
fn wire_follows_the_triangles_and_points_the_vertices() {
    let square = Model::from_iter([patch_of([2, 2], |u, v| ([1.6 * u - 0.8, 1.6 * v - 0.8, 0.0], 1.0))]);
    for (sampling, cells) in [(Sampling::Segments(2, 2), 2.0), (Sampling::ViewDependent { vertex_budget: 100 }, 1.0)] {
        let plan = Plan::new(&square, sampling).unwrap();
        let off_line = |at: f64| ((at / 1.6 * cells + 0.5).rem_euclid(1.0) - 0.5).abs() * 1.6 / cells * 48.0;
        for (x, y, color) in
            picture(&plan, &top_view(RenderMode::Wire)).into_iter().filter(|(x, y, _)| x.abs().max(y.abs()) < 0.78)
        {
            let pixels = off_line(x + 0.8).min(off_line(y + 0.8)).min(off_line(x - y));
            assert!(if pixels < 0.2 { color.x > 0.8 } else { pixels < 2.5 || color.x < 0.4 }, "{x} {y} {color}");
        }
        let vertices = (cells as usize + 1).pow(2);
        assert!((vertices..=4 * vertices).contains(&covered(&picture(&plan, &top_view(RenderMode::Points)))));
    }
}

#[test]
fn vertex_colours_and_a_texture_multiply() {
    let mut scene = top_view(RenderMode::Shaded);
    scene.texture = Some({
        let host = host();
        let size = wgpu::Extent3d { width: 2, height: 1, depth_or_array_layers: 1 };
        let texture = host.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size,
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba8Unorm,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
            #[cfg(not(feature = "wgpu-30"))]
            texture_binding_view_dimension: None,
        });
        host.queue.write_texture(
            texture.as_image_copy(),
            &[255, 0, 255, 255, 0, 255, 255, 255],
            Default::default(),
            size,
        );
        texture.create_view(&Default::default())
    });
    let square = patch_of([2, 2], |u, v| ([2.0 * u - 1.0, 2.0 * v - 1.0, 0.0], 1.0));
    let square = square.with_map(Attribute::Color, AttributeMap::patch([1, 1], &[[1.0, 1.0, 0.0]]).unwrap()).unwrap();
    let square = square.with_map(Attribute::TexCoord, AttributeMap::patch([2, 1], &[[0.0], [1.0]]).unwrap()).unwrap();
    let picture = picture(&Plan::new(&Model::from_iter([square]), Sampling::default()).unwrap(), &scene);
    let lit = |column: usize| picture[48 * 96 + column].2.to_array().map(|channel| channel > 0.4);
    assert_eq!([lit(24), lit(72)], [[true, false, false], [false, true, false]]);
}

#[test]
fn gl_draws_keep_their_order_and_their_colours() {
    let mut gl = Context::new();
    for (color, mode, reach) in [
        ([1.0, 0.0, 0.0], BeginMode::Quads, 1.0),
        ([0.0, 1.0, 0.0], BeginMode::LineLoop, 0.51),
        ([0.0, 0.0, 1.0], BeginMode::Polygon, 0.2),
    ] {
        gl.color(&color).unwrap();
        gl.begin(mode).unwrap();
        [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
            .iter()
            .for_each(|[x, y]| gl.vertex(&[x * reach, y * reach]).unwrap());
        gl.end().unwrap();
    }
    let picture = picture(&gl.take_plan().unwrap(), &top_view(RenderMode::Shaded));
    assert_eq!([5, 23, 48].map(|column| picture[48 * 96 + column].2.max_position()), [0, 1, 2]);
}

#[test]
fn the_camera_frames_a_model_of_any_size_and_shape() {
    for (name, scale) in [("vase.bpt", 1e-12), ("torus.obj", 1e10), ("shell.obj", 1.0), ("vault.map", 1.0)] {
        let model = moved(&sample(name), |point| (point + 20.0) * scale);
        let scene = Scene::new(Orbit::default().camera(&model.bounds().unwrap(), SIZE));
        let picture = picture(&Plan::new(&model, Sampling::RelativeTolerance(0.005)).unwrap(), &scene);
        let reach = picture
            .iter()
            .filter(|(.., color)| color.max_element() > 0.2)
            .map(|(x, y, _)| x.abs().max(y.abs()))
            .fold(0.0, f64::max);
        assert!((0.6..0.98).contains(&reach), "{name} reaches {reach}");
    }
    let plan = Plan::new(&sample("vase.bpt"), Sampling::default()).unwrap();
    assert_mentions(
        &message(host().gpu.render(&plan, &top_view(RenderMode::Shaded), [0, 100_000])),
        &["pixels a side"],
    );
}
