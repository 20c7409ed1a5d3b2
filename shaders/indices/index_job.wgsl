// One run of indices in closed form. `IndexJob` in batch/indices.rs explains the fields.

struct Job {
    first_strip: u32,
    first_index: u32,
    first_vertex: u32,
    flags: u32,
    columns: u32,
    rows: u32,
    row_step: u32,
    column_step: u32,
    outer: u32,
    inner: u32,
    source: u32,
    padding: u32,
    corners: vec2u,
}

// The four low bits of the flags mark the collapsed sides: bottom, top, left, right.
const CLOCKWISE = 1u << 4u;
// A view's ring that reaches the opposite side, which has as many segments. `inner` is its first
// segment, and `column_step` is added for the apex. `first_vertex` is that side's second point, and
// `row_step` its one corner that is an apex.
const ONE_ROW = 1u << 5u;
