// Stores positions and normals eight bytes at a time, into vertices that are aligned for it.

@group(0) @binding(3) var<storage, read_write> vertices: array<vec2f>;

fn store_position(at: u32, position: vec4f) {
    vertices[at / 2u] = position.xy;
    vertices[at / 2u + 1u].x = position.z;
}

fn store_normal(at: u32, normal: vec3f) {
    vertices[at / 2u + 1u].y = normal.x;
    vertices[at / 2u + 2u] = normal.yz;
}

fn store_vertex(at: u32, position: vec4f, normal: vec3f) {
    vertices[at / 2u] = position.xy;
    vertices[at / 2u + 1u] = vec2f(position.z, normal.x);
    vertices[at / 2u + 2u] = normal.yz;
}

fn load_normal(at: u32) -> vec3f {
    return vec3f(vertices[at / 2u + 1u].y, vertices[at / 2u + 2u]);
}

fn store_float(at: u32, value: f32) {
    vertices[at / 2u][at % 2u] = value;
}
