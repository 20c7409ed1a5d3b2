// Copies the vertices that the planner evaluated. They pass as integers, so every bit is kept.

@group(0) @binding(1) var<storage, read> pool: array<vec4u>;
@group(0) @binding(3) var<storage, read_write> words: array<u32>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let member = join_team(dispatch, id);
    if member.strip >= dispatch.strip_count {
        return;
    }
    let stretch = &stretches[dispatch.first_job + member.strip];
    let first = dispatch.base + (*stretch).first_vertex * dispatch.stride;
    let count = (*stretch).count * dispatch.stride;
    let source = (*stretch).row;
    for (var word = 4u * member.lane; word < count; word += 4u * dispatch.team) {
        let entry = pool[source + word / 4u];
        for (var k = 0u; k < 4u; k++) {
            if word + k < count {
                words[first + word + k] = entry[k];
            }
        }
    }
}
