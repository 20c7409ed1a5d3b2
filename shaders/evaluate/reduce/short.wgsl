// Reduces a net of up to four by four points, which most are, in closed form. A pole's normal then
// costs no more than any other.
//
// With HOLDS_NET, an invocation loads the net once for many columns.

var<private> held: array<array<vec4f, 4>, ORDER>;
// For each end of a column, its parameter if it is a pole, and otherwise one that no vertex has.
// As booleans, Mesa would work these out again for every vertex.
var<private> poles: vec2f;
const NO_POLE = 3e38;
// 1 if the whole column is a pole on the near side, -1 on the far side, and otherwise 0.
var<private> lies_at_pole: f32;

// A short line repeats its last point.
fn load_line(net: Net, j: u32) -> array<vec4f, 4> {
    let at = net.first + j * net.steps.y + min(vec4u(0u, 1u, 2u, 3u), vec4u(net.orders.x - 1u)) * net.steps.x;
    return array(pool[at.x], pool[at.y], pool[at.z], pool[at.w]);
}

fn begin_strip(net: Net, strip: Strip) {
    if HOLDS_NET {
        for (var j = 0u; j < ORDER; j++) {
            held[j] = load_line(net, j);
        }
    }
}

fn is_same_place(a: vec4f, b: vec4f) -> bool {
    if RATIONAL {
        // Held in range, since an overflow may give any number at all.
        let is_in_range = max(abs(a.w), abs(b.w)) < 1e8 && min(abs(a.w), abs(b.w)) > 1e-8;
        return is_in_range & all(abs(a.xyz * b.w - b.xyz * a.w) <= SAME_POINT * abs(a.xyz * b.w));
    }
    return all(a.xyz == b.xyz);
}

fn begin_column(net: Net, t: f32) {
    let s = 1.0 - t;
    let of_low_orders = select(vec3f(1.0, 0.0, 0.0), vec3f(s, t, 0.0), net.orders.x == 3u);
    let lower = select(of_low_orders, vec3f(s * s, 2.0 * s * t, t * t), net.orders.x == 4u);
    var is_point = true;
    for (var j = 0u; j < ORDER; j++) {
        var line = held[j];
        if !HOLDS_NET {
            line = load_line(net, j);
        }
        let ends = Ends(
            lower.x * line[0] + lower.y * line[1] + lower.z * line[2],
            lower.x * line[1] + lower.y * line[2] + lower.z * line[3],
        );
        curve[j] = between(ends, t);
        slope[j] = ends.high - ends.low;
        let is_pole = is_same_place(line[0], line[1]) & is_same_place(line[0], line[2]) & is_same_place(line[0], line[3]);
        poles = vec2f(select(poles.x, select(NO_POLE, 0.0, is_pole), j == 0u), select(NO_POLE, 1.0, is_pole));
        is_point &= is_same_place(curve[0], curve[j]);
    }
    lies_at_pole = select(0.0, f32(t == 0.0) - f32(t == 1.0), is_point);
}

// At a pole one partial vanishes, and by l'Hopital's rule the mixed derivative has its direction.
// Halving that leaves it no more rounding than a partial has.
fn walk(t: f32) -> Sample {
    let step = walk_curve(t);
    var sample = step.sample;
    sample.across = select(sample.across, (0.5 - t) * step.twist, any(poles == vec2f(t)));
    sample.along = select(sample.along, 0.5 * lies_at_pole * step.twist, lies_at_pole != 0.0);
    return sample;
}
