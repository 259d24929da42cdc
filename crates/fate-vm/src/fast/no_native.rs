//! The native tier on platforms that have none.

use super::budget::Budget;
use super::thread::Exit;
use super::translate::Translation;
use crate::machine::stack::Stack;

#[derive(Default)]
pub(crate) struct CodeSpace;

impl CodeSpace {
    pub(crate) fn is_full(&self) -> bool {
        false
    }
}

#[derive(Default)]
pub(super) struct MachineCode;

impl MachineCode {
    pub(super) fn warm(&mut self, _: i64) {}

    pub(super) fn prepare(&mut self, _: &Translation, _: usize, _: &CodeSpace, _: bool) {}

    pub(super) fn run(
        &mut self,
        _: &Translation,
        _: &mut Stack,
        _: usize,
        _: Budget,
    ) -> Option<Exit> {
        None
    }
}
