//! The native tier on platforms that have none.

use super::lower::Source;
use super::op::{Handover, Site};
use super::relay::Relay;

pub(super) const IS_AVAILABLE: bool = false;

pub(super) enum Compiled {}

impl Compiled {
    pub fn new(_: &[Site], _: &[bool], _: Source<'_>) -> Option<Self> {
        None
    }

    pub fn size(&self) -> usize {
        match *self {}
    }

    pub fn entry(&self, _: usize) -> Option<Entry<'_>> {
        match *self {}
    }
}

pub(super) struct Entry<'a>(&'a Compiled);

impl<'a> Entry<'a> {
    pub fn run<const WATCHED: bool>(self, _: &mut Relay<'a, '_, WATCHED>) -> Option<Handover> {
        match *self.0 {}
    }
}
