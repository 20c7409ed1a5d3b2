// What the passes of a displacement share. The host's code is compiled with this, so names have a
// prefix. gpu/displace/work.rs lists the passes in order.

// `Pass` in gpu/displace/work.rs.
struct EvalmeshPass {
    vertex_count: u32,
    triangle_count: u32,
    // The word of the bound indices at which the triangles start.
    first_index: u32,
    row_length: u32,
    // The most vertices that a frame can have.
    capacity: u32,
    // Floats in a vertex as it was evaluated, and those before its texture coordinates.
    source_stride: u32,
    tex_coord_at: u32,
    // The word of the bound output at which the first vertex starts, and the floats in one.
    base: u32,
    stride: u32,
    // From here on, the texture coordinates are the parameters. Before, those follow them.
    first_face_vertex: u32,
    height: f32,
    padding: u32,
}

// Regions of the scratch memory, in words for each vertex of the capacity. It starts with the three
// of where the host moved the vertex. The last four are the hash tables, and then sums of moves.
const EVALMESH_SMOOTH_LEADERS = 3u;
const EVALMESH_PLACE_LEADERS = 4u;
const EVALMESH_NORMAL_SUMS = 5u;
const EVALMESH_SHARED = 8u;
