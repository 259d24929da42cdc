//! SHA-256 of sixteen messages at once, one in each lane of an AVX-512 register.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::array::from_fn;

use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::sha256;

const LANES: usize = 16;
const BLOCK: usize = 64;
/// Longer messages are rare, and are hashed alone. Every mainnet receipt fits.
const MAX_BLOCKS: usize = 3;
/// With fewer messages the processor's SHA instructions are faster.
const MIN_MESSAGES: usize = 32;
const MIN_FILLED_LANES: usize = 6;
/// How many messages are written before they are hashed, so that they stay in the cache.
const CHUNK: usize = 256;
/// The byte that ends a message, and its length in bits.
const PADDING: usize = 1 + size_of::<u64>();

/// A message in the buffer, which holds its padding too.
#[derive(Clone, Copy)]
struct Message {
    index: usize,
    start: usize,
    length: usize,
}

/// The hash of the message that `write` appends for each item; none if lanes would not be faster.
pub(super) fn sha256_each<T>(
    items: &[T],
    write: &impl Fn(&T, &mut Vec<u8>),
) -> Option<Vec<Bytes32>> {
    if items.len() < MIN_MESSAGES
        || !is_x86_feature_detected!("avx512f")
        || !is_x86_feature_detected!("avx512bw")
    {
        return None;
    }
    let mut hashes = vec![Bytes32::default(); items.len()];
    let mut buffer = Vec::with_capacity(items.len().min(CHUNK) * MAX_BLOCKS * BLOCK);
    let mut by_blocks: [Vec<Message>; MAX_BLOCKS] = Default::default();
    for (items, hashes) in items.chunks(CHUNK).zip(hashes.chunks_mut(CHUNK)) {
        buffer.clear();
        for (index, item) in items.iter().enumerate() {
            let start = buffer.len();
            write(item, &mut buffer);
            let length = buffer.len() - start;
            let blocks = (length + PADDING).div_ceil(BLOCK);
            if let Some(messages) = by_blocks.get_mut(blocks - 1) {
                messages.push(Message {
                    index,
                    start,
                    length,
                });
                pad(&mut buffer, start + blocks * BLOCK, length);
            } else {
                hashes[index] = sha256(&buffer[start..]);
                buffer.truncate(start);
            }
        }
        for (blocks, messages) in (1..).zip(&mut by_blocks) {
            for group in messages.chunks(LANES) {
                // SAFETY: the features that `hash_group` is compiled for were detected above.
                unsafe { hash_group(&buffer, group, blocks, hashes) };
            }
            messages.clear();
        }
    }
    Some(hashes)
}

#[inline]
fn pad(buffer: &mut Vec<u8>, end: usize, length: usize) {
    // Appending a fixed size and cutting it back is faster than filling a varying one.
    const MARK_AND_ZEROS: [u8; BLOCK] = {
        let mut bytes = [0; BLOCK];
        bytes[0] = 0x80;
        bytes
    };
    buffer.extend_from_slice(&MARK_AND_ZEROS);
    buffer.truncate(end - size_of::<u64>());
    buffer.extend_from_slice(&(8 * length as u64).to_be_bytes());
}

#[target_feature(enable = "avx512f,avx512bw")]
fn hash_group(buffer: &[u8], group: &[Message], blocks: usize, hashes: &mut [Bytes32]) {
    if group.len() < MIN_FILLED_LANES {
        for message in group {
            hashes[message.index] = sha256(&buffer[message.start..][..message.length]);
        }
        return;
    }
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

const INITIAL_STATE: [u32; 8] = root_fractions(2);
static ROUND_CONSTANTS: [u32; 64] = root_fractions(3);

/// The first 32 bits after the point of the `degree`th roots of the first primes.
const fn root_fractions<const N: usize>(degree: u32) -> [u32; N] {
    let mut fractions = [0; N];
    let (mut found, mut candidate) = (0, 2u128);
    while found < N {
        let mut divisor = 2;
        while candidate % divisor != 0 {
            divisor += 1;
        }
        if divisor == candidate {
            let (mut root, mut bit) = (0u128, 1 << 36);
            while bit > 0 {
                if (root | bit).pow(degree) <= candidate << (32 * degree) {
                    root |= bit;
                }
                bit >>= 1;
            }
            fractions[found] = root as u32;
            found += 1;
        }
        candidate += 1;
    }
    fractions
}
