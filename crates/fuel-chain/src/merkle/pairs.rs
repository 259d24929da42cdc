//! SHA-256 of two messages at once, with the processor's SHA instructions.
//!
//! Each of those instructions must wait for the one before it in the same hash. A second hash
//! fills the waits.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use twinvm_fuel_vm::Bytes32;

use super::batch::{BLOCK, Message};
use super::constants::{INITIAL_STATE, ROUND_CONSTANTS};

/// Hashes `messages` of so many `blocks`, unless the processor cannot. Gives those that are left.
pub(super) fn hash<'a>(
    buffer: &[u8],
    messages: &'a [Message],
    blocks: usize,
    hashes: &mut [Bytes32],
) -> &'a [Message] {
    if !is_x86_feature_detected!("sha") || !is_x86_feature_detected!("sse4.1") {
        return messages;
    }
    let (pairs, unpaired) = messages.as_chunks::<2>();
    // SAFETY: the features that `hash_groups` is compiled for were detected above.
    unsafe {
        hash_groups(buffer, pairs, blocks, hashes);
        hash_groups::<1>(buffer, unpaired.as_chunks().0, blocks, hashes);
    }
    &[]
}

#[target_feature(enable = "sha,sse4.1")]
fn hash_groups<const N: usize>(
    buffer: &[u8],
    groups: &[[Message; N]],
    blocks: usize,
    hashes: &mut [Bytes32],
) {
    let (all_blocks, _) = buffer.as_chunks::<BLOCK>();
    let [a, b, c, d, e, f, g, h] = INITIAL_STATE;
    for group in groups {
        // The instructions want the state's words in this order.
        let mut states = [[words([f, e, b, a]), words([h, g, d, c])]; N];
        for block in 0..blocks {
            let mut inputs = [&[0; BLOCK]; N];
            for (input, message) in inputs.iter_mut().zip(group) {
                *input = &all_blocks[message.start / BLOCK + block];
            }
            compress(&mut states, inputs);
        }
        for (message, [abef, cdgh]) in group.iter().zip(states) {
            let reverse = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            hashes[message.index] = bytes([
                _mm_shuffle_epi8(_mm_unpackhi_epi64(cdgh, abef), reverse),
                _mm_shuffle_epi8(_mm_unpacklo_epi64(cdgh, abef), reverse),
            ]);
        }
    }
}

/// The compression function of FIPS 180-4, section 6.2.2, on each state with its block.
#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn compress<const N: usize>(states: &mut [[__m128i; 2]; N], blocks: [&[u8; BLOCK]; N]) {
    let big_endian = _mm_set_epi8(12, 13, 14, 15, 8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3);
    let (constants, _) = ROUND_CONSTANTS.as_chunks();
    let before = *states;
    // The last sixteen words of each schedule, four to a vector.
    let mut schedules = [[_mm_setzero_si128(); 4]; N];
    // Written out for each four rounds, so that the schedules stay in registers.
    macro_rules! rounds {
        ($($step:literal)*) => {$(
            for stream in 0..N {
                let (w, [abef, cdgh]) = (&mut schedules[stream], &mut states[stream]);
                w[$step % 4] = match blocks[stream].as_chunks().0.get($step) {
                    Some(input) => _mm_shuffle_epi8(vector(*input), big_endian),
                    None => {
                        let early = _mm_sha256msg1_epu32(w[$step % 4], w[($step + 1) % 4]);
                        let middle = _mm_alignr_epi8::<4>(w[($step + 3) % 4], w[($step + 2) % 4]);
                        _mm_sha256msg2_epu32(_mm_add_epi32(early, middle), w[($step + 3) % 4])
                    }
                };
                let input = _mm_add_epi32(w[$step % 4], words(constants[$step]));
                *cdgh = _mm_sha256rnds2_epu32(*cdgh, *abef, input);
                *abef = _mm_sha256rnds2_epu32(*abef, *cdgh, _mm_unpackhi_epi64(input, input));
            }
        )*};
    }
    rounds!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    for (half, before) in states
        .as_flattened_mut()
        .iter_mut()
        .zip(before.as_flattened())
    {
        *half = _mm_add_epi32(*half, *before);
    }
}

#[inline(always)]
fn words(words: [u32; 4]) -> __m128i {
    // SAFETY: the sizes agree, and every bit pattern is a vector.
    unsafe { std::mem::transmute(words) }
}

#[inline(always)]
fn vector(bytes: [u8; 16]) -> __m128i {
    // SAFETY: the sizes agree, and every bit pattern is a vector.
    unsafe { std::mem::transmute(bytes) }
}

#[inline(always)]
fn bytes(halves: [__m128i; 2]) -> Bytes32 {
    // SAFETY: the sizes agree, and every bit pattern is an array of bytes.
    unsafe { std::mem::transmute(halves) }
}
