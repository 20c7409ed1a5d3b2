// The scratch memory of a pass whose invocations meet in it. Atomic loads go past a GPU's nearest
// cache, so only those passes have them.

@group(0) @binding(3) var<storage, read_write> scratch: array<atomic<u32>>;

fn load(at: u32) -> u32 {
    return atomicLoad(&scratch[at]);
}

fn store(at: u32, value: u32) {
    atomicStore(&scratch[at], value);
}
