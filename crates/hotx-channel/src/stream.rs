//! Independent random streams, addressed by seed, draw and stream id.

use rand_pcg::Pcg64Mcg;

/// The generator behind every draw. Changing it would change every stored experiment's numbers.
pub type Random = Pcg64Mcg;

/// The stream for one `stream_id` in draw number `draw`.
#[inline]
pub fn stream(seed: u64, draw: u64, stream_id: u64) -> Random {
    let high = mix(mix(mix(seed) ^ draw) ^ stream_id);
    let low = mix(mix(mix(!draw) ^ seed).wrapping_add(stream_id));
    Random::new(u128::from(high) << 64 | u128::from(low))
}

/// The SplitMix64 step: near inputs give unrelated outputs.
#[inline]
fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
