//! Gas by path of calls, which is what a flame graph draws.

use rustc_hash::FxHashMap;

use super::add;
use crate::stack::Name;

/// Gas that is spent deeper, or on further paths, counts for the last function that found room.
const MAX_DEPTH: usize = 100;
const MAX_PATHS: usize = 200_000;

pub(super) type PathId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Label {
    All,
    Function(Name),
    /// A kind of cost other than the instructions' base price.
    Cost(&'static str),
    /// The base price of a function's own instructions.
    Own,
}

#[derive(Clone, Debug)]
pub(super) struct Path {
    pub label: Label,
    pub parent: PathId,
    pub depth: usize,
    own: u64,
}

/// A tree in which each path comes after its parent.
#[derive(Clone, Debug)]
pub(super) struct Paths {
    pub all: Vec<Path>,
    children: FxHashMap<(PathId, Label), PathId>,
}

impl Default for Paths {
    fn default() -> Self {
        let root = Path {
            label: Label::All,
            parent: Self::ROOT,
            depth: 0,
            own: 0,
        };
        Self {
            all: vec![root],
            children: FxHashMap::default(),
        }
    }
}

impl Paths {
    pub const ROOT: PathId = 0;

    pub fn child(&mut self, parent: PathId, label: Label) -> PathId {
        let key = (parent, label);
        if let Some(&child) = self.children.get(&key) {
            return child;
        }
        let depth = self.all[parent].depth + 1;
        if depth > MAX_DEPTH || self.all.len() >= MAX_PATHS {
            return parent;
        }
        self.all.push(Path {
            label: key.1.clone(),
            parent,
            depth,
            own: 0,
        });
        self.children.insert(key, self.all.len() - 1);
        self.all.len() - 1
    }

    pub fn charge(&mut self, path: PathId, gas: u64) {
        add(&mut self.all[path].own, gas);
    }

    pub fn merge(&mut self, other: &Self) {
        let mut ours = vec![Self::ROOT; other.all.len()];
        for (id, path) in other.all.iter().enumerate() {
            if id != Self::ROOT {
                ours[id] = self.child(ours[path.parent], path.label.clone());
            }
            self.charge(ours[id], path.own);
        }
    }

    /// A copy in which a function that has other paths beyond it has one for its own gas too.
    pub fn with_own_gas_apart(&self) -> Self {
        let mut copy = self.clone();
        for path in &self.all[1..] {
            let gas = std::mem::take(&mut copy.all[path.parent].own);
            if gas > 0 {
                let own = copy.child(path.parent, Label::Own);
                copy.charge(own, gas);
            }
        }
        copy
    }

    /// The gas of each path with all that lies beyond it.
    pub fn totals(&self) -> Vec<u64> {
        let mut totals: Vec<_> = self.all.iter().map(|path| path.own).collect();
        for (id, path) in self.all.iter().enumerate().skip(1).rev() {
            let gas = totals[id];
            add(&mut totals[path.parent], gas);
        }
        totals
    }
}
