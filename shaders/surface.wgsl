// Positions and analytic normals. Specialised by RATIONAL too.

// Below this, rounding could turn a normal by more than 0.05 degrees. `CLEAR` in cpu/kernel.rs.
const CLEAR = 5e-4;
const NORMAL_OFFSET = select(3u, 4u, HOMOGENEOUS);

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let invocation = id.x + id.y * dispatch.row_length;
    if invocation >= dispatch.strip_count {
        return;
    }
    let strip = find_strip(invocation);
    let job = strip.job;
    let net = net_of(job);
    let frame = pool[job.net - 1u];
    let facing = select(1.0, -1.0, has(job.flags, NEGATED));
    reduce(net, parameters(job, strip.column, 0u).x);

    var first_unclear = strip.end_row;
    var end_unclear = 0u;
    for (var row = strip.first_row; row < strip.end_row; row++) {
        let sample = walk(parameters(job, strip.column, row).y);
        var point = vec4f(sample.point.xyz, 1.0);
        var a = sample.across.xyz;
        var b = sample.along.xyz;
        // In its frame a net is about 1 across, so this is the size of what cancelled in a and b.
        var noise = CLEAR;
        if RATIONAL {
            point = sample.point;
            a = point.w * a - point.xyz * sample.across.w;
            b = point.w * b - point.xyz * sample.along.w;
            noise *= (size(point) + 0.25 * abs(point.w)) * (abs(point.w) + abs(sample.across.w) + abs(sample.along.w));
        }
        let normal = cross(a, b);
        let square = dot(normal, normal);
        let is_clear = square > max(noise * noise * (dot(a, a) + dot(b, b)), 1e-30) && square < 1e30;
        let at = address(job, strip.column, row);
        store_position(at, leave_frame(point, frame));
        store3(at + NORMAL_OFFSET, select(vec3f(), normal * (facing * inverseSqrt(square)), is_clear));
        first_unclear = select(min(first_unclear, row), first_unclear, is_clear);
        end_unclear = select(row + 1u, end_unclear, is_clear);
    }

    // The rare vertices left with a zero normal are kept out of the loop above.
    for (var row = first_unclear; row < end_unclear; row++) {
        let at = address(job, strip.column, row) + NORMAL_OFFSET;
        if vertices[at] == 0.0 && vertices[at + 1u] == 0.0 && vertices[at + 2u] == 0.0 {
            store3(at, finish_normal(job, limit_normal(net, parameters(job, strip.column, row))));
        }
    }
}
