//! Random contracts in the style of the compiler's output: mostly well typed, so that they run long.

use twinvm_fate_bytecode::Opcode::{self, *};
use twinvm_fate_bytecode::Operand::{self, Stack};
use twinvm_fate_bytecode::{
    AddressKind, Code, Function, FunctionId, IBig, Instruction, Type, Value,
};

use crate::host::address;

/// `f0` calls those after it. Each takes two integers and returns one.
const FUNCTIONS: usize = 4;
const KINDS: [Kind; 8] = [
    Kind::Int,
    Kind::Bool,
    Kind::List,
    Kind::Map,
    Kind::Pair,
    Kind::Option,
    Kind::Text,
    Kind::Nested,
];

/// Each kind has two variables and a store register.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Int,
    Bool,
    List,
    Map,
    Pair,
    Option,
    Text,
    /// A map of maps.
    Nested,
}

struct Generator {
    seed: u64,
    contract: u8,
    function: usize,
    blocks: Vec<Vec<Instruction>>,
}

fn constant(value: impl Into<Value>) -> Operand {
    Operand::Immediate(value.into())
}

fn name(function: usize) -> Value {
    FunctionId::of(format!("f{function}")).to_value()
}

/// Two contracts, of which the first calls the second. `reset` fills both stores.
pub fn contracts(seed: u64) -> [Code; 2] {
    [0, 1].map(|contract| {
        let mut generator = Generator {
            seed: seed * 2 + u64::from(contract),
            contract,
            function: 0,
            blocks: Vec::new(),
        };
        let mut code = Code::default();
        code.insert("reset", generator.function(Generator::reset));
        for function in 0..FUNCTIONS {
            generator.function = function;
            code.insert(&format!("f{function}"), generator.function(Generator::body));
        }
        code
    })
}

impl Generator {
    /// SplitMix64.
    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.seed ^ self.seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as usize % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Returns the number of the block that holds the instruction.
    fn emit(&mut self, opcode: Opcode, operands: impl Into<Vec<Operand>>) -> usize {
        let block = self.blocks.len() - 1;
        self.blocks[block].push(Instruction {
            opcode,
            operands: operands.into(),
        });
        self.blocks.extend(opcode.ends_block().then(Vec::new));
        block
    }

    /// Points the last operand of the jump that ends `block` at the block being started.
    fn land(&mut self, block: usize) {
        let here = constant(self.blocks.len() - 1);
        *self.blocks[block]
            .last_mut()
            .unwrap()
            .operands
            .last_mut()
            .unwrap() = here;
    }

    fn function(&mut self, write: fn(&mut Self)) -> Function {
        self.blocks = vec![Vec::new()];
        write(self);
        self.blocks.pop();
        let blocks = std::mem::take(&mut self.blocks);
        Function {
            private: false,
            payable: false,
            args: vec![Type::Int; 2],
            returns: Type::Int,
            blocks,
        }
    }

    fn reset(&mut self) {
        for kind in KINDS {
            let value = self.literal(kind);
            self.emit(Store, [Operand::Var((-1 - kind as i64).into()), value]);
        }
        if self.contract == 0 {
            self.call_remote(FunctionId::of("reset").to_value(), CallR, 0);
        }
        self.emit(ReturnR, [constant(0)]);
    }

    fn body(&mut self) {
        for variable in 0..2 * KINDS.len() {
            let value = self.literal(KINDS[variable / 2]);
            if self.below(400) > 0 {
                self.emit(Store, [Operand::Var(variable.into()), value]);
            }
        }
        if self.function == 0 {
            // Starts the count of cells just under a step in their price.
            let cells = self.pick(&[0, 1024, 1024, 2048]) - self.below(60) as i64;
            self.emit(
                BitsAllN,
                [Operand::Var(99.into()), constant(cells.max(0) * 64)],
            );
        }
        (0..=self.below(5)).for_each(|_| self.statement(2));
        match self.callee().filter(|_| self.below(3) == 0) {
            Some(callee) => {
                if self.below(8) == 0 {
                    self.emit(Push, [constant("left under the arguments")]);
                }
                self.call(CallT, callee, 1);
            }
            None => {
                self.push(Kind::Int, 2);
                let (opcode, operands) = if self.below(2) == 0 {
                    (Return, vec![])
                } else {
                    (ReturnR, vec![Stack])
                };
                self.emit(opcode, operands);
            }
        }
    }

    fn callee(&mut self) -> Option<Value> {
        let later = FUNCTIONS - self.function - 1;
        (later > 0).then(|| name(self.function + 1 + self.below(later)))
    }

    fn number(&mut self) -> Value {
        let power = self.pick(&[0, 1, 2, 3, 4, 5, 31, 62, 63, 64, 200]);
        let number: IBig = (IBig::ONE << power) + self.pick(&[0, 0, 1, 3]);
        if self.below(5) == 0 { -number } else { number }.into()
    }

    fn literal(&mut self, kind: Kind) -> Operand {
        let len = self.pick(&[0, 1, 3, 30]);
        constant(match kind {
            Kind::Int => self.number(),
            Kind::Bool => (len < 2).into(),
            Kind::List => Value::list((0..=len % 7).map(|_| self.number())),
            Kind::Map => Value::map((0..len).map(|key| (key.into(), self.number()))),
            Kind::Pair => Value::tuple([self.number(), self.number()]),
            Kind::Option => Value::option((len > 0).then(|| self.number())),
            Kind::Text => Value::string("ab".repeat(len)),
            Kind::Nested => Value::map([]),
        })
    }

    fn place(&mut self, kind: Kind) -> Operand {
        let is_map = matches!(kind, Kind::Map | Kind::Nested);
        match self.below(if is_map { 6 } else { 30 }) {
            0 | 1 => Operand::Var((-1 - kind as i64).into()),
            2..10 if kind == Kind::Int => Operand::Arg(self.below(2).into()),
            _ => Operand::Var((2 * kind as usize + self.below(2)).into()),
        }
    }

    fn push(&mut self, kind: Kind, depth: usize) {
        let operand = self.operand(kind, depth);
        if operand != Stack {
            self.emit(Push, [operand]);
        }
    }

    fn operand(&mut self, kind: Kind, depth: usize) -> Operand {
        let kind = if self.below(500) == 0 {
            self.pick(&KINDS)
        } else {
            kind
        };
        match self.below(if depth == 0 { 3 } else { 7 }) {
            0 => self.literal(kind),
            1 | 2 => self.place(kind),
            _ => {
                self.compute(kind, Stack, depth - 1);
                Stack
            }
        }
    }

    /// Emits `opcode` on operands of these kinds. The first is popped first, so it is made last.
    fn apply(&mut self, opcode: Opcode, to: Operand, kinds: &[Kind], depth: usize) {
        let mut operands: Vec<_> = kinds
            .iter()
            .rev()
            .map(|&kind| self.operand(kind, depth))
            .collect();
        operands.push(to);
        operands.reverse();
        self.emit(opcode, operands);
    }

    fn compute(&mut self, kind: Kind, to: Operand, depth: usize) {
        use Kind::{Bool, Int, List, Map, Nested, Pair, Text};
        let any = self.pick(&KINDS);
        let same = [any, any];
        let (opcode, kinds): (Opcode, &[Kind]) = match (kind, self.below(8)) {
            (Int, 0..4) => (self.pick(&[Add, Add, Sub, Mul, Div, Mod]), &[Int, Int]),
            (Int, 4) => self.pick::<(_, &[_])>(&[
                (Hd, &[List]),
                (MapLookupD, &[Map, Int, Int]),
                (MapSize, &[Map]),
            ]),
            (Int, 5) => self.pick::<(_, &[_])>(&[
                (Gas, &[]),
                (StrLength, &[Text]),
                (Bxor, &[Int, Int]),
                (Store, &[Int]),
            ]),
            (Bool, 0..4) => (self.pick(&[Lt, Gt, Eq, Elt, Egt, Neq]), &[Int, Int]),
            (Bool, 4) => (self.pick(&[Lt, Eq, Egt]), &same),
            (Bool, 5) => (self.pick(&[And, Or]), &[Bool, Bool]),
            (Bool, _) => self.pick::<(_, &[_])>(&[
                (IsNil, &[List]),
                (Not, &[Bool]),
                (MapMember, &[Map, Int]),
            ]),
            (List, 0) => (Tl, &[List]),
            (List, 1) => (Append, &[List, List]),
            (List, _) => (Cons, &[Int, List]),
            (Map, 0 | 1) => (MapDelete, &[Map, Int]),
            (Map, 2 | 3) => (MapLookupD, &[Nested, Bool, Map]),
            (Map, _) => (MapUpdate, &[Map, Int, Int]),
            (Nested, 0) => (MapDelete, &[Nested, Bool]),
            (Nested, _) => (MapUpdate, &[Nested, Bool, Map]),
            (Text, 0..4) => (IntToStr, &[Int]),
            (Text, _) => (StrJoin, &[Text, Text]),
            (Pair, 0..4) => {
                let (element, pair) = (self.operand(Int, depth), self.operand(Pair, depth));
                let index = constant(self.below(2));
                self.emit(SetElement, [to, index, pair, element]);
                return;
            }
            _ => return self.compute_on_stack(kind, to, depth),
        };
        self.apply(opcode, to, kinds, depth);
    }

    fn compute_on_stack(&mut self, kind: Kind, to: Operand, depth: usize) {
        match (kind, self.callee().filter(|_| self.below(3) > 0)) {
            (Kind::Pair, _) => {
                (0..2).for_each(|_| self.push(Kind::Int, depth));
                self.emit(Tuple, [to, constant(2)]);
                return;
            }
            (Kind::Option, _) if self.contract == 0 && self.below(2) == 0 => {
                self.call_remote(name(2), CallPgr, depth)
            }
            (Kind::Option, _) => {
                self.push(Kind::Int, depth);
                self.emit(
                    Variant,
                    [
                        Stack,
                        constant(Value::list([0.into(), 1.into()])),
                        constant(1),
                        constant(1),
                    ],
                );
            }
            (_, Some(callee)) => self.call(Call, callee, depth),
            _ => {
                let (pair, index) = (self.operand(Kind::Pair, depth), constant(self.below(2)));
                self.emit(Element, [Stack, index, pair]);
            }
        }
        if to != Stack {
            self.emit(Pop, [to]);
        }
    }

    /// Calls by a constant name, by a computed one, or through a closure.
    fn call(&mut self, opcode: Opcode, callee: Value, depth: usize) {
        let holder = Operand::Var(50.into());
        self.push(Kind::Int, depth);
        if self.below(3) > 0 {
            self.push(Kind::Int, depth);
            self.emit(Store, [holder.clone(), constant(callee.clone())]);
            let name = if self.below(3) == 0 {
                holder
            } else {
                constant(callee)
            };
            self.emit(opcode, [name]);
            return;
        }
        let closure = constant(Value::tuple([callee, self.number()]));
        self.emit(Store, [holder.clone(), closure]);
        self.emit(Element, [Stack, constant(1), holder.clone()]);
        self.emit(Element, [Stack, constant(0), holder]);
        self.emit(opcode, [Stack]);
    }

    fn call_remote(&mut self, function: Value, opcode: Opcode, depth: usize) {
        for _ in 0..2 {
            if opcode == CallR {
                _ = self.emit(Push, [constant(0)])
            } else {
                self.push(Kind::Int, depth)
            }
        }
        let mut operands = vec![
            constant(Value::address(AddressKind::Contract, address(1))),
            constant(function),
            constant(Type::Tuple(vec![Type::Int; 2])),
            constant(Type::Int),
            constant(0),
            constant(self.pick(&[5_100, 5_300, 6_000, 1_000_000])),
            constant(true),
        ];
        operands.truncate(opcode.operands().len());
        self.emit(opcode, operands);
    }

    fn statement(&mut self, depth: usize) {
        let kind = self.pick(&KINDS);
        match self.below(if depth == 0 { 12 } else { 20 }) {
            0 => {
                let (opcode, place) = (self.pick(&[Inc, Dec]), self.place(Kind::Int));
                self.emit(opcode, [place]);
            }
            1 => {
                let (head, tail, list) = (
                    self.place(Kind::Int),
                    self.place(Kind::List),
                    self.place(Kind::List),
                );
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
            15..17 => self.switch(depth - 1),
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
