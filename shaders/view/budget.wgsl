// Finds the finest level of detail whose vertices fit the budget.

// A workgroup's vertices at each level, which cannot wrap. Summing here first leaves one addition
// to the frame's totals for each workgroup and level.
var<workgroup> tallies: array<atomic<u32>, LEVELS>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn clear(@builtin(global_invocation_id) id: vec3u) {
    if invocation_of(id) < frame.needs {
        store(invocation_of(id), 0u);
    }
}

fn tally(shape: u32, first_level: u32, levels: u32) {
    let lane = shape % WORKGROUP_SIZE;
    if shape < frame.shape_count && levels > 0u {
        let needs = needs_of(shape);
        // Each invocation starts at another level, so that no two wait for one counter.
        for (var k = 0u; k < levels; k++) {
            let level = first_level + (lane + k) % levels;
            atomicAdd(&tallies[level], vertex_count(rates_at(needs, level)));
        }
    }
    workgroupBarrier();
    for (var level = first_level + lane; level < first_level + levels; level += WORKGROUP_SIZE) {
        let count = atomicLoad(&tallies[level]);
        if atomicAdd(&scratch[TOTALS + level], count) > ~count {
            store(WRAPPED + level, 1u);
        }
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn tally_full_detail(@builtin(global_invocation_id) id: vec3u) {
    tally(invocation_of(id), 0u, 1u);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn tally_lower_detail(@builtin(global_invocation_id) id: vec3u) {
    tally(invocation_of(id), 1u, select(LEVELS - 1u, 0u, fits(0u)));
}

// How far the finest level that fits is from the coarsest.
var<workgroup> headroom: atomic<u32>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn choose_level(@builtin(local_invocation_index) lane: u32) {
    for (var level = lane; level < LEVELS; level += WORKGROUP_SIZE) {
        if fits(level) {
            atomicMax(&headroom, LEVELS - 1u - level);
        }
    }
    workgroupBarrier();
    if lane == 0u {
        store(CHOSEN_LEVEL, LEVELS - 1u - atomicLoad(&headroom));
    }
}
