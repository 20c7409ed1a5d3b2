// The bulk of all indices: cells that keep both triangles, stored eight bytes at a time.

@group(0) @binding(3) var<storage, read_write> indices: array<vec2u>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let member = join_team(dispatch, id);
    if member.strip >= dispatch.strip_count {
        return;
    }
    let job = find_job(member.strip);
    let base = (dispatch.base + job.first_index) / 2u;
    let bias = dispatch.bias;
    let is_clockwise = has(job.flags, CLOCKWISE);
    let lower = select(vec2u(0u, 1u), vec2u(1u, 0u), is_clockwise);
    let upper = select(vec2u(job.row_step, 0u), vec2u(0u, job.row_step), is_clockwise);
    let far = job.row_step + 1u;
    for (var cursor = first_element(job, member); cursor.element < cursor.end; cursor = next_element(job, cursor)) {
        let vertex = bias + vertex_at(job, cursor);
        let at = base + 3u * cursor.element;
        indices[at] = vertex + vec2u(far, lower.x);
        indices[at + 1u] = vertex + vec2u(lower.y, far);
        indices[at + 2u] = vertex + upper;
    }
}
