use std::cell::RefCell;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc;

use http::Request;
use serde_json::Value as Json;
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::{Prefix, UBig};
use twinvm_fate_chain::IdKind;
use twinvm_fate_chain::tx::{SpendTx, Transaction};
use twinvm_fate_node::{Clock, Config, Node, Observer, TestAccount};

use crate::client::{Client, FEE, signed};

/// An account that starts with nothing.
pub const STRANGER: [u8; 32] = [7; 32];

/// A node, its log and a client of it.
pub struct TestNode {
    pub core: Rc<RefCell<Node>>,
    client: Client,
    log: mpsc::Receiver<String>,
}

/// A clock that moves only when it is told to.
#[derive(Debug)]
pub struct StillClock(pub AtomicU64);

impl Clock for StillClock {
    fn now(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// The default configuration after `change`.
pub fn config(change: impl FnOnce(&mut Config)) -> Config {
    let mut config = Config::default();
    change(&mut config);
    config
}

struct Log(mpsc::Sender<String>);

impl Observer for Log {
    fn log(&mut self, line: &str) {
        self.0.send(line.to_owned()).unwrap();
    }
}

impl TestNode {
    pub fn new() -> Self {
        Self::with(Config::default())
    }

    pub fn by_hand() -> Self {
        Self::with(config(|it| it.auto_mine = false))
    }

    pub fn with(config: Config) -> Self {
        let (sender, log) = mpsc::channel();
        let core = Rc::new(RefCell::new(Node::open_with(&config, Log(sender)).unwrap()));
        let node = core.clone();
        let client = Client(Box::new(move |method, path, body| {
            let request = Request::builder().method(method).uri(path);
            let request = request.body(body.into()).unwrap();
            let response = node.borrow_mut().respond(request, &CancelToken::new());
            (response.status().as_u16(), response.into_body())
        }));
        Self { core, client, log }
    }

    /// The lines since the last call.
    pub fn log(&self) -> Vec<String> {
        self.log.try_iter().collect()
    }

    pub fn height(&mut self) -> u64 {
        let reply = self.get("/v3/key-blocks/current/height");
        reply["height"].as_u64().unwrap()
    }

    /// The balance of [`STRANGER`] at the top, or at the place that `suffix` names.
    pub fn received(&mut self, suffix: &str) -> u64 {
        let path = format!("/v3/accounts/{}{suffix}", account(&STRANGER));
        let (_, body) = self.request("GET", &path, "");
        if body["reason"] == "Account not found" {
            return 0;
        }
        body["balance"].as_u64().unwrap()
    }

    /// Posts a spend from the first test account to [`STRANGER`], and gives its hash.
    pub fn pay(&mut self, nonce: u64, amount: u64) -> String {
        self.send(spend(nonce, amount))
    }

    /// Posts a transaction of the first test account, and gives its hash.
    pub fn send(&mut self, tx: impl Into<Transaction>) -> String {
        self.post(&signed(tx, &alice()))
    }

    /// The `error_code` with which the posting of `body` is refused.
    pub fn refusal(&mut self, body: &str) -> String {
        let (status, reply) = self.request("POST", "/v3/transactions", body);
        assert_eq!((status, &reply["reason"]), (400, &"Invalid tx".into()));
        text(&reply["error_code"])
    }

    /// The status and the reason of a GET.
    pub fn error(&mut self, path: &str) -> String {
        let (status, body) = self.request("GET", path, "");
        format!("{status} {}", text(&body["reason"]))
    }

    pub fn tx(&mut self, hash: &str) -> Json {
        self.get(&format!("/v3/transactions/{hash}"))
    }
}

impl Deref for TestNode {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl DerefMut for TestNode {
    fn deref_mut(&mut self) -> &mut Client {
        &mut self.client
    }
}

pub fn alice() -> TestAccount {
    TestAccount::all()[0]
}

pub fn bob() -> TestAccount {
    TestAccount::all()[1]
}

pub fn account(address: &[u8; 32]) -> String {
    Prefix::Account.encode(address)
}

pub fn text(value: &Json) -> String {
    value
        .as_str()
        .unwrap_or_else(|| panic!("{value}"))
        .to_owned()
}

pub fn spend(nonce: u64, amount: u64) -> SpendTx {
    SpendTx {
        sender_id: alice().address,
        recipient_id: IdKind::Account.id(STRANGER),
        amount: amount.into(),
        fee: FEE.into(),
        ttl: UBig::ZERO,
        nonce,
        payload: Vec::new(),
    }
}
