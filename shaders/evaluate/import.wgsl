// Brings control points that the host computed into the pool, as batch/pack.rs does on the CPU.

// `Import` in gpu/import.rs.
struct Import {
    source: u32,
    net: u32,
    orders: vec2u,
    rational: u32,
    padding: u32,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read> points: array<vec4f>;
@group(0) @binding(2) var<storage, read> imports: array<Import>;
@group(0) @binding(3) var<storage, read_write> pool: array<vec4f>;

fn load(net: Import, index: u32) -> vec4f {
    let point = points[dispatch.base + net.source + index];
    return vec4f(point.xyz, select(1.0, point.w, net.rational != 0u));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let invocation = invocation_in(dispatch, id);
    if invocation >= dispatch.strip_count {
        return;
    }
    let net = imports[invocation];
    let count = net.orders.x * net.orders.y;
    var low = load(net, 0u).xyz;
    var high = low;
    var heaviest = load(net, 0u).w;
    for (var k = 1u; k < count; k++) {
        heaviest = max(heaviest, load(net, k).w);
        low = min(low, load(net, k).xyz);
        high = max(high, load(net, k).xyz);
    }
    let is_far = (0.5 * high <= low) | (0.5 * low >= high);
    let origin = select(vec3f(), low + 0.5 * (high - low), is_far);
    let scale = 2.0 * power_of_two(clamp(largest(max(high - origin, origin - low)), 1e-37, 1e37));
    // Scaling all weights alike changes no position, and keeps their powers inside f32.
    let is_extreme = heaviest < 1.0 / 256.0 || heaviest > 256.0;
    let tamed = vec4f(vec3f(1.0), select(1.0, reciprocal(power_of_two(clamp(heaviest, 1e-37, 1e37))), is_extreme));

    let corners = vec4u(0u, net.orders.x - 1u, count - net.orders.x, count - 1u);
    for (var k = 0u; k < 4u; k++) {
        pool[net.net - HEADER_LEN + k] = load(net, corners[k]) * tamed;
    }
    pool[net.net - 1u] = vec4f(origin, scale);
    for (var k = 0u; k < count; k++) {
        let point = load(net, k) * tamed;
        // The clamp keeps a compiler from multiplying the two factors first, which could overflow.
        let local = clamp((point.xyz - origin) * reciprocal(scale), vec3f(-64.0), vec3f(64.0));
        pool[net.net + k] = vec4f(local * point.w, point.w);
    }
}
