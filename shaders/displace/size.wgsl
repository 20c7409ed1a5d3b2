// Sizes the passes of a view-dependent frame: one command for its vertices, and one for its triangles.

// `Command` in gpu/work.rs, with another uniform.
struct Command {
    this_pass: EvalmeshPass,
    workgroups: array<u32, 3>,
    padding: array<u32, 49>,
}

// With the longest row that the device allows.
@group(0) @binding(0) var<uniform> blank: EvalmeshPass;
// The start of `ViewStats`.
@group(0) @binding(1) var<storage, read> counts: array<u32, 2>;
@group(0) @binding(3) var<storage, read_write> commands: array<Command, 2>;

@compute @workgroup_size(2)
fn size_passes(@builtin(local_invocation_index) index: u32) {
    var sized = blank;
    sized.vertex_count = counts[0];
    sized.triangle_count = counts[1];
    let count = counts[index];
    let columns = (min(count, blank.row_length) + WORKGROUP_SIZE - 1u) / WORKGROUP_SIZE;
    commands[index].this_pass = sized;
    commands[index].workgroups = array(columns, (count + blank.row_length - 1u) / blank.row_length, 1u);
}
