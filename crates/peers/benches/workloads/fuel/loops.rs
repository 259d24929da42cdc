//! The scripts that are one long loop, written in Rust.

use ruint::aliases::{U128, U256, U512};
use sha3::{Digest, Keccak256};
use twinvm_fuel_vm::crypto::sha256;

/// Takes the script's data, and gives the four words that the script logs at its end.
pub type Loop = fn(&[u8]) -> [u64; 4];

pub fn find(workload: &str) -> Option<Loop> {
    match workload {
        "alu" => Some(alu),
        "memory" => Some(memory),
        "functions" => Some(functions),
        "wide_math" => Some(wide_math),
        _ => None,
    }
}

fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_be_bytes(*bytes[at..].first_chunk().expect("there is a word"))
}

fn xorshift(random: &mut u64) -> u64 {
    *random ^= *random << 13;
    *random ^= *random >> 7;
    *random ^= *random << 17;
    *random
}

fn alu(data: &[u8]) -> [u64; 4] {
    let collatz = |n: u64| std::hint::select_unpredictable(n & 1 == 0, n / 2, 3 * n + 1);
    let (mut random, mut residue, mut falls, mut mixed) = (word_at(data, 0), 0, 0, 0);
    for _ in 0..250_000 {
        let term = collatz(collatz(xorshift(&mut random) >> 34));
        let next = ((random >> 40) * residue + term) % (250_007 * 4001);
        falls += u64::from(next < residue);
        residue = next;
        mixed ^= (term / 7) | 1;
    }
    [random, residue, falls, mixed]
}

fn memory(data: &[u8]) -> [u64; 4] {
    const MASK: usize = 0xffff << 3;
    let (mut heap, mut counts, mut piece) = (vec![0; MASK + 128], [0u8; 256], [0; 64]);
    let (mut random, mut mixed, mut sum, mut matches) = (word_at(data, 0), 0, 0, 0);
    for _ in 0..200_000 {
        let first = xorshift(&mut random) as usize & MASK;
        let record = &mut heap[first..first + 64];
        let (head, fourth) = (word_at(record, 0), word_at(record, 24));
        record[..8].copy_from_slice(&(head ^ random).to_be_bytes());
        record[40..48].copy_from_slice(&(mixed ^ head).to_be_bytes());
        mixed ^= head ^ fourth;
        let count = &mut counts[usize::from(record[2])];
        sum += u64::from(*count) + 1;
        *count = count.wrapping_add(1);
        piece.copy_from_slice(record);
        let second = (random >> 32) as usize & MASK;
        matches += u64::from(heap[second..second + 64] == piece);
        heap[second..second + 32].copy_from_slice(&piece[..32]);
        heap[first..first + 8].fill(0);
    }
    [random, mixed, sum, matches]
}

fn functions(data: &[u8]) -> [u64; 4] {
    fn tree(depth: u64, random: &mut u64) -> u64 {
        match depth {
            0 | 1 => xorshift(random) & 1023,
            _ => tree(depth - 1, random) + tree(depth - 2, random),
        }
    }
    let mut random = word_at(data, 0);
    let sum = (0..150).map(|_| tree(13 + (random & 3), &mut random)).sum();
    [random, sum, 0, 0]
}

fn wide_math(data: &[u8]) -> [u64; 4] {
    let high = |number: U256| (number >> 128u32).to::<U128>();
    let modulus = U256::from_be_slice(&data[8..40]);
    let mut a = U256::from_be_bytes(sha256(&data[..8]));
    let mut b = U256::from_be_slice(&Keccak256::digest(&data[..8]));
    let (mut smaller, mut greater) = (0, 0);
    for _ in 0..100_000 {
        a = a.mul_mod(b, modulus);
        b = b.add_mod(a, modulus);
        let product: U512 = a.widening_mul(b);
        b ^= (product / U512::from(modulus)).wrapping_to::<U256>();
        b = b.wrapping_add(a / (a.wrapping_mul(b) >> 101u32));
        smaller += u64::from(a < b);
        let low = a.wrapping_to::<U128>();
        let step = high(a).mul_mod(high(b), high(modulus)).wrapping_mul(low) / U128::from(101);
        let sum = low.wrapping_add(step);
        a ^= U256::from(low ^ sum);
        greater += u64::from(step > sum);
    }
    [word_at(data, 0), smaller, greater, 0]
}
