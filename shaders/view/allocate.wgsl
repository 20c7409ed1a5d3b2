// Places vertices, indices and strips with one exclusive prefix sum, so that a frame's mesh does
// not depend on the order in which invocations ran.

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
        return TEAM * ((cell_count + TEAM_ELEMENTS - 1u) / TEAM_ELEMENTS);
    } else if item >= first_job_item() {
        return strip_count(job_size(rates, tag.y), tag.z);
    } else if item >= first_border_item() {
        return border_indices(rates);
    }
    return select(vertex_count(rates), 6u * cell_count, item >= first_cell_item());
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn sum_blocks(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let item = invocation_of(id);
    var count = 0u;
    if item + 1u < frame.item_count {
        count = count_of(item);
    }
    let offset = sum_before(lane, count);
    if item < frame.item_count {
        atomicStore(&scratch[frame.offsets + item], offset);
        if lane == WORKGROUP_SIZE - 1u {
            atomicStore(&scratch[frame.block_offsets + item / WORKGROUP_SIZE], offset + count);
        }
    }
}

// One workgroup turns the blocks' totals into their offsets.
@compute @workgroup_size(WORKGROUP_SIZE)
fn sum_totals(@builtin(local_invocation_index) lane: u32) {
    let blocks = (frame.item_count + WORKGROUP_SIZE - 1u) / WORKGROUP_SIZE;
    let share = (blocks + WORKGROUP_SIZE - 1u) / WORKGROUP_SIZE;
    let first = frame.block_offsets + lane * share;
    let end = min(first + share, frame.block_offsets + blocks);
    var total = 0u;
    for (var block = first; block < end; block++) {
        total += load(block);
    }
    var offset = sum_before(lane, total);
    for (var block = first; block < end; block++) {
        offset += atomicExchange(&scratch[block], offset);
    }
}
