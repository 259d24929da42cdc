//! Deploying and calling, dry runs, contexts, and rules that the recorded scenarios do not reach.

use twinvm_fate_bytecode::{
    AddressKind, FunctionId, Instruction, Opcode, Prefix, Protocol, Value, assemble,
};
use twinvm_fate_chain::tx::*;
use twinvm_fate_chain::{Chain, IdKind, MIN_GAS_PRICE, Options, Outcome, Reason, contract_address};
use twinvm_fate_vm::host::{Amount, Context, Pubkey};
use twinvm_fate_vm::{Status, Tracer, View};

use crate::support::{User, address, balance, deploy_token, tokens, with_fee};

const PROBE: &str = r#"
FUNCTION init() : {tuple, []}
  RETURNR ()
FUNCTION authorize(integer) : boolean
  RETURNR true
FUNCTION payable pay(address) : integer
  SPEND arg0 1
  RETURNR 0
FUNCTION keep(integer) : integer
  STORE store1 arg0
  RETURNR 0
FUNCTION kept() : integer
  RETURNR store1
FUNCTION signed_hash() : any
  AUTH_TX_HASH a
  RETURN
FUNCTION actor() : address
  AUTH_TX a
  VARIANT_ELEMENT a a 0
  ELEMENT a 2 a
  RETURN
FUNCTION whole_tx() : any
  AUTH_TX a
  RETURN
FUNCTION stacked_balance(address) : any
  PUSH 7
  PUSH arg0
  BALANCE_OTHER var0 a
  RETURN
FUNCTION ask(oracle) : oracle_query
  ORACLE_QUERY a arg0 "?" 500 (| [1, 1] | 0 | (5) |) (| [1, 1] | 0 | (5) |) 'string 'string
  RETURN
"#;

fn probe() -> Vec<u8> {
    assemble(PROBE).unwrap().encode()
}

fn with_probe() -> (Chain, Pubkey) {
    let mut chain = Chain::default();
    let contract = chain.deploy(&probe(), &[]).unwrap().contract;
    (chain, contract)
}

pub fn call_data(function: &str, args: &[Value]) -> Vec<u8> {
    FunctionId::of(function).call_data(args.to_vec()).unwrap()
}

pub fn call_tx(
    user: &User,
    chain: &Chain,
    contract: &Pubkey,
    call_data: Vec<u8>,
) -> ContractCallTx {
    ContractCallTx {
        caller_id: user.key,
        nonce: user.nonce(chain),
        contract_id: IdKind::Contract.id(*contract),
        abi_version: 3,
        fee: Amount::ZERO,
        ttl: Amount::ZERO,
        amount: Amount::ZERO,
        gas: 100_000,
        gas_price: MIN_GAS_PRICE.into(),
        call_data,
    }
}

fn create_tx(user: &User, chain: &Chain) -> ContractCreateTx {
    ContractCreateTx {
        owner_id: user.key,
        nonce: user.nonce(chain),
        code: probe(),
        versions: Versions::of(chain.state().block().protocol),
        fee: Amount::ZERO,
        ttl: Amount::ZERO,
        deposit: Amount::ZERO,
        amount: Amount::ZERO,
        gas: 100_000,
        gas_price: MIN_GAS_PRICE.into(),
        call_data: call_data("init", &[]),
    }
}

pub fn generalized_user(chain: &mut Chain) -> User {
    let user = User::funded(chain, 9);
    let create = create_tx(&user, chain);
    let attach = GaAttachTx {
        owner_id: user.key,
        nonce: create.nonce,
        code: create.code,
        auth_fun: [&FunctionId::of("authorize").0[..], &[0; 28]].concat(),
        versions: create.versions,
        fee: create.fee,
        ttl: create.ttl,
        gas: create.gas,
        gas_price: create.gas_price,
        call_data: create.call_data,
    };
    user.send(chain, attach).unwrap();
    user
}

fn send_in_meta(chain: &mut Chain, tx: impl Into<Transaction>) -> Vec<Outcome> {
    chain.apply(&in_meta(chain, tx)).unwrap()
}

/// `tx` in a meta transaction whose authentication data is always the same.
pub fn in_meta(chain: &Chain, tx: impl Into<Transaction>) -> SignedTransaction {
    let unsigned = |tx| SignedTransaction::new(with_fee(chain, tx), Vec::new()).unwrap();
    let inner = unsigned(tx.into());
    let meta = GaMetaTx {
        ga_id: *inner.tx().origin(),
        auth_data: call_data("authorize", &[0.into()]),
        abi_version: 3,
        fee: Amount::ZERO,
        gas: 50_000,
        gas_price: MIN_GAS_PRICE.into(),
        ttl: None,
        tx: Box::new(inner),
    };
    unsigned(meta.into())
}

#[test]
fn a_token_works_under_every_protocol() {
    for &protocol in Protocol::ALL {
        let mut chain = Chain::new(protocol);
        let token = deploy_token(&mut chain);
        assert_eq!(token, contract_address(&Chain::SENDER, 1));
        let mut send = |amount: i64| {
            let args = [address(&[7; 32]), amount.into()];
            chain.call(&token, "transfer", &args).unwrap()
        };
        let (sent, refused) = (send(600), send(600));
        assert_eq!((sent.status, sent.logs.len()), (Status::Success, 1));
        assert_eq!(refused.status, Status::Revert);
        assert!(refused.value().unwrap().as_string().is_some());
        assert_eq!(tokens(&mut chain, &token, &[7; 32]), Some(600));
    }
}

#[test]
fn a_call_that_fails_at_any_gas_limit_leaves_the_store_and_pays_for_its_gas() {
    let mut chain = Chain::default();
    let token = deploy_token(&mut chain);
    // Enough holders for their balances to be a store map.
    for holder in 0..5 {
        let args = [address(&[holder; 32]), 1.into()];
        chain.call(&token, "transfer", &args).unwrap();
    }
    let (args, store) = (
        [address(&[7; 32]), 1.into()],
        chain.state().store(&token).unwrap(),
    );
    let needed = chain.dry_run(|chain| chain.call(&token, "transfer", &args));
    let needed = needed.unwrap().gas_used;
    for gas in (0..needed).rev().step_by(37) {
        let before = balance(&chain, &Chain::SENDER);
        let outcome = chain.call_with(&token, "transfer", &args, Options::new().gas_limit(gas));
        let outcome = outcome.unwrap();
        assert_eq!((outcome.status, outcome.gas_used), (Status::Error, gas));
        assert_eq!(chain.state().store(&token).unwrap(), store);
        assert!(before - balance(&chain, &Chain::SENDER) > outcome.gas_price * gas);
    }
    let outcome = chain.call_with(&token, "transfer", &args, Options::new().gas_limit(needed));
    assert_eq!(outcome.unwrap().status, Status::Success);
}

#[test]
fn a_dry_run_sees_its_own_changes_keeps_error_texts_and_leaves_nothing() {
    let (mut chain, contract) = with_probe();
    let root = chain.state().root();
    let (kept, failed) = chain.dry_run(|chain| {
        chain.call(&contract, "keep", &[5.into()]).unwrap();
        let kept = chain.call(&contract, "kept", &[]).unwrap();
        (
            kept,
            chain.call(&contract, "pay", &[address(&[7; 32])]).unwrap(),
        )
    });
    assert_eq!(kept.value(), Some(5.into()));
    assert_eq!(failed.return_value, b"Error in spend: insufficient_funds");
    assert_eq!(chain.state().root(), root);
    let failed = chain.call(&contract, "pay", &[address(&[7; 32])]).unwrap();
    assert!(failed.return_value.is_empty() && failed.message.is_some());
}

#[test]
fn a_context_limits_the_instructions() {
    let (mut chain, contract) = with_probe();
    let oracle = Value::address(AddressKind::Oracle, [7; 32]);
    let mut run = |context, function, args: &[Value]| {
        let options = Options::new().context(context);
        chain.call_with(&contract, function, args, options).unwrap()
    };
    let in_auth = run(Context::Auth([3; 32]), "pay", &[address(&[7; 32])]);
    assert!(in_auth.message.unwrap().contains("not allowed in GA Auth"));
    let off_chain = run(Context::OffChain, "ask", &[oracle]);
    assert!(off_chain.message.unwrap().contains("not allowed off chain"));
    let hash = run(Context::Auth([3; 32]), "signed_hash", &[]).value();
    assert_eq!(hash, Some(Value::option(Some(Value::bytes([3; 32])))));
}

#[test]
fn a_tracer_sees_each_step() {
    struct Steps(Vec<Opcode>);
    impl Tracer for Steps {
        fn step(&mut self, _: &View<'_>, instruction: &Instruction) {
            self.0.push(instruction.opcode);
        }
    }
    let (mut chain, contract) = with_probe();
    let mut steps = Steps(Vec::new());
    let options = Options::new().tracer(&mut steps);
    chain
        .call_with(&contract, "keep", &[1.into()], options)
        .unwrap();
    let mnemonics = Vec::from_iter(steps.0.iter().map(|opcode| opcode.mnemonic()));
    assert_eq!(mnemonics, ["STORE", "RETURNR"]);
}

#[test]
fn the_balance_of_a_missing_account_leaves_its_operand_on_the_stack() {
    let (mut chain, contract) = with_probe();
    let mut top = |key| chain.call(&contract, "stacked_balance", &[address(key)]);
    assert_eq!(top(&Chain::SENDER).unwrap().value(), Some(7.into()));
    assert_eq!(top(&[7; 32]).unwrap().value(), Some(address(&[7; 32])));
}

#[test]
fn a_contract_made_at_a_funded_address_has_its_payable_flag_inverted() {
    let child = Prefix::ContractBytes.encode(&probe());
    let factory =
        format!("{PROBE}FUNCTION make() : contract\nCREATE @{child} '{{tuple, []}} 0\nRETURN");
    let mut chain = Chain::default();
    let code = assemble(&factory).unwrap().encode();
    let factory = chain.deploy(&code, &[]).unwrap().contract;
    chain.fund(&contract_address(&factory, 2), 1u8).unwrap();
    let payable = [1, 2].map(|nonce| {
        chain.call(&factory, "make", &[]).unwrap();
        let account = chain.state().account(&contract_address(&factory, nonce));
        account.unwrap().unwrap().payable
    });
    assert_eq!(payable, [false, true]);
}

#[test]
fn who_pays_for_a_call_pays_its_contracts_query_fee() {
    let (mut chain, contract) = with_probe();
    let [oracle, caller, payer] = [1, 2, 3].map(|number| User::funded(&mut chain, number));
    let register = OracleRegisterTx {
        account_id: oracle.key,
        nonce: 1,
        query_format: Vec::new(),
        response_format: Vec::new(),
        query_fee: Amount::ZERO,
        oracle_ttl: Ttl::Delta(100),
        fee: Amount::ZERO,
        ttl: Amount::ZERO,
        abi_version: 0,
    };
    oracle.send(&mut chain, register).unwrap();
    let ask = call_data("ask", &[Value::address(AddressKind::Oracle, oracle.key)]);
    let inner = with_fee(&chain, call_tx(&caller, &chain, &contract, ask));
    let paying = PayingForTx {
        payer_id: payer.key,
        nonce: 1,
        fee: Amount::ZERO,
        tx: Box::new(inner.sign_inner("ae_dev", &caller.seed).unwrap()),
    };
    assert_eq!(
        payer.send(&mut chain, paying).unwrap()[0].status,
        Status::Success
    );
    // The refund goes to the contract all the same, on the block after the query's last.
    chain.advance(5).unwrap();
    assert_eq!(balance(&chain, &contract), Amount::ZERO);
    chain.advance(1).unwrap();
    assert_eq!(balance(&chain, &contract), Amount::from(500u16));
}

#[test]
fn the_call_inside_a_meta_transaction_sees_it_but_not_its_hash() {
    let (mut chain, contract) = with_probe();
    let user = generalized_user(&mut chain);
    let mut run = |function| {
        chain.advance(1).unwrap();
        let tx = call_tx(&user, &chain, &contract, call_data(function, &[]));
        send_in_meta(&mut chain, tx)
    };
    assert_eq!(run("actor")[1].value(), Some(address(&user.key)));
    assert_eq!(run("signed_hash")[1].value(), Some(Value::option(None)));
    // A transaction with no ttl has no FATE value, so returning it fails the inner transaction.
    let [authentication] = &run("whole_tx")[..] else {
        panic!("the inner call has an outcome");
    };
    assert_eq!(authentication.return_value, b"inner_transaction_failed");
    assert!(authentication.cause.is_some());
}

#[test]
fn repeated_authentication_data_deploys_over_the_same_contract() {
    let mut chain = Chain::default();
    let user = generalized_user(&mut chain);
    let create = create_tx(&user, &chain);
    let contract = send_in_meta(&mut chain, create.clone())[1].contract;
    chain.call(&contract, "keep", &[5.into()]).unwrap();
    chain.advance(1).unwrap();
    assert_eq!(send_in_meta(&mut chain, create)[1].contract, contract);
    let kept = chain.call(&contract, "kept", &[]).unwrap();
    assert_eq!(kept.value(), Some(5.into()));
}

#[test]
fn a_generalized_account_needs_a_meta_transaction_except_in_a_dry_run() {
    let (mut chain, contract) = with_probe();
    let user = generalized_user(&mut chain);
    let keep = |chain: &mut Chain| {
        chain.call_with(
            &contract,
            "keep",
            &[1.into()],
            Options::new().sender(user.key),
        )
    };
    assert_eq!(chain.dry_run(keep).unwrap().status, Status::Success);
    let error = keep(&mut chain).unwrap_err();
    assert_eq!(error.reason(), Some(Reason::NotBasicAccount));
}

#[test]
fn aevm_contracts_get_a_clear_refusal() {
    let mut chain = Chain::new(Protocol::Lima);
    let user = User::funded(&mut chain, 1);
    let mut create = create_tx(&user, &chain);
    create.versions = Versions { vm: 6, abi: 1 };
    let error = user.send(&mut chain, create).unwrap_err();
    assert_eq!(error.reason(), Some(Reason::Unsupported));
    assert!(error.to_string().contains("AEVM"));
}
