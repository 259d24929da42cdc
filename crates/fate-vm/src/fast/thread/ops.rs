//! Lists of operations. Each ends with one that does not go on, and its links stay inside it.

use std::ops::Range;

use super::{Handler, end_of_excerpt};
use crate::fast::budget::{Charge, Effect};
use crate::fast::kind::{Ending, Kind};
use crate::fast::op::{Args, NO_TARGET, Target};

/// An operation of the register form, with the function that runs it.
#[derive(Clone, Copy)]
pub(in crate::fast) struct Op {
    pub(super) handler: Handler,
    pub(in crate::fast) args: Args,
    /// What this operation and the rest of its run cost.
    pub(in crate::fast) charge: Charge,
    /// The distances in bytes to its two targets. Zero until [`Ops::link`] sets them.
    pub(super) links: [i32; 2],
    /// Its place in the translation, which a copy in an [`Excerpt`] keeps.
    pub(super) index: u32,
    pub(in crate::fast) kind: Kind,
}

const _: () = assert!(size_of::<Op>() <= 64);

impl Op {
    pub(in crate::fast) fn new(kind: impl Into<Kind>, args: Args) -> Self {
        let kind = kind.into();
        Self {
            handler: kind.handler(&args),
            args,
            charge: Effect::default().into(),
            links: [0; 2],
            index: 0,
            kind,
        }
    }

    pub(in crate::fast) fn leave() -> Self {
        Self::new(Ending::Leave, Args::default())
    }
}

/// A list of operations. It ends with an extra one that leaves translated code, so each of the
/// others has a next. Their order never changes and none is removed, so their links stay valid.
pub(in crate::fast) struct Ops(pub(super) Vec<Op>);

impl Ops {
    pub(in crate::fast) fn new() -> Self {
        Self(vec![Op::leave()])
    }

    pub(in crate::fast) fn push(&mut self, op: Op) {
        let (index, links) = (self.len() as u32, [0; 2]);
        self.0.insert(self.len(), Op { index, links, ..op });
    }

    pub(in crate::fast) fn set_charge(&mut self, at: usize, charge: Charge) {
        self.0[at].charge = charge;
    }

    /// Gives operation `at` new operands, and links it to their targets.
    pub(in crate::fast) fn link(&mut self, at: usize, args: Args) {
        let link = |target: Target| match target {
            NO_TARGET => 0,
            _ => {
                assert!((target as usize) < self.len());
                let distance = (target as isize - at as isize) * size_of::<Op>() as isize;
                i32::try_from(distance).expect("a translation is smaller than 2 GiB")
            }
        };
        (self.0[at].links, self.0[at].args) = ([args.target, args.other_target].map(link), args);
    }

    /// Copies operations that do not end their run. Their [`Flow`](super::Flow) is the budget that they leave.
    pub(in crate::fast) fn excerpt(&self, range: Range<usize>) -> Excerpt {
        let ops = &self[range];
        assert!(ops.iter().all(|op| !matches!(op.kind, Kind::End(_))));
        Excerpt::new(ops)
    }

    /// Copies operation `at` for `handler`, which must end with an answer or give up.
    pub(in crate::fast) fn question(&self, at: usize, handler: Handler) -> Excerpt {
        let links = [0; 2];
        Excerpt::new(&[Op {
            handler,
            links,
            ..self[at]
        }])
    }
}

/// Copies of some operations, whose handlers machine code calls. An extra one at their end returns.
pub(in crate::fast) struct Excerpt(Vec<Op>);

impl Excerpt {
    fn new(ops: &[Op]) -> Self {
        let end = Op {
            handler: end_of_excerpt,
            ..Op::leave()
        };
        Self([ops, &[end]].concat())
    }

    /// The address of the copy with this index. It stays the same when the excerpt moves.
    pub(in crate::fast) fn address(&self, index: usize) -> usize {
        self.0[index..].as_ptr().expose_provenance()
    }

    pub(in crate::fast) fn size(&self) -> usize {
        size_of_val(&*self.0)
    }
}

impl std::ops::Deref for Ops {
    type Target = [Op];

    #[inline(always)]
    fn deref(&self) -> &[Op] {
        &self.0[..self.0.len() - 1]
    }
}
