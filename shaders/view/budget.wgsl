// Finds the finest level of detail whose vertices fit the budget.

@compute @workgroup_size(WORKGROUP_SIZE)
fn clear(@builtin(global_invocation_id) id: vec3u) {
    if invocation_of(id) < frame.needs {
        atomicStore(&scratch[invocation_of(id)], 0u);
    }
}

fn fits(level: u32) -> bool {
    return load(WRAPPED + level) == 0u && load(TOTALS + level) <= frame.vertex_capacity;
}

fn tally(shape: u32, first_level: u32, end_level: u32) {
    let needs = needs_of(shape);
    for (var level = first_level; level < end_level; level++) {
        let count = vertex_count(rates_at(needs, level));
        if atomicAdd(&scratch[TOTALS + level], count) > ~count {
            atomicStore(&scratch[WRAPPED + level], 1u);
        }
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn tally_full_detail(@builtin(global_invocation_id) id: vec3u) {
    if invocation_of(id) < frame.shape_count {
        tally(invocation_of(id), 0u, 1u);
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn tally_lower_detail(@builtin(global_invocation_id) id: vec3u) {
    if invocation_of(id) < frame.shape_count && !fits(0u) {
        tally(invocation_of(id), 1u, LEVELS);
    }
}

@compute @workgroup_size(1)
fn choose_level() {
    var level = 0u;
    while level + 1u < LEVELS && !fits(level) {
        level++;
    }
    atomicStore(&scratch[CHOSEN_LEVEL], level);
}
