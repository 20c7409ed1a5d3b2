// What every compute kernel shares.

const WORKGROUP_SIZE = 64u;
// A net of positions follows its four corners and its frame (origin, scale). See batch/pack.rs.
const HEADER_LEN = 5u;

// WGSL promises a quotient only for divisors from here up to the reciprocal.
const LEAST_NORMAL = 0x1p-126f;

// `Dispatch` in gpu/work.rs. Jobs are cut into strips, and each strip is the work of one team of
// invocations. gpu/work_shape.rs chooses the sizes of both.
struct Dispatch {
    first_job: u32,
    job_count: u32,
    strip_count: u32,
    // Zero unless all jobs have as many strips.
    strips_per_job: u32,
    // A dispatch too long for one dimension is folded into rows of this many invocations.
    row_length: u32,
    // The word of the bound output at which the first vertex or index starts.
    base: u32,
    // Floats in a vertex.
    stride: u32,
    // Added to every index.
    bias: u32,
    // The invocations of a team: a power of two, up to a workgroup.
    team: u32,
    // The elements in a strip of an index job.
    strip_elements: u32,
    // The order along, for a kernel that is not specialised by it.
    order: u32,
    // Too many rows are folded into layers of this many.
    layer_rows: u32,
}

fn invocation_in(dispatch: Dispatch, id: vec3u) -> u32 {
    return id.x + (id.y + id.z * dispatch.layer_rows) * dispatch.row_length;
}

// A strip, and an invocation's place in its team.
struct Member {
    strip: u32,
    lane: u32,
}

// A team is neighbouring invocations.
fn join_team(dispatch: Dispatch, id: vec3u) -> Member {
    let invocation = invocation_in(dispatch, id);
    return Member(invocation >> firstTrailingBit(dispatch.team), invocation & (dispatch.team - 1u));
}

// The strips across and along a job. A strip's size has its columns in the high half, and its rows
// in the low one.
fn strip_counts(job_size: vec2u, strip_size: u32) -> vec2u {
    let each = vec2u(strip_size >> 16u, strip_size & 0xffffu);
    return (job_size + each - 1u) / each;
}

fn has(flags: u32, flag: u32) -> bool {
    return (flags & flag) != 0u;
}

// The power of two at or below a positive number.
fn power_of_two(x: f32) -> f32 {
    return bitcast<f32>(bitcast<u32>(x) & 0x7f800000u);
}

// Of a power of two. It is exact, which no division need be.
fn reciprocal(power: f32) -> f32 {
    return bitcast<f32>(0x7f000000u - bitcast<u32>(power));
}

fn largest(v: vec3f) -> f32 {
    return max(v.x, max(v.y, v.z));
}
