// The separable core of every evaluation kernel. A net is reduced to the curve of a column, once,
// and that curve is then walked: a vertex costs one order's worth of terms, not the square.
//
// Specialised by ORDER (along a column), LISTED (parameters come from a list), HOMOGENEOUS
// (positions keep their w) and SHARERS (the size of a team). BINOMIALS are those of ORDER - 2.
// A file of reduce/ supplies begin_strip, begin_column and walk.

const WORKGROUP_STRIPS = WORKGROUP_SIZE / SHARERS;

// An invocation's vertices of one job: from `first` up to `end`, every so many columns and rows.
struct Strip {
    job: Job,
    first: vec2u,
    spacing: vec2u,
    end: vec2u,
    // The first float of the job's first vertex, and the floats from a column or a row to the next.
    base: u32,
    strides: vec2u,
    // Which of the workgroup's strips it is, and the invocation's place in its team.
    slot: u32,
    lane: u32,
    // The last workgroup may have more invocations than there is work.
    is_spare: bool,
}

// Strips interleave, in columns and in rows. Neighbouring invocations then write neighbouring
// vertices at every step, however narrow the job.
fn find_strip(id: vec3u) -> Strip {
    let invocation = invocation_in(dispatch, id);
    var strip: Strip;
    strip.slot = invocation % WORKGROUP_STRIPS;
    strip.lane = invocation % WORKGROUP_SIZE / WORKGROUP_STRIPS;
    let wanted = invocation / WORKGROUP_SIZE * WORKGROUP_STRIPS + strip.slot;
    let number = min(wanted, dispatch.strip_count - 1u);
    let job = find_job(number);
    strip.job = job;
    strip.is_spare = wanted != number;
    strip.end = vec2u(job.columns, job.rows);
    let counts = strip_counts(strip.end, job.strip_size);
    let own = number - job.first_strip;
    let band = own / counts.x;
    strip.first = vec2u(own - band * counts.x, band * SHARERS + strip.lane);
    strip.spacing = counts * vec2u(1u, SHARERS);
    strip.base = dispatch.base + job.first_vertex * dispatch.stride;
    strip.strides = vec2u(1u, job.row_step) * dispatch.stride;
    if HOLDS_NET && has(job.flags, SIDEWAYS) {
        return turn_sideways(strip);
    }
    return strip;
}

// A processor's cache wants each invocation to write in sequence. So columns and rows change
// places, and a strip takes neighbouring ones. The job's flags already allow for that.
fn turn_sideways(upright: Strip) -> Strip {
    var strip = upright;
    let each = (upright.end + upright.spacing - 1u) / upright.spacing;
    strip.first = (upright.first * each).yx;
    strip.end = min(strip.first + each.yx, upright.end.yx);
    strip.spacing = vec2u(1u);
    strip.strides = upright.strides.yx;
    strip.job.across = upright.job.along;
    strip.job.along = upright.job.across;
    return strip;
}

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
    let along = select(ORDER, dispatch.order, ORDER == 0u);
    return Net(job.net, vec2u(order, along), select(vec2u(1u, order), vec2u(along, 1u), has(job.flags, TRANSPOSED)));
}

// The last two points of de Casteljau's algorithm, which give both the value and the slope.
struct Ends {
    low: vec4f,
    high: vec4f,
}

fn between(ends: Ends, t: f32) -> vec4f {
    return select((1.0 - t) * ends.low + t * ends.high, ends.low, ends.low == ends.high);
}

// One line across a net, by Horner's rule.
fn reduce_line(net: Net, line: u32, t: f32) -> Ends {
    let order = net.orders.x;
    var ends = Ends();
    var weights = FIRST_WEIGHTS;
    for (var i = 0u; i < order; i++) {
        let point = pool[net.first + i * net.steps.x + line * net.steps.y];
        ends.low = ends.low * select(1.0 - t, 1.0, i + 1u == order) + weights.current * point;
        ends.high = ends.high * (1.0 - t) + select(weights.previous, 1.0, order == 1u) * point;
        weights = next_weights(weights, i, order, t);
    }
    return ends;
}

// A point in a net's frame as a vertex's position.
fn leave_frame(point: vec4f, frame: vec4f) -> vec4f {
    if HOMOGENEOUS || abs(point.w) < LEAST_NORMAL {
        return vec4f(point.xyz * frame.w + frame.xyz * point.w, point.w);
    }
    return vec4f(project(point) * frame.w + frame.xyz, 1.0);
}

// A vertex's first float.
fn address(strip: Strip, column: u32, row: u32) -> u32 {
    return strip.base + column * strip.strides.x + row * strip.strides.y;
}

// A normal as the job wants it, from one that has unit length or none.
fn finish_normal(job: Job, normal: vec3f) -> vec3f {
    let is_missing = all(normal == vec3f()) && has(job.flags, UNIT);
    return select(select(normal, -normal, has(job.flags, NEGATED)), vec3f(0.0, 0.0, 1.0), is_missing);
}
