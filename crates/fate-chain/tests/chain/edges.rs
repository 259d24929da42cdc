//! Relatives of the scenarios in `edges.jsonl.gz`. What they expect follows from the node's source.

use twinvm_fate_bytecode::rlp::Writer;
use twinvm_fate_bytecode::{AddressKind, Protocol, UBig, Value, assemble};
use twinvm_fate_chain::tx::{OracleQueryTx, SignedTransaction, Transaction, Ttl};
use twinvm_fate_chain::{Chain, IdKind, Options, Reason};
use twinvm_fate_vm::host::{Amount, Pubkey};

use crate::support::User;

fn deploy(chain: &mut Chain, init: &str, functions: &str) -> Pubkey {
    let text = format!("FUNCTION init() : {{tuple, []}}\n{init}\nRETURNR ()\n{functions}");
    let code = assemble(&text).unwrap().encode();
    let options = Options::new().gas_limit(100_000_000);
    chain.deploy_with(&code, &[], options).unwrap().contract
}

#[test]
fn a_type_as_deep_as_a_block_allows_is_checked_and_returned() {
    const DEPTH: usize = 100_000;
    let ty = format!("{}integer{}", "{list,".repeat(DEPTH), "}".repeat(DEPTH));
    let mut chain = Chain::default();
    let functions = format!("FUNCTION f({ty}) : any\nRETURNR '{ty}");
    let contract = deploy(&mut chain, "", &functions);
    let mut call = |innermost: Value| {
        let nested = (0..DEPTH).fold(innermost, |inner, _| Value::list([inner]));
        chain.call(&contract, "f", &[nested]).unwrap().value()
    };
    assert!(call(1.into()).unwrap().as_type().unwrap().to_string() == ty);
    assert!(call("one".into()).is_none());
}

/// Erlang lists the keys 1 to 33 with 33 first and 12 second.
#[test]
fn in_lima_the_registers_that_were_read_count_towards_the_32() {
    let mut chain = Chain::new(Protocol::Lima);
    let each = |last, line: &str| String::from_iter((1..=last).map(|n| format!("{line}{n}\n")));
    let init = String::from_iter((1..=33).map(|n| format!("STORE store{n} 0\n")));
    let long = format!("{{1 => \"{}\"}}", "x".repeat(100));
    let write = format!("STORE store12 {long}\nSTORE store33 {long}\nRETURNR 0\n");
    let functions = format!(
        "FUNCTION few() : any\n{}{write}FUNCTION many() : any\n{}{write}",
        each(31, "PUSH store"),
        each(32, "PUSH store"),
    );
    let contract = deploy(&mut chain, &init, &functions);
    let mut map_in_33 = |function| {
        let store = chain.dry_run(|chain| {
            chain.call(&contract, function, &[]).unwrap();
            chain.state().store(&contract).unwrap()
        });
        let (_, value) = store.iter().find(|(key, _)| *key == [0, 33]).unwrap();
        Value::decode(value).unwrap().to_string()
    };
    assert_eq!(["few", "many"].map(&mut map_in_33), ["@map(1)", "@map(0)"]);
}

#[test]
fn an_address_that_is_another_records_key_rejects() {
    let mut chain = Chain::default();
    let user = User::funded(&mut chain, 1);
    user.become_oracle(&mut chain, 10);
    let query = OracleQueryTx {
        sender_id: user.key,
        nonce: 2,
        oracle_id: IdKind::Oracle.id(user.key),
        query: Vec::new(),
        query_fee: Amount::ZERO,
        query_ttl: Ttl::Delta(2),
        response_ttl: 2,
        fee: Amount::ZERO,
        ttl: Amount::ZERO,
    };
    user.send(&mut chain, query).unwrap();
    let functions = "
        FUNCTION is_oracle(address) : any\nIS_ORACLE a arg0\nRETURN
        FUNCTION fee(oracle) : any\nORACLE_QUERY_FEE a arg0\nRETURN
        FUNCTION check(oracle) : any\nORACLE_CHECK a arg0 'string 'string\nRETURN
        FUNCTION hash(contract) : any\nBYTECODE_HASH a arg0\nRETURN
        FUNCTION remote(contract) : any\nCALL_R arg0 \"abcd\" '{tuple, []} 'any 0\nRETURN";
    let contract = deploy(&mut chain, "STORE store1 7", functions);
    let query_key = [user.key, chain.state().queries(&user.key).unwrap()[0].0].concat();
    let store_key = [&contract[..], &[0x10, 0, 1]].concat();
    for (function, kind, key) in [
        ("is_oracle", AddressKind::Account, &query_key),
        ("fee", AddressKind::Oracle, &query_key),
        ("check", AddressKind::Oracle, &query_key),
        ("hash", AddressKind::Contract, &store_key),
        ("remote", AddressKind::Contract, &store_key),
    ] {
        let mut call = |key: &[u8]| chain.call(&contract, function, &[Value::address(kind, key)]);
        assert_eq!(
            call(key).unwrap_err().reason(),
            Some(Reason::Crash),
            "{function}"
        );
        assert!(call(&[key, &[0][..]].concat()).is_ok(), "{function}");
    }
}

#[test]
fn a_name_and_its_commitment_clash_only_after_their_transaction() {
    let mut chain = Chain::default();
    let name = "longer-than-twelve.chain";
    let hash = Value::bytes(twinvm_fate_chain::name_hash(name).unwrap());
    let signature = Value::bytes([0; 64]);
    let commit = format!("ADDRESS var0\nAENS_PRECLAIM {signature} var0 {hash}");
    let look = format!("AENS_LOOKUP a \"{name}\"\nRETURN");
    let functions = format!(
        "FUNCTION both() : any\n{commit}\n{look}\nFUNCTION look() : any\n{look}
         FUNCTION claim() : any\n{commit}\nAENS_CLAIM {signature} var0 \"{name}\" 0 1\nRETURNR 0"
    );
    let contract = deploy(&mut chain, "", &functions);
    chain.fund(&contract, 1u8).unwrap();
    let mut call = |function| chain.call(&contract, function, &[]);
    assert_eq!(
        call("claim").unwrap_err().reason(),
        Some(Reason::Unsupported)
    );
    assert_eq!(call("both").unwrap().value(), Some(Value::option(None)));
    assert_eq!(call("look").unwrap_err().reason(), Some(Reason::Crash));
}

/// A spend from [`Chain::SENDER`] to itself.
fn spend(amount: &UBig, nonce: &UBig) -> Vec<u8> {
    let id = [&[1][..], &Chain::SENDER].concat();
    Writer::object(12, 1, |fields| {
        fields.bytes(&id).bytes(&id).int(amount).u64(1 << 50);
        fields.u64(0).int(nonce).bytes(&[]);
    })
}

#[test]
fn a_nonce_beyond_64_bits_is_kept_and_breaks_the_nodes_rule() {
    let nonce = UBig::ONE << 70;
    let unsigned = spend(&u64::MAX.into(), &nonce);
    let bytes = Writer::object(11, 1, |fields| _ = fields.list(|_| ()).bytes(&unsigned));
    let signed = SignedTransaction::decode(&bytes).unwrap();
    assert_eq!(signed.encode(), bytes);
    let shown = signed.to_json()["tx"]["nonce"].to_string();
    assert_eq!(shown.trim_matches('"'), nonce.to_string());
    let applied = Chain::default().dry_run(|chain| chain.apply(&signed));
    assert_eq!(applied.unwrap_err().reason(), Some(Reason::NonceTooHigh));
    assert_eq!(
        Transaction::decode(&unsigned).unwrap_err().reason(),
        Reason::Limit
    );
}

/// This holds with and without `serde_json`'s feature `arbitrary_precision`.
#[test]
fn json_never_rounds_an_amount() {
    let tx = Transaction::decode(&spend(&((UBig::ONE << 70) + 1u8), &UBig::ONE)).unwrap();
    let mut json: serde_json::Value = tx.to_json().to_string().parse().unwrap();
    assert_eq!(Transaction::from_json(&json), Ok(tx));
    json["amount"] = 1e21.into();
    let error = Transaction::from_json(&json).unwrap_err();
    assert!(error.to_string().contains("a string of digits"), "{error}");
}
