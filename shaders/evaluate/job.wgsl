// One map evaluated over one block of vertices. `PackedJob` and `flags` in batch/mod.rs explain
// the fields.

struct Job {
    first_strip: u32,
    net: u32,
    first_vertex: u32,
    row_step: u32,
    across: vec4u,
    along: vec4u,
    columns: u32,
    rows: u32,
    strip_size: u32,
    flags: u32,
}

const ORDER_MASK = 0xffu;
const TRANSPOSED = 1u << 8u;
const NEGATED = 1u << 9u;
const POSITION = 1u << 10u;
const UNIT = 1u << 11u;
const LITERAL = 1u << 12u;
const REVERSED = 1u << 13u;
const COLLAPSED = 1u << 14u;
const WEIGHTED = 1u << 15u;
const TWIN_LACKS_ENDS = 1u << 17u;
const SIDEWAYS = 1u << 18u;
const OFFSET_SHIFT = 20u;
const WIDTH_SHIFT = 24u;
