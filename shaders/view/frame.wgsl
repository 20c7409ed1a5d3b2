// What the passes of a view-dependent frame share: the camera, the shapes, their scratch memory,
// and the rates that follow from what each shape needs. gpu/view/mod.rs lists the passes in order.
// One of the two scratch files supplies load and store.

// `Frame` in gpu/view/frame.rs.
struct Frame {
    // Inward, of unit length.
    planes: array<vec4f, 6>,
    // The row of the matrix that gives clip w.
    depth_row: vec4f,
    // The least clip w inside the frustum.
    near_depth: f32,
    // An error of this many model units at depth 1 is within the pixel error, anywhere in view.
    error_per_depth: f32,
    vertex_capacity: u32,
    row_length: u32,
    patch_count: u32,
    shape_count: u32,
    job_count: u32,
    class_count: u32,
    // Regions of `scratch`.
    needs: u32,
    offsets: u32,
    block_offsets: u32,
    group_offsets: u32,
    job_tags: u32,
    class_starts: u32,
    item_count: u32,
    // The cells in a strip of indices.
    strip_cells: u32,
    // For each draw, the region has its first item and its end.
    draw_items: u32,
    draw_count: u32,
    instance_count: u32,
    // 1 if what lies outside the frustum is kept.
    keeps_outside: u32,
    // The shapes that are as planned: all, until a control point has moved. With a flag here, lavapipe
    // would fold it into measure.wgsl, and so compile that again for every frame.
    planned_count: u32,
    // Of the displacement.
    height: f32,
    wavenumber: f32,
    padding: u32,
}

// `ShapeRecord` in gpu/view/frame.rs.
struct Shape {
    edges: vec4u,
    edge_floors: vec4u,
    orders: vec2u,
    net: u32,
    // The four low bits mark collapsed sides.
    flags: u32,
    least_weight: f32,
    // Each `Rung` of plan/bound.rs: two rates, and their error in the net's frame.
    ladder: array<vec4f, RUNGS>,
}

const RUNGS = 8u;
const NEEDS_INTERIOR = 1u << 4u;

// Level 0 is full detail, and each eight levels halve every rate; the last is the coarsest mesh.
const LEVELS = 105u;
const MOST_SEGMENTS = 4096u;
// The fixed start of `scratch`: vertices at each level, whether that sum wrapped, the level
// chosen, and the most that any user needs of each edge.
const TOTALS = 0u;
const WRAPPED = LEVELS;
const CHOSEN_LEVEL = 2u * LEVELS;
const EDGE_NEEDS = CHOSEN_LEVEL + 1u;

const LEFT = 2u;
// A job's tag is its shape times eight, plus its side or one of these.
const INTERIOR = 4u;
const CURVE = 5u;

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(2) var<storage, read> shapes: array<Shape>;

fn fits(level: u32) -> bool {
    return load(WRAPPED + level) == 0u && load(TOTALS + level) <= frame.vertex_capacity;
}

fn invocation_of(id: vec3u) -> u32 {
    return id.x + id.y * frame.row_length;
}

// A share of MOST_SEGMENTS. Integers, because every pass must reach the very same rates.
fn detail(level: u32) -> u32 {
    return ((16u - level % 8u) * (MOST_SEGMENTS / 16u)) >> (level / 8u);
}

struct Needs {
    interior: vec2u,
    sides: vec4u,
    floors: vec4u,
    flags: u32,
    is_curve: bool,
}

fn needs_of(index: u32) -> Needs {
    let shape = shapes[index];
    let at = EDGE_NEEDS + shape.edges;
    let own = vec2u(load(frame.needs + 2u * index), load(frame.needs + 2u * index + 1u));
    let sides = vec4u(load(at.x), load(at.y), load(at.z), load(at.w));
    return Needs(own, sides, shape.edge_floors, shape.flags, index >= frame.patch_count);
}

// `StitchedLayout` in plan/layout.rs. An interior with a rate of 1 is a single row of cells, and one
// of 0 x 0 is a culled shape, whose sides are 0 too.
struct Rates {
    interior: vec2u,
    sides: vec4u,
    collapsed: vec4<bool>,
    is_curve: bool,
}

fn rates_at(needs: Needs, level: u32) -> Rates {
    let share = detail(level);
    let collapsed = (vec4u(needs.flags) & vec4u(1u, 2u, 4u, 8u)) != vec4u();
    let edges = max((needs.sides * share + MOST_SEGMENTS - 1u) / MOST_SEGMENTS, needs.floors);
    let own = max((needs.interior * share + MOST_SEGMENTS - 1u) / MOST_SEGMENTS, vec2u(1u));
    // In each direction, the rate that its two sides have, if they agree. A collapsed side takes any.
    let open = select(edges, vec4u(), collapsed);
    let even = max(max(open.xz, open.yw), own);
    let is_even = all((edges == even.xxyy) | collapsed) && !has(needs.flags, NEEDS_INTERIOR);
    let interior = select(max(own, vec2u(2u)), even, is_even && min(even.x, even.y) == 1u);
    let is_visible = u32(needs.interior.x != 0u);
    return Rates(interior * is_visible, select(edges, interior.xxyy, collapsed) * is_visible, collapsed, needs.is_curve);
}

fn rates_of(shape: u32) -> Rates {
    return rates_at(needs_of(shape), load(CHOSEN_LEVEL));
}

// The bottom and the top hold the corners.
fn side_vertices(rates: Rates) -> vec4u {
    return select(rates.sides + vec4u(2u, 2u, 0u, 0u) - 1u, vec4u(), rates.interior.x == 0u);
}

fn side_start(rates: Rates, side: u32) -> u32 {
    return dot(side_vertices(rates), vec4u(vec4u(0u, 1u, 2u, 3u) < vec4u(side)));
}

fn inner_vertices(rates: Rates) -> vec2u {
    return max(rates.interior, vec2u(1u)) - 1u;
}

fn vertex_count(rates: Rates) -> u32 {
    let inner = inner_vertices(rates);
    let of_curve = rates.sides[LEFT] + min(rates.interior.x, 1u);
    return select(side_start(rates, INTERIOR) + inner.x * inner.y, of_curve, rates.is_curve);
}

fn is_one_row(rates: Rates) -> bool {
    return min(rates.interior.x, rates.interior.y) == 1u;
}

// A single row of cells is two rings, on its long sides. A collapsed end takes a triangle from one.
fn ring_triangles(rates: Rates) -> vec4u {
    let is_long = vec2(rates.interior.y == 1u, rates.interior.y != 1u).xxyy;
    let of_row = select(vec4u(), rates.sides - vec4u(rates.collapsed.wzyx), is_long & !rates.collapsed);
    let stitched = select(rates.sides, vec4u(), rates.collapsed) + max(rates.interior.xxyy, vec4u(2u)) - 2u;
    return select(stitched, of_row, is_one_row(rates));
}

fn cells(rates: Rates) -> vec2u {
    return max(rates.interior, vec2u(2u)) - 2u;
}

fn border_indices(rates: Rates) -> u32 {
    return select(3u * dot(ring_triangles(rates), vec4u(1u)), 2u * rates.sides[LEFT], rates.is_curve);
}

// The columns and rows of an evaluation job.
fn job_size(rates: Rates, role: u32) -> vec2u {
    let line = select(side_vertices(rates)[role % 4u], vertex_count(rates), role == CURVE);
    return select(vec2u(1u, line), inner_vertices(rates), role == INTERIOR);
}

// One prefix sum places everything. Its items are each shape's vertices, the indices of each
// patch's cells (first, so that they are aligned), each shape's other indices, each evaluation
// job's strips, the strips of each patch's cells, and a last one for the total. Rings and lines take
// one strip each, so theirs need no place, and no search.
fn first_cell_item() -> u32 {
    return frame.shape_count;
}

fn first_border_item() -> u32 {
    return first_cell_item() + frame.patch_count;
}

fn first_job_item() -> u32 {
    return first_border_item() + frame.shape_count;
}

fn first_cell_job_item() -> u32 {
    return first_job_item() + frame.job_count;
}

fn offset_of(item: u32) -> u32 {
    let block = item / WORKGROUP_SIZE;
    return load(frame.offsets + item) + load(frame.block_offsets + block) + load(frame.group_offsets + block / WORKGROUP_SIZE);
}

// The sum of the items from `first` up to `end`. Offsets may wrap; their differences are right.
fn sum_between(first: u32, end: u32) -> u32 {
    return offset_of(end) - offset_of(first);
}

// An evaluation job's tag, then the size of its strips and the first job of its class.
fn job_tag(job: u32) -> vec4u {
    let at = frame.job_tags + 3u * job;
    return vec4u(load(at) / 8u, load(at) % 8u, load(at + 1u), load(at + 2u));
}
