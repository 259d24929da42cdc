use http::{Request, Response};
use serde_json::{Value as Json, json};
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_bytecode::rlp::Writer;
use twinvm_fate_node::{Config, Node, NodeError};

use crate::support::{TestNode, config};

const FOREIGN: (&str, &str) = ("origin", "https://site.test");

/// `line` is a method and a target.
fn send(node: &TestNode, line: &str, headers: &[(&str, &str)]) -> Response<Vec<u8>> {
    let (method, target) = line.split_once(' ').unwrap();
    let mut request = Request::builder().method(method).uri(target);
    for (name, value) in headers {
        request = request.header(*name, *value);
    }
    let request = request.body(Vec::new()).unwrap();
    node.core.borrow_mut().respond(request, &CancelToken::new())
}

#[test]
fn unknown_paths_and_methods_are_told_apart() {
    let mut node = TestNode::new();
    assert_eq!(node.request("GET", "/v3/nothing", ""), (404, Json::Null));
    let wrong_method = node.error("/v3/transactions");
    assert_eq!(wrong_method, "405 Method not allowed: use POST");
    assert_eq!(node.get("//v3/status/")["network_id"], "ae_dev");
}

#[test]
fn any_page_may_use_the_api_and_the_compiler() {
    let node = TestNode::new();
    let preflight = [
        ("origin", "null"),
        ("access-control-request-method", "POST"),
        ("access-control-request-headers", "content-type"),
    ];
    let response = send(&node, "OPTIONS /v3/transactions", &preflight);
    let allowed = |what| &response.headers()[format!("access-control-allow-{what}")];
    assert_eq!(response.status(), 200);
    assert_eq!(
        ["origin", "headers", "methods"].map(allowed),
        ["*", "content-type", "GET, POST, DELETE, OPTIONS"]
    );
    for (line, status) in [
        ("GET /v3/status", 200),
        ("GET /v3/accounts/x", 400),
        ("GET /v3/rollback?height=0", 404),
        ("GET /api-version", 200),
    ] {
        let response = send(&node, line, &[FOREIGN]);
        assert_eq!(response.status(), status);
        assert_eq!(response.headers()["access-control-allow-origin"], "*");
    }
}

#[test]
fn a_foreign_page_cannot_use_the_dev_mode_routes() {
    let mut node = TestNode::new();
    for line in [
        "GET /",
        "GET /status",
        "GET /rollback?height=0",
        "GET //rollback/?height=0",
        "GET http://localhost/rollback?height=0",
        "OPTIONS /rollback",
        "POST /rollback?height=0",
        "GET /emit_kb",
        "GET /emit_mb",
        "GET /kb_interval?secs=1",
        "GET /mb_interval?secs=1",
        "GET /auto_emit_mb?auto_emit=off",
        "GET /spend",
        "GET /set_time?ms=1",
    ] {
        for header in [
            FOREIGN,
            ("origin", "null"),
            ("sec-fetch-site", "cross-site"),
            ("referer", "https://site.test/page"),
        ] {
            let response = send(&node, line, &[header]);
            assert_eq!(response.status(), 403, "{line} {header:?}");
            assert!(
                !response
                    .headers()
                    .contains_key("access-control-allow-origin")
            );
        }
    }
    assert_eq!(node.height(), 1);
}

#[test]
fn pages_on_loopback_and_named_ones_can() {
    let allowing = |origin: &str| config(|it| it.allowed_origins = vec![origin.to_owned()]);
    let mut node = TestNode::with(allowing(FOREIGN.1));
    for origin in [FOREIGN, ("origin", "http://localhost:5173")] {
        let response = send(
            &node,
            "GET /emit_kb",
            &[origin, ("sec-fetch-site", "cross-site")],
        );
        assert_eq!(response.headers()["access-control-allow-origin"], "*");
    }
    assert_eq!(node.height(), 3);
    let error = Node::open(&allowing("site.test")).err().unwrap();
    assert!(
        error
            .to_string()
            .starts_with("\"site.test\" is not an origin")
    );
}

#[test]
fn a_program_gets_json_or_the_refusal() {
    let mut node = Node::open(&Config::default()).unwrap();
    let reply = node.post("/v3/dry-run", &json!({"txs": []}));
    assert_eq!(reply.unwrap(), json!({"results": []}));
    for (target, expected) in [("/rollback?height=9", 404), ("/a b", 400)] {
        let Err(NodeError::Refused { status, body, .. }) = node.get(target) else {
            panic!("{target} was not refused");
        };
        assert!(status == expected && body["reason"].is_string(), "{body}");
    }
    node.close().unwrap();
}

#[test]
fn bad_bodies_get_a_reason() {
    let mut node = TestNode::new();
    let deep = format!("{{\"other\": {}", "[".repeat(100_000));
    for (body, reason) in [
        ("", "validation_error"),
        ("{\"tx\": 1}", "validation_error"),
        (&deep, "validation_error"),
        ("{\"tx\": \"tx_AAAA\"}", "Invalid api encoding"),
    ] {
        let (status, reply) = node.request("POST", "/v3/transactions", body);
        assert_eq!((status, &reply["reason"]), (400, &json!(reason)));
    }
}

#[test]
fn state_channels_are_refused() {
    const SIGNED: u64 = 11;
    const CHANNEL_CREATE: u64 = 50;
    let mut node = TestNode::new();
    let tx = Writer::object(SIGNED, 1, |fields| {
        let inner = Writer::object(CHANNEL_CREATE, 2, |_| ());
        fields.list(|_| ()).bytes(&inner);
    });
    let body = json!({"tx": Prefix::Transaction.encode(&tx)}).to_string();
    for (method, path) in [
        ("POST", "/v3/transactions"),
        ("POST", "/v3/debug/channels/close/solo"),
        ("GET", "/v3/channels/ch_1"),
        ("GET", "/channel"),
    ] {
        let (status, reply) = node.request(method, path, &body);
        let reason = json!("State channels are not supported by twinvm");
        assert_eq!((status, &reply["reason"]), (400, &reason));
    }
}
