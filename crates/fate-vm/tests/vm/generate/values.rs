//! Literals, and the instructions that compute a value of a given kind.

use twinvm_fate_bytecode::Opcode::{self, *};
use twinvm_fate_bytecode::Operand::{self, Stack};
use twinvm_fate_bytecode::{FunctionId, IBig, Value};

use super::{Generator, KINDS, Kind, RECURSIVE, REMOTE, SHAPE_ARITIES, constant, name};

impl Generator {
    pub(super) fn number(&mut self) -> Value {
        let power = match self.below(4) {
            0 => self.pick(&[31, 32, 62, 63, 63, 64, 200]),
            _ => self.below(7),
        };
        let number: IBig = (IBig::ONE << power) + self.pick(&[0, 0, 0, 1, 3, -1]);
        if self.below(5) == 0 { -number } else { number }.into()
    }

    fn pair(&mut self) -> Value {
        Value::tuple([self.number(), self.number()])
    }

    pub(super) fn literal(&mut self, kind: Kind) -> Operand {
        let len = self.pick(&[0, 0, 1, 1, 3, 3, 3, 30]);
        constant(match kind {
            Kind::Int => self.number(),
            Kind::Bool => (len < 2).into(),
            Kind::List => Value::list((0..=len % 7).map(|_| self.number())),
            Kind::Map => Value::map((0..len).map(|key| (key.into(), self.number()))),
            Kind::Pair => self.pair(),
            Kind::Option => Value::option((len > 0).then(|| self.number())),
            Kind::Text => {
                let piece = self.pick(&["ab", "ab", "Aß", "é İ", "e\u{301}", "some longer text"]);
                Value::string(piece.repeat(len))
            }
            Kind::Nested | Kind::Grid => Value::map([]),
            Kind::Pairs => Value::list((0..=len % 7).map(|_| self.pair())),
            Kind::Shape => {
                let tag = self.below(SHAPE_ARITIES.len() - 1);
                let fields: Vec<_> = (0..SHAPE_ARITIES[tag]).map(|_| self.pair()).collect();
                Value::variant(&SHAPE_ARITIES, tag as u8, fields).unwrap()
            }
        })
    }

    pub(super) fn place(&mut self, kind: Kind) -> Operand {
        let is_map = matches!(kind, Kind::Map | Kind::Nested);
        match self.below(if is_map { 6 } else { 30 }) {
            0 | 1 => Operand::Var((-1 - kind as i64).into()),
            2..10 if kind == Kind::Int => Operand::Arg(self.below(2).into()),
            _ => {
                let variable = 2 * kind as usize + self.below(2);
                self.variables.insert(variable);
                Operand::Var(variable.into())
            }
        }
    }

    pub(super) fn push(&mut self, kind: Kind, depth: usize) {
        let operand = self.operand(kind, depth);
        if operand != Stack {
            self.emit(Push, [operand]);
        }
    }

    pub(super) fn operand(&mut self, kind: Kind, depth: usize) -> Operand {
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
    pub(super) fn apply(&mut self, opcode: Opcode, to: Operand, kinds: &[Kind], depth: usize) {
        let mut operands: Vec<_> = kinds
            .iter()
            .rev()
            .map(|&kind| self.operand(kind, depth))
            .collect();
        operands.push(to);
        operands.reverse();
        self.emit(opcode, operands);
    }

    pub(super) fn compute(&mut self, kind: Kind, to: Operand, depth: usize) {
        use Kind::{Bool, Grid, Int, List, Map, Nested, Pair, Pairs, Shape, Text};
        let any = self.pick(&KINDS);
        let same = [any, any];
        let (opcode, kinds): (Opcode, &[Kind]) = match (kind, self.below(8)) {
            (Int, 0..4) => (self.pick(&[Add, Add, Sub, Mul, Div, Mod]), &[Int, Int]),
            (Int, 4) => self.pick::<(_, &[_])>(&[
                (Hd, &[List]),
                (MapLookupD, &[Map, Int, Int]),
                (MapSize, &[Map]),
                (MapLookupD, &[Grid, Pair, Int]),
            ]),
            (Int, 5) => self.pick::<(_, &[_])>(&[
                (Gas, &[]),
                (StrLength, &[Text]),
                (Bxor, &[Int, Int]),
                (Band, &[Int, Int]),
                (Bor, &[Int, Int]),
                (CharToInt, &[Int]),
                (Store, &[Int]),
            ]),
            (Int, 7) if self.below(3) == 0 => {
                let modulus = self.operand(Int, depth);
                self.apply(Mul, Stack, &[Int, Int], depth);
                self.emit(Mod, [to, Stack, modulus]);
                return;
            }
            (Int, 6) if self.below(4) == 0 => {
                let distance = constant(self.pick(&[-1, 0, 1, 5, 63, 64]));
                let number = self.operand(Int, depth);
                self.emit(Bsr, [to, number, distance]);
                return;
            }
            (Bool, 6) if self.below(2) == 0 => {
                let (shape, tag) = (self.operand(Shape, depth), constant(self.below(3)));
                self.emit(VariantTest, [to, shape, tag]);
                return;
            }
            (Bool, 0..4) => (self.pick(&[Lt, Gt, Eq, Elt, Egt, Neq]), &[Int, Int]),
            (Bool, 4) => (self.pick(&[Lt, Eq, Egt]), &same),
            (Bool, 5) => (self.pick(&[And, Or]), &[Bool, Bool]),
            (Bool, _) => self.pick::<(_, &[_])>(&[
                (IsNil, &[List]),
                (Not, &[Bool]),
                (MapMember, &[Map, Int]),
                (MapMember, &[Grid, Pair]),
            ]),
            (List, 2) if self.below(4) == 0 => (StrToList, &[Text]),
            (List, 0) => (Tl, &[List]),
            (List, 1) => (Append, &[List, List]),
            (List, _) => (Cons, &[Int, List]),
            (Map, 0 | 1) => (MapDelete, &[Map, Int]),
            (Map, 2 | 3) => (MapLookupD, &[Nested, Bool, Map]),
            (Map, _) => (MapUpdate, &[Map, Int, Int]),
            (Nested, 0) => (MapDelete, &[Nested, Bool]),
            (Nested, _) => (MapUpdate, &[Nested, Bool, Map]),
            (Pairs, 0) => (Tl, &[Pairs]),
            (Pairs, 1) => (Append, &[Pairs, Pairs]),
            (Pairs, _) => (Cons, &[Pair, Pairs]),
            (Grid, 0 | 1) => (MapDelete, &[Grid, Pair]),
            (Grid, _) => (MapUpdate, &[Grid, Pair, Int]),
            (Pair, 4) => (Hd, &[Pairs]),
            (Text, 0) => (self.pick(&[StrToUpper, StrToLower]), &[Text]),
            (Text, 1) => {
                self.apply(StrToList, Stack, &[Text], depth);
                self.emit(StrFromList, [to, Stack]);
                return;
            }
            (Text, 2..4) => (IntToStr, &[Int]),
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
            (Kind::Shape, _) => {
                let tag = self.below(SHAPE_ARITIES.len());
                let arities = Value::list(SHAPE_ARITIES.map(|arity| i64::from(arity).into()));
                let len = usize::from(SHAPE_ARITIES[tag]);
                (0..len).for_each(|_| self.push(Kind::Pair, depth.min(1)));
                self.emit(
                    Variant,
                    [to, constant(arities), constant(tag), constant(len)],
                );
                return;
            }
            (Kind::Int, _) if self.function < REMOTE && self.below(12) == 0 => {
                self.push(Kind::Int, depth);
                let calls = constant(self.pick(&[2, 2, 9, 9, 70]));
                self.emit(Push, [calls]);
                self.emit(Call, [constant(FunctionId::of(RECURSIVE).to_value())]);
            }
            (Kind::Option, _) if self.contract == 0 && self.below(2) == 0 => {
                self.call_remote(name(REMOTE), CallPgr, depth)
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
}
