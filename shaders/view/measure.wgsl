// Culls each shape, and finds the segments that keep it within the pixel error: the bound of
// docs/tolerance.md over the whole net, against the error that the shape's nearest depth allows.

// An overflow may give any number, so what could grow without bound is held to these. Each is far
// past the point at which a shape takes MOST_SEGMENTS.
const LEAST_WEIGHT = 1e-9;
const MOST_BEND = 1e15;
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

// Bounds on the second derivatives uu, uv and vv of X - S w, over the least weight.
fn bends(net: Net, center: vec3f, radius: f32, least_weight: f32) -> vec3f {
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
            let sizes = vec3f(length(uu.xyz - center * uu.w), length(uv.xyz - center * uv.w), length(vv.xyz - center * vv.w));
            most = max(most, select(sizes + radius * abs(vec3f(uu.w, uv.w, vv.w)), vec3f(), vec3(i < 2u, false, j < 2u)));
        }
    }
    let degrees = vec2f(net.orders - 1u);
    return min(most * degrees.xxy * vec3f(degrees.x - 1.0, degrees.y, degrees.y - 1.0) / least_weight, vec3f(MOST_BEND));
}

// For a vector whose square may be out of range.
fn wide_length(v: vec3f) -> f32 {
    let power = power_of_two(clamp(largest(abs(v)), 1e-37, 1e37));
    return length(v * reciprocal(power)) * power;
}

// The least depth of the tiles that may be in view, or a huge one if none is. The hull of a patch
// that curves round the camera says little; tiles lie close to the surface.
fn nearest_tile(net: Net, net_frame: vec4f, tiles: u32, bend: vec3f) -> f32 {
    // Once for the surface straying from a tile, and once for the mesh straying from the surface.
    let radius = 2.0 * dot(bend, vec3f(1.0, 2.0, 1.0)) / f32(8u * tiles * tiles);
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

fn segments_for(bend: vec3f, error: f32) -> vec2f {
    let floor = bend.y / 4.0 + 1e-6 * error;
    let stretch = sqrt((bend.x + floor) / (bend.z + floor));
    let form = vec2f(bend.x + bend.y * stretch, bend.z + bend.y / stretch) / (8.0 * error);
    // Each direction takes half of the error, or what a single segment of the other leaves.
    return ceil(sqrt(form / (1.0 - min(form.yx, vec2f(0.5)))));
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

    var outside_all = 0x3fu;
    var depths = vec2f(3e38, -3e38);
    var least_weight = 3e38;
    // From the centre: to the control points, and to them times their weights.
    var radii = vec2f();
    for (var k = 0u; k < count; k++) {
        let point = pool[net.first + k];
        let weight = max(point.w, LEAST_WEIGHT);
        let depth = dot(depth_row, point) / weight;
        outside_all &= outside(point, 0.0, net_frame);
        depths = vec2f(min(depths.x, depth), max(depths.y, depth));
        least_weight = min(least_weight, point.w);
        radii = max(radii, length(point.xyz - center * point.w) / vec2f(weight, 1.0));
    }
    let has_hull = least_weight > LEAST_WEIGHT;
    least_weight = select(max(shape.least_weight, LEAST_WEIGHT), least_weight, has_hull);
    let radius = select(radii.y / least_weight, radii.x, has_hull);
    let bend = bends(net, center, radius, least_weight);

    var depth = select(-3e38, depths.x, has_hull);
    var least = 1.0;
    let is_deep = !has_hull || depth < 0.5 * depths.y;
    if outside_all == 0u && is_deep && any(bend > vec3f()) && largest(bend) < MOST_TILED_BEND {
        let tiles = select(4u, 8u, count <= 256u);
        depth = max(depth, nearest_tile(net, net_frame, tiles, bend));
        least = f32(tiles);
    }
    let error = allowed_error(max(depth, frame.near_depth), net_frame.w);
    let segments = min(max(segments_for(bend, error), vec2f(least)), vec2f(f32(MOST_SEGMENTS)));
    let need = select(vec2u(), clamp(vec2u(segments), vec2u(1u), vec2u(MOST_SEGMENTS)), outside_all == 0u);

    store(frame.needs + 2u * index, need.x);
    store(frame.needs + 2u * index + 1u, need.y);
    for (var side = 0u; side < 4u; side++) {
        atomicMax(&scratch[EDGE_NEEDS + shape.edges[side]], need[side / 2u]);
    }
}
