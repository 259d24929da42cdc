//! The instructions that do not end a block.

use twinvm_fate_bytecode::{Opcode, Value};

use super::Lowering;
use crate::fast::kind::Kind;
use crate::fast::op::{Args, Detail, Divisor, Orders, Source};
use crate::fast::thread::{Op, Reg};
use crate::ops::data::{constructors, variant_cells};
use crate::ops::{ENTRY_CELLS, TUPLE_CELLS};
use crate::program::Operand;
use crate::rules::VersionRules;

/// The least that a new integer or string costs. A longer one pays the rest when it is made.
const ONE_CELL: i64 = 1;
/// Walking a value without parts costs this, rounded up.
const SCALAR_TRAVERSAL_GAS: i64 = 1;

impl Lowering<'_> {
    pub(super) fn computation(&mut self) -> Option<Op> {
        use Opcode::*;
        let operands = self.operands();
        match self.opcode() {
            Push => self.copy(Operand::Stack, operands[0]),
            Pop => self.copy(operands[0], Operand::Stack),
            Store => self.copy(operands[0], operands[1]),
            Nil => self.store_constant(operands[0], &Value::NIL, 0),
            MapEmpty => self.store_constant(operands[0], &Value::map([]), ENTRY_CELLS),

            IncA => self.increment(Operand::Stack, 1),
            DecA => self.increment(Operand::Stack, -1),
            Inc => self.increment(operands[0], 1),
            Dec => self.increment(operands[0], -1),
            CharToInt => self.plain(Kind::Increment, 0),
            Mul if self.is_reduced_product() => self.reduced_product(),
            Add | Sub | Mul | Div | Mod | Band | Bor | Bxor | Bsr => self.arithmetic(),

            Lt | Gt | Eq | Elt | Egt | Neq => self.comparison(),
            And => self.plain(Kind::And, 0),
            Or => self.plain(Kind::Or, 0),
            Not => self.plain(Kind::Not, 0),

            Tuple => {
                let len = self.number(1)?;
                self.gather(len, i64::from(len) + TUPLE_CELLS)
                    .map(|args| Op::new(Kind::Tuple, args))
            }
            Element => self.indexed(Kind::Element, 1, 0),
            SetElement => self.indexed(Kind::SetElement, 1, TUPLE_CELLS),
            Variant => self.variant(),
            VariantTest => self.indexed(Kind::VariantTest, 2, 0),
            VariantElement => self.indexed(Kind::VariantElement, 2, 0),

            IsNil => self.plain(Kind::IsNil, 0),
            Cons => self.plain(Kind::Cons, ENTRY_CELLS),
            Hd => self.head(),
            Tl => self.plain(Kind::Tail, 0),
            Append => self.plain(Kind::Append, 0),

            MapLookup => self.plain(Kind::MapLookup, 0),
            MapLookupD => self.plain(Kind::MapLookupOr, 0),
            MapMember => self.plain(Kind::MapMember, 0),
            MapSize => self.plain(Kind::MapSize, 0),
            MapUpdate => self.plain(Kind::MapUpdate, ENTRY_CELLS),
            MapDelete => self.plain(Kind::MapDelete, 0),

            StrJoin => self.plain(Kind::JoinStrings, ONE_CELL),
            IntToStr => self.plain(Kind::IntToString, ONE_CELL),
            StrLength if self.program.version.has_unicode() => self.plain(Kind::StringLength, 0),
            StrToList => self.plain(Kind::StringToList, ONE_CELL),
            StrFromList if self.code.rules.charges_traversals => {
                self.plain(Kind::StringFromList, ONE_CELL)
            }
            StrToUpper => self.plain(Kind::StringToUpper, 0),
            StrToLower => self.plain(Kind::StringToLower, 0),
            _ => None,
        }
    }

    /// Makes the instruction's first operand the destination, and pays for `cells`. The others
    /// become `a`, `b` and `c`, apart from the one at the index `skipped`.
    fn args_without(&mut self, skipped: usize, cells: i64) -> Option<Args> {
        let mut sources = [Source::default(); 3];
        let indices = (1..self.operands().len()).filter(|&index| index != skipped);
        for (source, index) in sources.iter_mut().zip(indices) {
            *source = self.read(index)?;
        }
        let ([a, b, c], to) = (sources, self.destination(self.operands()[0], cells)?);
        Some(Args {
            to,
            a,
            b,
            c,
            ..Args::default()
        })
    }

    pub(super) fn args(&mut self, cells: i64) -> Option<Args> {
        self.args_without(0, cells)
    }

    fn plain(&mut self, kind: Kind, cells: i64) -> Option<Op> {
        Some(Op::new(kind, self.args(cells)?))
    }

    /// An operation whose `number` is the immediate at operand `index`.
    fn with_number(&mut self, kind: Kind, index: usize, cells: i64) -> Option<Op> {
        let number = self.number(index)?;
        Some(Op::new(
            kind,
            Args {
                number,
                ..self.args_without(index, cells)?
            },
        ))
    }

    fn indexed(&mut self, kind: Kind, index: usize, cells: i64) -> Option<Op> {
        self.with_number(kind, index, cells)
            .filter(|op| op.args.number >= 0)
    }

    /// Pops `len` fields, which start at `a`.
    fn gather(&mut self, len: u8, cells: i64) -> Option<Args> {
        let a = Source {
            reg: self.pop(len.into())?,
            is_last: true,
        };
        Some(Args {
            a,
            detail: Detail::count(len),
            to: self.destination(self.operands()[0], cells)?,
            ..Args::default()
        })
    }

    fn copy(&mut self, destination: Operand, source: Operand) -> Option<Op> {
        if let Some(value) = self.constant(source) {
            return self.store_constant(destination, value, 0);
        }
        self.position = self.operands().len();
        let (a, to) = (self.source(source)?, self.destination(destination, 0)?);
        Some(Op::new(
            if a.is_last { Kind::MoveOut } else { Kind::Copy },
            Args {
                to,
                a,
                ..Args::default()
            },
        ))
    }

    fn store_constant(&mut self, destination: Operand, value: &Value, cells: i64) -> Option<Op> {
        let to = self.destination(destination, cells)?;
        Some(self.load(to, value))
    }

    pub(super) fn load(&mut self, to: Reg, value: &Value) -> Op {
        let (kind, number) = match value.as_i64().map(i32::try_from) {
            Some(Ok(number)) => (Kind::LoadInt, number),
            _ => (Kind::LoadConstant, self.keep(value.clone())),
        };
        Op::new(
            kind,
            Args {
                to,
                number,
                ..Args::default()
            },
        )
    }

    fn keep(&mut self, value: Value) -> i32 {
        self.code.constants.push(value);
        self.code.constants.len() as i32 - 1
    }

    fn increment(&mut self, place: Operand, number: i32) -> Option<Op> {
        let (a, to) = (self.source(place)?, self.destination(place, 0)?);
        Some(Op::new(
            Kind::Increment,
            Args {
                to,
                a,
                number,
                ..Args::default()
            },
        ))
    }

    fn arithmetic(&mut self) -> Option<Op> {
        let opcode = self.opcode();
        let right = self.number::<i32>(2);
        let divisor = right.filter(|&number| number > 0);
        let is_power = divisor.is_some_and(|number| number.count_ones() == 1);
        let (on_registers, on_number) = match opcode {
            Opcode::Add => (Kind::Add, Some(Kind::AddInt)),
            Opcode::Sub => (Kind::Subtract, Some(Kind::SubtractInt)),
            Opcode::Mul => (Kind::Multiply, Some(Kind::MultiplyInt)),
            Opcode::Div => (
                Kind::Divide,
                divisor.and(Some(if is_power {
                    Kind::DivideByPower
                } else {
                    Kind::DivideInt
                })),
            ),
            Opcode::Mod => (
                Kind::Modulo,
                divisor.and(Some(if is_power {
                    Kind::ModuloPower
                } else {
                    Kind::ModuloInt
                })),
            ),
            Opcode::Band => (Kind::BitAnd, None),
            Opcode::Bor => (Kind::BitOr, None),
            Opcode::Bxor => (Kind::BitXor, None),
            _ => (Kind::ShiftRight, None),
        };
        let commutes = matches!(opcode, Opcode::Add | Opcode::Mul);
        let mut op = match on_number {
            Some(kind) if right.is_some() => self.with_number(kind, 2, ONE_CELL),
            Some(kind) if commutes && self.number::<i32>(1).is_some() => {
                self.with_number(kind, 1, ONE_CELL)
            }
            _ => self.plain(on_registers, ONE_CELL),
        }?;
        if let Some(divisor) = divisor {
            op.args.set_divisor(Divisor::new(divisor));
        }
        Some(op)
    }

    /// Whether the next instruction takes the remainder of this product. A short constant as the
    /// modulus has a faster operation of its own.
    fn is_reduced_product(&self) -> bool {
        let Some(&[_, Operand::Stack, modulus]) = self.ahead(1, Opcode::Mod) else {
            return false;
        };
        let number = self.constant(modulus).and_then(Value::as_i64);
        self.operands()[0] == Operand::Stack && number.is_none_or(|it| it > i32::MAX.into())
    }

    fn reduced_product(&mut self) -> Option<Op> {
        let Args { a, b, .. } = self.args(ONE_CELL)?;
        self.begin(self.pc + 1);
        let Args { to, b: c, .. } = self.args(ONE_CELL)?;
        let args = Args {
            to,
            a,
            b,
            c,
            ..Args::default()
        };
        Some(Op::new(Kind::MultiplyModulo, args))
    }

    /// Charges for walking the two operands of a comparison.
    pub(super) fn charge_scalars(&mut self) {
        if self.code.rules.charges_traversals {
            self.add(2 * SCALAR_TRAVERSAL_GAS, 0, 0);
        }
    }

    fn comparison(&mut self) -> Option<Op> {
        let accepted = Orders::accepted_by(self.opcode());
        self.charge_scalars();
        let mut op = match self.number::<i32>(2) {
            Some(_) => self.with_number(Kind::CompareInt, 2, 0),
            None => self.plain(Kind::Compare, 0),
        }?;
        op.args.detail = Detail::accepted_orders(accepted);
        Some(op)
    }

    fn variant(&mut self) -> Option<Op> {
        let arities = self.constant(self.operands()[1])?;
        let (tag, len): (u8, u8) = (self.number(2)?, self.number(3)?);
        let count = u8::try_from(constructors(arities, tag.into(), len.into())?).ok()?;
        let args = self.gather(len, variant_cells(count.into(), len.into()))?;
        let number = self.keep(Value::variant_from(
            arities.clone(),
            count.into(),
            tag.into(),
            &mut [],
        ));
        Some(Op::new(Kind::Variant, Args { number, ..args }))
    }

    /// Lowers `HD`, together with a `TL` of the same list if one follows.
    fn head(&mut self) -> Option<Op> {
        if let [Operand::Local(head), list @ Operand::Local(slot)] = *self.operands()
            && head != slot
            && self
                .ahead(1, Opcode::Tl)
                .is_some_and(|operands| operands[1] == list)
        {
            self.begin(self.pc + 1);
            let b = Source {
                reg: Reg::new(head as u8),
                is_last: false,
            };
            return Some(Op::new(Kind::Uncons, Args { b, ..self.args(0)? }));
        }
        self.plain(Kind::Head, 0)
    }
}
