// Reduces a net of any order into an invocation's own registers.

fn begin_strip(net: Net, strip: Strip) {}

// Selecting, where indexing would do, leaves the curve in registers; as one loop, the two would
// pass Mesa's limit for unrolling.
fn begin_column(net: Net, t: f32) {
    for (var j = 0u; j < ORDER; j++) {
        let ends = reduce_line(net, j, t);
        let point = between(ends, t);
        let difference = ends.high - ends.low;
        for (var k = 0u; k < ORDER; k++) {
            curve[k] = select(curve[k], point, k == j);
        }
        for (var k = 0u; k < ORDER; k++) {
            slope[k] = select(slope[k], difference, k == j);
        }
    }
}

fn walk(t: f32) -> Sample {
    return walk_curve(t).sample;
}
