//! SHA-256 of sixteen messages at once, one in each lane of an AVX-512 register.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::array::from_fn;

use twinvm_fuel_vm::Bytes32;

use super::batch::{BLOCK, Message};
use super::constants::{INITIAL_STATE, ROUND_CONSTANTS};

const LANES: usize = 16;

/// Empty lanes take as long as filled ones, so a few messages are left to the other ways of
/// hashing. Those are much faster with the processor's SHA instructions. Both numbers are estimates.
fn min_filled_lanes() -> usize {
    if is_x86_feature_detected!("sha") {
        12
    } else {
        6
    }
}

/// Hashes as many `messages` of so many `blocks` as lanes are faster for. Gives those that are left.
pub(super) fn hash<'a>(
    buffer: &[u8],
    mut messages: &'a [Message],
    blocks: usize,
    hashes: &mut [Bytes32],
) -> &'a [Message] {
    while messages.len() >= min_filled_lanes()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
    {
        let (group, rest) = messages.split_at(messages.len().min(LANES));
        // SAFETY: the features that `hash_group` is compiled for were detected above.
        unsafe { hash_group(buffer, group, blocks, hashes) };
        messages = rest;
    }
    messages
}

#[target_feature(enable = "avx512f,avx512bw")]
fn hash_group(buffer: &[u8], group: &[Message], blocks: usize, hashes: &mut [Bytes32]) {
    let (all_blocks, _) = buffer.as_chunks::<BLOCK>();
    let zero = _mm512_setzero_si512();
    let mut state = [zero; 8];
    for (word, initial) in state.iter_mut().zip(INITIAL_STATE) {
        *word = _mm512_set1_epi32(initial as i32);
    }
    for block in 0..blocks {
        let mut rows = [zero; LANES];
        for (row, message) in rows.iter_mut().zip(group) {
            *row = swap_bytes(vector(all_blocks[message.start / BLOCK + block]));
        }
        compress(&mut state, transpose(rows));
    }
    let mut words = [zero; LANES];
    for (word, state) in words.iter_mut().zip(state) {
        *word = swap_bytes(state);
    }
    for (message, row) in group.iter().zip(transpose(words)) {
        let row = bytes(row);
        hashes[message.index] = from_fn(|at| row[at]);
    }
}

const fn vector(bytes: [u8; BLOCK]) -> __m512i {
    // SAFETY: the sizes agree, and every bit pattern is a vector.
    unsafe { std::mem::transmute(bytes) }
}

fn bytes(vector: __m512i) -> [u8; BLOCK] {
    // SAFETY: the sizes agree, and every bit pattern is an array of bytes.
    unsafe { std::mem::transmute(vector) }
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn swap_bytes(words: __m512i) -> __m512i {
    _mm512_shuffle_epi8(
        words,
        _mm512_set4_epi32(0x0c0d_0e0f, 0x0809_0a0b, 0x0405_0607, 0x0001_0203),
    )
}

/// Interleaving the two halves of a 16 by 16 matrix four times turns its rows into columns.
#[inline]
#[target_feature(enable = "avx512f")]
fn transpose(mut rows: [__m512i; LANES]) -> [__m512i; LANES] {
    let low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    let high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
    for _ in 0..LANES.ilog2() {
        let before = rows;
        for row in 0..LANES / 2 {
            rows[2 * row] = _mm512_permutex2var_epi32(before[row], low, before[row + LANES / 2]);
            rows[2 * row + 1] =
                _mm512_permutex2var_epi32(before[row], high, before[row + LANES / 2]);
        }
    }
    rows
}

/// The truth tables of SHA-256's functions of three bits.
const PARITY: i32 = 0x96;
const CHOICE: i32 = 0xca;
const MAJORITY: i32 = 0xe8;

/// The compression function of FIPS 180-4, section 6.2.2.
#[inline]
#[target_feature(enable = "avx512f")]
fn compress(state: &mut [__m512i; 8], mut w: [__m512i; 16]) {
    use {
        _mm512_add_epi32 as add, _mm512_ror_epi32 as rotate, _mm512_srli_epi32 as shift,
        _mm512_ternarylogic_epi32 as logic,
    };

    let [mut a, mut b, mut c, mut d, mut e, mut f, mut g, mut h] = *state;
    for (pass, constants) in ROUND_CONSTANTS.as_chunks::<16>().0.iter().enumerate() {
        // Written out for each `t`, so that the schedule stays in registers.
        macro_rules! rounds {
            ($($t:literal)*) => {$(
                if pass > 0 {
                    let (early, late) = (w[($t + 1) % 16], w[($t + 14) % 16]);
                    let s0 = logic::<PARITY>(rotate::<7>(early), rotate::<18>(early), shift::<3>(early));
                    let s1 = logic::<PARITY>(rotate::<17>(late), rotate::<19>(late), shift::<10>(late));
                    w[$t] = add(add(w[$t], s0), add(w[($t + 9) % 16], s1));
                }
                let sum0 = logic::<PARITY>(rotate::<2>(a), rotate::<13>(a), rotate::<22>(a));
                let sum1 = logic::<PARITY>(rotate::<6>(e), rotate::<11>(e), rotate::<25>(e));
                let input = add(add(h, w[$t]), _mm512_set1_epi32(constants[$t] as i32));
                let t1 = add(input, add(sum1, logic::<CHOICE>(e, f, g)));
                let t2 = add(sum0, logic::<MAJORITY>(a, b, c));
                (h, g, f, e, d, c, b, a) = (g, f, e, add(d, t1), c, b, a, add(t1, t2));
            )*};
        }
        rounds!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    }
    for (word, working) in state.iter_mut().zip([a, b, c, d, e, f, g, h]) {
        *word = add(*word, working);
    }
}
