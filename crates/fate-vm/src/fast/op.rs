//! The register form. Each operation handles only the usual case of its instructions, and leaves
//! any other to the stepper without having changed anything.

use twinvm_fate_bytecode::Opcode;

use super::budget::Charge;

/// A slot, counted from the start of the frame. The stack's depth is known at translation, so its
/// entries have fixed slots just as locals do.
pub(super) type Reg = u8;

/// An index into a translation's operations.
pub(super) type Target = u32;

/// A register that is read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    pub(super) reg: Reg,
    /// Nothing reads it afterwards, so its value may be moved out.
    pub(super) is_last: bool,
}

/// `a` and `b` in, `to` out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Binary {
    pub(super) to: Reg,
    pub(super) a: Source,
    pub(super) b: Source,
}

/// `a` in, `to` out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unary {
    pub(super) to: Reg,
    pub(super) a: Source,
}

/// The arity of a dynamic call that has not run yet.
pub(super) const UNLINKED: u8 = u8::MAX;

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(super) enum Op {
    /// Hands the instruction to the stepper.
    Leave,

    Int {
        to: Reg,
        number: i64,
    },
    Constant {
        to: Reg,
        index: u32,
    },
    Copy {
        to: Reg,
        from: Reg,
    },
    Move {
        to: Reg,
        from: Reg,
    },

    Add(Binary),
    Sub(Binary),
    Mul(Binary),
    Div(Binary),
    Mod(Binary),
    /// A rarer instruction on two integers.
    Bitwise(Binary, Opcode),
    AddInt(Unary, i64),
    MulInt(Unary, i64),
    /// The divisor is positive.
    DivInt(Unary, i64),
    ModInt(Unary, i64),
    /// The divisor is a power of two.
    DivPower(Unary, i64),
    ModPower(Unary, i64),
    /// As `AddInt`, for instructions that pay nothing for the result.
    Increment(Unary, i64),

    Compare(Binary, Opcode),
    CompareInt(Unary, Opcode, i64),
    And(Binary),
    Or(Binary),
    Not(Unary),

    Tuple {
        to: Reg,
        first: Reg,
        len: u8,
    },
    Element(Unary, u32),
    SetElement(Binary, u32),
    Variant {
        to: Reg,
        first: Reg,
        len: u8,
        tag: u8,
        constructors: u8,
        arities: u32,
    },
    VariantTest(Unary, u32),
    VariantElement(Unary, u32),

    IsNil(Unary),
    Cons(Binary),
    Head(Unary),
    Tail(Unary),
    /// `HD` into `head` and then `TL` of the same list.
    Uncons {
        head: Reg,
        tail: Unary,
    },

    MapLookup(Binary),
    MapLookupOr(Binary, Source),
    MapMember(Binary),
    MapUpdate(Binary, Source),
    MapDelete(Binary),

    // Each of the rest ends a run, and pays for the next.
    Jump(Target),
    JumpIf {
        truth: Reg,
        yes: Target,
        no: Target,
    },
    JumpIfNil {
        list: Source,
        yes: Target,
        no: Target,
    },
    JumpIfLess {
        a: Source,
        b: Source,
        yes: Target,
        no: Target,
    },
    JumpIfEqual {
        a: Source,
        b: Source,
        yes: Target,
        no: Target,
    },
    JumpIfLessInt {
        a: Source,
        number: i32,
        yes: Target,
        no: Target,
    },
    JumpIfEqualInt {
        a: Source,
        number: i32,
        yes: Target,
        no: Target,
    },
    /// The `len` targets start at `table` in the translation's switch targets.
    Switch {
        variant: Source,
        len: u8,
        table: u32,
    },

    /// The callee's frame starts at `args`. `call` is the instruction.
    Call {
        args: Reg,
        callee: Target,
        resume: Target,
        call: u32,
    },
    /// The arguments are all that is on the stack.
    TailCall {
        args: Reg,
        arity: u8,
        callee: Target,
    },
    /// Calls the function that `name` identifies, if it has this arity; its arguments end at `top`.
    /// Pays for popping them itself.
    CallNamed {
        name: Source,
        top: Reg,
        arity: u8,
        resume: Target,
        call: u32,
    },
    /// Pushes the second element of `closure` at `top - 1`, then is `CallNamed` of the first.
    CallClosure {
        closure: Source,
        top: Reg,
        arity: u8,
        resume: Target,
        call: u32,
    },
    TailCallNamed {
        name: Source,
        args: Reg,
        top: Reg,
    },
    /// The frame has `size` slots in use.
    Return {
        result: Reg,
        size: u8,
    },
}

/// An operation, with the charge for it and the rest of its run.
#[derive(Clone, Copy)]
pub(super) struct Charged {
    pub(super) op: Op,
    pub(super) charge: Charge,
}

const _: () = assert!(size_of::<Charged>() == 32);
