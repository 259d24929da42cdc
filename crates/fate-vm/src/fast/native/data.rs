//! Moves, tuples, variants and lists. New blocks come from the thread's pool; if that has none, the
//! handler asks the allocator.

use polkavm_assembler::amd64::Reg::{rax, rcx, rsi};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, RegSize, Size};
use twinvm_fate_bytecode::Value;
use twinvm_fate_bytecode::layout::{self, BlockShape, Tag};

use super::compiler::Compiler;
use super::slots::{Held, Location, payload};
use super::state::{POOL, at};
use crate::fast::kind::Kind;
use crate::fast::op::Args;
use crate::fast::thread::Reg;

/// While an operation works on a block, `rsi` holds its address.
const HEAD: Location = Location(rsi, layout::CONS_HEAD);
const TAIL: Location = Location(rsi, layout::CONS_TAIL);

pub(super) fn item(first: usize, index: usize) -> Location {
    Location(rsi, first + index * size_of::<Value>())
}

impl Compiler<'_> {
    /// Emits the operation and returns true, if it is one of those in this file.
    pub(super) fn data(&mut self, kind: Kind, args: &Args) -> bool {
        let Some(result) = self.data_result(kind, args) else {
            return false;
        };
        self.put(args.to, result);
        true
    }

    fn data_result(&mut self, kind: Kind, args: &Args) -> Option<Held> {
        let count = usize::from(args.count());
        Some(match kind {
            Kind::LoadInt => self.constant(&args.number.into()),
            Kind::LoadConstant => self.constant(&self.code.constants[args.index()]),
            Kind::Copy | Kind::MoveOut => self.own(args.a),
            Kind::Tuple if count == 0 => self.constant(&Value::UNIT),
            Kind::Tuple => {
                self.allocate(BlockShape::tuple(count)?);
                self.move_fields(args, layout::TUPLE_ELEMENTS);
                self.new_block(Tag::Tuple)
            }
            Kind::Element => self.field(args, Tag::Tuple, layout::TUPLE_ELEMENTS)?,
            Kind::Variant => self.variant(args)?,
            Kind::VariantTest => {
                self.load_block(args.a.reg, Tag::Variant);
                self.emit(cmp((
                    at(rsi, layout::VARIANT_TAG),
                    imm32(args.number as u32),
                )));
                self.test_result(args)
            }
            Kind::VariantElement => self.field(args, Tag::Variant, layout::VARIANT_FIELDS)?,
            Kind::IsNil => {
                self.expect_list(args.a.reg);
                self.compare_tag(args.a.reg, Tag::Nil);
                self.test_result(args)
            }
            Kind::Cons => self.cons(args),
            Kind::Head => {
                self.load_block(args.a.reg, Tag::Cons);
                self.shared_part(args, HEAD)
            }
            Kind::Tail => self.split(args, false),
            Kind::Uncons => self.split(args, true),
            Kind::MapLookup | Kind::MapLookupOr | Kind::MapMember => self.read_map(kind, args),
            _ => return None,
        })
    }

    /// The translation keeps `value` alive for as long as the code.
    fn constant(&mut self, value: &Value) -> Held {
        let (tag, payload) = layout::parts(value);
        self.facts.take_rax();
        match u32::try_from(payload) {
            Ok(small) => self.emit(mov_imm(rax, imm32(small))),
            Err(_) => self.emit(mov_imm64(rax, payload)),
        }
        self.retain(Held::result(tag));
        Held::result(tag)
    }

    /// Bails out unless `slot` has this tag, and loads the address of its block into `rsi`.
    pub(super) fn load_block(&mut self, slot: Reg, tag: Tag) {
        self.expect(slot, tag);
        if self.facts.take_rax() == Some(slot) {
            self.copy(rsi, rax);
        } else {
            self.load(rsi, payload(slot));
        }
    }

    /// Whether the last comparison found its operands equal, as the result of a test on `a`.
    fn test_result(&mut self, args: &Args) -> Held {
        self.set_rax_if(Condition::Equal);
        self.release_if_last(args.a);
        Held::result(Tag::Bool)
    }

    /// Item `number` of `a`. `None` if it lies too far into the block for an address.
    fn field(&mut self, args: &Args, tag: Tag, first: usize) -> Option<Held> {
        let index = u16::try_from(args.number).ok()?;
        self.load_block(args.a.reg, tag);
        self.emit(cmp((at(rsi, layout::LEN), imm32(index.into()))));
        self.bail_if(Condition::BelowOrEqual);
        Some(self.shared_part(args, item(first, index.into())))
    }

    fn shared_part(&mut self, args: &Args, part: Location) -> Held {
        let value = self.peek(Held::RESULT, part);
        self.retain(value);
        self.release_if_last(args.a);
        value
    }

    /// The tail of the list `a`. If `keeps_head`, the head goes to `b`.
    fn split(&mut self, args: &Args, keeps_head: bool) -> Held {
        let [shared, done] = [(); 2].map(|()| self.asm.forward_declare_label());
        self.load_block(args.a.reg, Tag::Cons);
        let head = keeps_head.then(|| self.peek(Held::SECOND, HEAD));
        let tail = self.peek(Held::RESULT, TAIL);
        if args.a.is_last {
            // If nothing else refers to the link, its parts move out and it goes back to the pool.
            self.compare_count_with_one(rsi);
            self.emit(jcc_label8(Condition::NotEqual, shared));
            if !keeps_head {
                self.compare_tag(HEAD, Tag::FIRST_ON_HEAP);
                self.emit(jcc_label8(Condition::AboveOrEqual, shared));
            }
            self.if_pool_is_full(shared);
            self.recycle(rsi, BlockShape::CONS);
            self.set_tag(args.a.reg, Tag::Absent);
            self.emit(jmp_label8(done));
        }
        self.asm.define_label(shared);
        head.into_iter().for_each(|head| self.retain(head));
        self.retain(tail);
        self.release_if_last(args.a);
        self.asm.define_label(done);
        if let Some(head) = head {
            self.put(args.b.reg, head);
        }
        tail
    }

    fn cons(&mut self, args: &Args) -> Held {
        self.expect_list(args.b.reg);
        self.allocate(BlockShape::CONS);
        for (source, part) in [(args.a, HEAD), (args.b, TAIL)] {
            let value = self.own(source);
            self.write(part, value);
        }
        self.new_block(Tag::Cons)
    }

    fn variant(&mut self, args: &Args) -> Option<Held> {
        let model = self.code.constants[args.index()].as_variant()?;
        self.allocate(BlockShape::variant(args.count().into())?);
        self.move_fields(args, layout::VARIANT_FIELDS);
        let arities = self.constant(layout::arities(model));
        self.write(Location(rsi, layout::VARIANT_ARITIES), arities);
        for (field, number) in [
            (layout::VARIANT_CONSTRUCTORS, model.constructors()),
            (layout::VARIANT_TAG, model.tag()),
        ] {
            self.emit(mov_imm(at(rsi, field), imm32(number as u32)));
        }
        Some(self.new_block(Tag::Variant))
    }

    fn move_fields(&mut self, args: &Args, first: usize) {
        for index in 0..args.count() {
            let value = self.take(Reg::new(args.a.reg.index() + index));
            self.write(item(first, index.into()), value);
        }
    }

    /// Takes a block from the pool into `rsi` and writes its header, or bails out.
    fn allocate(&mut self, shape: BlockShape) {
        self.load(rsi, at(POOL, shape.free_list));
        self.emit(test((RegSize::R64, rsi, rsi)));
        self.bail_if(Condition::Equal);
        self.load(rcx, at(rsi, layout::NEXT_FREE));
        self.store(at(POOL, shape.free_list), rcx);
        self.emit(inc(Size::U64, at(POOL, layout::POOL_ROOM)));
        self.emit(mov_imm(at(rsi, layout::COUNT), imm64(1)));
        // A free block still has its size in its header.
        self.emit(mov_imm(at(rsi, layout::LEN), imm32(shape.len)));
    }

    fn new_block(&mut self, tag: Tag) -> Held {
        self.copy(rax, rsi);
        Held::result(tag)
    }
}
