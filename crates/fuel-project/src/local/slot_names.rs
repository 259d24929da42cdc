//! Finds the Sway names of storage slots.
//!
//! An ABI does not describe storage, but a slot's key is a hash of its field's name. So likely
//! names are hashed, and one whose hash is a key is certain.

use std::collections::{BTreeSet, HashMap};

use twinvm_fuel_vm::crypto::sha256;
use twinvm_project::Id;

/// What Sway hashes before a field's path and before a map's key. Early compilers put nothing.
const DOMAINS: [(&[u8], &[u8]); 2] = [(&[], &[]), (&[0], &[1])];
/// How many slots after its first a value is looked for in.
const FOLLOWING_SLOTS: u8 = 8;
/// The small integers that are tried as keys of maps.
const INTEGER_KEYS: u64 = 16;

pub(super) struct SlotNames(HashMap<Id, String>);

impl SlotNames {
    /// Tries `fields` and the words of `abi` as fields, each also as a map from small integers
    /// and from `addresses`.
    pub(super) fn guess(abi: &str, fields: &[&str], addresses: &[(String, Id)]) -> Self {
        let map_keys = map_keys(addresses);
        let mut names = HashMap::new();
        for field in likely_fields(abi).into_iter().chain(fields.iter().copied()) {
            // A field in a namespace is `storage::space.field`.
            let separator = if field.contains('.') { "::" } else { "." };
            let path = format!("storage{separator}{field}");
            for (field_domain, map_domain) in DOMAINS {
                let slot = sha256(&[field_domain, path.as_bytes()].concat());
                names.insert(slot, field.to_owned());
                for (shown, key) in &map_keys {
                    let entry = sha256(&[map_domain, key, &slot].concat());
                    names.insert(entry, format!("{field}[{shown}]"));
                }
            }
        }
        Self(names)
    }

    /// The name of the value that starts at `key` or runs on into it.
    pub(super) fn of(&self, key: &Id) -> Option<String> {
        let mut first = *key;
        for distance in 0..=FOLLOWING_SLOTS {
            match self.0.get(&first) {
                Some(name) if distance == 0 => return Some(name.clone()),
                Some(name) => return Some(format!("{name}+{distance}")),
                None => decrement(&mut first),
            }
        }
        None
    }
}

fn decrement(key: &mut Id) {
    for byte in key.iter_mut().rev() {
        *byte = byte.wrapping_sub(1);
        if *byte != u8::MAX {
            break;
        }
    }
}

/// The snake-case words of an ABI, and each without the verb that a getter or setter puts first.
fn likely_fields(abi: &str) -> BTreeSet<&str> {
    let is_snake_case = |word: &&str| {
        word.starts_with(|c: char| c.is_ascii_lowercase())
            && word
                .chars()
                .all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_')
    };
    let words = abi.split('"').filter(is_snake_case);
    words
        .flat_map(|word| [Some(word), word.split_once('_').map(|(_, rest)| rest)])
        .flatten()
        .collect()
}

/// Each likely key of a map as it is shown and as Sway hashes it.
fn map_keys(addresses: &[(String, Id)]) -> Vec<(String, Vec<u8>)> {
    let integers = (0..INTEGER_KEYS).map(|key| (key.to_string(), key.to_be_bytes().to_vec()));
    // Bare, and as the `Address` and the `ContractId` variant of an `Identity`.
    let forms = addresses.iter().flat_map(|(name, id)| {
        [&[][..], &[0], &[1]].map(|variant| (format!("@{name}"), [variant, id].concat()))
    });
    integers.chain(forms).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(hex: &str) -> Id {
        hex::decode(hex).unwrap().try_into().unwrap()
    }

    #[test]
    fn a_setter_gives_away_its_field() {
        let names = SlotNames::guess(r#"{"name": "set_hook"}"#, &[], &[]);
        let hook = key("618f5159598624e8d2c389b09c5067df5674486eb10d0b37403686dfe080b17c");
        let next = key("618f5159598624e8d2c389b09c5067df5674486eb10d0b37403686dfe080b17d");
        assert_eq!(names.of(&hook).as_deref(), Some("hook"));
        assert_eq!(names.of(&next).as_deref(), Some("hook+1"));
        assert_eq!(names.of(&[0; 32]), None);
    }

    #[test]
    fn a_map_entry_is_named_by_its_key() {
        let names = SlotNames::guess("", &["owed"], &[("bob".to_owned(), [7; 32])]);
        let field = sha256(b"\0storage.owed");
        let entry = sha256(&[&[1, 0][..], &[7; 32], &field].concat());
        assert_eq!(names.of(&entry).as_deref(), Some("owed[@bob]"));
    }
}
