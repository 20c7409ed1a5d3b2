// The separable core of every evaluation kernel. An invocation reduces the net to the curve of its
// column, once, and then walks that curve: each control point is loaded once a strip, not once a
// vertex.
//
// Specialised by ORDER (along the strip), LISTED (parameters come from a list) and HOMOGENEOUS
// (positions keep their w). Loops over ORDER unroll, and the curve stays in registers.

@group(0) @binding(3) var<storage, read_write> vertices: array<f32>;

// The column's curve, and its derivative across.
var<private> curve: array<vec4f, ORDER>;
var<private> slopes: array<vec4f, ORDER>;

// Counted from the nearer end, so that both ends are exact.
fn grid_parameter(axis: vec4u, point: i32) -> f32 {
    let ends = bitcast<vec2f>(axis.zw);
    let segments = i32(axis.y);
    let is_far = point > segments / 2;
    let spacing = (ends.y - ends.x) / f32(segments);
    return select(ends.x, ends.y, is_far) + f32(point - select(0, segments, is_far)) * spacing;
}

// The parameters across and along.
fn parameters(job: Job, column: u32, row: u32) -> vec2f {
    if LISTED {
        return pool[job.across.x + column].xy;
    }
    return vec2f(
        grid_parameter(job.across, bitcast<i32>(job.across.x + column)),
        grid_parameter(job.along, bitcast<i32>(job.along.x + row)),
    );
}

fn net_of(job: Job) -> Net {
    let order = job.flags & ORDER_MASK;
    return Net(job.net, vec2u(order, ORDER), select(vec2u(1u, order), vec2u(ORDER, 1u), has(job.flags, TRANSPOSED)));
}

// Stops one step of de Casteljau short: the last two points give both the value and the slope.
fn reduce(net: Net, t: f32) {
    let s = 1.0 - t;
    var weights = FIRST_WEIGHTS;
    for (var i = 0u; i < net.orders.x; i++) {
        let is_constant = net.orders.x == 1u;
        let low_decay = select(s, 1.0, i + 1u == net.orders.x);
        let high_weight = select(weights.previous, 1.0, is_constant);
        for (var j = 0u; j < ORDER; j++) {
            let point = pool[net.first + i * net.steps.x + j * net.steps.y];
            curve[j] = curve[j] * low_decay + weights.current * point;
            slopes[j] = slopes[j] * s + high_weight * point;
        }
        weights = next_weights(weights, i, net.orders.x, t);
    }
    for (var j = 0u; j < ORDER; j++) {
        let low = curve[j];
        let high = slopes[j];
        slopes[j] = high - low;
        curve[j] = select(s * low + t * high, low, low == high);
    }
}

fn walk(t: f32) -> Sample {
    if ORDER == 1u {
        return Sample(curve[0], slopes[0], vec4f(), vec2f());
    }
    // The Bernstein basis of one degree less, and a last entry of zero.
    let s = 1.0 - t;
    var lower: array<f32, ORDER>;
    var weights = FIRST_WEIGHTS;
    for (var j = 0u; j < ORDER; j++) {
        lower[j] = weights.current;
        weights = next_weights(weights, j, ORDER, t);
    }
    var power = 1.0;
    for (var j = 0u; j < ORDER; j++) {
        lower[ORDER - 1u - j] *= power;
        power *= select(s, 1.0, j == 0u);
    }

    var sample = Sample();
    var previous = 0.0;
    for (var j = 0u; j < ORDER; j++) {
        let weight = s * lower[j] + t * previous;
        sample.point += weight * curve[j];
        sample.across += weight * slopes[j];
        sample.along += (previous - lower[j]) * curve[j];
        previous = lower[j];
    }
    return sample;
}

// A point in a net's frame as a vertex's position.
fn leave_frame(point: vec4f, frame: vec4f) -> vec4f {
    if HOMOGENEOUS || point.w == 0.0 {
        return vec4f(point.xyz * frame.w + frame.xyz * point.w, point.w);
    }
    return vec4f(point.xyz / point.w * frame.w + frame.xyz, 1.0);
}

// The first float of a vertex.
fn address(job: Job, column: u32, row: u32) -> u32 {
    return dispatch.base + (job.first_vertex + column + row * job.row_step) * dispatch.stride;
}

fn store3(at: u32, value: vec3f) {
    vertices[at] = value.x;
    vertices[at + 1u] = value.y;
    vertices[at + 2u] = value.z;
}

fn store_position(at: u32, position: vec4f) {
    store3(at, position.xyz);
    if HOMOGENEOUS {
        vertices[at + 3u] = position.w;
    }
}

// A normal as the job wants it, from one that has unit length or none.
fn finish_normal(job: Job, normal: vec3f) -> vec3f {
    let is_missing = all(normal == vec3f()) && has(job.flags, UNIT);
    return select(select(normal, -normal, has(job.flags, NEGATED)), vec3f(0.0, 0.0, 1.0), is_missing);
}
