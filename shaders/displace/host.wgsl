// Calls the host's function for every vertex. Group 0 is the host's.

struct SurfacePoint {
    position: vec3f,
    normal: vec3f,
    parameters: vec2f,
    tex_coord: vec2f,
}

@group(1) @binding(0) var<uniform> evalmesh_pass: EvalmeshPass;
@group(1) @binding(1) var<storage, read> evalmesh_source: array<f32>;
@group(1) @binding(2) var<storage, read_write> evalmesh_scratch: array<f32>;

fn evalmesh_pair(at: u32) -> vec2f {
    return vec2f(evalmesh_source[at], evalmesh_source[at + 1u]);
}

@compute @workgroup_size(64)
fn evalmesh_move(@builtin(global_invocation_id) id: vec3u) {
    let vertex = id.x + id.y * evalmesh_pass.row_length;
    if vertex >= evalmesh_pass.vertex_count {
        return;
    }
    let at = vertex * evalmesh_pass.source_stride;
    let tex_coord_at = at + evalmesh_pass.tex_coord_at;
    let moved: vec3f = displace(SurfacePoint(
        vec3f(evalmesh_pair(at), evalmesh_source[at + 2u]),
        vec3f(evalmesh_pair(at + 3u), evalmesh_source[at + 5u]),
        evalmesh_pair(tex_coord_at + 2u * u32(vertex < evalmesh_pass.first_face_vertex)),
        evalmesh_pair(tex_coord_at),
    ));
    for (var k = 0u; k < 3u; k++) {
        evalmesh_scratch[3u * vertex + k] = moved[k];
    }
    for (var k = 0u; k < 4u; k++) {
        evalmesh_scratch[EVALMESH_SHARED * evalmesh_pass.capacity + 4u * vertex + k] = 0.0;
    }
}
