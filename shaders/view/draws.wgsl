// Writes the arguments of one indirect draw for each run of a group's cells, borders or lines.

// `DrawArguments` in gpu/view/mod.rs: for one instance, and for all of the mesh's.
struct DrawArguments {
    once: array<u32, 5>,
    placed: array<u32, 5>,
}

@group(0) @binding(4) var<storage, read_write> draws: array<DrawArguments>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = invocation_of(id);
    if index < frame.draw_count {
        let first_item = load(frame.draw_items + 2u * index);
        let count = sum_between(first_item, load(frame.draw_items + 2u * index + 1u));
        let first = sum_between(first_cell_item(), first_item);
        draws[index] = DrawArguments(array(count, 1u, first, 0u, 0u), array(count, frame.instance_count, first, 0u, 0u));
    }
}
