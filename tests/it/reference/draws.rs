//! The random draws for a message, written a second time. They are part of every result, so a
//! change to the product's draws must fail a test.

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64.
fn scramble(word: u64) -> u64 {
    let mut z = word.wrapping_add(GOLDEN);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// From 0 up to 1.
fn uniform(seed: u64, purpose: u64, from: usize, to: usize, slot: usize) -> f64 {
    let mut key = scramble(seed);
    key = scramble(key ^ (purpose << 32 | slot as u64));
    key = scramble(key ^ ((from as u64) << 32 | to as u64));
    (scramble(key.wrapping_add(GOLDEN)) >> 11) as f64 / (1_u64 << 53) as f64
}

pub fn loss(seed: u64, from: usize, to: usize, slot: usize) -> f64 {
    uniform(seed, 2, from, to, slot)
}

pub fn jitter(seed: u64, from: usize, to: usize, slot: usize) -> f64 {
    uniform(seed, 3, from, to, slot)
}
