//! Arithmetic on integers of a few words, such as token amounts and 256-bit field elements, with
//! no allocation but the result's. Longer numbers go to the general library.
//!
//! Operands are padded to a few fixed lengths, for which the compiler unrolls every loop.

/// As [`std::array::from_fn`], which the compiler does not always inline.
macro_rules! limbs {
    ($index:ident => $limb:expr) => {{
        let mut limbs = [0; N];
        for ($index, limb) in limbs.iter_mut().enumerate() {
            *limb = $limb;
        }
        limbs
    }};
}

mod division;

use twinvm_fate_bytecode::{Opcode, Value};

use division::divide;

/// `None` for another instruction, for other or long operands and for division by zero.
#[inline(always)]
pub(crate) fn evaluate(opcode: Opcode, left: &Value, right: &Value) -> Option<Value> {
    match opcode {
        Opcode::Add => on_limbs(left, right, add),
        Opcode::Sub => on_limbs(left, right, |negative, differ, a, b| {
            add(negative, !differ, a, b)
        }),
        Opcode::Mul => on_limbs(left, right, |_, differ, a, b| multiply(differ, a, b)),
        Opcode::Div => on_limbs(left, right, |_, differ, a, b| divide::<true>(differ, a, b)),
        Opcode::Mod => on_limbs(left, right, |negative, _, a, b| {
            divide::<false>(negative, a, b)
        }),
        _ => None,
    }
}

/// Gives `operation` whether `left` is negative, whether the signs differ, and the magnitudes.
#[inline(never)]
fn on_limbs(
    left: &Value,
    right: &Value,
    operation: impl FnOnce(bool, bool, &[u64], &[u64]) -> Option<Value>,
) -> Option<Value> {
    let (mut left_word, mut right_word) = (0, 0);
    let (left_negative, a) = left.as_limbs(&mut left_word)?;
    let (right_negative, b) = right.as_limbs(&mut right_word)?;
    operation(left_negative, left_negative != right_negative, a, b)
}

#[inline(always)]
fn padded<const N: usize>(limbs: &[u64]) -> [u64; N] {
    limbs!(index => limbs.get(index).copied().unwrap_or(0))
}

/// Adds `other` to `limbs`, and returns the carry.
#[inline(always)]
fn add_in_place<const N: usize>(limbs: &mut [u64; N], other: &[u64; N]) -> bool {
    let mut carry = false;
    for index in 0..N {
        (limbs[index], carry) = limbs[index].carrying_add(other[index], carry);
    }
    carry
}

/// Takes `other` from `limbs`, and returns the borrow.
#[inline(always)]
fn subtract_in_place<const N: usize>(limbs: &mut [u64; N], other: &[u64; N]) -> bool {
    let mut borrow = false;
    for index in 0..N {
        (limbs[index], borrow) = limbs[index].borrowing_sub(other[index], borrow);
    }
    borrow
}

/// `a + b` or `a - b`, negated if `negative`.
#[inline(always)]
fn add(negative: bool, subtracts: bool, a: &[u64], b: &[u64]) -> Option<Value> {
    match a.len().max(b.len()) {
        ..=2 => Some(add_padded::<3>(negative, subtracts, a, b)),
        3 | 4 => Some(add_padded::<5>(negative, subtracts, a, b)),
        5..=8 => Some(add_padded::<9>(negative, subtracts, a, b)),
        _ => None,
    }
}

#[inline(always)]
fn add_padded<const N: usize>(mut negative: bool, subtracts: bool, a: &[u64], b: &[u64]) -> Value {
    let (mut sum, b) = (
        padded::<N>(&a[..a.len().min(N - 1)]),
        padded(&b[..b.len().min(N - 1)]),
    );
    if !subtracts {
        add_in_place(&mut sum, &b);
    } else if subtract_in_place(&mut sum, &b) {
        let wrapped = std::mem::replace(&mut sum, [0; N]);
        subtract_in_place(&mut sum, &wrapped);
        negative = !negative;
    }
    Value::from_limb_array(negative, sum)
}

#[inline(always)]
fn multiply(negative: bool, a: &[u64], b: &[u64]) -> Option<Value> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    Some(match (short.len(), long.len()) {
        (..=1, ..=2) => Value::from_limb_array(negative, product::<1, 2, 3>(short, long)),
        (..=1, ..=4) => Value::from_limb_array(negative, product::<1, 4, 5>(short, long)),
        (..=2, ..=2) => Value::from_limb_array(negative, product::<2, 2, 4>(short, long)),
        // With the lengths known exactly, padding takes no tests.
        (4, 4) => Value::from_limb_array(negative, product::<4, 4, 8>(short, long)),
        (..=2, ..=4) => Value::from_limb_array(negative, product::<2, 4, 6>(short, long)),
        (..=4, ..=4) => Value::from_limb_array(negative, product::<4, 4, 8>(short, long)),
        (..=4, ..=8) => Value::from_limb_array(negative, product::<4, 8, 12>(short, long)),
        _ => return None,
    })
}

/// `left * right mod modulus` and the number of words in the product, which is never allocated.
/// `None` for other or long operands and for a modulus of zero.
#[inline(never)]
pub(crate) fn product_remainder(
    left: &Value,
    right: &Value,
    modulus: &Value,
) -> Option<(Value, i64)> {
    let [mut left_word, mut right_word, mut modulus_word] = [0; 3];
    let (left_negative, a) = left.as_limbs(&mut left_word)?;
    let (right_negative, b) = right.as_limbs(&mut right_word)?;
    let (_, modulus) = modulus.as_limbs(&mut modulus_word)?;
    let limbs = match (a.len(), b.len()) {
        // With the lengths known exactly, padding takes no tests.
        (4, 4) => product::<4, 4, 8>(a, b),
        (..=2, ..=2) => product::<2, 2, 8>(a, b),
        (..=4, ..=4) => product::<4, 4, 8>(a, b),
        _ => return None,
    };
    let len = limbs
        .iter()
        .rposition(|&limb| limb != 0)
        .map_or(0, |top| top + 1);
    let remainder = divide::<false>(left_negative != right_negative, &limbs[..len], modulus)?;
    Some((remainder, len.max(1) as i64))
}

/// The `N` limbs of the product of numbers of up to `A` and `B`.
#[inline(always)]
fn product<const A: usize, const B: usize, const N: usize>(a: &[u64], b: &[u64]) -> [u64; N] {
    let (a, b, mut out) = (padded::<A>(a), padded::<B>(b), [0; N]);
    for row in 0..A {
        let mut carry = 0;
        for column in 0..B {
            (out[row + column], carry) =
                b[column].carrying_mul_add(a[row], out[row + column], carry);
        }
        out[row + B] = carry;
    }
    out
}

#[cfg(test)]
mod tests {
    use twinvm_fate_bytecode::IBig;

    use super::division::MAX_LIMBS;
    use super::*;
    use crate::ops::integers::words;

    /// Numbers made of the limbs at which carries, borrows and estimates go wrong.
    fn awkward_numbers() -> Vec<Value> {
        const LIMBS: [u64; 8] = [
            0,
            1,
            2,
            u64::MAX,
            u64::MAX - 1,
            1 << 63,
            (1 << 63) - 1,
            0x9e37_79b9_7f4a_7c15,
        ];
        let mut seed = 1u64;
        let mut next = || {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 40) as usize
        };
        let number = |index: usize| {
            let len = if index.is_multiple_of(4) {
                next() % (MAX_LIMBS + 2)
            } else {
                next() % 6
            };
            let limbs: Vec<_> = (0..len).map(|_| LIMBS[next() % LIMBS.len()]).collect();
            Value::from_limbs(next() % 2 == 0, &limbs)
        };
        let near_powers = [127, 128, 192, 255, 256].into_iter().flat_map(|bits| {
            [1, 19, (1 << 32) + 977, u64::MAX].map(|gap| Value::from((IBig::ONE << bits) - gap))
        });
        (0..400).map(number).chain(near_powers).collect()
    }

    #[test]
    fn agrees_with_the_general_library() {
        let numbers = awkward_numbers();
        for (left, right) in numbers
            .iter()
            .flat_map(|left| numbers.iter().map(move |right| (left, right)))
        {
            let (a, b) = (left.to_int().unwrap(), right.to_int().unwrap());
            let is_short = [&a, &b]
                .iter()
                .all(|number| number.as_sign_words().1.len() <= 4);
            let check = |opcode, expected: Option<IBig>| {
                let actual = evaluate(opcode, left, right);
                if is_short || actual.is_some() {
                    assert_eq!(actual, expected.map(Value::from), "{a} {opcode} {b}");
                }
            };
            check(Opcode::Add, Some(&a + &b));
            check(Opcode::Sub, Some(&a - &b));
            check(Opcode::Mul, Some(&a * &b));
            check(Opcode::Div, (!b.is_zero()).then(|| &a / &b));
            check(Opcode::Mod, (!b.is_zero()).then(|| &a % &b));
            if is_short && !b.is_zero() {
                let square = &a * &a;
                let expected = (Value::from(&square % &b), words(&square.into()));
                assert_eq!(
                    product_remainder(left, left, right),
                    Some(expected),
                    "{a}^2 mod {b}"
                );
            }
        }
    }
}
