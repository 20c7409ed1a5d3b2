//! The command asks about this condition, which the library's own build script explains.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(headless)");
    println!("cargo::rustc-cfg=headless");
}
