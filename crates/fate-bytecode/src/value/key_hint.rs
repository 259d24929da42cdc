//! A one-word digest of a map key that preserves order, so that a search rarely reads a key.

use super::order::Rank;
use super::{Blob, Repr, Value};

const RANK_BITS: u32 = 4;
/// An integer inside a tuple has its rank and then one of four classes.
const CLASS_BITS: u32 = RANK_BITS + 2;
/// The bits of an integer in the shortest class.
const SHORT: u32 = 12;
/// Integer keys of smaller magnitude than this are told apart by their hints alone.
const EXACT_INT_LIMIT: i64 = 1 << 58;

/// If `a < b` then `hint(a) <= hint(b)`. No hint is `u64::MAX`.
#[derive(Clone, Copy)]
pub(super) struct KeyHint {
    pub(super) word: u64,
    /// No other key has this word.
    pub(super) exact: bool,
}

impl KeyHint {
    #[inline(always)]
    pub(super) fn of(key: &Value) -> Self {
        match key.0 {
            Repr::Int(number) => Self::of_int(number),
            _ => Self::of_small_pair(key).unwrap_or_else(|| Self::of_other(key)),
        }
    }

    /// The commonest compound key. Its fields have fixed widths, so the compiler folds the code.
    #[inline(always)]
    fn of_small_pair(key: &Value) -> Option<Self> {
        let [first, second] = key.as_tuple()? else {
            return None;
        };
        let (first, second) = (first.as_i64()?, second.as_i64()?);
        if (first | second) >> SHORT != 0 {
            return None;
        }
        let mut bits = Bits::EMPTY;
        bits.tuple_of(2)?;
        bits.short_int(first as u64)?;
        bits.short_int(second as u64)?;
        Some(Self {
            word: bits.word,
            exact: true,
        })
    }

    #[inline(always)]
    fn of_int(number: i64) -> Self {
        if number.unsigned_abs() < EXACT_INT_LIMIT as u64 {
            return Self {
                word: (number + EXACT_INT_LIMIT) as u64,
                exact: true,
            };
        }
        Self {
            word: if number < 0 {
                0
            } else {
                2 * EXACT_INT_LIMIT as u64
            },
            exact: false,
        }
    }

    #[inline(never)]
    fn of_other(key: &Value) -> Self {
        match &key.0 {
            Repr::Big(limbs) => Self::of_int(if *limbs.head() { i64::MIN } else { i64::MAX }),
            Repr::Tuple(tuple) => Bits::write(|bits| bits.tuple(tuple.items())),
            Repr::Unit => Bits::write(|bits| bits.tuple(&[])),
            _ => Bits::write(|bits| bits.scalar(key)),
        }
    }
}

/// Writes a prefix-free code from the top bit down. Each method returns `None` if what it wrote
/// does not identify its argument, after which nothing may follow.
struct Bits {
    word: u64,
    free: u32,
}

impl Bits {
    const EMPTY: Self = Self {
        word: 0,
        free: u64::BITS,
    };

    #[inline(always)]
    fn write(code: impl FnOnce(&mut Self) -> Option<()>) -> KeyHint {
        let mut bits = Self::EMPTY;
        let exact = code(&mut bits).is_some();
        KeyHint {
            word: bits.word,
            exact,
        }
    }

    #[inline(always)]
    fn push(&mut self, field: u64, width: u32) -> Option<()> {
        let Some(free) = self.free.checked_sub(width) else {
            self.word |= field >> (width - self.free);
            return None;
        };
        self.word |= field << free;
        self.free = free;
        Some(())
    }

    /// The highest number of `width` bits also stands for all above it.
    #[inline(always)]
    fn push_saturating(&mut self, number: usize, width: u32) -> Option<()> {
        let highest = (1 << width) - 1;
        self.push(number.min(highest) as u64, width)?;
        (number < highest).then_some(())
    }

    #[inline(always)]
    fn tuple_of(&mut self, len: usize) -> Option<()> {
        self.push(Rank::Tuple as u64, RANK_BITS)?;
        self.push_saturating(len, 3)
    }

    #[inline(always)]
    fn tuple(&mut self, elements: &[Value]) -> Option<()> {
        self.tuple_of(elements.len())?;
        for element in elements {
            self.scalar(element)?;
        }
        Some(())
    }

    #[inline(always)]
    fn scalar(&mut self, value: &Value) -> Option<()> {
        if let Repr::Int(number) = value.0 {
            return self.int(number);
        }
        if let Repr::Big(limbs) = &value.0 {
            return self.int(if *limbs.head() { i64::MIN } else { i64::MAX });
        }
        self.push_saturating(value.rank() as usize, RANK_BITS)?;
        if let Repr::Bool(truth) = value.0 {
            return self.push(truth, 1);
        }
        let (kind, bytes) = value.blob()?;
        // Addresses are ordered by content alone, so their code has no end.
        let sized = !matches!(kind, Blob::Address(_));
        if sized {
            self.push_saturating(bytes.len(), 8)?;
        }
        for &byte in bytes {
            self.push(byte.into(), 8)?;
        }
        sized.then_some(())
    }

    #[inline(always)]
    fn short_int(&mut self, number: u64) -> Option<()> {
        self.push(1 << SHORT | number, CLASS_BITS + SHORT)
    }

    /// One of four classes, in order, and then as many bits as the class has.
    #[inline(always)]
    fn int(&mut self, number: i64) -> Option<()> {
        /// Two of these fit in a hint.
        const MEDIUM: u32 = 22;
        const LONG: u32 = 48;
        match u64::try_from(number) {
            Ok(short) if short < 1 << SHORT => self.short_int(short),
            Ok(medium) if medium < 1 << MEDIUM => {
                self.push(2 << MEDIUM | medium, CLASS_BITS + MEDIUM)
            }
            Ok(long) => {
                self.push(3, CLASS_BITS)?;
                self.push_saturating(long as usize, LONG)
            }
            Err(_) => None,
        }
    }
}
