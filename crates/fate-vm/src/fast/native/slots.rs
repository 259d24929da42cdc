//! Reading and writing the frame's slots, with their reference counts.
//!
//! Every write goes to the slot at once, so the interpreter can take over at any operation. What
//! the compiler knows of a slot only saves checks.

use polkavm_assembler::amd64::Reg::{self as Host, r8, r9, rax, rdx};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, LoadKind, MemOp, Size};
use twinvm_fate_bytecode::layout::{self, Tag};

use super::compiler::Compiler;
use super::state::{WINDOW, at};
use crate::fast::kind::Kind;
use crate::fast::op::{Args, Source};
use crate::fast::thread::Reg;
use crate::machine::stack;

/// What is known of a value without looking at it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Known {
    Nothing,
    /// It owns no memory.
    Inline,
    Tag(Tag),
}

impl Known {
    pub(super) fn is_inline(self) -> bool {
        match self {
            Self::Nothing => false,
            Self::Inline => true,
            Self::Tag(tag) => tag < Tag::FIRST_ON_HEAP,
        }
    }
}

/// What the operations of a run have found out so far.
pub(super) struct Facts {
    slots: [Known; stack::WINDOW],
    /// The slot whose payload the last operation left in `rax`.
    in_rax: Option<Reg>,
}

impl Facts {
    pub(super) const NONE: Self = Self {
        slots: [Known::Nothing; stack::WINDOW],
        in_rax: None,
    };

    pub(super) fn of(&self, slot: Reg) -> Known {
        self.slots[usize::from(slot.index())]
    }

    pub(super) fn learn(&mut self, slot: Reg, known: Known) {
        self.slots[usize::from(slot.index())] = known;
    }

    /// Gives the slot whose payload is in `rax`, for an operation that is about to change `rax`.
    pub(super) fn take_rax(&mut self) -> Option<Reg> {
        self.in_rax.take()
    }

    /// Forgets all that a handler may have changed.
    pub(super) fn forget_operands(&mut self, kind: Kind, args: &Args) {
        if matches!(kind, Kind::Tuple | Kind::Variant) {
            self.slots[args.a.reg.index().into()..].fill(Known::Nothing);
        }
        for source in [args.a, args.b, args.c] {
            if source.is_last {
                self.learn(source.reg, Known::Nothing);
            }
        }
        self.learn(args.to, Known::Nothing);
        self.in_rax = None;
    }
}

/// A value in two registers. If its tag is known, the tag's register is not used.
#[derive(Clone, Copy)]
pub(super) struct Held {
    known: Known,
    tag: Host,
    payload: Host,
}

impl Held {
    /// Where an operation makes its result.
    pub(super) const RESULT: Self = Self {
        known: Known::Nothing,
        tag: rdx,
        payload: rax,
    };
    pub(super) const SECOND: Self = Self {
        known: Known::Nothing,
        tag: r8,
        payload: r9,
    };

    /// The result, with this tag and its payload in `rax`.
    pub(super) fn result(tag: Tag) -> Self {
        Self {
            known: Known::Tag(tag),
            ..Self::RESULT
        }
    }
}

/// Where a value lies: in a slot, or in a block whose address a register holds.
#[derive(Clone, Copy)]
pub(super) struct Location(pub(super) Host, pub(super) usize);

impl Location {
    pub(super) fn tag(self) -> MemOp {
        at(self.0, self.1)
    }

    pub(super) fn payload(self) -> MemOp {
        at(self.0, self.1 + layout::PAYLOAD)
    }
}

impl From<Reg> for Location {
    fn from(slot: Reg) -> Self {
        Self(WINDOW, slot.offset())
    }
}

pub(super) fn payload(slot: Reg) -> MemOp {
    Location::from(slot).payload()
}

impl Compiler<'_> {
    pub(super) fn compare_count_with_one(&mut self, block: Host) {
        self.emit(cmp((at(block, layout::COUNT), imm64(1))));
    }

    pub(super) fn compare_tag(&mut self, value: impl Into<Location>, tag: Tag) {
        self.emit(cmp((value.into().tag(), imm32(tag as u32))));
    }

    pub(super) fn set_tag(&mut self, value: impl Into<Location>, tag: Tag) {
        self.emit(mov_imm(value.into().tag(), imm32(tag as u32)));
    }

    /// Bails out unless `slot` has this tag.
    pub(super) fn expect(&mut self, slot: Reg, tag: Tag) {
        if self.facts.of(slot) != Known::Tag(tag) {
            self.compare_tag(slot, tag);
            self.bail_if(Condition::NotEqual);
            self.facts.learn(slot, Known::Tag(tag));
        }
    }

    /// Bails out unless `slot` holds a list.
    pub(super) fn expect_list(&mut self, slot: Reg) {
        if !matches!(self.facts.of(slot), Known::Tag(Tag::Nil | Tag::Cons)) {
            let is_list = self.asm.forward_declare_label();
            self.compare_tag(slot, Tag::Cons);
            self.emit(jcc_label8(Condition::Equal, is_list));
            self.compare_tag(slot, Tag::Nil);
            self.bail_if(Condition::NotEqual);
            self.asm.define_label(is_list);
        }
    }

    /// Loads the value at `from` without counting a reference.
    pub(super) fn peek(&mut self, into: Held, from: Location) -> Held {
        self.emit(load(LoadKind::U32, into.tag, from.tag()));
        self.load(into.payload, from.payload());
        into
    }

    fn peek_slot(&mut self, slot: Reg) -> Held {
        let (known, held) = (self.facts.of(slot), Held::RESULT);
        if !matches!(known, Known::Tag(_)) {
            self.emit(load(LoadKind::U32, held.tag, Location::from(slot).tag()));
        }
        if self.facts.take_rax() != Some(slot) {
            self.load(held.payload, payload(slot));
        }
        Held { known, ..held }
    }

    /// Counts one more reference to `value`.
    pub(super) fn retain(&mut self, value: Held) {
        let count = at(value.payload, layout::COUNT);
        if value.known == Known::Nothing {
            let done = self.asm.forward_declare_label();
            self.emit(cmp((value.tag, imm32(Tag::FIRST_ON_HEAP as u32))));
            self.emit(jcc_label8(Condition::Below, done));
            self.emit(inc(Size::U64, count));
            self.asm.define_label(done);
        } else if !value.known.is_inline() {
            self.emit(inc(Size::U64, count));
        }
    }

    /// Moves the value out of `slot`, into the result's registers.
    pub(super) fn take(&mut self, slot: Reg) -> Held {
        let value = self.peek_slot(slot);
        self.abandon(slot);
        value
    }

    /// Takes a value to keep. It is moved out if this is its last use, and shared if not.
    pub(super) fn own(&mut self, source: Source) -> Held {
        if source.is_last {
            return self.take(source.reg);
        }
        let value = self.peek_slot(source.reg);
        self.retain(value);
        value
    }

    /// Empties a slot whose reference has gone elsewhere.
    pub(super) fn abandon(&mut self, slot: Reg) {
        if !self.facts.of(slot).is_inline() {
            self.set_tag(slot, Tag::Absent);
            self.facts.learn(slot, Known::Inline);
        }
    }

    /// Writes `value` over something that owns no memory.
    pub(super) fn write(&mut self, to: Location, value: Held) {
        match value.known {
            Known::Tag(tag) => self.set_tag(to, tag),
            _ => self.emit(store(Size::U32, to.tag(), value.tag)),
        }
        self.store(to.payload(), value.payload);
    }

    /// Writes `value` to `slot`, and lets go of what was there.
    pub(super) fn put(&mut self, slot: Reg, value: Held) {
        self.release(slot);
        match value.known {
            Known::Tag(_) if self.facts.of(slot) == value.known => {
                self.store(payload(slot), value.payload);
            }
            _ => self.write(slot.into(), value),
        }
        self.facts.learn(slot, value.known);
        self.facts.in_rax = (value.payload == rax).then_some(slot);
    }
}
