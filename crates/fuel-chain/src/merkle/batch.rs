//! SHA-256 of many short messages.
//!
//! A script that makes calls spends longer on its receipts root than on its own code. The hashes of
//! one level of the tree are independent, so the processor can work on several side by side.

use smallvec::SmallVec;
use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::sha256;

pub(super) const BLOCK: usize = 64;
/// Longer messages are rare, and are hashed alone. Every mainnet receipt fits.
const MAX_BLOCKS: usize = 3;
/// How many messages are written before they are hashed, so that they stay in the cache.
const CHUNK: usize = 64;
const END_MARK: u8 = 0x80;
/// The byte that marks the end of a message, and its length in bits.
const PADDING: usize = 1 + size_of::<u64>();

/// A message in the buffer, which holds its padding too.
#[derive(Clone, Copy)]
pub(super) struct Message {
    /// The place of its hash.
    pub index: usize,
    pub start: usize,
    length: usize,
}

/// The room in which messages wait to be hashed.
pub(super) struct Batch {
    buffer: Vec<u8>,
    /// The messages of one block, those of two, and so on.
    by_blocks: [SmallVec<[Message; CHUNK]>; MAX_BLOCKS],
}

impl Batch {
    /// Makes room for hashing about `count` messages at a time.
    pub fn for_count(count: usize) -> Self {
        Self {
            buffer: Vec::with_capacity((count.min(CHUNK) * MAX_BLOCKS + 1) * BLOCK),
            by_blocks: Default::default(),
        }
    }

    /// Fills `hashes` with the hash of the message that `write` appends for each item.
    #[inline]
    pub fn hash_each<T>(
        &mut self,
        items: &[T],
        hashes: &mut [Bytes32],
        write: impl Fn(&T, &mut Vec<u8>),
    ) {
        for (items, hashes) in items.chunks(CHUNK).zip(hashes.chunks_mut(CHUNK)) {
            for (index, item) in items.iter().enumerate() {
                let start = self.buffer.len();
                write(item, &mut self.buffer);
                let length = self.buffer.len() - start;
                let blocks = (length + PADDING).div_ceil(BLOCK);
                if let Some(messages) = self.by_blocks.get_mut(blocks - 1) {
                    messages.push(Message {
                        index,
                        start,
                        length,
                    });
                    pad(&mut self.buffer, start + blocks * BLOCK, length);
                } else {
                    hashes[index] = sha256(&self.buffer[start..]);
                    self.buffer.truncate(start);
                }
            }
            self.hash_waiting(hashes);
        }
    }

    /// Fills `hashes` with the hash of `prefix` and each pair of hashes. It does what
    /// [`hash_each`](Self::hash_each) would, but with a padding that is known beforehand.
    pub fn hash_pairs(&mut self, prefix: u8, pairs: &[[Bytes32; 2]], hashes: &mut [Bytes32]) {
        const LENGTH: usize = 1 + size_of::<[Bytes32; 2]>();
        const PADDED: usize = 2 * BLOCK;
        const BITS: [u8; 8] = (8 * LENGTH as u64).to_be_bytes();
        for (pairs, hashes) in pairs.chunks(CHUNK).zip(hashes.chunks_mut(CHUNK)) {
            self.buffer.resize(pairs.len() * PADDED, 0);
            let (messages, _) = self.buffer.as_chunks_mut::<PADDED>();
            for (message, pair) in messages.iter_mut().zip(pairs) {
                message[0] = prefix;
                message[1..LENGTH].copy_from_slice(pair.as_flattened());
                message[LENGTH] = END_MARK;
                message[PADDED - BITS.len()..].copy_from_slice(&BITS);
            }
            self.by_blocks[PADDED / BLOCK - 1].extend((0..pairs.len()).map(|index| Message {
                index,
                start: index * PADDED,
                length: LENGTH,
            }));
            self.hash_waiting(hashes);
        }
    }

    fn hash_waiting(&mut self, hashes: &mut [Bytes32]) {
        for (blocks, messages) in (1..).zip(&mut self.by_blocks) {
            if !messages.is_empty() {
                for message in hash_side_by_side(&self.buffer, messages, blocks, hashes) {
                    hashes[message.index] = sha256(&self.buffer[message.start..][..message.length]);
                }
                messages.clear();
            }
        }
        self.buffer.clear();
    }
}

/// Hashes the messages that the processor has a faster way for, and gives the others.
#[cfg(target_arch = "x86_64")]
fn hash_side_by_side<'a>(
    buffer: &[u8],
    messages: &'a [Message],
    blocks: usize,
    hashes: &mut [Bytes32],
) -> &'a [Message] {
    let left = super::lanes::hash(buffer, messages, blocks, hashes);
    super::pairs::hash(buffer, left, blocks, hashes)
}

#[cfg(not(target_arch = "x86_64"))]
fn hash_side_by_side<'a>(
    _: &[u8],
    messages: &'a [Message],
    _: usize,
    _: &mut [Bytes32],
) -> &'a [Message] {
    messages
}

#[inline]
fn pad(buffer: &mut Vec<u8>, end: usize, length: usize) {
    // Appending a fixed size and cutting it back is faster than filling a varying one.
    const MARK_AND_ZEROS: [u8; BLOCK] = {
        let mut bytes = [0; BLOCK];
        bytes[0] = END_MARK;
        bytes
    };
    buffer.extend_from_slice(&MARK_AND_ZEROS);
    buffer.truncate(end - size_of::<u64>());
    buffer.extend_from_slice(&(8 * length as u64).to_be_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_hashing_one_by_one() {
        let message = |seed: usize| {
            (0..seed * 37 % 300)
                .map(|at| (at * seed) as u8)
                .collect::<Vec<_>>()
        };
        for count in (0..70).chain([1500]) {
            let messages: Vec<_> = (0..count).map(message).collect();
            let expected: Vec<_> = messages.iter().map(|message| sha256(message)).collect();
            let mut hashes = vec![Bytes32::default(); count];
            let write = |message: &Vec<u8>, out: &mut Vec<u8>| out.extend(message);
            Batch::for_count(count).hash_each(&messages, &mut hashes, write);
            assert_eq!(hashes, expected);
        }
    }
}
