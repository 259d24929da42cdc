//! The operands of the register form.

use super::thread::Reg;

/// An index into a translation's operations.
pub(super) type Target = u32;

pub(super) const NO_TARGET: Target = Target::MAX;

/// A register that is read.
#[derive(Clone, Copy, Default)]
#[repr(C, packed)]
pub(super) struct Source {
    pub(super) reg: Reg,
    /// Nothing reads it afterwards, so its value may be moved out.
    pub(super) is_last: bool,
}

/// An operation's operands. Each handler says what it makes of them.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Args {
    pub(super) to: Reg,
    pub(super) a: Source,
    pub(super) b: Source,
    pub(super) c: Source,
    pub(super) len: u8,
    pub(super) number: i32,
    pub(super) target: Target,
    pub(super) other_target: Target,
}

impl Default for Args {
    fn default() -> Self {
        let (to, unused) = Default::default();
        Self {
            to,
            a: unused,
            b: unused,
            c: unused,
            len: 0,
            number: 0,
            target: NO_TARGET,
            other_target: NO_TARGET,
        }
    }
}

impl Args {
    /// An operation that does not end its run may keep a word in place of its targets.
    pub(super) fn set_wide(&mut self, word: u64) {
        (self.target, self.other_target) = (word as u32, (word >> u32::BITS) as u32);
    }

    #[inline(always)]
    pub(super) fn wide(&self) -> u64 {
        u64::from(self.other_target) << u32::BITS | u64::from(self.target)
    }
}
