//! Names the two conditions that the code asks about: `gpu` (there is a wgpu, of either version)
//! and `headless` (and the target may block on it).

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(gpu, headless)");
    if var("CARGO_FEATURE_WGPU_30").or_else(|_| var("CARGO_FEATURE_WGPU_31")).is_ok() {
        println!("cargo::rustc-cfg=gpu");
        if !var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family.contains("wasm")) {
            println!("cargo::rustc-cfg=headless");
        }
    }
}
