//! The spelling of names, and the rules for them that the recorded scenarios do not reach.

use twinvm_fate_bytecode::{Protocol, UBig};
use twinvm_fate_chain::tx::{NameClaimTx, NamePreclaimTx, NameRevokeTx};
use twinvm_fate_chain::{Chain, ChainError, Reason, commitment_hash, name_hash};
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::host::{Amount, Hash};

use crate::support::User;

const LONG_NAME: &str = "longer-than-twelve.chain";
const PRICE: u128 = 10u128.pow(20);

fn preclaim(user: &User, chain: &mut Chain, commitment_id: Hash) -> Result<(), ChainError> {
    let tx = NamePreclaimTx {
        account_id: user.key,
        nonce: user.nonce(chain),
        commitment_id,
        fee: Amount::ZERO,
        ttl: Amount::ZERO,
    };
    user.send(chain, tx).map(drop)
}

fn claim(
    user: &User,
    chain: &mut Chain,
    name: &str,
    salt: u8,
    fee: u128,
) -> Result<(), ChainError> {
    let tx = NameClaimTx {
        account_id: user.key,
        nonce: user.nonce(chain),
        name: name.into(),
        name_salt: salt.into(),
        name_fee: Some(fee.into()),
        fee: Amount::ZERO,
        ttl: Amount::ZERO,
    };
    user.send(chain, tx).map(drop)
}

#[test]
fn names_have_the_nodes_ascii_form() {
    let spellings = [
        ("ÆTERNITY", "xn--ternity-lxa"),
        ("straße", "xn--strae-oqa"),
        ("STRAẞE", "strasse"),
        ("ｆｕｌｌ\u{ad}width", "fullwidth"),
        ("bücher", "xn--bcher-kva"),
        ("bu\u{308}cher", "xn--bcher-kva"),
        ("xn--bcher-kva", "xn--bcher-kva"),
        ("他们为什么不说中文", "xn--ihqwcrb4cv8a8dqg056pqjye"),
        ("שלום", "xn--9dbne9b"),
        ("l·l", "xn--ll-0ea"),
    ];
    for (label, ascii) in spellings {
        let expected = blake2b_256(format!("{ascii}.chain").as_bytes());
        assert_eq!(
            name_hash(&format!("{label}.chain")),
            Ok(expected),
            "{label}"
        );
    }
}

#[test]
fn invalid_labels_are_refused() {
    let too_long = "ü".repeat(60);
    let labels = [
        "a b",
        "a_b",
        "-a",
        "ab--c",
        "\u{301}a",
        "aש",
        "col·lecció",
        "a\u{200d}b",
        "☃",
        "xn--",
        "xn--a",
        "xn--99999999999",
        "\u{10a0}",
        "\u{1fb00}",
        "\u{10fe0}",
        &too_long,
    ];
    for label in labels {
        let reason = name_hash(&format!("{label}.chain")).map_err(|why| why.reason());
        assert_eq!(reason, Err(Reason::InvalidName), "{label}");
    }
}

#[test]
fn from_ceres_a_claim_without_a_preclaim_can_pay_any_price() {
    for (protocol, expected) in [
        (Protocol::Iris, Some(Reason::ZeroSalt)),
        (Protocol::Ceres, None),
    ] {
        let mut chain = Chain::new(protocol);
        let user = User::funded(&mut chain, 1);
        let claimed = claim(&user, &mut chain, LONG_NAME, 0, 1);
        assert_eq!(claimed.err().and_then(|error| error.reason()), expected);
    }
}

#[test]
fn a_commitment_ends_when_an_earlier_one_with_its_hash_would_have() {
    let mut chain = Chain::default();
    let user = User::funded(&mut chain, 1);
    let commitment = commitment_hash(LONG_NAME, &UBig::ONE).unwrap();
    preclaim(&user, &mut chain, commitment).unwrap();
    chain.advance(200).unwrap();
    claim(&user, &mut chain, LONG_NAME, 1, PRICE).unwrap();
    preclaim(&user, &mut chain, commitment).unwrap();
    chain.advance(100).unwrap();
    let again = preclaim(&user, &mut chain, commitment).unwrap_err();
    assert_eq!(again.reason(), Some(Reason::CommitmentExists));
    chain.advance(1).unwrap();
    preclaim(&user, &mut chain, commitment).unwrap();
}

#[test]
fn a_commitment_with_a_names_hash_blocks_the_name() {
    let mut chain = Chain::default();
    let user = User::funded(&mut chain, 1);
    preclaim(&user, &mut chain, name_hash(LONG_NAME).unwrap()).unwrap();
    let error = claim(&user, &mut chain, LONG_NAME, 0, PRICE).unwrap_err();
    assert_eq!(error.reason(), Some(Reason::Crash));
}

#[test]
fn one_jump_ends_what_many_steps_would() {
    let roots = [1, 3_000].map(|step| {
        let mut chain = Chain::default();
        let user = User::funded(&mut chain, 1);
        claim(&user, &mut chain, "short.chain", 0, PRICE).unwrap();
        claim(&user, &mut chain, LONG_NAME, 0, PRICE).unwrap();
        let revoke = NameRevokeTx {
            account_id: user.key,
            nonce: user.nonce(&chain),
            name_id: name_hash(LONG_NAME).unwrap(),
            fee: Amount::ZERO,
            ttl: Amount::ZERO,
        };
        user.send(&mut chain, revoke).unwrap();
        for _ in 0..3_000 / step {
            chain.advance(step).unwrap();
        }
        let entry = |name| chain.state().name(&name_hash(name).unwrap()).unwrap();
        assert_eq!(entry("short.chain").unwrap().expires, 1 + 960 + 180_000);
        assert_eq!(entry(LONG_NAME), None);
        chain.state().root()
    });
    assert_eq!(roots[0], roots[1]);
}

#[test]
fn the_height_can_reach_its_bound_but_not_fall() {
    let mut chain = Chain::default();
    let first = chain.state().block().clone();
    let user = User::funded(&mut chain, 1);
    claim(&user, &mut chain, LONG_NAME, 0, PRICE).unwrap();
    chain.advance(u64::MAX).unwrap();
    claim(&user, &mut chain, LONG_NAME, 0, PRICE).unwrap();
    assert_eq!(
        chain.set_block(first).unwrap_err().reason(),
        Some(Reason::PastHeight)
    );
}
