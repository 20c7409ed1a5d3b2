//! The classic lit, textured evaluator program, ported call for call. The C is in the comments.
//!
//!     cargo run --example opengl_port

mod common;

use common::{COLOR, DEPTH, Host, Result, SIZE};
use evalmesh::gl::{Capability, Context, MeshMode, Target};
use evalmesh::{Bounds, Orbit, Plan, RenderTarget, Renderer, Scene, Tessellator, wgpu};

#[rustfmt::skip]
const POINTS: [[[f32; 3]; 4]; 4] = [
    [[-1.5, -1.5,  0.6], [-0.5, -1.5, -0.9], [0.5, -1.5,  0.8], [1.5, -1.5, -0.3]],
    [[-1.5, -0.5, -0.4], [-0.5, -0.5,  1.8], [0.5, -0.5,  1.2], [1.5, -0.5, -0.8]],
    [[-1.5,  0.5,  0.2], [-0.5,  0.5,  1.0], [0.5,  0.5, -1.6], [1.5,  0.5,  0.9]],
    [[-1.5,  1.5,  0.9], [-0.5,  1.5, -0.2], [0.5,  1.5,  0.1], [1.5,  1.5,  0.7]],
];
const TEXTURE_POINTS: [f32; 8] = [0.0, 0.0, 5.0, 0.0, 0.0, 5.0, 5.0, 5.0];

fn display_list() -> Result<Plan> {
    let mut gl = Context::new();
    // glMap2f(GL_MAP2_VERTEX_3, 0, 1, 3, 4, 0, 1, 12, 4, &points[0][0][0]);
    gl.map2(Target::Map2Vertex3, 0.0, 1.0, 3, 4, 0.0, 1.0, 12, 4, POINTS.as_flattened().as_flattened())?;
    // glMap2f(GL_MAP2_TEXTURE_COORD_2, 0, 1, 2, 2, 0, 1, 4, 2, texture_points);
    gl.map2(Target::Map2TextureCoord2, 0.0, 1.0, 2, 2, 0.0, 1.0, 4, 2, &TEXTURE_POINTS)?;
    // glEnable(GL_MAP2_VERTEX_3); glEnable(GL_MAP2_TEXTURE_COORD_2); glEnable(GL_AUTO_NORMAL);
    gl.enable(Target::Map2Vertex3)?;
    gl.enable(Target::Map2TextureCoord2)?;
    gl.enable(Capability::AutoNormal)?;
    // glMapGrid2f(40, 0, 1, 40, 0, 1);
    gl.map_grid2(40, 0.0, 1.0, 40, 0.0, 1.0)?;
    // glNewList(list, GL_COMPILE); glColor3f(1, 0.9, 0.7); glEvalMesh2(GL_FILL, 0, 40, 0, 40); glEndList();
    gl.color(&[1.0, 0.9, 0.7])?;
    gl.eval_mesh2(MeshMode::Fill, 0, 40, 0, 40)?;
    Ok(gl.take_plan()?)
}

fn main() -> Result {
    let host = Host::new()?;
    let mut mesh = Tessellator::new(&host.device, &host.queue)?.create_mesh(&display_list()?)?;

    // glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 64, 64, 0, GL_RGBA, GL_UNSIGNED_BYTE, checks);
    let checks: Vec<u8> = (0..64 * 64)
        .flat_map(|k| if (k / 32 + k / (32 * 64)) % 2 == 0 { [255; 4] } else { [30, 110, 200, 255] })
        .collect();
    let texture = host.texture([64, 64], COLOR, wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST);
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * 64), ..Default::default() };
    host.queue.write_texture(texture.as_image_copy(), &checks, layout, texture.size());

    // gluPerspective(...); gluLookAt(...); glEnable(GL_LIGHTING); glEnable(GL_TEXTURE_2D);
    let mut scene =
        Scene::new(Orbit::default().camera(&Bounds { min: [-1.5, -1.5, -0.5], max: [1.5, 1.5, 0.9] }, SIZE));
    scene.texture = Some(texture.create_view(&Default::default()));
    let mut renderer = Renderer::new(&host.device, &host.queue, RenderTarget::new(COLOR, Some(DEPTH), 1));
    renderer.prepare(&scene);

    // glCallList(list); glutSwapBuffers();
    let mut encoder = host.device.create_command_encoder(&Default::default());
    mesh.record(&mut encoder);
    host.present(encoder, "opengl-port.png", |pass| renderer.render(pass, &mesh))
}
