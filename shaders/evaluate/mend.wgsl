// Gives their normals to the vertices that a surface kernel left with a zero one.
//
// On hardware this is a kernel of its own, since it takes more registers than all the rest, and a
// workgroup with nothing to mend leaves at once. A software driver cannot leave early, so there the
// surface kernel ends with it.

// Whether each workgroup of the surface kernel just before left any.
@group(0) @binding(4) var<storage, read_write> unclear: array<atomic<u32>>;

fn workgroup_of(id: vec3u) -> u32 {
    return invocation_in(dispatch, id) / WORKGROUP_SIZE;
}

// Those of a strip's vertices from `first` up to `end`.
fn mend(strip: Strip, first: vec2u, end: vec2u) {
    var vertex = first;
    while all(vertex < end) {
        let at = address(strip, vertex.x, vertex.y);
        if all(load_normal(at) == vec3f()) {
            let normal = limit_normal(net_of(strip.job), parameters(strip.job, vertex.x, vertex.y));
            store_normal(at, finish_normal(strip.job, normal));
        }
        vertex.y += strip.spacing.y;
        if vertex.y >= end.y {
            vertex = vec2u(select(end.x, vertex.x + strip.spacing.x, HOLDS_NET), first.y);
        }
    }
}

var<workgroup> has_work: u32;

@compute @workgroup_size(WORKGROUP_SIZE)
fn mend_strips(@builtin(global_invocation_id) id: vec3u) {
    if id.x % WORKGROUP_SIZE == 0u {
        has_work = atomicExchange(&unclear[workgroup_of(id)], 0u);
    }
    if workgroupUniformLoad(&has_work) != 0u {
        let strip = find_strip(id);
        mend(strip, strip.first, select(strip.end, vec2u(), strip.is_spare));
    }
}
