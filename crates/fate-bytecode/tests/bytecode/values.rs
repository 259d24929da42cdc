use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use twinvm_fate_bytecode::{Map, Type, Value};

use crate::support::{key, number, seeded};

fn same_entries(map: &Map, model: &BTreeMap<Value, Value>) -> bool {
    map.len() == model.len() && map.iter().eq(model)
}

#[test]
fn the_two_orders_differ_on_strings_and_bits() {
    for (lower, higher) in [("b".into(), "aa".into()), (Value::bits(1), Value::bits(-1))] {
        assert!(lower < higher);
        assert!(lower.erlang_cmp(&higher).is_gt());
    }
}

#[test]
fn types_have_no_order_unless_skipped_as_equal() {
    let pair = |ty: Type, number: i64| Value::tuple([ty.into(), number.into()]);
    assert!(
        pair(Type::Int, 1)
            .network_cmp(&pair(Type::Int, 2))
            .unwrap()
            .is_lt()
    );
    assert_eq!(pair(Type::Int, 1).network_cmp(&pair(Type::Bool, 1)), None);
    assert_eq!(Value::from(Type::Int).network_cmp(&Type::Int.into()), None);
}

#[test]
fn a_type_in_a_map_has_no_order_even_when_equal() {
    let map = |number: i64| Value::map([(1.into(), Type::Int.into()), (2.into(), number.into())]);
    let same = map(0);
    assert_eq!(same.network_cmp(&same), None);
    let pair = |first, second: i64| Value::tuple([map(first), second.into()]);
    assert!(pair(0, 1).network_cmp(&pair(0, 2)).unwrap().is_lt());
    assert_eq!(pair(0, 1).network_cmp(&pair(1, 1)), None);
}

#[test]
fn a_range_of_long_bytes_is_like_a_copy() {
    let bytes: Vec<u8> = (0..=u8::MAX).cycle().take(1000).collect();
    let range = Value::bytes(&bytes)
        .byte_range(100..900)
        .unwrap()
        .byte_range(50..700)
        .unwrap();
    let copy = Value::bytes(&bytes[150..800]);
    assert_eq!(range.encode(), copy.encode());
    assert_eq!(
        Map::from_iter([(range.clone(), true.into())]).get(&copy),
        Some(&true.into())
    );
    assert_eq!(range.byte_range(0..651), None);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn integers_keep_their_value_and_order(numbers in vec(number(), 40)) {
        for pair in numbers.windows(2) {
            let (a, b) = (Value::from(pair[0].clone()), Value::from(pair[1].clone()));
            prop_assert_eq!(a.to_int(), Some(pair[0].clone()));
            prop_assert_eq!(a.as_i64(), i64::try_from(&pair[0]).ok());
            prop_assert_eq!(a.cmp(&b), pair[0].cmp(&pair[1]));
        }
    }

    #[test]
    fn bits_are_in_twos_complement(numbers in vec(number(), 10)) {
        for (number, index) in numbers.iter().flat_map(|number| (0..270).map(move |index| (number, index))) {
            prop_assert_eq!(Value::bits(number.clone()).bit(index), Some((number >> index) & 1u8 == 1));
        }
    }

    #[test]
    fn a_map_and_its_earlier_copies_agree_with_a_model(
        keys in vec(key(), 1..400),
        steps in vec((any::<prop::sample::Index>(), 0..3u8), 1500),
    ) {
        let (mut map, mut model) = (Map::new(), BTreeMap::new());
        let mut copies = Vec::new();
        for (step, (index, action)) in steps.into_iter().enumerate() {
            let key = index.get(&keys);
            // A change may follow a search for its own key, for another key, or no search.
            for sought in [key, &keys[0], key].into_iter().take(step % 4) {
                prop_assert_eq!(map.get(sought), model.get(sought));
            }
            if action == 0 {
                prop_assert_eq!(map.remove(key), model.remove(key));
            } else {
                map.insert(key.clone(), step.into());
                model.insert(key.clone(), step.into());
            }
            if step % 100 == 0 {
                copies.push((map.clone(), model.clone()));
            }
        }
        prop_assert!(same_entries(&map, &model));
        for (key, value) in model {
            prop_assert_eq!(map.remove(&key), Some(value));
        }
        prop_assert!(map.is_empty() && map.iter().next().is_none());
        prop_assert!(copies.iter().all(|(map, model)| same_entries(map, model)));
    }
}
