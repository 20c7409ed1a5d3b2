// A team of neighbouring invocations goes through one stretch side by side, so that their stores
// coalesce and the row's curve is loaded once for many vertices. A stretch is a strip, so nobody
// searches for one.

// `Stretch` in batch/faces/mod.rs, which explains the fields.
struct Stretch {
    first_vertex: u32,
    count: u32,
    first_column: u32,
    row: u32,
    order: u32,
    color: u32,
    v: f32,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(2) var<storage, read> stretches: array<Stretch>;
