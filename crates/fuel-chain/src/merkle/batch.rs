//! SHA-256 of many short messages.
//!
//! A script that makes thousands of calls spends longer on its receipts root than on its own code.
//! The hashes of one level of the tree are independent, so they can go through vector lanes.

use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::sha256;

/// The hash of the message that `write` appends for each item.
pub(super) fn sha256_each<T>(items: &[T], write: impl Fn(&T, &mut Vec<u8>)) -> Vec<Bytes32> {
    #[cfg(target_arch = "x86_64")]
    if let Some(hashes) = super::lanes::sha256_each(items, &write) {
        return hashes;
    }
    let mut message = Vec::with_capacity(256);
    let hash = |item| {
        message.clear();
        write(item, &mut message);
        sha256(&message)
    };
    items.iter().map(hash).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_hashing_one_by_one() {
        let message = |seed: usize| {
            (0..seed * 37 % 300)
                .map(|at| (at * seed) as u8)
                .collect::<Vec<_>>()
        };
        for count in [0, 1, 31, 32, 33, 1500] {
            let messages: Vec<_> = (0..count).map(message).collect();
            let expected: Vec<_> = messages.iter().map(|message| sha256(message)).collect();
            assert_eq!(
                sha256_each(&messages, |message, out| out.extend(message)),
                expected
            );
        }
    }
}
