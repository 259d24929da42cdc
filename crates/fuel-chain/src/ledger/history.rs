//! The earlier states that snapshots stand for.
//!
//! Only the present state is kept whole. Each other state is a version: the entries in which it
//! differs from a neighbour that is one step nearer to the present. The versions form a tree whose
//! root, the head, is described against the present state itself. Restoring a version applies the
//! differences on the path to it and turns that path around, so that the version becomes the head.
//!
//! This is Baker's technique for persistent arrays, known as rerooting.

use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use foldhash::HashMap;

use super::{Key, Stored};

type VersionId = u64;

/// The values that turn one state into another. `None` removes a key.
pub(super) type Difference = HashMap<Key, Option<Stored>>;

/// A ledger's versions. It shares them with its marks, which may be dropped on any thread.
#[derive(Default)]
pub(super) struct History(Arc<Mutex<Versions>>);

/// Keeps one version alive.
pub(crate) struct Mark {
    /// Weak, so that dropping a chain frees its versions at once.
    versions: Weak<Mutex<Versions>>,
    id: VersionId,
}

#[derive(Default)]
pub(super) struct Versions {
    by_id: HashMap<VersionId, Version>,
    head: Option<VersionId>,
    unused_id: VersionId,
}

#[derive(Default)]
struct Version {
    /// The neighbour that is nearer to the present. The head has none.
    base: Option<VersionId>,
    /// What turns the base's state into this one.
    difference: Difference,
    marks: usize,
    /// How many versions have this one as their base.
    dependants: usize,
    /// The XOR of their ids. An id is needed only when one dependant is left, and then this is it.
    dependant_ids: VersionId,
}

fn lock(versions: &Mutex<Versions>) -> MutexGuard<'_, Versions> {
    versions.lock().unwrap_or_else(PoisonError::into_inner)
}

impl History {
    pub(super) fn versions(&self) -> MutexGuard<'_, Versions> {
        lock(&self.0)
    }

    /// Marks the present state.
    pub(super) fn mark(&self) -> Mark {
        let mut versions = self.versions();
        let id = versions.present();
        versions.version(id).marks += 1;
        Mark {
            versions: Arc::downgrade(&self.0),
            id,
        }
    }

    pub(super) fn has(&self, mark: &Mark) -> bool {
        std::ptr::eq(mark.versions.as_ptr(), Arc::as_ptr(&self.0))
    }

    /// Whether every mark has been dropped.
    pub(super) fn is_unused(&self) -> bool {
        Arc::weak_count(&self.0) == 0
    }
}

impl Drop for Mark {
    fn drop(&mut self) {
        if let Some(versions) = self.versions.upgrade() {
            let mut versions = lock(&versions);
            versions.version(self.id).marks -= 1;
            versions.remove_if_needless(self.id);
        }
    }
}

impl Versions {
    /// Notes that `key` no longer holds `before`. What it holds now is `after`, if that is known.
    pub(super) fn note(
        &mut self,
        key: Key,
        before: &Option<Stored>,
        after: Option<&Option<Stored>>,
    ) {
        let Some(head) = self.head else { return };
        match self.version(head).difference.entry(key) {
            Entry::Vacant(entry) if after != Some(before) => drop(entry.insert(before.clone())),
            Entry::Occupied(entry) if after == Some(entry.get()) => drop(entry.remove()),
            _ => {}
        }
    }

    /// The versions from the head to that of `mark`.
    pub(super) fn path_to(&self, mark: &Mark) -> Vec<VersionId> {
        let towards_head = std::iter::successors(Some(mark.id), |id| self.by_id[id].base);
        let mut path: Vec<_> = towards_head.collect();
        path.reverse();
        path
    }

    /// The writes that take the present state along `path`, in order.
    pub(super) fn writes_along(
        &self,
        path: &[VersionId],
    ) -> impl Iterator<Item = (&Key, &Option<Stored>)> {
        path.iter().flat_map(|id| &self.by_id[id].difference)
    }

    /// Makes the end of `path` the head, after the [writes along it](Self::writes_along) have been
    /// made. `replaced` gives the value that each of those writes replaced.
    pub(super) fn turn_around(
        &mut self,
        path: &[VersionId],
        mut replaced: impl Iterator<Item = Option<Stored>>,
    ) {
        let mut previous = None;
        for &id in path {
            let mut way_back = std::mem::take(&mut self.version(id).difference);
            for (value, replaced) in way_back.values_mut().zip(&mut replaced) {
                *value = replaced;
            }
            // The head's way back leads to the state that is being left, which nothing marks.
            if let Some(previous) = previous.replace(id) {
                self.detach(id);
                self.attach(previous, Some(id));
                self.version(previous).difference = way_back;
            }
        }
        self.head = previous;
        if let Some(&old_head) = path.first() {
            self.remove_if_needless(old_head);
        }
    }

    /// The version that equals the present state. It becomes the head.
    fn present(&mut self) -> VersionId {
        let old_head = self.head;
        if let Some(head) = old_head.filter(|head| self.by_id[head].difference.is_empty()) {
            return head;
        }
        let id = self.unused_id;
        self.unused_id += 1;
        self.by_id.insert(id, Version::default());
        self.head = Some(id);
        if let Some(old_head) = old_head {
            // Walking a map costs its capacity, and changes that were undone may have left much.
            self.version(old_head).difference.shrink_to_fit();
            self.attach(old_head, Some(id));
        }
        id
    }

    /// Removes a version that has no mark, unless it is a fork that several others depend on. So
    /// there are never more than two versions for each mark.
    fn remove_if_needless(&mut self, id: VersionId) {
        let mut candidate = Some(id);
        while let Some(id) = candidate.take() {
            let version = self.version(id);
            if version.marks > 0 || version.dependants > 1 {
                return;
            }
            let difference = std::mem::take(&mut version.difference);
            let heir = (version.dependants == 1).then_some(version.dependant_ids);
            let base = self.detach(id);
            self.by_id.remove(&id);
            match (heir, base) {
                (Some(heir), _) => {
                    inherit(&mut self.version(heir).difference, difference);
                    self.attach(heir, base);
                }
                (None, Some(_)) => candidate = base,
                (None, None) => self.head = None,
            }
        }
    }

    /// Gives a version its base, or with none makes it the head.
    fn attach(&mut self, id: VersionId, base: Option<VersionId>) {
        self.version(id).base = base;
        match base {
            Some(base) => {
                let base = self.version(base);
                base.dependants += 1;
                base.dependant_ids ^= id;
            }
            None => self.head = Some(id),
        }
    }

    /// Parts a version from its base, and gives that base.
    fn detach(&mut self, id: VersionId) -> Option<VersionId> {
        let base_id = self.version(id).base.take()?;
        let base = self.version(base_id);
        base.dependants -= 1;
        base.dependant_ids ^= id;
        Some(base_id)
    }

    fn version(&mut self, id: VersionId) -> &mut Version {
        let version = self.by_id.get_mut(&id);
        version.expect("a version stays while a mark or another version names it")
    }
}

/// Adds the entries of `inherited` that `own` lacks, at the cost of the smaller of the two.
fn inherit(own: &mut Difference, mut inherited: Difference) {
    if own.len() < inherited.len() {
        std::mem::swap(own, &mut inherited);
        own.extend(inherited);
    } else {
        for (key, value) in inherited {
            own.entry(key).or_insert(value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Key, Ledger};

    fn write(ledger: &mut Ledger, slot: u8, value: u32) {
        ledger.set(Key::Slot([0; 32], [slot; 32]), Some(&value.to_be_bytes()));
        ledger.commit().unwrap();
    }

    /// How many versions there are, and how many entries they hold.
    fn kept(ledger: &Ledger) -> (usize, usize) {
        let versions = ledger.history.as_ref().unwrap().versions();
        let entries = versions.by_id.values().map(|it| it.difference.len());
        (versions.by_id.len(), entries.sum())
    }

    #[test]
    fn an_old_mark_keeps_none_of_the_dropped_ones_after_it() {
        let mut ledger = Ledger::default();
        let first = ledger.mark();
        for round in 0..1000 {
            write(&mut ledger, (round % 3) as u8, round);
            let _passing = ledger.mark();
            write(&mut ledger, 3, round);
        }
        assert_eq!(kept(&ledger), (1, 4));
        drop(first);
        assert_eq!(kept(&ledger), (0, 0));
        write(&mut ledger, 0, 0);
        assert!(ledger.history.is_none());
    }

    #[test]
    fn a_dropped_branch_is_freed_with_its_fork() {
        let mut ledger = Ledger::default();
        let first = ledger.mark();
        write(&mut ledger, 0, 0);
        let fork = ledger.mark();
        let branches = [1, 2].map(|slot| {
            ledger.restore(&fork).unwrap();
            write(&mut ledger, slot, 0);
            ledger.mark()
        });
        ledger.restore(&first).unwrap();
        drop(fork);
        assert_eq!(kept(&ledger), (4, 3));
        drop(branches);
        assert_eq!(kept(&ledger), (1, 0));
    }

    #[test]
    fn a_dry_run_leaves_nothing() {
        let mut ledger = Ledger::default();
        let _mark = ledger.mark();
        let outer = ledger.begin_dry_run();
        write(&mut ledger, 0, 1);
        ledger.end_dry_run(outer);
        assert_eq!(kept(&ledger), (1, 0));
    }
}
