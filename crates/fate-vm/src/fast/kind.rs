//! The operations of the register form, and the handler that interprets each.

use super::handlers::{control, data, integers, strings};
use super::op::Args;
use super::thread::{self, Handler};

/// What an operation does. Its handler is its definition, and says what its operands mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    LoadInt,
    LoadConstant,
    Copy,
    MoveOut,

    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    MultiplyModulo,
    BitAnd,
    BitOr,
    BitXor,
    ShiftRight,
    AddInt,
    SubtractInt,
    MultiplyInt,
    DivideInt,
    ModuloInt,
    DivideByPower,
    ModuloPower,
    Increment,
    Compare,
    CompareInt,
    And,
    Or,
    Not,

    Tuple,
    Element,
    SetElement,
    Variant,
    VariantTest,
    VariantElement,
    IsNil,
    Cons,
    Head,
    Tail,
    Uncons,
    Append,
    MapLookup,
    MapLookupOr,
    MapMember,
    MapSize,
    MapUpdate,
    MapDelete,
    JoinStrings,
    IntToString,
    StringLength,
    StringToList,
    StringFromList,
    StringToUpper,
    StringToLower,

    /// The last operation of a run.
    End(Ending),
}

/// An operation that ends a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Leave,
    Jump,
    JumpIf,
    JumpIfNil,
    JumpIfLess,
    JumpIfEqual,
    JumpIfLessInt,
    JumpIfEqualInt,
    Switch,
    Call,
    CallNamed,
    CallClosure,
    TailCall,
    TailCallNamed,
    Return,
}

impl From<Ending> for Kind {
    fn from(ending: Ending) -> Self {
        Self::End(ending)
    }
}

impl Kind {
    pub(super) fn handler(self, args: &Args) -> Handler {
        match self {
            Self::LoadInt => data::load_int,
            Self::LoadConstant => data::load_constant,
            Self::Copy => data::copy,
            Self::MoveOut => data::move_out,

            Self::Add => integers::add,
            Self::Subtract => integers::subtract,
            Self::Multiply => integers::multiply,
            Self::Divide => integers::divide,
            Self::Modulo => integers::modulo,
            Self::MultiplyModulo => integers::multiply_modulo,
            Self::BitAnd => integers::bit_and,
            Self::BitOr => integers::bit_or,
            Self::BitXor => integers::bit_xor,
            Self::ShiftRight => integers::shift_right,
            Self::AddInt => integers::add_int,
            Self::SubtractInt => integers::subtract_int,
            Self::MultiplyInt => integers::multiply_int,
            Self::DivideInt => integers::divide_int,
            Self::ModuloInt => integers::modulo_int,
            Self::DivideByPower => integers::divide_by_power,
            Self::ModuloPower => integers::modulo_power,
            Self::Increment => integers::increment,
            Self::Compare => integers::compare,
            Self::CompareInt => integers::compare_int,
            Self::And => integers::and,
            Self::Or => integers::or,
            Self::Not => integers::not,

            Self::Tuple if args.count() == 2 => data::pair,
            Self::Tuple => data::tuple,
            Self::Element => data::element,
            Self::SetElement => data::set_element,
            Self::Variant => data::variant,
            Self::VariantTest => data::variant_test,
            Self::VariantElement => data::variant_element,
            Self::IsNil => data::is_nil,
            Self::Cons => data::cons,
            Self::Head => data::head,
            Self::Tail => data::tail,
            Self::Uncons => data::uncons,
            Self::Append => data::append,
            Self::MapLookup => data::map_lookup,
            Self::MapLookupOr => data::map_lookup_or,
            Self::MapMember => data::map_member,
            Self::MapSize => data::map_size,
            Self::MapUpdate => data::map_update,
            Self::MapDelete => data::map_delete,
            Self::JoinStrings => strings::join_strings,
            Self::IntToString => strings::int_to_string,
            Self::StringLength => strings::string_length,
            Self::StringToList => strings::string_to_list,
            Self::StringFromList => strings::string_from_list,
            Self::StringToUpper => strings::string_to_upper,
            Self::StringToLower => strings::string_to_lower,

            Self::End(ending) => ending.handler(args),
        }
    }
}

impl Ending {
    fn handler(self, args: &Args) -> Handler {
        use control::return_short;
        const SHORT_RETURNS: [Handler; 9] = [
            return_short::<0>,
            return_short::<1>,
            return_short::<2>,
            return_short::<3>,
            return_short::<4>,
            return_short::<5>,
            return_short::<6>,
            return_short::<7>,
            return_short::<8>,
        ];
        match self {
            Self::Leave => thread::leave,
            Self::Jump => control::jump,
            Self::JumpIf => control::jump_if,
            Self::JumpIfNil => control::jump_if_nil,
            Self::JumpIfLess => control::jump_if_less,
            Self::JumpIfEqual => control::jump_if_equal,
            Self::JumpIfLessInt => control::jump_if_less_int,
            Self::JumpIfEqualInt => control::jump_if_equal_int,
            Self::Switch => control::switch,
            Self::Call => control::call,
            Self::CallNamed => control::call_named,
            Self::CallClosure => control::call_closure,
            Self::TailCall => control::tail_call,
            Self::TailCallNamed => control::tail_call_named,
            Self::Return => SHORT_RETURNS
                .get(usize::from(args.count()))
                .copied()
                .unwrap_or(control::return_value),
        }
    }
}
