//! Any series of requests gets answers in JSON, never fails the chain, and changes nothing through
//! a request that is refused or only reads.
//!
//! Each line is a request: a method, a target, a body and any `name:value` headers, with tabs
//! between them. A mutation would break the checksum of an id, so the node's texts are spelled:
//!
//! | Spelling | Stands for |
//! |---|---|
//! | `<ak:00ff…>` | These bytes with that prefix and a checksum |
//! | `<sign:f84e…>` | This unsigned transaction, signed by its sender if that is a test account |
//! | `<th@0>` | The latest text with that prefix in a response; `@1` is the one before |
#![no_main]

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use serde_json::Value as Json;
use twinvm::CancelToken;
use twinvm::fate::Prefix;
use twinvm::fate::chain::tx::Transaction;
use twinvm::fate::node::http::{Method, StatusCode};
use twinvm::fate::node::{Clock, Config, NETWORK_ID, Node, TestAccount, http};
use twinvm_server::{Hosts, Request, Response, Router, Service, Work};

const MAX_REQUESTS: usize = 16;

/// The clock is read for each block, so this bounds how many blocks one input makes.
const MAX_CLOCK_READINGS: u64 = 2000;

static ACCOUNTS: LazyLock<[TestAccount; 10]> = LazyLock::new(TestAccount::all);

/// Goes a quarter of a second forward at each reading, and in the end shuts the node down.
#[derive(Debug, Default)]
struct CountingClock {
    readings: AtomicU64,
    stopping: CancelToken,
}

impl Clock for CountingClock {
    fn now(&self) -> u64 {
        let readings = self.readings.fetch_add(1, Ordering::Relaxed);
        if readings > MAX_CLOCK_READINGS {
            self.stopping.cancel();
        }
        readings * 250
    }
}

fuzz_target!(|input: &[u8]| {
    let clock = Arc::new(CountingClock::default());
    let mut config = Config::default();
    config.clock = clock.clone();
    config.call_timeout = Some(Duration::from_millis(100));
    config.allowed_origins = vec!["https://app.test".to_owned()];
    // Any file will do, since each compilation is cancelled before it starts a process.
    config.compiler = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml").into());
    let mut node = Node::open(&config).unwrap();
    let router = node.attach(&clock.stopping);
    let hosts = Hosts(vec!["node.test".parse().unwrap()]);
    let mut seen = Vec::new();

    for line in String::from_utf8_lossy(input).lines().take(MAX_REQUESTS) {
        let Some((head, body)) = parse_request(&expand(line, &seen)).map(Request::into_parts)
        else {
            continue;
        };
        if hosts.check(&head).is_err() {
            continue;
        }
        let only_reads = head.method == Method::GET && head.uri.path().starts_with("/v3/");
        let before = standing(&*router, &mut node);
        let response = answer(&*router, &mut node, Request::from_parts(head, body));
        let status = response.status();
        assert!(!status.is_server_error() || clock.stopping.is_cancelled());
        if only_reads || status == StatusCode::FORBIDDEN {
            assert_eq!(standing(&*router, &mut node), before);
        }
        if !response.body().is_empty() {
            remember(&serde_json::from_slice(response.body()).unwrap(), &mut seen);
        }
        node.tick(&CancelToken::new());
    }
    node.close().unwrap();
});

fn answer(router: &dyn Router<Node>, node: &mut Node, request: Request) -> Response {
    let (work, token) = (router.route(request), CancelToken::new());
    if matches!(work, Work::Apart(_)) {
        token.cancel();
    }
    work.run(node, &token)
}

/// The top block, whose header holds the state's root, and the pool.
fn standing(router: &dyn Router<Node>, node: &mut Node) -> [Vec<u8>; 2] {
    ["/v3/headers/top", "/v3/debug/transactions/pending"].map(|path| {
        let request = http::Request::get(path).body(Vec::new()).unwrap();
        answer(router, node, request).into_body()
    })
}

fn parse_request(line: &str) -> Option<Request> {
    let mut fields = line.split('\t');
    let mut request = (http::Request::builder().method(fields.next()?)).uri(fields.next()?);
    let body = fields.next().unwrap_or_default();
    for (name, value) in fields.filter_map(|header| header.split_once(':')) {
        request = request.header(name, value);
    }
    request.body(body.into()).ok()
}

/// Replaces each `<…>` that is one of the spellings above.
fn expand(line: &str, seen: &[String]) -> String {
    let mut parts = line.split('<');
    let mut expanded = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let spelled = part.split_once('>');
        match spelled.and_then(|(inside, rest)| Some((spell(inside, seen)?, rest))) {
            Some((text, rest)) => expanded.extend([text.as_str(), rest]),
            None => expanded.extend(["<", part]),
        }
    }
    expanded
}

fn spell(inside: &str, seen: &[String]) -> Option<String> {
    if let Some((prefix, age)) = inside.split_once('@') {
        let mut candidates = seen.iter().rev().filter(|text| text.starts_with(prefix));
        return candidates.nth(age.parse().ok()?).cloned();
    }
    let (prefix, digits) = inside.split_once(':')?;
    // Every byte counts as some digit, so that no mutation is wasted.
    let digit = |byte: u8| {
        char::from(byte)
            .to_digit(16)
            .map_or(byte % 16, |digit| digit as u8)
    };
    let (pairs, _) = digits.as_bytes().as_chunks();
    let bytes: Vec<u8> = (pairs
        .iter()
        .map(|&[high, low]| digit(high) << 4 | digit(low)))
    .collect();
    if prefix != "sign" {
        return Some(Prefix::of(&format!("{prefix}_"))?.encode(&bytes));
    }
    let tx = Transaction::decode(&bytes).ok()?;
    let sender = ACCOUNTS.iter().find(|test| test.address == *tx.origin())?;
    let signed = tx.sign(NETWORK_ID, &sender.seed).ok()?;
    Some(Prefix::Transaction.encode(&signed.encode()))
}

fn remember(value: &Json, seen: &mut Vec<String>) {
    match value {
        Json::String(text) if Prefix::of(text).is_some() => seen.push(text.clone()),
        Json::Array(items) => items.iter().for_each(|item| remember(item, seen)),
        Json::Object(fields) => fields.values().for_each(|field| remember(field, seen)),
        _ => {}
    }
}
