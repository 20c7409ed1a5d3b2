// The vertices inside a face. The row's kind supplies load_row, evaluate and limit_normal.
//
// Specialised by the vertex format: each *_AT is a field's first float, or zero if there is none.

@group(0) @binding(1) var<storage, read> pool: array<vec4f>;

struct Vertex {
    position: vec3f,
    // Of unit length, or zero where rounding could have turned it.
    normal: vec3f,
}

fn unit_if_clear(normal: vec3f, least_square: f32) -> vec3f {
    let square = dot(normal, normal);
    let is_clear = square > max(least_square, 1e-30) && square < 1e30;
    return select(vec3f(), normal * inverseSqrt(select(1.0, square, is_clear)), is_clear);
}

fn store_fields(at: u32, vertex: Vertex, color: vec4f, tex_coord: vec2f) {
    if NORMAL_AT != 0u {
        store_vertex(at, vec4f(vertex.position, 1.0), vertex.normal);
    } else {
        for (var k = 0u; k < select(3u, 4u, HOMOGENEOUS); k++) {
            store_float(at + k, vec4f(vertex.position, 1.0)[k]);
        }
    }
    if COLOR_AT != 0u {
        for (var k = 0u; k < 4u; k++) {
            store_float(at + COLOR_AT + k, color[k]);
        }
    }
    if TEX_COORD_AT != 0u {
        store_float(at + TEX_COORD_AT, tex_coord.x);
        store_float(at + TEX_COORD_AT + 1u, tex_coord.y);
    }
    if TEX_COORD_RQ_AT != 0u {
        store_float(at + TEX_COORD_RQ_AT, 0.0);
        store_float(at + TEX_COORD_RQ_AT + 1u, 1.0);
    }
    if COLOR_INDEX_AT != 0u {
        store_float(at + COLOR_INDEX_AT, 1.0);
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let member = join_team(dispatch, id);
    if member.strip >= dispatch.strip_count {
        return;
    }
    // Fields are loaded one by one, so that a kernel pays only for those that it uses.
    let stretch = &stretches[dispatch.first_job + member.strip];
    let count = (*stretch).count;
    let first_column = (*stretch).first_column;
    let stride = dispatch.stride;
    let first = dispatch.base + (*stretch).first_vertex * stride;
    let color = pool[(*stretch).color];
    let v = (*stretch).v;
    load_row((*stretch).row, (*stretch).order);

    var first_unclear = count;
    var end_unclear = 0u;
    for (var k = member.lane; k < count; k += dispatch.team) {
        let column = pool[first_column + k];
        let vertex = evaluate(column.xy);
        store_fields(first + k * stride, vertex, color, vec2f(column.z, v));
        if NORMAL_AT != 0u && all(vertex.normal == vec3f()) {
            first_unclear = min(first_unclear, k);
            end_unclear = k + 1u;
        }
    }

    // The rare vertices left with a zero normal are kept out of the loop above.
    for (var k = first_unclear; k < end_unclear; k += dispatch.team) {
        if all(load_normal(first + k * stride) == vec3f()) {
            store_normal(first + k * stride, limit_normal(pool[first_column + k].xy));
        }
    }
}
