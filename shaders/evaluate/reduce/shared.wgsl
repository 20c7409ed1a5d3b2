// Reduces a net of high order into workgroup memory, where a team shares the curve: each member
// reduces some of the lines, and walks some of the rows. In registers, the highest orders would spill.

// Neighbouring invocations read neighbouring slots, and so different banks.
var<workgroup> curves: array<array<vec4f, WORKGROUP_STRIPS>, ORDER>;
var<workgroup> slopes: array<array<vec4f, WORKGROUP_STRIPS>, ORDER>;
var<private> slot: u32;

fn begin_strip(net: Net, strip: Strip) {
    slot = strip.slot;
    let t = parameters(strip.job, strip.first.x, 0u).x;
    for (var j = strip.lane; j < ORDER; j += SHARERS) {
        let ends = reduce_line(net, j, t);
        curves[j][slot] = between(ends, t);
        slopes[j][slot] = ends.high - ends.low;
    }
    workgroupBarrier();
}

fn begin_column(net: Net, t: f32) {}

// Horner's rule, which needs no table of weights.
fn walk(t: f32) -> Sample {
    let s = 1.0 - t;
    var before = curves[0][slot];
    var sum = Sample(before, slopes[0][slot], vec4f(), vec2f());
    var power = 1.0;
    var previous = 1.0;
    for (var j = 1u; j < ORDER; j++) {
        let point = curves[j][slot];
        power *= t;
        let current = BINOMIALS[j] * power;
        let weight = current + t * previous;
        sum.point = sum.point * s + weight * point;
        sum.across = sum.across * s + weight * slopes[j][slot];
        sum.along = sum.along * s + previous * (point - before);
        before = point;
        previous = current;
    }
    return sum;
}
