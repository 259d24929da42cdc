//! Random contracts in the style of the compiler's output: mostly well typed, so that they run long.

mod calls;
mod statements;
mod values;

use std::collections::BTreeSet;

use twinvm_fate_bytecode::Opcode::{self, *};
use twinvm_fate_bytecode::Operand::{self, Stack};
use twinvm_fate_bytecode::{Code, Function, FunctionId, Instruction, Type, Value};

/// Function 0 is a main one, and each calls those after it. All take two integers, and the others
/// return one.
const FUNCTIONS: usize = 4;
const REMOTE: usize = 2;
/// A function that calls itself as many times as its first argument says.
const RECURSIVE: &str = "deep";
const KINDS: [Kind; 11] = [
    Kind::Int,
    Kind::Bool,
    Kind::List,
    Kind::Map,
    Kind::Pair,
    Kind::Option,
    Kind::Text,
    Kind::Nested,
    Kind::Pairs,
    Kind::Grid,
    Kind::Shape,
];
/// The fields of each constructor of a [`Kind::Shape`]. The last is too large for a recycled block.
const SHAPE_ARITIES: [u8; 5] = [0, 1, 2, 3, 7];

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
    /// A list of pairs.
    Pairs,
    /// A map whose keys are pairs.
    Grid,
    /// A variant whose fields are pairs.
    Shape,
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as usize % bound
    }
}

struct Generator {
    random: Random,
    contract: u8,
    function: usize,
    blocks: Vec<Vec<Instruction>>,
    /// The variables of the function that need a first value.
    variables: BTreeSet<usize>,
}

fn constant(value: impl Into<Value>) -> Operand {
    Operand::Immediate(value.into())
}

fn name(function: usize) -> Value {
    FunctionId::of(format!("f{function}")).to_value()
}

/// Two contracts, of which the first calls the second. `reset` fills both stores.
/// The first has `programs` main functions, from `main0` on, which share the functions they call.
pub fn contracts(seed: u64, programs: u64) -> [Code; 2] {
    [0, 1].map(|contract| {
        let mut generator = Generator {
            random: Random(seed * 2 + u64::from(contract)),
            contract,
            function: 0,
            blocks: Vec::new(),
            variables: BTreeSet::new(),
        };
        let mut code = Code::default();
        code.insert("reset", generator.function(Generator::reset));
        generator.function = FUNCTIONS - 1;
        code.insert(RECURSIVE, generator.function(Generator::recursion));
        // The second contract is entered only at `REMOTE`.
        for function in if contract == 0 { 1 } else { REMOTE }..FUNCTIONS {
            generator.function = function;
            code.insert(&format!("f{function}"), generator.function(Generator::body));
        }
        generator.function = 0;
        for program in (0..programs).filter(|_| contract == 0) {
            code.insert(
                &format!("main{program}"),
                generator.function(Generator::body),
            );
        }
        code
    })
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound)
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
        for variable in std::mem::take(&mut self.variables) {
            let value = self.literal(KINDS[variable / 2]);
            if self.below(400) > 0 {
                let operands = vec![Operand::Var(variable.into()), value];
                self.blocks[0].insert(
                    0,
                    Instruction {
                        opcode: Store,
                        operands,
                    },
                );
            }
        }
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
        if self.function == 0 {
            // Starts the count of cells just under a step in their price.
            let cells = self.pick(&[0, 1024, 1024, 2048]) - self.below(60) as i64;
            self.emit(
                BitsAllN,
                [Operand::Var(99.into()), constant(cells.max(0) * 64)],
            );
        }
        (0..=self.below(5)).for_each(|_| self.statement(2));
        if self.function == 0 && self.below(4) > 0 {
            return self.return_variables();
        }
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

    /// Returns most variables, so that a wrong value shows. The others have a last use before.
    fn return_variables(&mut self) {
        let mut shown = self.variables.clone();
        shown.retain(|_| self.below(3) > 0);
        for &variable in &shown {
            self.emit(Push, [Operand::Var(variable.into())]);
        }
        self.emit(Tuple, [Stack, constant(shown.len())]);
        self.emit(Return, []);
    }

    fn recursion(&mut self) {
        let [depth, sum] = [0, 1].map(|number| Operand::Arg(number.into()));
        // The statement may change the arguments.
        let rest = Operand::Var(70.into());
        self.emit(Sub, [rest.clone(), depth, constant(1)]);
        self.emit(Lt, [Stack, rest.clone(), constant(0)]);
        let test = self.emit(JumpIf, [Stack, Stack]);
        self.statement(0);
        self.emit(Push, [sum.clone()]);
        self.emit(Push, [rest]);
        self.emit(Call, [constant(FunctionId::of(RECURSIVE).to_value())]);
        let addend = self.place(Kind::Int);
        self.emit(Add, [Stack, Stack, addend]);
        self.emit(Return, []);
        self.land(test);
        self.emit(ReturnR, [sum]);
    }

    fn callee(&mut self) -> Option<Value> {
        let later = FUNCTIONS - self.function - 1;
        (later > 0).then(|| name(self.function + 1 + self.below(later)))
    }
}
