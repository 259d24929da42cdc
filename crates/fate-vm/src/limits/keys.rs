//! The work of finding a key in a map, for which no protocol charges.
//!
//! The node hashes the key if the map is large. In a small map it compares the key with each of
//! the others, which is instant where two values are the same allocation or differ early. The
//! count here follows that, so a huge key is refused only where the node would be slow too.

use std::ptr;

use twinvm_fate_bytecode::{Map, Value};

use super::walks::{own_bytes, own_parts};
use super::{Limits, check_map_len, check_value_size};
use crate::fault::Step;

/// A key with more parts than this is heavy: the comparisons that it needs are counted one by one.
const LIGHT_IN_SMALL_MAP: u64 = 64;
const LIGHT_IN_LARGE_MAP: u64 = 1 << 20;
/// Comparing this many bytes takes about as long as visiting one part.
const BYTES_PER_PART: usize = 64;

impl Limits {
    /// Accounts for a search for `key` in `map`. Returns whether the key is heavy.
    #[inline]
    pub(crate) fn spend_on_search(&mut self, map: &Map, key: &Value) -> Step<bool> {
        if !key.is_compound() {
            // The node may tell long strings apart at once, so they are no work. But they take time.
            if weight(key) > LIGHT_IN_SMALL_MAP {
                self.check()?;
            }
            return Ok(false);
        }
        let light = match map.len() {
            ..=Map::MAX_SORTED_KEYS => LIGHT_IN_SMALL_MAP,
            _ => LIGHT_IN_LARGE_MAP,
        };
        let size = key.walk().try_fold(0, |size, part| {
            Some(size + weight(part)).filter(|&size| size <= light)
        });
        self.spend(size.unwrap_or(light))?;
        if size.is_none() {
            let mut compared = 0;
            for (other, _) in map {
                self.spend_on_comparison(other, key, &mut compared)?;
            }
        }
        Ok(size.is_none())
    }

    /// Accounts for putting the keys of `map` in order. Erlang's order of a large map goes by their
    /// hashes. Any other order compares each key with its neighbour.
    pub(crate) fn spend_on_listing(&mut self, map: &Map, in_erlang_order: bool) -> Step {
        check_map_len(map)?;
        let (keys, mut parts) = (map.iter().map(|(key, _)| key), 0);
        if in_erlang_order && map.len() > Map::MAX_SORTED_KEYS {
            return keys.flat_map(Value::walk).try_for_each(|part| {
                parts += weight(part);
                check_value_size(parts)?;
                self.spend(weight(part))
            });
        }
        (keys.clone().zip(keys.skip(1)))
            .try_for_each(|(key, next)| self.spend_on_comparison(key, next, &mut parts))
    }

    /// Accounts for comparing two values up to their first difference. It adds the parts to
    /// `compared`, and fails if that total is too much to compare without a pause.
    pub(crate) fn spend_on_comparison<'a>(
        &mut self,
        mut left: &'a Value,
        mut right: &'a Value,
        compared: &mut u64,
    ) -> Step {
        let mut open = Vec::new();
        loop {
            let is_same = left.is_same_allocation(right);
            let parts = if is_same { 1 } else { weight(left) };
            *compared += parts;
            check_value_size(*compared)?;
            // Two lists with a common tail hold the very same elements, which the node skips.
            if !ptr::eq(left, right) {
                self.spend(parts)?;
            }
            match (left.is_compound(), right.is_compound()) {
                _ if is_same => {}
                (true, true) => open.push((left.children(), right.children())),
                (false, false) if left == right => {}
                _ => return Ok(()),
            }
            (left, right) = loop {
                let Some((lefts, rights)) = open.last_mut() else {
                    return Ok(());
                };
                match (lefts.next(), rights.next()) {
                    (Some(left), Some(right)) => break (left, right),
                    (None, None) => open.truncate(open.len() - 1),
                    _ => return Ok(()),
                }
            };
        }
    }
}

/// A copy of `map` that has forgotten its removed keys.
///
/// A map's tree goes on steering by keys that have been removed. Later searches would compare
/// with those, and [`Limits::spend_on_search`] cannot see them.
pub(crate) fn rebuilt(map: &Map, limits: &Limits) -> Step<Map> {
    map.iter()
        .map(|(key, value)| limits.check().map(|()| (key.clone(), value.clone())))
        .collect()
}

/// The time to compare `value`, apart from the values inside it, as a number of parts.
fn weight(value: &Value) -> u64 {
    own_parts(value) + (own_bytes(value) / BYTES_PER_PART) as u64
}

#[cfg(test)]
mod tests {
    use twinvm_base::Stop;

    use super::*;

    /// The parts that a search for `key` among `keys` counts against the call's work.
    fn work(keys: &[&Value], key: &Value) -> u64 {
        let map = keys.iter().map(|&key| (key.clone(), Value::UNIT)).collect();
        let mut limits = Limits::new(0, Stop::never());
        let before = limits.parts_left;
        limits.spend_on_search(&map, key).unwrap();
        before - limits.parts_left
    }

    #[test]
    fn a_search_for_a_long_string_sees_a_stop() {
        let token = twinvm_base::CancelToken::new();
        let mut limits = Limits::new(0, Stop::never().cancel_on(&token));
        let key = Value::string([1; 10_000]);
        assert!(limits.spend_on_search(&Map::new(), &key).is_ok());
        token.cancel();
        assert!(limits.spend_on_search(&Map::new(), &key).is_err());
    }

    #[test]
    fn a_long_key_costs_only_what_the_node_compares() {
        let list = |first: i64| Value::list((first..first + 5_000).map(Value::from));
        let key = list(0);
        let longer = || Value::cons(Value::UNIT, key.clone());
        assert!(work(&[&key], &key) < 100);
        assert!(work(&[&list(1)], &key) < 100);
        assert!(work(&[&longer()], &longer()) < 100);
        assert!(work(&[&list(0)], &key) > 5_000);
    }
}
