//! Assignments, branches and loops.

use twinvm_fate_bytecode::Opcode::*;
use twinvm_fate_bytecode::Operand::{self, Stack};
use twinvm_fate_bytecode::Value;

use super::{Generator, KINDS, Kind, SHAPE_ARITIES, constant};

impl Generator {
    pub(super) fn statement(&mut self, depth: usize) {
        let kind = self.pick(&KINDS);
        match self.below(if depth == 0 { 12 } else { 20 }) {
            0 => {
                let (opcode, place) = (self.pick(&[Inc, Dec]), self.place(Kind::Int));
                self.emit(opcode, [place]);
            }
            1 => {
                let (element, list) =
                    self.pick(&[(Kind::Int, Kind::List), (Kind::Pair, Kind::Pairs)]);
                let [head, tail, list] = [element, list, list].map(|kind| self.place(kind));
                if self.below(2) == 0 {
                    // A new link is one that nothing else refers to.
                    let first = self.operand(element, 1);
                    self.emit(Cons, [list.clone(), first, list.clone()]);
                }
                self.emit(Hd, [head, list.clone()]);
                self.emit(Tl, [tail, list]);
            }
            2 => {
                let to = self.place(kind);
                self.apply(Store, to, &[kind], 1);
            }
            3 if self.below(20) == 0 => _ = self.emit(Abort, [constant("stop")]),
            // The network throws on an empty event.
            3 if self.below(20) == 0 => _ = self.emit(Log0, [constant("")]),
            3 if self.below(4) == 0 => self.apply(Log1, constant("event"), &[Kind::Bool], 1),
            12..15 => self.branch(depth - 1),
            15 => self.switch(depth - 1),
            16 => self.switch_on_shape(depth - 1),
            17.. => self.repeat(depth - 1),
            _ => {
                let to = self.place(kind);
                self.compute(kind, to, 2);
            }
        }
    }

    /// Emits the two arms after the jump that ends `block`.
    fn arms(&mut self, block: usize, depth: usize, start_second: impl FnOnce(&mut Self)) {
        self.statement(depth);
        let skip = self.emit(Jump, [Stack]);
        self.land(block);
        start_second(self);
        self.statement(depth);
        let join = self.emit(Jump, [Stack]);
        self.land(skip);
        self.land(join);
    }

    fn branch(&mut self, depth: usize) {
        let condition = self.operand(Kind::Bool, 2);
        let block = self.emit(JumpIf, [condition, Stack]);
        self.arms(block, depth, |_| {});
    }

    fn switch(&mut self, depth: usize) {
        let option = self.place(Kind::Option);
        self.compute(Kind::Option, option.clone(), 1);
        let block = self.emit(
            SwitchV2,
            [option.clone(), constant(self.blocks.len()), Stack],
        );
        self.arms(block, depth, |this| {
            let to = this.place(Kind::Int);
            this.emit(VariantElement, [to, option, constant(0)]);
        });
    }

    fn switch_on_shape(&mut self, depth: usize) {
        let shape = self.place(Kind::Shape);
        self.compute(Kind::Shape, shape.clone(), 1);
        let block = self.emit(SwitchVn, [shape.clone(), Stack]);
        let (mut starts, mut ends) = (Vec::new(), Vec::new());
        for arity in SHAPE_ARITIES {
            starts.push(Value::from(self.blocks.len() - 1));
            if arity == 0 {
                self.statement(depth);
            } else {
                let (to, field) = (self.place(Kind::Pair), constant(self.below(arity.into())));
                self.emit(VariantElement, [to, shape.clone(), field]);
            }
            ends.push(self.emit(Jump, [Stack]));
        }
        self.blocks[block].last_mut().unwrap().operands[1] = constant(Value::list(starts));
        ends.into_iter().for_each(|end| self.land(end));
    }

    fn repeat(&mut self, depth: usize) {
        let (counter, rounds) = (Operand::Var((60 + depth).into()), constant(self.below(5)));
        self.emit(Store, [counter.clone(), rounds]);
        let start = constant(self.blocks.len());
        self.emit(Jump, [start.clone()]);
        self.emit(Eq, [Stack, counter.clone(), constant(0)]);
        let test = self.emit(JumpIf, [Stack, Stack]);
        (0..2).for_each(|_| self.statement(depth));
        self.emit(Dec, [counter]);
        self.emit(Jump, [start]);
        self.land(test);
    }
}
