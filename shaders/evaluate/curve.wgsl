// A column's curve in an invocation's own registers. Loops over ORDER unroll, which keeps it there.

var<private> curve: array<vec4f, ORDER>;
// Its derivative across.
var<private> slope: array<vec4f, ORDER>;

// A sample, and its mixed derivative over both degrees.
struct Step {
    sample: Sample,
    twist: vec4f,
}

fn walk_curve(t: f32) -> Step {
    if ORDER == 1u {
        return Step(Sample(curve[0], slope[0], vec4f(), vec2f()), vec4f());
    }
    // The Bernstein basis of one degree less, and a last entry of zero.
    let s = 1.0 - t;
    var lower = BINOMIALS;
    var power = 1.0;
    for (var j = 0u; j < ORDER; j++) {
        lower[j] *= power;
        power *= t;
    }
    power = 1.0;
    for (var j = 0u; j < ORDER; j++) {
        lower[ORDER - 1u - j] *= power;
        power *= select(s, 1.0, j == 0u);
    }

    // Mesa unrolls ten terms at a time but not twenty, and indexing by a variable is far slower.
    var sum = add_terms(Step(), t, &lower, 0u);
    if ORDER > 10u {
        sum = add_terms(sum, t, &lower, 10u);
    }
    if ORDER > 20u {
        sum = add_terms(sum, t, &lower, 20u);
    }
    return sum;
}

fn add_terms(so_far: Step, t: f32, lower: ptr<function, array<f32, ORDER>>, first: u32) -> Step {
    var sum = so_far;
    var previous = select(0.0, (*lower)[max(first, 1u) - 1u], first > 0u);
    for (var j = first; j < min(first + 10u, ORDER); j++) {
        let weight = (1.0 - t) * (*lower)[j] + t * previous;
        let change = previous - (*lower)[j];
        sum.sample.point += weight * curve[j];
        sum.sample.across += weight * slope[j];
        sum.sample.along += change * curve[j];
        if ORDER <= 4u {
            sum.twist += change * slope[j];
        }
        previous = (*lower)[j];
    }
    return sum;
}
