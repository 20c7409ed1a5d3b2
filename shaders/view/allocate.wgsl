// Places vertices, indices and strips with one exclusive prefix sum, so that a frame's mesh does
// not depend on the order in which invocations ran. Items are summed in blocks of a workgroup's
// size, those in groups of as many, and the groups by one workgroup.

var<workgroup> sums: array<u32, WORKGROUP_SIZE>;

// The sum of the values of the lanes before this one (Hillis and Steele).
fn sum_before(lane: u32, value: u32) -> u32 {
    var sum = value;
    for (var reach = 1u; reach < WORKGROUP_SIZE; reach *= 2u) {
        sums[lane] = sum;
        workgroupBarrier();
        sum += select(0u, sums[max(lane, reach) - reach], lane >= reach);
        workgroupBarrier();
    }
    return sum - value;
}

fn count_of(item: u32) -> u32 {
    // The shape, the role and the size of a strip.
    var tag = vec3u(item, 0u, 0x10001u);
    if item >= first_cell_job_item() {
        tag.x -= first_cell_job_item();
    } else if item >= first_job_item() {
        tag = job_tag(item - first_job_item()).xyz;
    } else if item >= first_cell_item() {
        tag.x -= select(first_cell_item(), first_border_item(), item >= first_border_item());
    }
    let rates = rates_of(tag.x);
    let cell_count = cells(rates).x * cells(rates).y;
    if item >= first_cell_job_item() {
        return (cell_count + frame.strip_cells - 1u) / frame.strip_cells;
    } else if item >= first_job_item() {
        let strips = strip_counts(job_size(rates, tag.y), tag.z);
        return strips.x * strips.y;
    } else if item >= first_border_item() {
        return border_indices(rates);
    }
    return select(vertex_count(rates), 6u * cell_count, item >= first_cell_item());
}

// Leaves the offsets within a workgroup from `offsets` on, and its total from `totals` on.
fn sum_workgroup(index: u32, end: u32, count: u32, offsets: u32, totals: u32) {
    let lane = index % WORKGROUP_SIZE;
    let offset = sum_before(lane, count);
    if index < end {
        store(offsets + index, offset);
        if lane == WORKGROUP_SIZE - 1u || index + 1u == end {
            store(totals + index / WORKGROUP_SIZE, offset + count);
        }
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn sum_items(@builtin(global_invocation_id) id: vec3u) {
    let item = invocation_of(id);
    var count = 0u;
    if item + 1u < frame.item_count {
        count = count_of(item);
    }
    sum_workgroup(item, frame.item_count, count, frame.offsets, frame.block_offsets);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn sum_blocks(@builtin(global_invocation_id) id: vec3u) {
    let block = invocation_of(id);
    let blocks = frame.group_offsets - frame.block_offsets;
    var count = 0u;
    if block < blocks {
        count = load(frame.block_offsets + block);
    }
    sum_workgroup(block, blocks, count, frame.block_offsets, frame.group_offsets);
}

// An invocation has more than one group only past a quarter of a million items.
@compute @workgroup_size(WORKGROUP_SIZE)
fn sum_groups(@builtin(local_invocation_index) lane: u32) {
    let share = (frame.job_tags - frame.group_offsets + WORKGROUP_SIZE - 1u) / WORKGROUP_SIZE;
    let first = frame.group_offsets + lane * share;
    let end = min(first + share, frame.job_tags);
    var total = 0u;
    for (var group = first; group < end; group++) {
        total += load(group);
    }
    var offset = sum_before(lane, total);
    for (var group = first; group < end; group++) {
        let count = load(group);
        store(group, offset);
        offset += count;
    }
}
