//! Reading maps. A function searches, and machine code does the rest.

use std::panic::{AssertUnwindSafe, catch_unwind};

use polkavm_assembler::amd64::Condition;
use polkavm_assembler::amd64::Reg::{rax, rdi, rdx, rsi};
use polkavm_assembler::amd64::RegSize::R64;
use polkavm_assembler::amd64::inst::*;
use twinvm_fate_bytecode::Value;
use twinvm_fate_bytecode::layout::Tag;

use super::compiler::Compiler;
use super::slots::{Held, Location};
use crate::fast::handlers::data::plain_map;
use crate::fast::kind::Kind;
use crate::fast::op::Args;

/// What a search returns, in `rax` and `rdx`.
#[repr(C)]
struct Search<'a> {
    found: Option<&'a Value>,
    /// Zero if the map or the key is one for the stepper.
    is_done: u64,
}

extern "sysv64" fn search<'a>(map: &'a Value, key: &Value) -> Search<'a> {
    // After a panic the handler searches again, and its panic reaches the caller.
    let searching = AssertUnwindSafe(|| plain_map(map, key).map(|map| map.get(key)));
    let searched = catch_unwind(searching).unwrap_or(None);
    Search {
        found: searched.flatten(),
        is_done: searched.is_some().into(),
    }
}

impl Compiler<'_> {
    /// Emits a `MapLookup`, a `MapLookupOr` or a `MapMember` up to its result.
    pub(super) fn read_map(&mut self, kind: Kind, args: &Args) -> Held {
        self.facts.take_rax();
        self.emit(lea(R64, rdi, Location::from(args.a.reg).tag()));
        self.emit(lea(R64, rsi, Location::from(args.b.reg).tag()));
        self.emit(mov_imm64(rax, search as *const () as u64));
        self.emit(call(rax));
        self.emit(test((R64, rdx, rdx)));
        self.bail_if(Condition::Equal);
        self.emit(test((R64, rax, rax)));
        let result = match kind {
            Kind::MapMember => {
                self.set_rax_if(Condition::NotEqual);
                Held::result(Tag::Bool)
            }
            Kind::MapLookupOr => {
                self.emit(lea(R64, rsi, Location::from(args.c.reg).tag()));
                self.emit(cmov(Condition::Equal, R64, rax, rsi));
                self.share_found()
            }
            _ => {
                self.bail_if(Condition::Equal);
                self.share_found()
            }
        };
        for operand in [args.a, args.b, args.c] {
            self.release_if_last(operand);
        }
        result
    }

    fn share_found(&mut self) -> Held {
        let value = self.peek(Held::RESULT, Location(rax, 0));
        self.retain(value);
        value
    }
}
