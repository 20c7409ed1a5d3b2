// The scratch memory of a pass in which no two invocations write one word.

@group(0) @binding(3) var<storage, read_write> scratch: array<u32>;

fn load(at: u32) -> u32 {
    return scratch[at];
}

fn store(at: u32, value: u32) {
    scratch[at] = value;
}
