// Finds the copies of each vertex, which neighbours on an edge have in every bit, with two hash
// tables. A place's leader is the first vertex there. A smooth leader is the first there with about
// the same normal, so a crease has one for each side.

// The cosine of one degree.
const SMOOTH = 0.99985;

// The multipliers are odd, with well-mixed bits.
fn hash(position: vec3f) -> u32 {
    let bits = select(bitcast<vec3u>(position), vec3u(), abs(position) < vec3f(LEAST_NORMAL));
    var mixed = 0u;
    for (var k = 0u; k < 3u; k++) {
        mixed = (mixed ^ bits[k]) * 0x9e3779b1u;
        mixed = (mixed ^ (mixed >> 15u)) * 0x85ebca6bu;
        mixed ^= mixed >> 13u;
    }
    return mixed;
}

// Returns the word of the vertex's slot. A slot holds the complement of a vertex, so that zero is
// empty and the greatest is the first. Tables are at most half full, so this ends.
fn enter(vertex: u32, table: u32, least_cosine: f32) -> u32 {
    let position = evaluated(vertex, POSITION);
    let normal = evaluated(vertex, NORMAL);
    let slots = 2u * this_pass.vertex_count;
    let first = region(EVALMESH_SHARED) + table * slots;
    var slot = hash(position) % slots;
    loop {
        let claim = atomicCompareExchangeWeak(&scratch[first + slot], 0u, ~vertex);
        if claim.exchanged {
            break;
        }
        if claim.old_value != 0u {
            let other = ~claim.old_value;
            if all(evaluated(other, POSITION) == position) && dot(evaluated(other, NORMAL), normal) > least_cosine {
                atomicMax(&scratch[first + slot], ~vertex);
                break;
            }
            slot = select(slot + 1u, 0u, slot + 1u == slots);
        }
    }
    return first + slot;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn enter_vertices(@builtin(global_invocation_id) id: vec3u) {
    let vertex = invocation_of(id);
    if vertex < this_pass.vertex_count {
        atomicStore(&scratch[region(EVALMESH_PLACE_LEADERS) + vertex], enter(vertex, 0u, -2.0));
        atomicStore(&scratch[region(EVALMESH_SMOOTH_LEADERS) + vertex], enter(vertex, 1u, SMOOTH));
    }
}

// Replaces each slot by the vertex that it ended with.
@compute @workgroup_size(WORKGROUP_SIZE)
fn name_leaders(@builtin(global_invocation_id) id: vec3u) {
    let vertex = invocation_of(id);
    if vertex < this_pass.vertex_count {
        for (var kind = EVALMESH_SMOOTH_LEADERS; kind <= EVALMESH_PLACE_LEADERS; kind++) {
            atomicStore(&scratch[region(kind) + vertex], ~atomicLoad(&scratch[leader(kind, vertex)]));
        }
    }
}
