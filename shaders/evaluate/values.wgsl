// One attribute from its map: colours, texture coordinates, mapped normals, bare positions.

fn store_value(job: Job, at: u32, sampled: vec4f, frame: vec4f) {
    var value = sampled;
    if has(job.flags, POSITION) {
        value = leave_frame(vec4f(value.xyz, select(1.0, value.w, has(job.flags, WEIGHTED))), frame);
    }
    if has(job.flags, UNIT) {
        let most = largest(abs(value.xyz));
        let has_direction = most > 1e-36 && most < 1e36;
        value = vec4f(finish_normal(job, select(vec3f(), normalize(value.xyz / most), has_direction)), 0.0);
    }
    for (var k = 0u; k < 4u; k++) {
        if k < (job.flags >> WIDTH_SHIFT) {
            vertices[at + ((job.flags >> OFFSET_SHIFT) & 0xfu) + k] = value[k];
        }
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let strip = find_strip(id);
    let job = strip.job;
    var net = net_of(job);
    net.first += select(0u, strip.first.x, has(job.flags, LITERAL));
    begin_strip(net, strip);
    if strip.is_spare {
        return;
    }
    let frame = pool[max(job.net, 1u) - 1u];
    var column = strip.first.x;
    loop {
        begin_column(net, parameters(job, column, 0u).x);
        for (var row = strip.first.y; row < strip.end.y; row += strip.spacing.y) {
            store_value(job, address(strip, column, row), walk(parameters(job, column, row).y).point, frame);
        }
        column += strip.spacing.x;
        if !HOLDS_NET || column >= strip.end.x {
            break;
        }
    }
}
