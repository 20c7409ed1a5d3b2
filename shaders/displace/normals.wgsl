// Turns each analytic normal as the triangles round it have turned. Their own normals would show
// every irregularity of the mesh; this way, what only moves or swells keeps exact normals.

// Of unit length, or zero.
fn direction(v: vec3f) -> vec3f {
    let scaled = v / clamp(largest(abs(v)), 1e-36, 1e36);
    return scaled * inverseSqrt(max(dot(scaled, scaled), 1e-30));
}

struct Facet {
    normal: vec3f,
    // Of the angle at each corner. A sliver's are all small, as is the trust in its normal.
    sines: vec3f,
}

fn facet_of(a: vec3f, b: vec3f, c: vec3f) -> Facet {
    let sides = array(direction(b - a), direction(c - b), direction(a - c));
    let turns = array(cross(sides[2], sides[0]), cross(sides[0], sides[1]), cross(sides[1], sides[2]));
    return Facet(direction(turns[0] + turns[1] + turns[2]), vec3f(length(turns[0]), length(turns[1]), length(turns[2])));
}

fn joined(vertex: u32) -> vec3f {
    let at = this_pass.base + vertex * this_pass.stride;
    return vec3f(vertices[at], vertices[at + 1u], vertices[at + 2u]);
}

fn normal_sum_at(vertex: u32) -> u32 {
    return region(EVALMESH_NORMAL_SUMS) + 3u * leader(EVALMESH_SMOOTH_LEADERS, vertex);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn sum_normals(@builtin(global_invocation_id) id: vec3u) {
    if invocation_of(id) >= this_pass.triangle_count {
        return;
    }
    let at = this_pass.first_index + 3u * invocation_of(id);
    let corners = vec3u(indices[at], indices[at + 1u], indices[at + 2u]);
    let before = facet_of(evaluated(corners.x, POSITION), evaluated(corners.y, POSITION), evaluated(corners.z, POSITION));
    let after = facet_of(joined(corners.x), joined(corners.y), joined(corners.z));
    let weights = min(before.sines, after.sines);

    // Rodrigues's formula, for the least rotation from one normal to the other.
    let axis = cross(before.normal, after.normal);
    let cosine = dot(before.normal, after.normal);
    for (var k = 0u; k < 3u; k++) {
        let normal = evaluated(corners[k], NORMAL);
        let turned = normal * cosine + cross(axis, normal) + axis * (dot(axis, normal) / max(1.0 + cosine, 1e-3));
        add_to_sum(normal_sum_at(corners[k]), weights[k] * turned);
    }
}

// It leaves the hash tables empty for the next frame.
@compute @workgroup_size(WORKGROUP_SIZE)
fn finish_normals(@builtin(global_invocation_id) id: vec3u) {
    let vertex = invocation_of(id);
    if vertex < this_pass.vertex_count {
        let sum = sum_at(normal_sum_at(vertex));
        store_field(vertex, NORMAL, select(evaluated(vertex, NORMAL), direction(sum), largest(abs(sum)) > 1e-3));
        clear(region(EVALMESH_SHARED) + 4u * vertex, 4u);
    }
}
