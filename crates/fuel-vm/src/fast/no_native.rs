//! The native tier on platforms that have none.

use super::lower::Source;
use super::op::{Cell, Handover};
use crate::state::State;

pub(super) const IS_AVAILABLE: bool = false;

pub(super) enum Compiled {}

impl Compiled {
    pub fn new(_: &[Cell], _: &[bool], _: Source<'_>) -> Option<Self> {
        None
    }

    pub fn size(&self) -> usize {
        match *self {}
    }

    pub fn run(&self, _: &[Cell], _: &mut State, _: usize, _: u64) -> Option<Handover> {
        match *self {}
    }
}
