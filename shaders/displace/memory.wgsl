// The buffers of the passes round the host's. Sums are of integers, so that no order of
// invocations changes them.

@group(0) @binding(0) var<uniform> this_pass: EvalmeshPass;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read> indices: array<u32>;
@group(0) @binding(3) var<storage, read_write> scratch: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> vertices: array<f32>;

const POSITION = 0u;
const NORMAL = 3u;
// A sum's unit, which leaves room for 512 of them.
const FIXED_ONE = 0x1p22f;

fn invocation_of(id: vec3u) -> u32 {
    return id.x + id.y * this_pass.row_length;
}

fn region(start: u32) -> u32 {
    return start * this_pass.capacity;
}

fn leader(kind: u32, vertex: u32) -> u32 {
    return atomicLoad(&scratch[region(kind) + vertex]);
}

fn evaluated(vertex: u32, field: u32) -> vec3f {
    let at = vertex * this_pass.source_stride + field;
    return vec3f(source[at], source[at + 1u], source[at + 2u]);
}

fn store_field(vertex: u32, field: u32, value: vec3f) {
    for (var k = 0u; k < 3u; k++) {
        vertices[this_pass.base + vertex * this_pass.stride + field + k] = value[k];
    }
}

fn load_three(at: u32) -> vec3u {
    return vec3u(atomicLoad(&scratch[at]), atomicLoad(&scratch[at + 1u]), atomicLoad(&scratch[at + 2u]));
}

fn add_to_sum(at: u32, term: vec3f) {
    let fixed = bitcast<vec3u>(vec3i(round(term * FIXED_ONE)));
    for (var k = 0u; k < 3u; k++) {
        atomicAdd(&scratch[at + k], fixed[k]);
    }
}

fn sum_at(at: u32) -> vec3f {
    return vec3f(bitcast<vec3i>(load_three(at))) * reciprocal(FIXED_ONE);
}

fn clear(at: u32, count: u32) {
    for (var k = 0u; k < count; k++) {
        atomicStore(&scratch[at + k], 0u);
    }
}
