// Writes indices, as batch/indices.rs does on the CPU. Specialised by KIND.

const CELLS = 0u;
const RING = 1u;
const LINES = 2u;
const POINTS = 3u;
const LIST = 4u;

@group(0) @binding(1) var<storage, read> lists: array<u32>;
@group(0) @binding(3) var<storage, read_write> indices: array<u32>;

fn store_triangle(job: Job, at: u32, corners: vec3u) {
    let wound = select(corners, corners.xzy, has(job.flags, CLOCKWISE));
    indices[at] = wound.x;
    indices[at + 1u] = wound.y;
    indices[at + 2u] = wound.z;
}

// A collapsed side takes a row or a column of triangles away, so the lower and the upper triangles
// that remain each fill a rectangle of cells, and are easily counted.
fn cell(job: Job, base: u32, column: u32, row: u32, vertex: u32) {
    let lost = (vec4u(job.flags) >> vec4u(0u, 1u, 2u, 3u)) & vec4u(1u);
    let row_has_lower = row >= lost.x;
    let row_has_upper = row + lost.y < job.rows;
    let lower_before = (max(row, lost.x) - lost.x) * (job.columns - lost.w) + select(0u, column, row_has_lower);
    let upper_before = row * (job.columns - lost.z) + select(0u, max(column, lost.z) - lost.z, row_has_upper);
    let has_lower = row_has_lower && column + lost.w < job.columns;
    let at = base + 3u * (lower_before + upper_before);
    let far = vertex + job.row_step + 1u;
    if has_lower {
        store_triangle(job, at, vec3u(far, vertex, vertex + 1u));
    }
    if row_has_upper && column >= lost.z {
        store_triangle(job, at + 3u * u32(has_lower), vec3u(far, far - 1u, vertex));
    }
}

fn inner_vertex(job: Job, point: u32) -> u32 {
    return job.first_vertex + (point - 1u) * job.column_step;
}

fn outer_vertex(job: Job, point: u32) -> u32 {
    return select(select(job.source + point - 1u, job.corners.y, point == job.outer), job.corners.x, point == 0u);
}

// The inner line's segments come first, then the side's. The two kinds share one division.
fn ring_triangle(job: Job, triangle: u32) -> vec3u {
    if has(job.flags, ONE_ROW) {
        let segment = triangle + job.inner;
        let apex = segment + job.column_step;
        let opposite = select(job.first_vertex + apex - 1u, job.row_step, apex == 0u || apex == job.outer);
        return vec3u(outer_vertex(job, segment), outer_vertex(job, segment + 1u), opposite);
    }
    let is_inner = triangle < job.inner - 2u;
    let segment = select(triangle - (job.inner - 2u), triangle + 1u, is_inner);
    let own = select(job.outer, job.inner, is_inner);
    let other = select(job.inner, job.outer, is_inner);
    let apex = ((2u * segment + 1u) * other + own - u32(is_inner)) / (2u * own);
    return select(
        vec3u(outer_vertex(job, segment), outer_vertex(job, segment + 1u), inner_vertex(job, clamp(apex, 1u, job.inner - 1u))),
        vec3u(inner_vertex(job, segment + 1u), inner_vertex(job, segment), outer_vertex(job, apex)),
        is_inner,
    );
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let member = join_team(dispatch, id);
    if member.strip >= dispatch.strip_count {
        return;
    }
    let job = find_job(member.strip);
    let base = dispatch.base + job.first_index;
    let bias = dispatch.bias;
    for (var cursor = first_element(job, member); cursor.element < cursor.end; cursor = next_element(job, cursor)) {
        let element = cursor.element;
        let vertex = bias + vertex_at(job, cursor);
        if KIND == CELLS {
            cell(job, base, cursor.at.x, cursor.at.y, vertex);
        } else if KIND == RING {
            store_triangle(job, base + 3u * element, bias + ring_triangle(job, element));
        } else if KIND == LINES {
            indices[base + 2u * element] = vertex;
            indices[base + 2u * element + 1u] = vertex + job.column_step;
        } else if KIND == POINTS {
            indices[base + element] = vertex;
        } else if KIND == LIST {
            indices[base + element] = bias + job.first_vertex + lists[job.source + element];
        }
    }
}
