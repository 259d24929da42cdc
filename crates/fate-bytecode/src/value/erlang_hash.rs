//! The hash by which Erlang/OTP 25 arranges a map of more than 32 keys, on a 64-bit machine.
//!
//! It is Bob Jenkins's `lookup2`, fed with the machine words of the term that the node uses for a
//! value. An atom's word holds its place in the running node's table of atoms. Only the atoms that
//! Erlang makes before it boots have the same place in every run, so a value that holds any other
//! atom has no hash that two nodes agree on.

use super::{AddressKind, Blob, Repr, Value};

const GOLDEN_RATIO: u32 = 0x9e37_79b9;
const SEED: u32 = 0xcc9e_2d51;

/// Each kind of term is mixed in with its own multiple of the golden ratio.
#[derive(Clone, Copy)]
enum Kind {
    Word = 1,
    FourBytes = 4,
    Tuple = 9,
    NegativeBig = 10,
    PositiveBig = 11,
    Binary = 13,
    Map = 16,
    ListElement = 17,
    ListEnd = 18,
    Leftover = 22,
}

impl Kind {
    fn constant(self) -> u32 {
        GOLDEN_RATIO.wrapping_mul(self as u32)
    }
}

/// The places of atoms in the table. Those of `address` and `void` are from OTP 25.2.3.
#[derive(Clone, Copy)]
enum Atom {
    False = 0,
    True = 1,
    Address = 2463,
    Void = 2779,
}

const NIL_WORD: u64 = 0x3b;
const ATOM_TAG: u64 = 0x0b;
const ATOM_TAG_BITS: u32 = 6;
const SMALL_TAG: u64 = 0x0f;
const SMALL_TAG_BITS: u32 = 4;
/// The integers that fit in a word beside their tag.
const SMALL: std::ops::Range<i64> = -(1 << 59)..1 << 59;

/// What remains to be hashed.
enum Pending<'a> {
    Value(&'a Value),
    /// Comes between the last element of a list and its end, unless that element is a byte.
    ListEnd,
}

/// The hash of `key`, or `None` if it differs from node to node.
///
/// Keys with equal hashes are told apart by the next `round`. Hashing a map needs the order of its
/// own keys, and `nesting` counts how many maps are being ordered around this one.
pub(super) fn hash(key: &Value, round: u32, nesting: usize) -> Option<u32> {
    let mut hasher = Hasher(0);
    if round > 0 {
        hasher.pair(Kind::Leftover, round, 1);
    }
    hasher.0 ^= SEED;
    let mut pending = Vec::new();
    hasher.outermost(key, &mut pending, nesting)?;
    while let Some(next) = pending.pop() {
        match next {
            Pending::Value(value) => hasher.outermost(value, &mut pending, nesting)?,
            Pending::ListEnd => hasher.mark(Kind::ListEnd),
        }
    }
    Some(hasher.0)
}

struct Hasher(u32);

impl Hasher {
    /// Mixes in the outermost layer of `value`, and leaves its parts in `pending`.
    fn outermost<'a>(
        &mut self,
        value: &'a Value,
        pending: &mut Vec<Pending<'a>>,
        nesting: usize,
    ) -> Option<()> {
        match &value.0 {
            Repr::Nil => self.word(Kind::Word, NIL_WORD),
            Repr::Void => self.atom(Atom::Void),
            Repr::Bool(0) => self.atom(Atom::False),
            Repr::Bool(_) => self.atom(Atom::True),
            Repr::Int(number) if SMALL.contains(number) => {
                self.word(Kind::Word, (*number as u64) << SMALL_TAG_BITS | SMALL_TAG);
            }
            Repr::Int(number) => self.big(*number < 0, &[number.unsigned_abs()]),
            Repr::Big(limbs) => self.big(*limbs.head(), limbs.items()),
            Repr::Cons(_) => self.list(value, pending),
            Repr::Map(map) => {
                self.pair(Kind::Map, map.head().len() as u32, 0);
                for (key, value) in map.head().listed(nesting + 1).into_iter().rev() {
                    pending.extend([Pending::Value(value), Pending::Value(key)]);
                }
            }
            _ => match value.blob()? {
                (Blob::String, bytes) => self.binary(bytes),
                (Blob::Address(AddressKind::Account), key) => {
                    self.pair(Kind::Tuple, 2, 0);
                    self.atom(Atom::Address);
                    self.binary(key);
                }
                _ => return None,
            },
        }
        Some(())
    }

    /// Mixes in the bytes that start a list, four at a time, as Erlang does for its strings.
    fn list<'a>(&mut self, mut rest: &'a Value, pending: &mut Vec<Pending<'a>>) {
        let (mut packed, mut count) = (0, 0);
        while let Some((head, tail)) = rest.as_cons()
            && let Some(byte @ 0..=255) = head.as_i64()
        {
            (packed, count, rest) = (packed << 8 | byte as u32, count + 1, tail);
            if count == 4 {
                self.pair(Kind::FourBytes, packed, 0);
                (packed, count) = (0, 0);
            }
        }
        if count > 0 {
            self.pair(Kind::Leftover, packed, count);
        }
        let Some((head, tail)) = rest.as_cons() else {
            return self.word(Kind::Word, NIL_WORD);
        };
        self.mark(Kind::ListElement);
        pending.push(Pending::Value(tail));
        pending.extend(tail.is_nil().then_some(Pending::ListEnd));
        pending.push(Pending::Value(head));
    }

    fn binary(&mut self, bytes: &[u8]) {
        self.0 = self.0.wrapping_add(Kind::Binary.constant());
        if bytes.is_empty() {
            return;
        }
        let mut state = [GOLDEN_RATIO, GOLDEN_RATIO, self.0];
        let (blocks, rest) = bytes.as_chunks::<12>();
        for block in blocks {
            state = mix(state, words(block));
        }
        let mut last = [0; 12];
        last[..rest.len()].copy_from_slice(rest);
        // The last word moves up by a byte, to make room for the length.
        let [a, b, c] = words(&last);
        self.0 = mix(state, [a, b, (c << 8).wrapping_add(bytes.len() as u32)])[2];
    }

    fn big(&mut self, is_negative: bool, limbs: &[u64]) {
        let kind = if is_negative {
            Kind::NegativeBig
        } else {
            Kind::PositiveBig
        };
        limbs.iter().for_each(|&limb| self.word(kind, limb));
    }

    fn atom(&mut self, atom: Atom) {
        self.word(Kind::Word, (atom as u64) << ATOM_TAG_BITS | ATOM_TAG);
    }

    fn word(&mut self, kind: Kind, word: u64) {
        self.pair(kind, word as u32, (word >> u32::BITS) as u32);
    }

    fn pair(&mut self, kind: Kind, first: u32, second: u32) {
        let constant = kind.constant();
        self.0 = mix([constant, constant, self.0], [first, second, 0])[2];
    }

    fn mark(&mut self, kind: Kind) {
        self.0 = (self.0 ^ kind.constant()).rotate_left(17);
    }
}

fn words(block: &[u8; 12]) -> [u32; 3] {
    std::array::from_fn(|index| u32::from_le_bytes(block.as_chunks().0[index]))
}

/// Adds `input` to the state, and stirs it.
fn mix(state: [u32; 3], input: [u32; 3]) -> [u32; 3] {
    let [mut a, mut b, mut c] = std::array::from_fn(|i| state[i].wrapping_add(input[i]));
    for [first, second, third] in [[13, 8, 13], [12, 16, 5], [3, 10, 15]] {
        a = a.wrapping_sub(b).wrapping_sub(c) ^ (c >> first);
        b = b.wrapping_sub(c).wrapping_sub(a) ^ (a << second);
        c = c.wrapping_sub(a).wrapping_sub(b) ^ (b >> third);
    }
    [a, b, c]
}
