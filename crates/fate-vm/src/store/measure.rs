//! One quick pass over a value that finds all that storing it costs, without encoding it.
//!
//! It takes only *plain* values: those that are stored as they are, and decode to what they were.
//! Any other value goes the long way, which also knows how such a value fails.

use std::cmp::Ordering;

use twinvm_fate_bytecode::{Map, StoreMap, Value, ValueView, Variant, stored};

use super::allocate::STORE_MAP_BYTES;
use crate::fault::Step;
use crate::limits::Limits;
use crate::traversal::ADDRESS_BYTES;

/// These keep a pass short, and its native stack small.
const MAX_DEPTH: usize = 24;
const MAX_NODES: usize = 1 << 19;
const MAX_ENCODED_LEN: usize = 1 << 20;

/// The sizes of a plain value, or the sums of those of several.
#[derive(Clone, Copy, Default)]
pub(crate) struct Measure {
    /// The nodes that a traversal pays for.
    pub(crate) nodes: usize,
    /// The bytes that a traversal pays for.
    pub(crate) priced_bytes: usize,
    pub(super) encoded_len: usize,
    pub(super) has_store_maps: bool,
    /// Counts maps of both kinds, as no key may hold either.
    maps: u32,
}

impl Measure {
    /// The sizes of `value`, if it is plain.
    pub(super) fn of(value: &Value, limits: &mut Limits) -> Step<Option<Self>> {
        let mut measure = Self::default();
        let is_plain = measure.add(value, 0).is_some();
        measure.finish(is_plain, limits)
    }

    /// The sizes of a changed store map, if its changes are plain and hold no store maps. Adds to
    /// `lens` the encoded length of each new value that has parts.
    pub(super) fn of_changes(
        map: &StoreMap,
        lens: &mut Vec<usize>,
        limits: &mut Limits,
    ) -> Step<Option<Self>> {
        let mut measure = Self::default();
        measure.add_store_map_nodes();
        let is_plain = map.changes().iter().try_for_each(|(key, value)| {
            measure.add_key(key, 1)?;
            if value.is_absent() {
                measure.add_leaf(1, 0);
                return Some(());
            }
            let start = measure.encoded_len;
            measure.add(value, 1)?;
            lens.extend(value.is_compound().then(|| measure.encoded_len - start));
            Some(())
        });
        measure.finish(is_plain.is_some() && !measure.has_store_maps, limits)
    }

    /// What making an entry needs to know of a value that [`Self::of_changes`] has measured.
    pub(super) fn of_len(encoded_len: usize) -> Self {
        Self {
            encoded_len,
            ..Self::default()
        }
    }

    fn finish(self, is_plain: bool, limits: &mut Limits) -> Step<Option<Self>> {
        // Each part has a node of its own, and one in its container.
        limits.spend(self.nodes as u64 / 2)?;
        Ok((is_plain && self.encoded_len <= MAX_ENCODED_LEN).then_some(self))
    }

    #[inline]
    fn add(&mut self, value: &Value, depth: usize) -> Option<()> {
        match (value.as_i64(), value.magnitude_len()) {
            (Some(number), Some(len)) => self.add_leaf(len, stored::small_int_len(number)),
            _ if value.is_compound() => return self.add_container(value, depth + 1),
            _ => return self.add_other_leaf(value),
        }
        Some(())
    }

    #[inline]
    fn add_leaf(&mut self, priced_bytes: usize, encoded_len: usize) {
        self.nodes += 1;
        self.priced_bytes += priced_bytes;
        self.encoded_len += encoded_len;
    }

    fn add_other_leaf(&mut self, value: &Value) -> Option<()> {
        if let Some(limbs) = value.long_limbs() {
            self.add_leaf(value.magnitude_len()?, stored::long_int_len(limbs));
            return (self.encoded_len <= MAX_ENCODED_LEN).then_some(());
        }
        match value.view() {
            ValueView::Bool(_) | ValueView::Tuple([]) => self.add_leaf(1, 1),
            ValueView::List(_) => self.add_leaf(0, stored::sequence_len(0)),
            ValueView::String(text) => self.add_leaf(text.len(), stored::string_len(text.len())),
            ValueView::Bytes(bytes) => self.add_leaf(bytes.len(), stored::bytes_len(bytes.len())),
            ValueView::Address(_, key) => self.add_leaf(ADDRESS_BYTES, stored::address_len(key)),
            ValueView::Bits(_) => self.add_leaf(value.magnitude_len()?, value.encode().ok()?.len()),
            _ => return None,
        }
        (self.encoded_len <= MAX_ENCODED_LEN).then_some(())
    }

    fn add_container(&mut self, value: &Value, depth: usize) -> Option<()> {
        if depth > MAX_DEPTH {
            return None;
        }
        if let Some(fields) = value.as_tuple() {
            self.encoded_len += stored::sequence_len(fields.len());
            self.add_fields(fields, depth)
        } else if let Some(variant) = value.as_variant() {
            check_shape(variant)?;
            self.encoded_len += stored::variant_len(variant.constructors(), variant.fields().len());
            self.add_fields(variant.fields(), depth)
        } else if let Some(elements) = value.as_list() {
            let mut len = 0;
            for element in elements {
                self.add_nodes(1)?;
                self.add(element, depth)?;
                len += 1;
            }
            self.encoded_len += stored::sequence_len(len);
            self.add_nodes(1)
        } else if let Some(map) = value.as_map() {
            self.add_small_map(map, depth)
        } else {
            let map = value
                .as_store_map()
                .filter(|map| map.changes().is_empty())?;
            self.encoded_len += stored::map_len(map.key().as_i64()?.try_into().ok()?);
            self.add_store_map_nodes();
            self.has_store_maps = true;
            self.maps += 1;
            Some(())
        }
    }

    #[inline]
    fn add_nodes(&mut self, count: usize) -> Option<()> {
        self.nodes += count;
        (self.nodes <= MAX_NODES).then_some(())
    }

    #[inline]
    fn add_fields(&mut self, fields: &[Value], depth: usize) -> Option<()> {
        self.add_nodes(fields.len() + 2)?;
        for field in fields {
            self.add(field, depth)?;
        }
        Some(())
    }

    /// A store map costs its start, its id and its end.
    fn add_store_map_nodes(&mut self) {
        self.nodes += 2;
        self.add_leaf(1, 0);
    }

    /// A map that is too short to become a store map.
    fn add_small_map(&mut self, map: &Map, depth: usize) -> Option<()> {
        let end = self.encoded_len + STORE_MAP_BYTES;
        self.encoded_len += stored::map_len(map.len() as u64);
        self.maps += 1;
        let mut previous: Option<&Value> = None;
        for (key, value) in map {
            self.add_key(key, depth)?;
            self.add(value, depth)?;
            let is_next = |earlier: &Value| earlier.network_cmp(key) == Some(Ordering::Less);
            (self.encoded_len < end && previous.replace(key).is_none_or(is_next)).then_some(())?;
        }
        self.add_nodes(1)
    }

    /// Adds a key, and the node of its entry.
    fn add_key(&mut self, key: &Value, depth: usize) -> Option<()> {
        let maps = self.maps;
        self.add_nodes(1)?;
        self.add(key, depth)?;
        (self.maps == maps).then_some(())
    }
}

/// A contract can build a variant that has no encoding, or one that decodes to something else.
#[inline]
fn check_shape(variant: Variant<'_>) -> Option<()> {
    const MAX_CONSTRUCTORS: usize = 1 << u8::BITS;
    (variant.tag() < variant.constructors() && variant.constructors() <= MAX_CONSTRUCTORS)
        .then_some(())?;
    for (tag, arity) in variant.arities().enumerate() {
        let arity = usize::from(u8::try_from(arity).ok()?);
        (tag != variant.tag() || arity == variant.fields().len()).then_some(())?;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use twinvm_base::Stop;
    use twinvm_fate_bytecode::{AddressKind, IBig, Type};

    use super::*;

    fn encoded_len(value: &Value) -> Option<usize> {
        let measure = Measure::of(value, &mut Limits::new(0, Stop::never()));
        measure.unwrap().map(|measure| measure.encoded_len)
    }

    #[test]
    fn the_length_is_that_of_the_encoding_at_every_border() {
        let mut values = Vec::new();
        for bits in 0..2_100 {
            for offset in [-1, 0, 63, 64] {
                let number: IBig = (IBig::ONE << bits) + offset;
                values.extend([Value::int(-&number), Value::bits(number.clone())]);
                values.push(number.into());
            }
        }
        for len in 0..400 {
            let (low, high, units) = (vec![1; len], vec![200; len], vec![Value::UNIT; len]);
            values.extend([Value::string(&low), Value::bytes(&low)]);
            values.extend([low, high].map(|key| Value::address(AddressKind::Oracle, key)));
            values.extend([Value::list(units.clone()), Value::tuple(units.clone())]);
            values.extend(Value::variant(&[len as u8], 0, units));
            values.extend(Value::variant(&vec![0; len.min(256)], 0, []));
            values.push(Value::store_map(len));
            values.push(Value::map(
                (0..len % 40).map(|key| (key.into(), true.into())),
            ));
        }
        for value in values {
            let expected = value.encode().unwrap().len();
            assert_eq!(encoded_len(&value), Some(expected), "{value:?}");
        }
    }

    #[test]
    fn a_value_that_is_not_stored_as_it_is_has_no_measure() {
        let nested =
            |times, wrap: fn(Value) -> Value| (0..times).fold(Value::NIL, |it, _| wrap(it));
        let map_of_len = |len: usize| Value::map([(0.into(), Value::string(vec![1; len - 5]))]);
        assert_eq!(encoded_len(&map_of_len(99)), Some(99));
        for value in [
            map_of_len(100),
            Value::map([(Value::tuple([Value::map([])]), Value::UNIT)]),
            Value::variant_from(Value::list([1.into()]), 1, 0, &mut []),
            Value::variant_from(Value::list([0.into(), 256.into()]), 2, 0, &mut []),
            Value::list([Value::VOID]),
            Value::bytecode([1]),
            Type::Int.into(),
            nested(1_000, |inner| Value::list([inner])),
            nested(20, |inner| Value::tuple(vec![inner; 16])),
        ] {
            assert_eq!(encoded_len(&value), None, "{value:?}");
        }
    }
}
