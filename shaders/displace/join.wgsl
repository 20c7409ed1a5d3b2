// Gives all copies of a vertex one place: their leader's, or on a crease the mean of its sides'.

fn moved(vertex: u32) -> vec3f {
    return bitcast<vec3f>(load_three(3u * vertex));
}

// Three words for how far the other sides moved from the leader, in twice the height, and their count.
fn crease_at(vertex: u32) -> u32 {
    return region(EVALMESH_SHARED) + 4u * vertex;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn sum_creases(@builtin(global_invocation_id) id: vec3u) {
    let vertex = invocation_of(id);
    if vertex >= this_pass.vertex_count {
        return;
    }
    let first = leader(EVALMESH_PLACE_LEADERS, vertex);
    if first != vertex && leader(EVALMESH_SMOOTH_LEADERS, vertex) == vertex {
        let reach = vec3f(2.0 * this_pass.height);
        add_to_sum(crease_at(first), clamp(moved(vertex) - moved(first), -reach, reach) / reach);
        atomicAdd(&scratch[crease_at(first) + 3u], 1u);
    }
}

// Writes all of a vertex but its normal.
@compute @workgroup_size(WORKGROUP_SIZE)
fn join_copies(@builtin(global_invocation_id) id: vec3u) {
    let vertex = invocation_of(id);
    if vertex >= this_pass.vertex_count {
        return;
    }
    let first = leader(EVALMESH_PLACE_LEADERS, vertex);
    let sides = 1u + atomicLoad(&scratch[crease_at(first) + 3u]);
    store_field(vertex, POSITION, moved(first) + sum_at(crease_at(first)) * (2.0 * this_pass.height / f32(sides)));
    clear(region(EVALMESH_NORMAL_SUMS) + 3u * vertex, 3u);

    // Only a colour index can follow the source's four coordinates.
    let has_index = this_pass.source_stride > this_pass.tex_coord_at + 4u;
    for (var k = NORMAL + 3u; k < this_pass.stride; k++) {
        let own = select(k, this_pass.source_stride - 1u, has_index && k + 1u == this_pass.stride);
        vertices[this_pass.base + vertex * this_pass.stride + k] = source[vertex * this_pass.source_stride + own];
    }
}
