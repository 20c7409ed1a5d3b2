// Positions along an edge. Every patch on the edge runs this same code on the same control points
// at the same parameters, and copies the same two ends, so all get the same bits whatever the
// compiler fuses or reorders.
//
// A job writes its twin's side of the edge too, if it has one: see gpu/seams.rs.

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let strip = find_strip(id);
    if strip.is_spare {
        return;
    }
    let job = strip.job;
    let frame = pool[job.net - 1u];
    for (var j = 0u; j < ORDER; j++) {
        curve[j] = pool[job.across.x + j * job.across.y];
    }
    let start = pool[job.across.z];
    let end = pool[job.across.w];
    let segments = job.along.y;
    let axis = vec4u(0u, segments, bitcast<vec2u>(vec2f(0.0, 1.0)));
    let twin = vec2u(dispatch.base, 0u) + job.along.zw * dispatch.stride;

    for (var row = strip.first.y; row < strip.end.y; row += strip.spacing.y) {
        let own = job.along.x + row;
        let point = select(own, segments - own, has(job.flags, REVERSED));
        let value = walk_curve(grid_parameter(axis, i32(point))).sample.point;
        let between = leave_frame(vec4f(value.xyz, select(1.0, value.w, has(job.flags, WEIGHTED))), frame);
        var corner = select(end, start, point == 0u || has(job.flags, COLLAPSED));
        if HOMOGENEOUS {
            corner = vec4f(corner.xyz * corner.w, corner.w);
        }
        let is_end = point == 0u || point == segments;
        let position = select(between, corner, is_end || has(job.flags, COLLAPSED));
        store_position(address(strip, 0u, row), position);
        if twin.y != 0u && !(is_end && has(job.flags, TWIN_LACKS_ENDS)) {
            store_position(twin.x + row * twin.y, position);
        }
    }
}
