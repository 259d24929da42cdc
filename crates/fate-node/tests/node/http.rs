use std::net::TcpListener;
use std::sync::mpsc;

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_bytecode::rlp::Writer;
use twinvm_fate_node::{Config, Server};

use crate::support::{Log, TestNode};

#[test]
fn it_listens_on_loopback_and_says_when_a_port_is_taken() {
    let bind = |ports| {
        let config = Config {
            ports,
            ..Config::default()
        };
        Server::bind(&config, Box::new(Log(mpsc::channel().0)))
    };
    let server = bind(vec![0, 0]).unwrap();
    let loopback = server.addresses().iter().filter(|at| at.ip().is_loopback());
    assert_eq!(loopback.count(), 2);
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let message = bind(vec![address.port()]).err().unwrap().to_string();
    assert!(message.starts_with(&format!("cannot listen on {address}: the port is in use")));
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
fn browsers_may_call_from_any_origin() {
    let mut node = TestNode::new();
    let (head, _) = node.exchange(
        "OPTIONS /v3/transactions HTTP/1.1\r\nhost: localhost\r\norigin: null\r\n\
         access-control-request-method: POST\r\n\
         access-control-request-headers: content-type\r\n\r\n",
    );
    for line in [
        "http/1.1 200 ok",
        "access-control-allow-origin: *",
        "access-control-allow-headers: content-type",
        "access-control-allow-methods: get, post, delete, options",
    ] {
        assert!(head.contains(line), "{head}");
    }
    let (head, _) = node.exchange("GET /v3/accounts/x HTTP/1.1\r\nhost: localhost\r\n\r\n");
    assert!(head.contains("access-control-allow-origin: *"));
}

#[test]
fn a_body_over_the_limit_is_refused_unread() {
    let (head, body) = TestNode::new().exchange(
        "POST /v3/transactions HTTP/1.1\r\nhost: localhost\r\ncontent-length: 8388609\r\n\r\n",
    );
    assert!(head.starts_with("http/1.1 413"));
    assert!(String::from_utf8(body).unwrap().contains("limit of 8 MiB"));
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
