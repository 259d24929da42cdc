//! Local calls and returns. They keep the same frames as the interpreter, and are jumps to the
//! processor.

use std::mem::offset_of;

use polkavm_assembler::Label;
use polkavm_assembler::amd64::Reg::{r8, r9, rax, rcx, rdx, rsi};
use polkavm_assembler::amd64::RegSize::{R32, R64};
use polkavm_assembler::amd64::addr::{imm8, imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, LoadKind, Size};
use twinvm_fate_bytecode::layout::{self, Tag};
use twinvm_fate_bytecode::{FunctionId, Value};

use super::compiler::{Compiler, Rare, wide};
use super::data::item;
use super::slots::{Held, Location};
use super::state::{CALLEE_SLOTS, Callee, NEXT_FRAME, Place, Stop, WINDOW, at, state};
use crate::fast::budget::Effect;
use crate::fast::op::{Args, Target};
use crate::fast::thread::Reg;
use crate::machine::stack::Frame;

impl Compiler<'_> {
    pub(super) fn call(&mut self, args: &Args) -> Target {
        self.expect_room_for_frame(args);
        self.open_frame(args);
        args.target
    }

    pub(super) fn call_named(&mut self, args: &Args) -> Target {
        self.find_callee(args.a.reg.into(), args);
        self.pay_for_dynamic_call(args);
        self.release_if_last(args.a);
        self.open_frame(args);
        self.enter_found_callee(args)
    }

    /// Calls the closure `a`, and puts its environment in `b`.
    pub(super) fn call_closure(&mut self, args: &Args) -> Target {
        let [name, environment] = [0, 1].map(|index| item(layout::TUPLE_ELEMENTS, index));
        self.load_block(args.a.reg, Tag::Tuple);
        self.emit(cmp((at(rsi, layout::LEN), imm32(2))));
        self.bail_if(Condition::NotEqual);
        self.find_callee(name, args);
        self.pay_for_dynamic_call(args);
        let environment = self.peek(Held::RESULT, environment);
        self.retain(environment);
        self.put(args.b.reg, environment);
        self.open_frame(args);
        self.enter_found_callee(args)
    }

    /// Moves the arguments to the start of the frame, and lets go of the other locals.
    pub(super) fn tail_call(&mut self, args: &Args) -> Target {
        let first = args.to.index();
        for slot in 0..args.count() {
            let value = self.take(Reg::new(first + slot));
            self.put(Reg::new(slot), value);
        }
        (args.count()..first).for_each(|slot| self.release(Reg::new(slot)));
        args.target
    }

    pub(super) fn tail_call_named(&mut self, args: &Args) -> Target {
        self.find_callee(args.a.reg.into(), args);
        self.release_if_last(args.a);
        self.tail_call(args);
        self.enter_found_callee(args)
    }

    /// Returns `a` to translated code, and leaves a return to any other caller to the stepper.
    pub(super) fn return_value(&mut self, args: &Args) {
        let place = Frame::PLACE.wrapping_sub(size_of::<Frame>());
        self.emit(cmp(wide(NEXT_FRAME, state!(first_frame))));
        self.bail_if(Condition::Equal);
        self.emit(load(LoadKind::U32, r8, at(NEXT_FRAME, place)));
        self.emit(not(Size::U32, r8));
        self.emit(cmp(wide(r8, state!(place_count))));
        self.bail_if(Condition::AboveOrEqual);

        let (result, first) = (args.a.reg, Reg::new(0));
        if result != first {
            let value = self.take(result);
            self.put(first, value);
        }
        (1..args.count()).for_each(|slot| self.release(Reg::new(slot)));

        self.emit(sub((NEXT_FRAME, imm64(size_of::<Frame>() as i32))));
        self.copy(rax, r8);
        self.find_place();
        self.emit(sub(wide(WINDOW, at(rcx, offset_of!(Place, callee_offset)))));
        self.emit(jmp(at(rcx, offset_of!(Place, address))));
    }

    /// Bails out if the frames or the slots must grow for the call.
    fn expect_room_for_frame(&mut self, args: &Args) {
        self.emit(cmp(wide(NEXT_FRAME, state!(frames_end))));
        self.bail_if(Condition::Equal);
        self.emit(lea(R64, rcx, Location::from(args.to).tag()));
        self.emit(cmp(wide(rcx, state!(last_window))));
        self.bail_if(Condition::Above);
    }

    /// Opens a frame on the arguments from `to` on.
    fn open_frame(&mut self, args: &Args) {
        self.label_of(args.other_target);
        self.copy(rcx, WINDOW);
        self.emit(sub(wide(rcx, state!(first_slot))));
        self.emit(shr_imm(R64, rcx, size_of::<Value>().ilog2() as u8));
        self.emit(store(Size::U32, at(NEXT_FRAME, Frame::BASE), rcx));
        self.emit(mov_imm(
            at(NEXT_FRAME, Frame::PLACE),
            imm32(!args.other_target),
        ));
        self.emit(add((NEXT_FRAME, imm64(size_of::<Frame>() as i32))));
        self.emit(add((WINDOW, imm64(args.to.offset() as i32))));
    }

    /// The last checks of a dynamic call. It pays for popping its arguments, whose number was not
    /// known when its run's charge was worked out.
    fn pay_for_dynamic_call(&mut self, args: &Args) {
        self.expect_room_for_frame(args);
        let pops = Effect::new(0, args.count().into(), 0);
        self.pay(pops.into(), Stop::Unusual, self.at);
    }

    /// Puts the first operation of the function that `name` identifies into `r8`, or stops.
    fn find_callee(&mut self, name: Location, args: &Args) {
        const { assert!(size_of::<Callee>().is_power_of_two() && CALLEE_SLOTS.is_power_of_two()) };
        self.out.calls_by_name = true;
        self.facts.take_rax();
        self.compare_tag(name, Tag::Blob);
        self.bail_if(Condition::NotEqual);
        self.load(rcx, name.payload());
        self.emit(cmp((at(rcx, layout::BLOB_KIND), imm8(layout::STRING))));
        self.bail_if(Condition::NotEqual);
        self.emit(cmp((
            at(rcx, layout::LEN),
            imm32(size_of::<FunctionId>() as u32),
        )));
        self.bail_if(Condition::NotEqual);
        self.emit(load(LoadKind::U32, r9, at(rcx, layout::BLOB_BYTES)));

        let (at, back) = (self.at, self.asm.forward_declare_label());
        let other = self.later(Rare::OtherCallee { at, back });
        self.emit(mov_imm(r8, imm32(args.target)));
        self.emit(cmp((r9, imm32(args.number as u32))));
        self.emit(jcc_label32(Condition::NotEqual, other));
        self.asm.define_label(back);
    }

    /// Goes on with [`Self::find_callee`] for the id in `r9`, which is not the one called first.
    pub(super) fn find_other_callee(&mut self, call: usize, back: Label) {
        let arity = self.code.ops[call].args.count();
        let unknown = self.later(Rare::Stop(Stop::UnknownCallee, call));
        self.emit(store(Size::U32, state!(callee), r9));
        self.copy(rdx, r9);
        self.emit(and((rdx, imm32(CALLEE_SLOTS as u32 - 1))));
        self.emit(shl_imm(R64, rdx, size_of::<Callee>().ilog2() as u8));
        self.emit(add(wide(rdx, state!(callees))));
        self.emit(cmp((R32, r9, at(rdx, offset_of!(Callee, id)))));
        self.emit(jcc_label32(Condition::NotEqual, unknown));
        self.emit(cmp((
            at(rdx, offset_of!(Callee, arity)),
            imm32(arity.into()),
        )));
        self.emit(jcc_label32(Condition::NotEqual, unknown));
        self.load(r8, at(rdx, offset_of!(Callee, target)));
        self.emit(jmp_label32(back));
    }

    /// Jumps to the operation in `r8`, unless it is the start of the function called first.
    fn enter_found_callee(&mut self, args: &Args) -> Target {
        let other = self.later(Rare::EnterCallee);
        self.emit(cmp((r8, imm32(args.target))));
        self.emit(jcc_label32(Condition::NotEqual, other));
        args.target
    }

    pub(super) fn enter_other_callee(&mut self) {
        self.copy(rax, r8);
        self.find_place();
        self.emit(jmp(at(rcx, offset_of!(Place, address))));
    }
}
