//! Wide arithmetic as an op. The interpreter and machine code both call the functions here.

use std::panic::{AssertUnwindSafe, catch_unwind};

use twinvm_fuel_bytecode::{Opcode, Register};

use crate::operands::Operands;
use crate::state::{State, WRAPPING};
use crate::wide::{Binary, BinaryMode, Comparison, Condition, U128, U256, Wide};

/// What a wide op does with an overflow that `$flag` allows.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Overflow {
    BailOut,
    /// The next op would clear `$of` without reading it.
    Ignore,
    /// The next op is wide too, and so will replace `$of`.
    Record,
}

/// The operands of a wide op in one word, so that machine code can pass them in a register.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Packed(pub u64);

impl Packed {
    #[inline(always)]
    pub fn new(o: Operands, overflow: Overflow) -> Self {
        let [a, b, c] = [o.a, o.b, o.c].map(|register| register.index() as u8);
        let bytes = [a, b, c, o.last as u8, overflow as u8, 0, 0, 0];
        Self(u64::from_le_bytes(bytes))
    }

    #[inline(always)]
    fn registers(self) -> [Register; 4] {
        let [a, b, c, d, ..] = self.0.to_le_bytes();
        [a, b, c, d].map(|number| Register::from_low_bits(number.into()))
    }

    #[inline(always)]
    fn immediate(self) -> u32 {
        let [_, _, _, immediate, ..] = self.0.to_le_bytes();
        immediate.into()
    }

    #[inline(always)]
    fn says(self, overflow: Overflow) -> bool {
        let [_, _, _, _, chosen, ..] = self.0.to_le_bytes();
        chosen == overflow as u8
    }
}

/// Runs a wide op, or changes nothing and gives `false`. It moves no bound and never unwinds.
pub(super) type Function = extern "C" fn(&mut State, Packed) -> bool;

/// Makes a [`Function`] of a body that gives `None` to bail out. A Rust panic bails out too, and
/// then happens again in the stepper, where it may unwind.
macro_rules! function {
    (|$state:ident, $o:ident| $body:expr) => {{
        extern "C" fn run<W: Wide>($state: &mut State, $o: Packed) -> bool {
            matches!(catch_unwind(AssertUnwindSafe(|| $body)), Ok(Some(())))
        }
        run::<W>
    }};
}

/// The function for `o`, if that is wide arithmetic with a valid mode and destination.
#[inline]
pub(super) fn function_for(o: Operands) -> Option<Function> {
    use Opcode::*;
    match o.opcode {
        Wdcm | Wdop | Wdml | Wddv | Wdmd | Wdam | Wdmm => of_width::<U128>(o),
        Wqcm | Wqop | Wqml | Wqdv | Wqmd | Wqam | Wqmm => of_width::<U256>(o),
        _ => None,
    }
}

#[inline]
fn of_width<W: Wide>(o: Operands) -> Option<Function> {
    use Opcode::*;
    let mode = match o.opcode {
        Wdcm | Wqcm => {
            Comparison::decode(o.last).filter(|_| o.a.is_writable())?;
            return Some(function!(|state, o| compare::<W>(state, o)));
        }
        Wdmd | Wqmd => return Some(function!(|state, o| ternary(state, o, W::mul_div))),
        Wdam | Wqam => return Some(function!(|state, o| ternary(state, o, W::add_mod))),
        Wdmm | Wqmm => return Some(function!(|state, o| ternary(state, o, W::mul_mod))),
        Wdml | Wqml => BinaryMode::decode_mul(o.last)?,
        Wddv | Wqdv => BinaryMode::decode_div(o.last)?,
        _ => BinaryMode::decode_op(o.last)?,
    };
    // Each operation gets a function of its own, so that none has to choose while it runs.
    macro_rules! each {
        ($($operation:ident)*) => {
            match mode.operation {
                $(Binary::$operation => function!(|state, o| binary::<W>(state, o, Binary::$operation)),)*
            }
        };
    }
    Some(each!(Add Sub Not Or Xor And ShiftLeft ShiftRight Mul Div))
}

#[inline(always)]
fn operand<W: Wide>(state: &State, register: Register, in_memory: bool) -> Option<W> {
    let word = state[register];
    Some(if in_memory {
        W::load(&state.memory[state.solid(word, W::BYTES as u64)?])
    } else {
        W::from_word(word)
    })
}

#[inline(always)]
fn compare<W: Wide>(state: &mut State, o: Packed) -> Option<()> {
    let [dst, lhs, rhs, _] = o.registers();
    let (comparison, rhs_in_memory) = Comparison::decode(o.immediate())?;
    let lhs: W = operand(state, lhs, true)?;
    state[dst] = lhs.compare(comparison, operand(state, rhs, rhs_in_memory)?);
    state[Register::OF] = 0;
    Some(())
}

#[inline(always)]
fn binary<W: Wide>(state: &mut State, o: Packed, operation: Binary) -> Option<()> {
    let [_, lhs, rhs, _] = o.registers();
    let mode = BinaryMode::of(operation, o.immediate());
    let lhs: W = operand(state, lhs, mode.lhs_in_memory)?;
    let result = lhs.binary(operation, operand(state, rhs, mode.rhs_in_memory)?);
    store(state, o, result)
}

#[inline(always)]
fn ternary<W: Wide>(
    state: &mut State,
    o: Packed,
    compute: impl Fn(W, W, W) -> (W, Condition),
) -> Option<()> {
    let [_, lhs, rhs, divisor] = o.registers();
    let result = compute(
        operand(state, lhs, true)?,
        operand(state, rhs, true)?,
        operand(state, divisor, true)?,
    );
    store(state, o, result)
}

#[inline(always)]
fn store<W: Wide>(state: &mut State, o: Packed, (value, condition): (W, Condition)) -> Option<()> {
    let [to, ..] = o.registers();
    let to = state.owned(state[to], W::BYTES as u64)?;
    // Whether a sum overflows is hard to predict, so these tests take no branch on it.
    let overflowed = condition == Condition::Overflow;
    let may_overflow = state.allows(WRAPPING) & !o.says(Overflow::BailOut);
    if (condition == Condition::Undefined) | (u8::from(overflowed) > u8::from(may_overflow)) {
        return None;
    }
    value.store(&mut state.memory[to]);
    state[Register::OF] = (overflowed & o.says(Overflow::Record)).into();
    Some(())
}
