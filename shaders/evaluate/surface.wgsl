// Positions and analytic normals. Specialised by RATIONAL and MENDS_LATER too.

// Below this, rounding could turn a normal by more than 0.05 degrees. `CLEAR` in cpu/kernel.rs.
const CLEAR = 5e-4;

// A sample's unit normal, or zero where rounding could have turned it.
fn clear_normal(sample: Sample) -> vec3f {
    var a = sample.across.xyz;
    var b = sample.along.xyz;
    // In its frame a net is about 1 across, so this is the size of what cancelled in a and b.
    var noise = CLEAR;
    if RATIONAL {
        let point = sample.point;
        a = point.w * a - point.xyz * sample.across.w;
        b = point.w * b - point.xyz * sample.along.w;
        noise *= (size(point) + 0.25 * abs(point.w)) * (abs(point.w) + abs(sample.across.w) + abs(sample.along.w));
    }
    let normal = cross(a, b);
    let square = dot(normal, normal);
    // An overflow may give any number at all, so it is ruled out by what went in.
    let is_in_range = select(largest(max(abs(a), abs(b))) < 1e8, reach(sample) < 1e4, RATIONAL);
    let is_clear = is_in_range && square > max(noise * noise * (dot(a, a) + dot(b, b)), 1e-30);
    return select(vec3f(), normal * inverseSqrt(square), is_clear);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let strip = find_strip(id);
    let job = strip.job;
    let net = net_of(job);
    begin_strip(net, strip);
    if strip.is_spare {
        return;
    }
    let frame = pool[job.net - 1u];
    let facing = select(1.0, -1.0, has(job.flags, NEGATED));

    // The columns and rows round the vertices that are left with a zero normal.
    var first_unclear = vec2u(0xffffffffu);
    var end_unclear = vec2u();
    var column = strip.first.x;
    loop {
        begin_column(net, parameters(job, column, 0u).x);
        for (var row = strip.first.y; row < strip.end.y; row += strip.spacing.y) {
            let sample = walk(parameters(job, column, row).y);
            let point = vec4f(sample.point.xyz, select(1.0, sample.point.w, RATIONAL));
            let normal = clear_normal(sample);
            store_vertex(address(strip, column, row), leave_frame(point, frame), facing * normal);
            if all(normal == vec3f()) {
                first_unclear = min(first_unclear, vec2u(column, row));
                end_unclear = max(end_unclear, vec2u(column, row) + 1u);
            }
        }
        column += strip.spacing.x;
        if !HOLDS_NET || column >= strip.end.x {
            break;
        }
    }

    if !MENDS_LATER {
        mend(strip, first_unclear, end_unclear);
    } else if end_unclear.y > 0u {
        atomicStore(&unclear[workgroup_of(id)], 1u);
    }
}
