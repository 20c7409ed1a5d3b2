// Writes the index jobs, as `IndexBatch::add_stitched` does on the CPU. Specialised by WINDING.

@group(0) @binding(4) var<storage, read_write> jobs: array<Job>;

// Index jobs: the cells of each patch, the four rings of each patch, the lines of each curve.
// The result is the shape and the role.
fn index_job_tag(job: u32) -> vec2u {
    let ring = job - frame.patch_count;
    let later = select(vec2u(job - 4u * frame.patch_count, CURVE), vec2u(ring / 4u, ring % 4u), job < 5u * frame.patch_count);
    return select(later, vec2u(job, INTERIOR), job < frame.patch_count);
}

fn index_job_size(rates: Rates, role: u32) -> vec2u {
    let line = select(ring_triangles(rates)[role % 4u], rates.sides[LEFT], role == CURVE);
    return select(vec2u(line, 1u), cells(rates), role == INTERIOR);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = invocation_of(id);
    if index >= 4u * frame.patch_count + frame.shape_count {
        return;
    }
    let tag = index_job_tag(index);
    let role = tag.y;
    let rates = rates_of(tag.x);
    let size = index_job_size(rates, role);
    let inner = inner_vertices(rates);
    let first_vertex = offset_of(tag.x);
    let first_of_kind = frame.patch_count * select(1u, 5u, role == CURVE);
    let rings_before = dot(ring_triangles(rates), vec4u(vec4u(0u, 1u, 2u, 3u) < vec4u(select(0u, role, role < INTERIOR))));
    let index_item = tag.x + select(first_border_item(), first_cell_item(), role == INTERIOR);

    var job = Job();
    job.first_strip = index - first_of_kind;
    job.first_index = sum_between(first_cell_item(), index_item) + 3u * rings_before;
    job.first_vertex = first_vertex + side_start(rates, INTERIOR);
    job.flags = WINDING;
    job.columns = size.x;
    job.rows = size.y;
    job.row_step = inner.x;
    job.column_step = 1u;
    if role == INTERIOR {
        job.first_strip = sum_between(first_cell_job_item(), first_cell_job_item() + index);
    } else if role == CURVE {
        job.first_vertex = first_vertex;
    } else {
        let direction = role / 2u;
        let top = rates.sides.x + 1u;
        let corners = vec4u(0u, rates.sides.x, top, top + rates.sides.y);
        job.first_vertex += vec4u(0u, (inner.y - 1u) * inner.x, 0u, inner.x - 1u)[role];
        job.flags ^= select(0u, CLOCKWISE, role == 1u || role == LEFT);
        job.column_step = select(1u, inner.x, direction == 1u);
        job.outer = rates.sides[role];
        job.inner = rates.interior[direction];
        job.source = first_vertex + side_start(rates, role) + 1u - direction;
        job.corners = first_vertex + vec2u(corners[vec4u(0u, 2u, 0u, 1u)[role]], corners[vec4u(1u, 3u, 2u, 3u)[role]]);
        if is_one_row(rates) {
            let is_near = role % 2u == 0u;
            job.flags |= ONE_ROW;
            job.inner = u32(!is_near && rates.collapsed[3u - role]);
            job.column_step = u32(is_near);
            job.first_vertex = first_vertex + side_start(rates, role ^ 1u) + 1u - direction;
            job.row_step = first_vertex + select(corners.x, corners.w, is_near);
        }
    }
    jobs[index] = job;
}
