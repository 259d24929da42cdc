//! The slots of a frame, as operations name them.

use twinvm_fate_bytecode::Value;

use crate::machine::stack::WINDOW;

/// A slot of the frame, as its distance in bytes from the first slot. It always lies in the window,
/// which is the first [`WINDOW`] slots from the start of the frame.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::fast) struct Reg(u16);

pub(super) const SLOT_BYTES: usize = size_of::<Value>();
const _: () = assert!(WINDOW > u8::MAX as usize);

impl Reg {
    #[inline(always)]
    pub(in crate::fast) fn new(index: u8) -> Self {
        Self(u16::from(index) * SLOT_BYTES as u16)
    }

    #[inline(always)]
    pub(in crate::fast) fn index(self) -> u8 {
        (self.0 / SLOT_BYTES as u16) as u8
    }

    #[inline(always)]
    pub(in crate::fast) fn offset(self) -> usize {
        self.0.into()
    }
}

/// The slots that a [`Reg`] can name.
pub(in crate::fast) struct Registers<'a>(pub(super) &'a mut [Value; WINDOW]);

impl Registers<'_> {
    #[inline(always)]
    pub(in crate::fast) fn get(&self, reg: Reg) -> &Value {
        // SAFETY: a `Reg` is a whole number of slots, fewer than the window has.
        unsafe { &*self.0.as_ptr().byte_add(reg.0.into()) }
    }

    #[inline(always)]
    pub(in crate::fast) fn get_mut(&mut self, reg: Reg) -> &mut Value {
        // SAFETY: as in `get`.
        unsafe { &mut *self.0.as_mut_ptr().byte_add(reg.0.into()) }
    }

    #[inline(always)]
    pub(in crate::fast) fn all(&mut self) -> &mut [Value; WINDOW] {
        self.0
    }
}
