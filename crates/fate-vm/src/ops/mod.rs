//! The instructions that do not end a block. A handler reads its operands, charges and writes in
//! the network's order, which decides the price of cells and which of two faults is seen.

mod bits;
pub(crate) mod bytes;
pub(crate) mod compare;
pub(crate) mod data;
mod environment;
pub(crate) mod integers;
pub(crate) mod limbs;
mod maps;
mod strings;

use twinvm_fate_bytecode::{IBig, Opcode, Value};

use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;

/// The cells of a tuple beyond one for each element.
pub(crate) const TUPLE_CELLS: i64 = 2;
/// The cells of a list element or map entry.
pub(crate) const ENTRY_CELLS: i64 = 2;

#[inline]
pub(crate) fn execute(m: &mut Machine<'_>, opcode: Opcode, operands: &[Operand]) -> Step {
    use Opcode::*;
    match opcode {
        Nop | DbgLoc | DbgDef | DbgUndef | DbgContract => Ok(()),
        Push => copy(m, Operand::Stack, operands[0]),
        Pop => copy(m, operands[0], Operand::Stack),
        Store => copy(m, operands[0], operands[1]),
        DupA => m.duplicate(&0.into()),
        Dup => m.read(operands[0]).and_then(|depth| m.duplicate(&depth)),

        IncA => integers::increment(m, Operand::Stack, 1),
        Inc => integers::increment(m, operands[0], 1),
        DecA => integers::increment(m, Operand::Stack, -1),
        Dec => integers::increment(m, operands[0], -1),
        Add | Sub | Mul | Div | Mod | Band | Bor | Bxor | Bsr => {
            integers::binary(m, opcode, operands)
        }
        Bsl => integers::shift_left(m, operands),
        Bnot => integers::complement(m, operands),
        MulMod => integers::multiply_modulo(m, operands),
        Pow => integers::power(m, operands),

        Lt | Gt | Eq | Elt | Egt | Neq => compare::compare(m, opcode, operands),
        And => compare::logic(m, operands, "'and'", |a, b| a && b),
        Or => compare::logic(m, operands, "'or'", |a, b| a || b),
        Not => compare::not(m, operands),

        Tuple => data::tuple(m, operands),
        Element => data::element(m, operands),
        SetElement => data::set_element(m, operands),
        Variant => data::variant(m, operands),
        VariantTest => data::variant_test(m, operands),
        VariantElement => data::variant_element(m, operands),
        Nil => m.write(operands[0], Value::NIL),
        IsNil => unary(m, operands, "is_nil", |list| {
            list.as_list().map(|_| list.is_nil().into())
        }),
        Length => data::length(m, operands),
        Cons => data::cons(m, operands),
        Hd | Tl => data::head_or_tail(m, opcode, operands),
        Append => data::append(m, operands),

        MapEmpty => m.write_then_charge(operands[0], Value::map([]), ENTRY_CELLS),
        MapLookup | MapLookupD => maps::lookup(m, operands),
        MapMember => maps::member(m, operands),
        MapUpdate => maps::update(m, operands),
        MapDelete => maps::delete(m, operands),
        MapFromList => maps::from_list(m, operands),
        MapToList => maps::to_list(m, operands),
        MapSize => maps::size(m, operands),

        StrJoin => strings::join(m, operands),
        StrLength => strings::length(m, operands),
        StrReverse => strings::reverse(m, operands),
        StrToList => strings::to_list(m, operands),
        StrFromList => strings::from_list(m, operands),
        StrToUpper => strings::change_case(m, operands, crate::unicode::to_upper),
        StrToLower => strings::change_case(m, operands, crate::unicode::to_lower),
        CharToInt => strings::char_to_int(m, operands),
        CharFromInt => strings::char_from_int(m, operands),
        IntToStr | AddrToStr | BytesToStr | StrToBytes | AddressToBytes => {
            bytes::convert(m, opcode, operands)
        }
        ContractToAddress | AddressToContract => bytes::cast_address(m, opcode, operands),
        IntToAddr => bytes::int_to_address(m, operands),
        IntToBytes => bytes::from_int(m, operands),
        BytesToInt => bytes::to_int(m, operands),
        BytesConcat => bytes::concat(m, operands),
        BytesSize => bytes::size(m, operands),
        BytesSplit => bytes::split(m, operands),
        BytesSplitAny => bytes::split_any(m, operands),
        BytesToFixedSize => bytes::to_fixed_size(m, operands),

        BitsNoneA => m.charge_then_write(Operand::Stack, Value::bits(0), 1),
        BitsNone => m.charge_then_write(operands[0], Value::bits(0), 1),
        BitsAllA => m.charge_then_write(Operand::Stack, Value::bits(-1), 1),
        BitsAll => m.charge_then_write(operands[0], Value::bits(-1), 1),
        BitsAllN => bits::lowest(m, operands),
        BitsSet | BitsClear | BitsTest => bits::at_position(m, opcode, operands),
        BitsSum => bits::sum(m, operands),
        BitsOr => bits::combine(m, operands, "bits_union", |a, b| a | b),
        BitsAnd => bits::combine(m, operands, "bits_intersection", |a, b| a & b),
        BitsDiff => bits::combine(m, operands, "bits_difference", |a, b| a & !b),

        Gas | Address | Caller | CallValue => environment::read(m, opcode, operands[0]),
        Log0 | Log1 | Log2 | Log3 | Log4 => environment::log(m, operands),
        BytecodeHash => environment::bytecode_hash(m, operands),
        // The node gives both the same name.
        Microblock | Deactivate => Err(m
            .rules
            .checked(Fault::error("Operation microblock is not implemented"))),

        _ if is_cryptographic(opcode) => crate::crypto::execute(m, opcode, operands),
        _ => crate::chain::execute(m, opcode, operands),
    }
}

fn is_cryptographic(opcode: Opcode) -> bool {
    use Opcode::*;
    matches!(opcode, Sha3 | Sha256 | Blake2b | Poseidon)
        || matches!(
            opcode,
            VerifySig | VerifySigSecp256k1 | EcverifySecp256k1 | EcrecoverSecp256k1
        )
        || (BlsG1Neg..=BlsFpToInt).contains(&opcode)
}

#[inline]
fn copy(m: &mut Machine<'_>, destination: Operand, source: Operand) -> Step {
    let value = m.read(source)?;
    m.write(destination, value)
}

/// `a := compute(b)`, at no cost in cells; `None` means that `b` has the wrong type.
fn unary(
    m: &mut Machine<'_>,
    operands: &[Operand],
    name: &str,
    compute: impl FnOnce(&Value) -> Option<Value>,
) -> Step {
    let argument = m.read(operands[1])?;
    m.write(
        operands[0],
        compute(&argument).ok_or_else(|| Fault::bad_arguments(name, &[&argument]))?,
    )
}

impl Machine<'_> {
    #[inline]
    fn charge_then_write(&mut self, destination: Operand, value: Value, cells: i64) -> Step {
        self.charge_cells(cells)?;
        self.write(destination, value)
    }

    #[inline]
    fn write_then_charge(&mut self, destination: Operand, value: Value, cells: i64) -> Step {
        self.write(destination, value)?;
        self.charge_cells(cells)
    }

    /// Charges for the words up to bit `position`, before anything is checked, and returns it.
    fn charge_bit_position(&mut self, position: &Value) -> Step<IBig> {
        let number = position
            .to_int()
            .ok_or_else(|| Fault::wrong_type(position, "integer").thrown())?;
        let words = &number / IBig::from(u64::BITS) + IBig::ONE;
        let beyond = if words < IBig::ZERO {
            -i64::MAX
        } else {
            i64::MAX
        };
        self.charge_cells(i64::try_from(words).unwrap_or(beyond))?;
        Ok(number)
    }
}

/// A non-negative integer as an index; one too large for memory becomes `usize::MAX`.
fn as_index(value: &Value) -> Option<usize> {
    let negative = value.is_negative_int()?;
    (!negative).then(|| {
        value
            .as_i64()
            .and_then(|index| index.try_into().ok())
            .unwrap_or(usize::MAX)
    })
}

/// The whole words in `len` bytes.
#[inline]
pub(crate) fn byte_cells(len: usize) -> i64 {
    (len / size_of::<u64>()) as i64
}
