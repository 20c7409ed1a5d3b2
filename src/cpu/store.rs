//! Turns vectors that hold one field of many vertices into interleaved vertices.

use super::basis::{Lanes, MOST_LANES};
use fearless_simd::prelude::*;

/// Asks for the cache lines that a vector of vertices will take, `ahead` floats into `out`.
///
/// A kernel goes down a wide grid in strides that the processor does not foresee.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn prefetch<S: Simd, V: Lanes<S>>(simd: S, out: &[f32], ahead: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = simd.level().as_sse2() {
        for offset in (0..6 * V::LEN).step_by(16) {
            prefetch_line(sse, out.as_ptr().wrapping_add(ahead + offset));
        }
    }
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn prefetch_line(sse: Sse2, address: *const f32) {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
);

/// Each lane's four floats, side by side.
#[inline(always)]
fn transpose<S: Simd, V: Lanes<S>>([a, b, c, d]: [V; 4]) -> [[f32; 4]; MOST_LANES] {
    let ((ac_low, ac_high), (bd_low, bd_high)) = (a.interleave(c), b.interleave(d));
    let ((first, second), (third, fourth)) = (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
    let mut lanes = [[0.0; 4]; MOST_LANES];
    for (vector, floats) in
        [first, second, third, fourth].into_iter().zip(lanes.as_flattened_mut().chunks_exact_mut(V::LEN))
    {
        vector.store_slice(floats);
    }
    lanes
}

#[inline(always)]
pub fn scatter<S: Simd, V: Lanes<S>>(_: S, value: [V; 4], width: usize, lanes: usize, stride: usize, out: &mut [f32]) {
    for (lane, value) in transpose(value)[..lanes].iter().enumerate() {
        store(&mut out[lane * stride..], value, width);
    }
}

/// Lengths known at compile time keep this from calling `memcpy`.
#[inline(always)]
pub fn store(out: &mut [f32], value: &[f32; 4], width: usize) {
    match width {
        1 => out[0] = value[0],
        2 => out[..2].copy_from_slice(&value[..2]),
        3 => out[..3].copy_from_slice(&value[..3]),
        _ => out[..4].copy_from_slice(value),
    }
}

/// Byte permutations that interleave three vectors of eight float pairs: for each of the three
/// results, one that picks from the first two vectors, and one that adds the third.
static INTERLEAVE_THREE: [[[u8; 64]; 2]; 3] = {
    let mut table = [[[0; 64]; 2]; 3];
    let mut at = 0;
    while at < 3 * 64 {
        let (result, byte, source) = (at / 64, at % 64, at / 8 % 3);
        let in_source = (at / 24 * 8 + at % 8) as u8;
        table[result][0][byte] = in_source + if source == 1 { 64 } else { 0 };
        table[result][1][byte] = if source == 2 { 64 + in_source } else { byte as u8 };
        at += 1;
    }
    table
};

/// Position and normal of each lane. These are plain loops because an iterator's adapters might
/// not be inlined, and would then lose the target's features.
#[inline(always)]
pub fn store_six<S: Simd, V: Lanes<S>>(
    simd: S,
    [x, y, z, nx, ny, nz]: [V; 6],
    lanes: usize,
    stride: usize,
    out: &mut [f32],
) {
    let (tails, is_dense) = (ny.interleave(nz), stride == 6 && lanes == V::LEN);
    if is_dense && V::LEN == MOST_LANES {
        let (first, second, out) = (x.interleave(y), z.interleave(nx), &mut out[..6 * V::LEN]);
        for (half, [a, b, c]) in [(0, [first.0, second.0, tails.0]), (3, [first.1, second.1, tails.1])] {
            for (result, [from_two, from_third]) in INTERLEAVE_THREE.iter().enumerate() {
                let two = a.concat_swizzle_dyn(b, V::Bytes::from_slice(simd, from_two));
                let three = two.concat_swizzle_dyn(c, V::Bytes::from_slice(simd, from_third));
                three.store_slice(&mut out[(half + result) * V::LEN..][..V::LEN]);
            }
        }
        return;
    }
    let (heads, mut pairs) = (transpose([x, y, z, nx]), [[0.0; 2]; MOST_LANES]);
    tails.0.store_slice(&mut pairs.as_flattened_mut()[..V::LEN]);
    tails.1.store_slice(&mut pairs.as_flattened_mut()[V::LEN..2 * V::LEN]);
    for lane in 0..lanes.min(V::LEN) {
        let vertex = &mut out[lane * stride..][..6];
        vertex[..4].copy_from_slice(&heads[lane]);
        vertex[4..].copy_from_slice(&pairs[lane]);
    }
}
