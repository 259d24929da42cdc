//! Calls that take too long, or whose client has gone.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use http::Request;
use serde_json::{Value as Json, json};
use tempfile::TempDir;
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::{FunctionId, Prefix, assemble};
use twinvm_fate_chain::tx::{ContractCallTx, ContractCreateTx, SpendTx, Transaction};
use twinvm_fate_node::{Clock, Config};
use twinvm_server::{Service, Work};

use crate::client::{signed, token_deployment, transfer};
use crate::support::{STRANGER, TestNode, alice, bob, config, spend, text};

const SLOW: &str = include_str!("slow.fate");

const TIMEOUT: Duration = Duration::from_millis(50);

const TIMED_OUT: &str =
    "the call was stopped after 0.05 s, the limit that --call-timeout sets (call_timeout)";

/// A clock that sets no deadline until it is strict, so that a busy machine cannot stop the quick
/// calls that prepare a test.
#[derive(Debug, Default)]
struct Referee {
    is_strict: AtomicBool,
    /// How much of each call's time has passed when it starts.
    head_start: Mutex<Duration>,
}

impl Referee {
    fn set_strict(&self, is_strict: bool) {
        self.is_strict.store(is_strict, Ordering::Relaxed);
    }
}

impl Clock for Referee {
    fn now(&self) -> u64 {
        0
    }

    fn deadline(&self, timeout: Duration) -> Option<Instant> {
        let left = timeout - *self.head_start.lock().unwrap();
        (self.is_strict.load(Ordering::Relaxed)).then(|| Instant::now() + left)
    }
}

/// A node with the slow contract, which the first test account has deployed.
struct Setting {
    node: TestNode,
    config: Config,
    referee: Arc<Referee>,
    contract: [u8; 32],
}

impl Setting {
    fn new(change: impl FnOnce(&mut Config)) -> Self {
        let referee = Arc::new(Referee::default());
        let mut config = config(change);
        (config.call_timeout, config.clock) = (Some(TIMEOUT), referee.clone());
        let mut node = TestNode::with(config.clone());
        let hash = node.send(ContractCreateTx {
            code: assemble(SLOW).unwrap().encode(),
            call_data: FunctionId::INIT.call_data([]).unwrap(),
            ..token_deployment(&alice(), 1)
        });
        let contract = text(&node.call_info(&hash)["contract_id"]);
        let contract = Prefix::Contract.decode_array(&contract).unwrap();
        node.log();
        referee.set_strict(true);
        Self {
            node,
            config,
            referee,
            contract,
        }
    }

    fn spin(&self, nonce: u64) -> ContractCallTx {
        ContractCallTx {
            gas: 5_000_000,
            call_data: FunctionId::of("spin").call_data([]).unwrap(),
            ..transfer(self.contract, (&alice(), nonce), STRANGER, 0)
        }
    }

    fn dry_run_of_spin(&self) -> String {
        let tx = Prefix::Transaction.encode(&Transaction::from(self.spin(2)).encode());
        json!({"txs": [{"tx": tx}]}).to_string()
    }

    /// The response to a request, with no time limit, whose client leaves after a moment.
    fn abandon(&mut self, method: &str, path: &str, body: &str) -> Json {
        self.referee.set_strict(false);
        let request = Request::builder().method(method).uri(path);
        let (request, token) = (request.body(body.into()).unwrap(), CancelToken::new());
        let response = thread::scope(|scope| {
            scope.spawn(|| {
                thread::sleep(TIMEOUT);
                token.cancel();
            });
            self.node.core.borrow_mut().respond(request, &token)
        });
        self.referee.set_strict(true);
        serde_json::from_slice(response.body()).unwrap()
    }

    /// The `error_code` that a client gets when it polls for `hash`.
    fn why_dropped(&mut self, hash: &str) -> String {
        let (status, reply) = (self.node).request("GET", &format!("/v3/transactions/{hash}"), "");
        assert_eq!(
            (status, &reply["reason"]),
            (404, &json!("Transaction not found"))
        );
        text(&reply["error_code"])
    }
}

fn timed_out() -> (u16, Json) {
    (
        400,
        json!({"reason": TIMED_OUT, "error_code": "call_timeout"}),
    )
}

fn last_word(line: &str) -> &str {
    line.rsplit(' ').next().unwrap()
}

#[test]
fn a_dry_run_is_stopped_and_says_why() {
    let mut it = Setting::new(|_| ());
    let (top, body) = (it.node.get("/v3/headers/top"), it.dry_run_of_spin());
    assert_eq!(it.node.request("POST", "/v3/dry-run", &body), timed_out());
    assert_eq!(
        it.node.log(),
        [format!("stopped: POST /v3/dry-run: {TIMED_OUT}")]
    );
    assert_eq!(
        it.abandon("POST", "/v3/dry-run", &body)["error_code"],
        "client_gone"
    );
    assert_eq!(it.node.get("/v3/headers/top"), top);
}

#[test]
fn a_dry_run_has_one_deadline_for_all_its_transactions() {
    let mut it = Setting::new(|config| config.dry_run_gas = u64::MAX);
    *it.referee.head_start.lock().unwrap() = TIMEOUT - Duration::from_millis(2);
    let tx = Prefix::Transaction.encode(&Transaction::from(spend(2, 1)).encode());
    let body = json!({"txs": vec![json!({"tx": tx}); 5000]}).to_string();
    assert_eq!(it.node.request("POST", "/v3/dry-run", &body), timed_out());
}

#[test]
fn a_posted_transaction_is_stopped_and_leaves_the_pool() {
    let mut it = Setting::new(|_| ());
    let body = signed(it.spin(2), &alice());
    assert_eq!(
        it.node.request("POST", "/v3/transactions", &body),
        timed_out()
    );
    let line = it.node.log().remove(0);
    assert!(line.starts_with("dropped: ") && line.contains(&format!("spin: {TIMED_OUT}")));
    assert_eq!(it.why_dropped(last_word(&line)), "call_timeout");

    assert_eq!(
        it.abandon("POST", "/v3/transactions", &body)["error_code"],
        "client_gone"
    );
    assert_eq!(it.why_dropped(last_word(&line)), "client_gone");
    it.node.pay(2, 7);
    assert_eq!((it.node.received(""), it.node.height()), (7, 3));
}

#[test]
fn the_pool_is_mined_around_a_slow_transaction() {
    let mut it = Setting::new(|_| ());
    it.node.get("/auto_emit_mb?auto_emit=off");
    let slow = it.node.send(it.spin(2));
    for nonce in 1..=3 {
        let sender_id = bob().address;
        (it.node).post(&signed(
            SpendTx {
                sender_id,
                ..spend(nonce, 1)
            },
            &bob(),
        ));
    }
    let check = format!("/v3/debug/check-tx/pool/{slow}");
    assert_eq!(it.node.request("GET", &check, ""), timed_out());

    let stopped = json!([{"tx_hash": slow, "reason": TIMED_OUT, "error_code": "call_timeout"}]);
    assert_eq!(it.node.get("/emit_mb")["stopped"], stopped);
    assert_eq!(it.why_dropped(&slow), "call_timeout");
    assert_eq!(it.node.received(""), 3);
}

#[test]
fn a_client_that_leaves_does_not_drop_an_acknowledged_transaction() {
    let mut it = Setting::new(|_| ());
    it.node.get("/auto_emit_mb?auto_emit=off");
    let slow = it.node.send(it.spin(2));
    assert_eq!(
        it.abandon("GET", "/emit_mb", "")["error_code"],
        "client_gone"
    );
    assert_eq!(it.node.tx(&slow)["block_hash"], "none");
    // Automatic mining goes on by itself, and then the time limit decides.
    it.abandon("GET", "/auto_emit_mb?auto_emit=on", "");
    assert_eq!(it.why_dropped(&slow), "call_timeout");
}

#[test]
fn a_slow_transaction_in_a_stored_pool_is_dropped_for_good() {
    let folder = TempDir::new().unwrap();
    let mut it = Setting::new(|config| config.folder = Some(folder.path().to_owned()));
    it.node.get("/auto_emit_mb?auto_emit=off");
    let slow = it.node.send(it.spin(2));
    drop(it.node);

    it.node = TestNode::with(it.config.clone());
    assert_eq!(it.why_dropped(&slow), "call_timeout");
    drop(it.node);

    it.config.auto_mine = false;
    let status = TestNode::with(it.config).get("/v3/status");
    assert_eq!(status["pending_transactions_count"], 0);
}

#[test]
fn a_stopped_replay_changes_nothing() {
    let folder = TempDir::new().unwrap();
    let mut it = Setting::new(|config| config.folder = Some(folder.path().to_owned()));
    it.referee.set_strict(false);
    let token = it.node.deploy_token(&alice(), 2);
    let hash = it.node.send(transfer(token, (&alice(), 3), STRANGER, 1));
    let block = text(&it.node.tx(&hash)["block_hash"]);
    let header = format!("/v3/micro-blocks/hash/{block}/header");
    let (top, root) = (it.node.get("/v3/headers/top"), it.node.get(&header));

    *it.referee.head_start.lock().unwrap() = TIMEOUT;
    it.referee.set_strict(true);
    for path in [&header, &format!("/rollback?hash={block}")] {
        assert_eq!(it.node.request("GET", path, ""), timed_out());
    }
    it.referee.set_strict(false);
    assert_eq!(
        (it.node.get("/v3/headers/top"), it.node.get(&header)),
        (top, root)
    );
}

#[test]
fn the_status_needs_no_turn_on_the_chain() {
    let mut node = TestNode::new();
    let router = node.core.borrow_mut().attach(&CancelToken::new());
    node.pay(1, 1);
    let request = Request::get("/v3/status").body(Vec::new()).unwrap();
    let Work::Done(response) = router.route(request) else {
        panic!("the status waits for the chain");
    };
    let status: Json = serde_json::from_slice(response.body()).unwrap();
    assert_eq!(status["top_block_height"], 2);
}
