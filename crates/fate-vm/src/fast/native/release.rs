//! Letting go of values. Machine code gives links and pairs back to the pool itself, and calls a
//! function to free anything else.

use polkavm_assembler::Label;
use polkavm_assembler::amd64::Reg::{self as Host, r8, r9, r10, rax, rcx, rdi, rdx, rsi};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, RegSize, Size};
use twinvm_fate_bytecode::Value;
use twinvm_fate_bytecode::layout::{self, BlockShape, Tag};

use super::compiler::{Compiler, Rare};
use super::slots::{Known, Location, payload};
use super::state::{POOL, at};
use crate::fast::op::Source;
use crate::fast::thread::Reg;

/// The registers that letting go of a value leaves alone. There is an odd number of them, so that
/// pushing them in a routine aligns the stack.
const SAVED_BY_RELEASE: [Host; 5] = [rax, rdx, rsi, r8, r9];
/// The value that the routine lets go of. It keeps the address of its block in `rcx`.
const VALUE: Location = Location(rdi, 0);

extern "sysv64" fn free(slot: &mut Value) {
    slot.take().free();
}

impl Compiler<'_> {
    /// Lets go of the value in `slot`. Of the scratch registers, [`SAVED_BY_RELEASE`] survive.
    pub(super) fn release(&mut self, slot: Reg) {
        let known = self.facts.of(slot);
        if known.is_inline() {
            return;
        }
        let back = self.asm.forward_declare_label();
        let rare = self.later(Rare::Release { slot, back });
        if known == Known::Nothing {
            self.compare_tag(slot, Tag::FIRST_ON_HEAP);
            self.emit(jcc_label32(Condition::AboveOrEqual, rare));
        } else {
            self.load(rcx, payload(slot));
            self.compare_count_with_one(rcx);
            self.emit(jcc_label32(Condition::Equal, rare));
            self.emit(dec(Size::U64, at(rcx, layout::COUNT)));
            self.set_tag(slot, Tag::Absent);
        }
        self.asm.define_label(back);
        self.facts.learn(slot, Known::Inline);
    }

    /// Lets go of a value that was only looked at, if this is its last use.
    pub(super) fn release_if_last(&mut self, source: Source) {
        if source.is_last {
            self.release(source.reg);
        }
    }

    pub(super) fn call_release(&mut self, slot: Reg) {
        self.emit(lea(RegSize::R64, rdi, Location::from(slot).tag()));
        self.emit(call_label32(self.release));
    }

    /// Emits the routine that lets go of [`VALUE`], which is on the heap.
    pub(super) fn release_routine(&mut self) {
        let [is_last, not_link, other] = [(); 3].map(|()| self.asm.forward_declare_label());
        self.asm.define_label(self.release);
        self.load(rcx, VALUE.payload());
        self.compare_count_with_one(rcx);
        self.emit(jcc_label8(Condition::Equal, is_last));
        self.emit(dec(Size::U64, at(rcx, layout::COUNT)));
        self.set_tag(VALUE, Tag::Absent);
        self.emit(ret());

        self.asm.define_label(is_last);
        self.if_pool_is_full(other);
        self.compare_tag(VALUE, Tag::Cons);
        self.emit(jcc_label8(Condition::NotEqual, not_link));
        self.free_link(other);
        self.asm.define_label(not_link);
        self.free_pair(other);

        self.asm.define_label(other);
        for register in SAVED_BY_RELEASE {
            self.emit(push(register));
        }
        self.emit(mov_imm64(rax, free as *const () as u64));
        self.emit(call(rax));
        for register in SAVED_BY_RELEASE.into_iter().rev() {
            self.emit(pop(register));
        }
        self.emit(ret());
    }

    /// Frees a link whose element owns no memory, and goes on with its tail in its place.
    fn free_link(&mut self, otherwise: Label) {
        let tail = Location(rcx, layout::CONS_TAIL);
        self.if_on_heap(Location(rcx, layout::CONS_HEAD), otherwise);
        self.load(r10, tail.payload());
        self.store(VALUE.payload(), r10);
        self.recycle(rcx, BlockShape::CONS);
        // A tail is another link or the empty list, and a free block keeps its contents.
        self.if_on_heap(tail, self.release);
        self.set_tag(VALUE, Tag::Absent);
        self.emit(ret());
    }

    /// Frees a pair whose elements own no memory.
    fn free_pair(&mut self, otherwise: Label) {
        self.compare_tag(VALUE, Tag::Tuple);
        self.emit(jcc_label32(Condition::NotEqual, otherwise));
        self.emit(cmp((at(rcx, layout::LEN), imm32(BlockShape::PAIR.len))));
        self.emit(jcc_label32(Condition::NotEqual, otherwise));
        for offset in [0, size_of::<Value>()] {
            self.if_on_heap(Location(rcx, layout::TUPLE_ELEMENTS + offset), otherwise);
        }
        self.recycle(rcx, BlockShape::PAIR);
        self.set_tag(VALUE, Tag::Absent);
        self.emit(ret());
    }

    fn if_on_heap(&mut self, value: Location, label: Label) {
        self.compare_tag(value, Tag::FIRST_ON_HEAP);
        self.emit(jcc_label32(Condition::AboveOrEqual, label));
    }

    pub(super) fn if_pool_is_full(&mut self, label: Label) {
        self.emit(cmp((at(POOL, layout::POOL_ROOM), imm64(0))));
        self.emit(jcc_label32(Condition::Equal, label));
    }

    /// Gives a block to the pool, which has room for it.
    pub(super) fn recycle(&mut self, block: Host, shape: BlockShape) {
        self.load(r10, at(POOL, shape.free_list));
        self.store(at(block, layout::NEXT_FREE), r10);
        self.store(at(POOL, shape.free_list), block);
        self.emit(dec(Size::U64, at(POOL, layout::POOL_ROOM)));
    }
}
