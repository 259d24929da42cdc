//! Gas by source line, and by what was read from storage.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::add;
use crate::Line;

/// One source line's part in a [`GasProfile`](super::GasProfile).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineGas {
    /// The line.
    pub line: Line,
    /// The gas of its own instructions, without that of the functions that it calls.
    pub gas: u64,
}

/// The reads of one thing in storage, from one place.
pub(super) struct ReadGas<'a> {
    pub what: &'a str,
    /// The source line, or else the function.
    pub place: &'a str,
    pub times: u64,
    pub gas: u64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    /// By the file's name, and then the line's number.
    files: BTreeMap<String, FxHashMap<usize, LineGas>>,
    /// By place and then by what was read: how often, and the gas.
    reads: BTreeMap<(String, String), (u64, u64)>,
}

impl Lines {
    pub fn charge(&mut self, line: &Line, gas: u64) {
        let name = line.source.name();
        if !self.files.contains_key(name) {
            self.files.insert(name.to_owned(), FxHashMap::default());
        }
        if let Some(file) = self.files.get_mut(name) {
            let new = || LineGas {
                line: line.clone(),
                gas: 0,
            };
            add(&mut file.entry(line.number).or_insert_with(new).gas, gas);
        }
    }

    pub fn note_reads(&mut self, place: String, what: String, times: u64, gas: u64) {
        let sums = self.reads.entry((place, what)).or_default();
        add(&mut sums.0, times);
        add(&mut sums.1, gas);
    }

    pub fn merge(&mut self, other: &Self) {
        for LineGas { line, gas } in other.files.values().flat_map(FxHashMap::values) {
            self.charge(line, *gas);
        }
        for ((place, what), &(times, gas)) in &other.reads {
            self.note_reads(place.clone(), what.clone(), times, gas);
        }
    }

    /// The lines that cost gas, most first.
    pub fn ranked(&self) -> Vec<LineGas> {
        let all = self.files.values().flat_map(FxHashMap::values);
        let mut rows: Vec<_> = all.filter(|row| row.gas > 0).collect();
        rows.sort_by_key(|row| (Reverse(row.gas), row.line.source.name(), row.line.number));
        rows.into_iter().cloned().collect()
    }

    /// The reads, costliest first.
    pub fn ranked_reads(&self) -> Vec<ReadGas<'_>> {
        let reads = self.reads.iter();
        let mut rows: Vec<_> = reads
            .map(|((place, what), &(times, gas))| ReadGas {
                what,
                place,
                times,
                gas,
            })
            .collect();
        rows.sort_by_key(|row| Reverse(row.gas));
        rows
    }
}
