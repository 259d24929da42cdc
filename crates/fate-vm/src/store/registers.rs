//! The registers of one contract that a transaction has read or set.

use twinvm_fate_bytecode::{Map, Value};

/// Sophia numbers a state's fields from 1, and few states have this many.
const LOW: usize = 16;

#[derive(Clone, Default)]
pub(super) struct Registers {
    /// The registers with low numbers, which need no search and no allocation.
    low: [Option<Value>; LOW],
    is_low_written: [bool; LOW],
    /// The others by number, as the host has them.
    read: Map,
    /// The others by number, as the transaction has set them.
    written: Map,
}

#[inline]
fn low_index(number: &Value) -> Option<usize> {
    let index = usize::try_from(number.as_i64()?).ok();
    index.filter(|&index| index < LOW)
}

impl Registers {
    #[inline]
    pub(super) fn get(&self, number: &Value) -> Option<&Value> {
        match low_index(number) {
            Some(index) => self.low[index].as_ref(),
            None => self.written.get(number).or_else(|| self.read.get(number)),
        }
    }

    /// Records the host's value of a register that has not been read or set before.
    pub(super) fn note_read(&mut self, number: &Value, value: Value) {
        match low_index(number) {
            Some(index) => self.low[index] = Some(value),
            None => self.read.insert(number.clone(), value),
        }
    }

    pub(super) fn set(&mut self, number: &Value, value: Value) {
        match low_index(number) {
            Some(index) => (self.low[index], self.is_low_written[index]) = (Some(value), true),
            None => self.written.insert(number.clone(), value),
        }
    }

    pub(super) fn has_written(&self) -> bool {
        self.is_low_written != [false; LOW] || !self.written.is_empty()
    }

    fn is_written(&self, number: &Value) -> bool {
        match low_index(number) {
            Some(index) => self.is_low_written[index],
            None => self.written.get(number).is_some(),
        }
    }

    /// The numbers and values of the registers that were set, by number.
    pub(super) fn written(&self) -> impl Iterator<Item = (Value, &Value)> {
        let low = (0..LOW).filter(|&index| self.is_low_written[index]);
        low.filter_map(|index| Some((Value::from(index as i64), self.low[index].as_ref()?)))
            .chain((self.written.iter()).map(|(number, value)| (number.clone(), value)))
    }

    /// The same in Lima's order. Its node goes through its cache as Erlang lists it, and the
    /// registers that were only read, and the table of maps, add to the size of that cache.
    pub(super) fn written_in_erlang_order(&self, has_table: bool) -> Vec<(Value, &Value)> {
        let low = (0..LOW).filter(|&index| self.low[index].is_some() || index == 0 && has_table);
        let others = self.read.iter().chain(&self.written);
        let numbers = (low.map(Value::from)).chain(others.map(|(number, _)| number.clone()));
        let cache: Map = numbers.map(|number| (number, Value::UNIT)).collect();
        let listed = cache.in_erlang_order().into_iter();
        let written = listed.filter(|(number, _)| self.is_written(number));
        written
            .filter_map(|(number, _)| Some((number.clone(), self.get(number)?)))
            .collect()
    }
}
