// Writes the arguments of the indirect dispatches and draws, and the frame's statistics.

// `Command` in gpu/work.rs: one dispatch's uniform and its workgroup counts, padded to the
// alignment of uniforms.
struct Command {
    dispatch: Dispatch,
    workgroups: array<u32, 3>,
    padding: array<u32, 49>,
}

// `ViewStats` in gpu/view/mod.rs.
struct ViewStats {
    vertices: u32,
    triangles: u32,
    wanted_vertices: u32,
    detail: f32,
}

// `Draws` in gpu/view/mod.rs.
struct Draws {
    stats: ViewStats,
    triangles: array<u32, 5>,
    lines: array<u32, 5>,
}

struct Commands {
    draws: Draws,
    padding: array<u32, 50>,
    dispatches: array<Command>,
}

@group(0) @binding(4) var<storage, read_write> commands: Commands;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(local_invocation_index) lane: u32) {
    for (var index = lane; index < frame.class_count; index += WORKGROUP_SIZE) {
        let fixed = commands.dispatches[index].dispatch.job_count * commands.dispatches[index].dispatch.strips_per_job;
        let strips = fixed + sum_between(load(frame.class_starts + index), load(frame.class_starts + index + 1u));
        let workgroups = (strips * commands.dispatches[index].dispatch.team + WORKGROUP_SIZE - 1u) / WORKGROUP_SIZE;
        let widest = frame.row_length / WORKGROUP_SIZE;
        let rows = max((workgroups + widest - 1u) / widest, 1u);
        let columns = (workgroups + rows - 1u) / rows;
        commands.dispatches[index].dispatch.strip_count = strips;
        commands.dispatches[index].dispatch.row_length = columns * WORKGROUP_SIZE;
        commands.dispatches[index].workgroups = array(columns, rows, 1u);
    }
    if lane == 0u {
        let first_line_item = first_border_item() + frame.patch_count;
        let triangle_indices = sum_between(first_cell_item(), first_line_item);
        let wanted = select(load(TOTALS), 0xffffffffu, load(WRAPPED) != 0u);
        let share = f32(detail(load(CHOSEN_LEVEL))) * reciprocal(f32(MOST_SEGMENTS));
        commands.draws = Draws(
            ViewStats(offset_of(first_cell_item()), triangle_indices / 3u, wanted, share),
            array(triangle_indices, 1u, 0u, 0u, 0u),
            array(sum_between(first_line_item, first_job_item()), 1u, triangle_indices, 0u, 0u),
        );
    }
}
