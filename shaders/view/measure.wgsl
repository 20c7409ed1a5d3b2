// Culls each shape, and finds the segments that keep it within the error that its nearest depth
// allows: by the planner's proofs until a point moves, and by bound.wgsl. Specialised by DISPLACED.

// The error of what is kept outside the frustum, in its net's frame.
const OUTSIDE_ERROR = 0.01;

// Past this, tiles say nothing, and their radius could overflow.
const MOST_TILED_BEND = 1e6;

// A plane of the world, in a net's frame.
fn local_plane(plane: vec4f, net_frame: vec4f) -> vec4f {
    return vec4f(plane.xyz * net_frame.w, dot(plane.xyz, net_frame.xyz) + plane.w);
}

// A bit for each plane that a ball about a homogeneous point lies wholly outside of.
fn outside(point: vec4f, radius: f32, net_frame: vec4f) -> u32 {
    var bits = 0u;
    for (var k = 0u; k < 6u; k++) {
        let plane = frame.planes[k];
        let rounding = 1e-6 * (dot(abs(plane.xyz), abs(net_frame.xyz)) + abs(plane.w));
        let margin = (radius + 1e-4) * net_frame.w + rounding;
        bits |= u32(dot(local_plane(plane, net_frame), point) < -margin * abs(point.w)) << k;
    }
    return bits;
}

// For a vector whose square may be out of range.
fn wide_length(v: vec3f) -> f32 {
    let power = power_of_two(clamp(largest(abs(v)), 1e-37, 1e37));
    return length(v * reciprocal(power)) * power;
}

// The least depth of the tiles that may be in view, or a huge one if none is. The hull of a patch
// that curves round the camera says little; tiles lie close to the surface.
fn nearest_tile(net: Net, net_frame: vec4f, tiles: u32, bend: vec3f, height: f32) -> f32 {
    // Once for the surface straying from a tile, and once for the mesh straying from the surface.
    let radius = height + 2.0 * dot(bend, vec3f(1.0, 2.0, 1.0)) / f32(8u * tiles * tiles);
    let depth_row = local_plane(frame.depth_row, net_frame);
    var nearest = 3e38;
    // For each tile of the row before, what its two upper corners have in common.
    var outside_below: array<u32, 9>;
    var depth_below: array<f32, 9>;
    for (var j = 0u; j <= tiles; j++) {
        var outside_before = 0u;
        var depth_before = 0.0;
        for (var i = 0u; i <= tiles; i++) {
            let t = vec2f(vec2u(i, j)) / f32(tiles);
            let point = sample_net(net, vec3f(), 1.0 - t, t).point;
            let bits = outside(point, radius, net_frame);
            let depth = dot(depth_row, point) / max(point.w, LEAST_NORMAL);
            if i > 0u && j > 0u && (bits & outside_before & outside_below[i]) == 0u {
                nearest = min(nearest, min(min(depth, depth_before), depth_below[i]));
            }
            outside_below[i] = bits & outside_before;
            depth_below[i] = min(depth, depth_before);
            outside_before = bits;
            depth_before = depth;
        }
    }
    return nearest - radius * wide_length(depth_row.xyz);
}

// The error that a depth allows, in a net's frame. Each factor may be anywhere in f32's range, so
// they meet as logarithms; the last term outweighs the rounding of those.
fn allowed_error(depth: f32, scale: f32) -> f32 {
    let exponents = log2(max(vec3f(depth, frame.error_per_depth, scale), vec3f(LEAST_NORMAL)));
    return exp2(clamp(exponents.x + exponents.y - exponents.z - 2e-4, -40.0, 40.0));
}

// The fewest cells that the planner's proofs or `bounded` give.
fn climb_ladder(index: u32, error: f32, bounded: vec2f) -> vec2f {
    var best = bounded;
    for (var k = 0u; k < RUNGS; k++) {
        let rung = shapes[index].ladder[k];
        let proved = max(ceil(rung.xy * max(1.00001 * sqrt(rung.z / error), 1.0)), vec2f(1.0));
        best = select(best, proved, proved.x * proved.y < best.x * best.y);
    }
    return best;
}

// Bounds on the lengths of a net's lines in u and in v.
fn lengths(net: Net) -> vec2f {
    var most = vec2f();
    for (var k = 0u; k < net.orders.x * net.orders.y; k++) {
        let back = min(vec2u(k % net.orders.x, k / net.orders.x), vec2u(1u)) * net.steps;
        let here = project(pool[net.first + k]);
        most = max(most, vec2f(distance(here, project(pool[net.first + k - back.x])), distance(here, project(pool[net.first + k - back.y]))));
    }
    return min(most * vec2f(net.orders - 1u), vec2f(1e3));
}

// Errors add, and so do the squares of rates. A curved surface bends more as it swells, and a sine
// of the stated height and length bends by the height times the square of the wavenumber.
fn with_displacement(segments: vec2f, net: Net, bend: vec3f, height: f32, error: f32, scale: f32) -> vec2f {
    let sides = lengths(net);
    let swelling = 1.0 + min(height * bend.xz / max(sides * sides, vec2f(1e-12)), vec2f(1e6));
    let radians = min(sides * min(frame.wavenumber * scale, 1e6), vec2f(1e6));
    let ripples = radians * radians * min(height / (4.0 * error), 1e12);
    return select(ceil(sqrt(segments * segments * swelling + ripples)), segments, 2.0 * height < error);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = invocation_of(id);
    if index >= frame.shape_count {
        return;
    }
    let shape = shapes[index];
    let net = Net(shape.net, shape.orders, vec2u(1u, shape.orders.x));
    let count = net.orders.x * net.orders.y;
    let net_frame = pool[net.first - 1u];
    let depth_row = local_plane(frame.depth_row, net_frame);
    let ends = array(pool[net.first], pool[net.first + count - 1u]);
    let center = 0.5 * (ends[0].xyz / max(ends[0].w, LEAST_WEIGHT) + ends[1].xyz / max(ends[1].w, LEAST_WEIGHT));

    let height = select(0.0, min(frame.height * reciprocal(net_frame.w), 1e6), DISPLACED);
    var outside_all = 0x3fu;
    var depths = vec2f(3e38, -3e38);
    var least_weight = 3e38;
    // From the centre: to the control points, and to them times their weights.
    var radii = vec2f();
    for (var k = 0u; k < count; k++) {
        let point = pool[net.first + k];
        let weight = max(point.w, LEAST_WEIGHT);
        let depth = dot(depth_row, point) / weight;
        outside_all &= outside(point, height, net_frame);
        depths = vec2f(min(depths.x, depth), max(depths.y, depth));
        least_weight = min(least_weight, point.w);
        radii = max(radii, length(point.xyz - center * point.w) / vec2f(weight, 1.0));
    }
    let has_hull = least_weight > LEAST_WEIGHT;
    least_weight = select(max(shape.least_weight, LEAST_WEIGHT), least_weight, has_hull);
    let ball = Ball(center, select(radii.y / least_weight, radii.x, has_hull), least_weight);
    let bend = bends(net, ball);

    var depth = select(-3e38, depths.x - height * wide_length(depth_row.xyz), has_hull);
    var least = 1.0;
    let is_deep = !has_hull || depth < 0.5 * depths.y;
    if outside_all == 0u && is_deep && any(bend > vec3f()) && largest(bend) < MOST_TILED_BEND {
        let tiles = select(4u, 8u, count <= 256u);
        depth = max(depth, nearest_tile(net, net_frame, tiles, bend, height));
        least = f32(tiles);
    }
    let error = max(allowed_error(max(depth, frame.near_depth), net_frame.w), select(OUTSIDE_ERROR, 0.0, outside_all == 0u));
    let most = vec2f(f32(MOST_SEGMENTS));
    let form = form_of(bend, error);
    let is_as_planned = index < frame.planned_count;
    let sharpens = !is_as_planned && largest(bend) < MOST_TILED_BEND;
    var segments = segments_for(form * share_of_form(net, ball, form, select(0u, count, sharpens)), error);
    if is_as_planned {
        segments = climb_ladder(index, error, segments);
    }
    if DISPLACED {
        segments = with_displacement(min(segments, most), net, bend, height, error, net_frame.w);
    }
    let rates = clamp(vec2u(min(max(segments, vec2f(least)), most)), vec2u(1u), vec2u(MOST_SEGMENTS));
    let need = select(vec2u(), rates, outside_all == 0u || frame.keeps_outside != 0u);

    store(frame.needs + 2u * index, need.x);
    store(frame.needs + 2u * index + 1u, need.y);
    for (var side = 0u; side < 4u; side++) {
        atomicMax(&scratch[EDGE_NEEDS + shape.edges[side]], need[side / 2u]);
    }
}
