//! Arithmetic, comparisons and logic. In the handlers named `_int`, `number` stands for `b`.

use std::cmp::Ordering;
use std::mem::ManuallyDrop;

use twinvm_fate_bytecode::{Opcode, Value, ValueView};

use crate::fast::op::Source;
use crate::fast::thread::{Flow, Handler, Thread, handlers, leave};
use crate::ops::integers::words;
use crate::ops::limbs;

impl Thread<'_, '_> {
    #[inline(always)]
    fn number(&self) -> i64 {
        self.args().number.into()
    }

    /// Writes `small(a, b)` if the operands and the result fit in machine words. If they do not,
    /// the handler `otherwise` takes over.
    #[inline(always)]
    fn on_words(
        self,
        b: Option<i64>,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        otherwise: Handler,
    ) -> Flow {
        if let Some(a) = self.a().as_i64()
            && let Some(b) = b
            && let Some(result) = small(a, b)
        {
            return self.put(result.into());
        }
        self.pass_to(otherwise)
    }

    #[inline(always)]
    fn arithmetic<const OPCODE: u8>(self, small: impl FnOnce(i64, i64) -> Option<i64>) -> Flow {
        let b = self.b().as_i64();
        self.on_words(b, small, long::<OPCODE>)
    }

    #[inline(always)]
    fn arithmetic_int<const OPCODE: u8>(self, small: impl FnOnce(i64, i64) -> Option<i64>) -> Flow {
        let b = Some(self.number());
        self.on_words(b, small, long_int::<OPCODE>)
    }

    /// A bitwise instruction leaves long operands to the stepper.
    #[inline(always)]
    fn bitwise(self, small: impl FnOnce(i64, i64) -> Option<i64>) -> Flow {
        let b = self.b().as_i64();
        self.on_words(b, small, leave)
    }

    /// Pays for the words of `result` after the first, and writes it.
    #[inline(always)]
    fn put_long(self, result: Option<Value>) -> Flow {
        let (args, result) = (self.args(), result.map(|result| (result, 1)));
        self.put_long_from(result, [&args.a, &args.b])
    }

    /// As [`Self::put_long`], for a result that comes with the words of a number made on the way.
    #[inline(always)]
    fn put_long_from<const N: usize>(
        mut self,
        result: Option<(Value, i64)>,
        operands: [&Source; N],
    ) -> Flow {
        let Some((result, other_words)) = result else {
            return self.unusual();
        };
        let cells = words(&result) - 1 + other_words - 1;
        let Some(budget) = self.budget.pay_more_cells(*self.charge(), cells) else {
            result.release_int();
            return self.unusual();
        };
        self.budget = budget;
        for operand in operands {
            if operand.is_last {
                self.regs().take(operand.reg).release_int();
            }
        }
        self.put(result)
    }

    /// The order of `a` and `b` if they fit in machine words.
    #[inline(always)]
    pub(super) fn word_order(&self) -> Option<Ordering> {
        Some(self.a().as_i64()?.cmp(&self.b().as_i64()?))
    }

    /// The order of `a` and `b` if neither has parts. If so, it releases them.
    #[inline(always)]
    pub(super) fn scalar_order(&mut self) -> Option<Ordering> {
        let order = scalar_order(self.a(), self.b(), self.code().rules.uses_erlang_order)?;
        let args = self.args();
        self.regs().release(&args.a);
        self.regs().release(&args.b);
        Some(order)
    }

    /// The order of `a` and `number`, for an `a` that does not fit in a machine word. If `a` is an
    /// integer, its sign decides and it is released.
    #[inline(always)]
    pub(super) fn long_order(&mut self) -> Option<Ordering> {
        let (is_negative, a) = (self.a().is_negative_int()?, &self.args().a);
        self.regs().release(a);
        Some(if is_negative {
            Ordering::Less
        } else {
            Ordering::Greater
        })
    }

    /// Whether the comparison is true of operands in this order.
    #[inline(always)]
    pub(super) fn accepts(&self, order: Ordering) -> bool {
        self.args().accepted_orders().contains(order)
    }

    #[inline(always)]
    fn put_comparison(self, order: Option<Ordering>) -> Flow {
        match order.map(|order| self.accepts(order)) {
            Some(truth) => self.put(truth.into()),
            None => self.unusual(),
        }
    }
}

#[inline(never)]
fn scalar_order(left: &Value, right: &Value, erlang: bool) -> Option<Ordering> {
    let is_scalar = |value: &Value| {
        value.is_int()
            || !value.is_compound()
                && !matches!(value.view(), ValueView::Type(_) | ValueView::Bytecode(_))
    };
    (is_scalar(left) && is_scalar(right)).then(|| {
        if erlang {
            left.erlang_cmp(right)
        } else {
            left.cmp(right)
        }
    })
}

// An opcode cannot be a constant parameter, but its number can.
const ADD: u8 = Opcode::Add as u8;
const SUB: u8 = Opcode::Sub as u8;
const MUL: u8 = Opcode::Mul as u8;
const DIV: u8 = Opcode::Div as u8;
const MOD: u8 = Opcode::Mod as u8;

#[inline(always)]
fn long_result<const OPCODE: u8>(a: &Value, b: &Value) -> Option<Value> {
    limbs::evaluate(const { Opcode::from_byte(OPCODE).unwrap() }, a, b)
}

/// This is never inlined, because a handler that passes on a reference to one of its own locals
/// cannot end with a jump to the next handler.
#[inline(never)]
fn long_result_int<const OPCODE: u8>(a: &Value, b: i64) -> Option<Value> {
    long_result::<OPCODE>(a, &ManuallyDrop::new(Value::from(b)))
}

handlers!(
    #[inline(never)]
    fn long<const OPCODE: u8>(t: Thread) -> Flow {
        let result = long_result::<OPCODE>(t.a(), t.b());
        t.put_long(result)
    }

    #[inline(never)]
    fn long_int<const OPCODE: u8>(t: Thread) -> Flow {
        let result = long_result_int::<OPCODE>(t.a(), t.number());
        t.put_long(result)
    }

    pub(in crate::fast) fn add(t: Thread) -> Flow {
        t.arithmetic::<ADD>(i64::checked_add)
    }

    pub(in crate::fast) fn subtract(t: Thread) -> Flow {
        t.arithmetic::<SUB>(i64::checked_sub)
    }

    pub(in crate::fast) fn multiply(t: Thread) -> Flow {
        t.arithmetic::<MUL>(i64::checked_mul)
    }

    pub(in crate::fast) fn divide(t: Thread) -> Flow {
        t.arithmetic::<DIV>(i64::checked_div)
    }

    pub(in crate::fast) fn modulo(t: Thread) -> Flow {
        t.arithmetic::<MOD>(i64::checked_rem)
    }

    /// `a * b mod c`.
    pub(in crate::fast) fn multiply_modulo(t: Thread) -> Flow {
        let (b, modulus) = (t.b().as_i64(), t.get(t.args().c.reg).as_i64());
        t.on_words(
            b,
            |a, b| a.checked_mul(b)?.checked_rem(modulus?),
            long_multiply_modulo,
        )
    }

    #[inline(never)]
    fn long_multiply_modulo(t: Thread) -> Flow {
        let args = t.args();
        let result = limbs::product_remainder(t.a(), t.b(), t.get(args.c.reg));
        t.put_long_from(result, [&args.a, &args.b, &args.c])
    }

    pub(in crate::fast) fn bit_and(t: Thread) -> Flow {
        t.bitwise(|a, b| Some(a & b))
    }

    pub(in crate::fast) fn bit_or(t: Thread) -> Flow {
        t.bitwise(|a, b| Some(a | b))
    }

    pub(in crate::fast) fn bit_xor(t: Thread) -> Flow {
        t.bitwise(|a, b| Some(a ^ b))
    }

    pub(in crate::fast) fn shift_right(t: Thread) -> Flow {
        t.bitwise(|a, b| a.checked_shr(b.try_into().ok()?))
    }

    pub(in crate::fast) fn add_int(t: Thread) -> Flow {
        t.arithmetic_int::<ADD>(i64::checked_add)
    }

    pub(in crate::fast) fn subtract_int(t: Thread) -> Flow {
        t.arithmetic_int::<SUB>(i64::checked_sub)
    }

    pub(in crate::fast) fn multiply_int(t: Thread) -> Flow {
        t.arithmetic_int::<MUL>(i64::checked_mul)
    }

    /// `number` is positive and not a power of two.
    pub(in crate::fast) fn divide_int(t: Thread) -> Flow {
        let args = t.args();
        t.arithmetic_int::<DIV>(|a, _| Some(args.divisor().divide(a)))
    }

    pub(in crate::fast) fn modulo_int(t: Thread) -> Flow {
        let args = t.args();
        t.arithmetic_int::<MOD>(|a, b| Some(a - args.divisor().divide(a) * b))
    }

    /// `number` is a power of two. A negative dividend goes to the general division.
    pub(in crate::fast) fn divide_by_power(t: Thread) -> Flow {
        let shift = t.args().divisor().shift.into();
        t.arithmetic_int::<DIV>(|a, _| (a >= 0).then(|| a.wrapping_shr(shift)))
    }

    pub(in crate::fast) fn modulo_power(t: Thread) -> Flow {
        let power = Some(t.number());
        t.on_words(
            power,
            |a, power| (a >= 0).then(|| a & (power - 1)),
            long_modulo_power,
        )
    }

    #[inline(never)]
    fn long_modulo_power(t: Thread) -> Flow {
        let mask = t.number() - 1;
        match (t.a().is_negative_int(), t.a().long_limbs()) {
            (Some(false), Some(&[lowest, ..])) => t.unary(|_| Some((lowest as i64 & mask).into())),
            _ => t.pass_to(long_int::<MOD>),
        }
    }

    /// As `add_int`, for the instructions that pay nothing for their result.
    pub(in crate::fast) fn increment(t: Thread) -> Flow {
        let amount = Some(t.number());
        t.on_words(amount, i64::checked_add, leave)
    }

    pub(in crate::fast) fn compare(t: Thread) -> Flow {
        match t.word_order() {
            None => t.pass_to(compare_scalars),
            order => t.put_comparison(order),
        }
    }

    #[inline(never)]
    fn compare_scalars(mut t: Thread) -> Flow {
        let order = t.scalar_order();
        t.put_comparison(order)
    }

    pub(in crate::fast) fn compare_int(mut t: Thread) -> Flow {
        let order = t
            .a()
            .as_i64()
            .map(|a| a.cmp(&t.number()))
            .or_else(|| t.long_order());
        t.put_comparison(order)
    }

    pub(in crate::fast) fn and(t: Thread) -> Flow {
        t.binary(|a, b| Some((a.as_bool()? & b.as_bool()?).into()))
    }

    pub(in crate::fast) fn or(t: Thread) -> Flow {
        t.binary(|a, b| Some((a.as_bool()? | b.as_bool()?).into()))
    }

    pub(in crate::fast) fn not(t: Thread) -> Flow {
        t.unary(|a| Some((!a.as_bool()?).into()))
    }
);
