//! The order of maps, against what Erlang/OTP 25.2.3 gave for random keys.

use twinvm_fate_bytecode::{Map, Value};

use crate::support::vectors;

fn numbers(entries: Vec<(&Value, &Value)>) -> Vec<i64> {
    let values = entries.into_iter().map(|(_, value)| value.as_i64());
    values.map(Option::unwrap).collect()
}

/// A map from each key to its place in `keys`.
fn numbered<'a>(keys: impl Iterator<Item = &'a Value>) -> Map {
    keys.cloned().zip((0i64..).map(Value::from)).collect()
}

/// Each line has the encoded list of a map's keys as `maps:to_list` gave them, and says whether
/// `maps:fold` went through them backwards. Three lines have keys whose hashes collide.
#[test]
fn maps_are_listed_and_folded_as_in_erlang() {
    let vectors = vectors("map_order");
    assert_eq!(vectors.len(), 76);
    for (line, vector) in (1..).zip(vectors) {
        let keys = Value::decode(&hex::decode(vector["keys"].as_str().unwrap()).unwrap()).unwrap();
        let map = numbered(keys.as_list().unwrap());
        let mut expected = Vec::from_iter(0..map.len() as i64);
        assert_eq!(numbers(map.in_erlang_order()), expected, "line {line}");
        if vector["folds_backwards"] == true {
            expected.reverse();
        }
        assert_eq!(numbers(map.in_erlang_fold_order()), expected, "line {line}");
    }
}

#[test]
fn a_map_that_shrinks_to_32_keys_is_sorted_again() {
    let keys = Vec::from_iter((0..33).map(Value::int));
    let mut map = numbered(keys.iter());
    assert!(!numbers(map.in_erlang_order()).is_sorted());
    map.remove(&keys[7]);
    assert!(numbers(map.in_erlang_order()).is_sorted());
}

#[test]
fn keys_whose_hash_differs_between_nodes_stay_sorted() {
    let keys = Vec::from_iter((0..40).map(|number| Value::tuple([Value::int(number)])));
    let map = numbered(keys.iter());
    assert!(numbers(map.in_erlang_order()).is_sorted());
    assert!(numbers(map.in_erlang_fold_order()).is_sorted());
}
