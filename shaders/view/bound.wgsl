// How many segments keep an error: the bound of docs/tolerance.md over a whole net, which holds
// wherever its points have moved. It follows plan/bound.rs, without the windows.

// An overflow may give any number, so what could grow without bound is held to these. Each is far
// past the point at which a shape takes MOST_SEGMENTS.
const LEAST_WEIGHT = 1e-9;
const MOST_BEND = 1e15;

// A ball round a rational surface, and the least of its denominator.
struct Ball {
    center: vec3f,
    radius: f32,
    least_weight: f32,
}

// Bounds on the second derivatives uu, uv and vv of X - S w, over the least weight.
fn bends(net: Net, ball: Ball) -> vec3f {
    var most = vec3f();
    for (var j = 0u; j < net.orders.y; j++) {
        for (var i = 0u; i < net.orders.x; i++) {
            let at = net.first + i + j * net.steps.y;
            let back = min(vec2u(i, j), vec2u(1u)) * net.steps;
            let back2 = min(vec2u(i, j), vec2u(2u)) * net.steps;
            let here = pool[at];
            let left = pool[at - back.x];
            let below = pool[at - back.y];
            let uu = (here - left) - (left - pool[at - back2.x]);
            let vv = (here - below) - (below - pool[at - back2.y]);
            let uv = (here - left) - (below - pool[at - back.x - back.y]);
            let sizes = vec3f(length(centered(uu, ball)), length(centered(uv, ball)), length(centered(vv, ball)));
            most = max(most, select(sizes + ball.radius * abs(vec3f(uu.w, uv.w, vv.w)), vec3f(), vec3(i < 2u, false, j < 2u)));
        }
    }
    let degrees = vec2f(net.orders - 1u);
    return min(most * degrees.xxy * vec3f(degrees.x - 1.0, degrees.y, degrees.y - 1.0) / ball.least_weight, vec3f(MOST_BEND));
}

fn centered(point: vec4f, ball: Ball) -> vec3f {
    return point.xyz - ball.center * point.w;
}

// A and B with |uu x² + 2 uv x y + vv y²| <= A x² + B y², by the triangle inequality.
fn form_of(bend: vec3f, error: f32) -> vec2f {
    let floor = bend.y / 4.0 + 1e-6 * error;
    let stretch = sqrt((bend.x + floor) / (bend.z + floor));
    return vec2f(bend.x + bend.y * stretch, bend.z + bend.y / stretch);
}

// A control point; past the net's border, the nearest.
fn point_at(net: Net, at: vec2i) -> vec4f {
    return pool[net.first + dot(vec2u(clamp(at, vec2i(), vec2i(net.orders) - 1)), net.steps)];
}

// Control point `k` of a derivative, raised back to this degree, from the points round `k`.
fn raised(before: vec4f, here: vec4f, after: vec4f, k: f32, degree: f32) -> vec4f {
    return k * (here - before) + (degree - k) * (after - here);
}

// The same for the first derivative of a net in a direction.
fn slope_at(net: Net, at: vec2i, direction: vec2i) -> vec4f {
    let degree = f32(dot(vec2i(net.orders) - 1, direction));
    return raised(point_at(net, at - direction), point_at(net, at), point_at(net, at + direction), f32(dot(at, direction)), degree);
}

// And for its derivative in a second direction.
fn second_at(net: Net, at: vec2i, first: vec2i, second: vec2i) -> vec4f {
    let degree = f32(dot(vec2i(net.orders) - 1, second));
    return raised(slope_at(net, at - second, first), slope_at(net, at, first), slope_at(net, at + second, first), f32(dot(at, second)), degree);
}

// The share of a form that is enough, since the derivatives are not parallel, nor all largest at
// one place. It looks at `count` control points: all, or none for a share of 1.
fn share_of_form(net: Net, ball: Ball, form: vec2f, count: u32) -> f32 {
    let roots = inverseSqrt(max(form, vec2f(1e-12)) * ball.least_weight);
    var most = select(1.0, 0.0, count > 0u);
    for (var k = 0u; k < count; k++) {
        let at = vec2i(vec2u(k % net.orders.x, k / net.orders.x));
        let uu = second_at(net, at, vec2i(1, 0), vec2i(1, 0)) * (0.5 * roots.x * roots.x);
        let vv = second_at(net, at, vec2i(0, 1), vec2i(0, 1)) * (0.5 * roots.y * roots.y);
        let uv = second_at(net, at, vec2i(1, 0), vec2i(0, 1)) * (roots.x * roots.y);
        // On the ellipse A x² + B y² = 1, the sum is mean + cosine cos θ + sine sin θ.
        let mean = centered(uu + vv, ball);
        let cosine = centered(uu - vv, ball);
        let sine = centered(uv, ball);
        let squares = vec2f(dot(cosine, cosine), dot(sine, sine));
        let swing = 0.5 * (squares.x + squares.y) + length(vec2f(0.5 * (squares.x - squares.y), dot(cosine, sine)));
        let square = dot(mean, mean) + 2.0 * length(vec2f(dot(mean, cosine), dot(mean, sine))) + swing;
        most = max(most, sqrt(square) + ball.radius * (abs(uu.w + vv.w) + length(vec2f(uu.w - vv.w, uv.w))));
    }
    return min(1.001 * most, 1.0);
}

fn segments_for(form: vec2f, error: f32) -> vec2f {
    let cells = form / (8.0 * error);
    // Each direction takes half of the error, or what a single segment of the other leaves.
    return ceil(sqrt(cells / (1.0 - min(cells.yx, vec2f(0.5)))));
}
