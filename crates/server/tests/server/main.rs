//! The server around a stand-in service, each test on a free loopback port.

mod support;

use std::io::Write;
use std::net::{Shutdown, TcpListener};
use std::thread::sleep;
use std::time::Duration;

use twinvm_server::{Hosts, Limits, Server, ServerError, Settings};

use crate::support::{Running, get, read_all};

const SHORT: Duration = Duration::from_millis(200);

/// Limits whose times never pass, so that a test shortens only the one that it is about.
fn patient() -> Limits {
    let day = Duration::from_secs(86_400);
    Limits {
        head_time: day,
        body_time: day,
        idle_time: day,
        ..Limits::default()
    }
}

#[test]
fn it_listens_on_loopback_and_says_when_a_port_is_taken() {
    let bind = |ports| {
        Server::bind(Settings {
            ports,
            ..Settings::default()
        })
    };
    let server = bind(vec![0, 0]).unwrap();
    let loopback = server.addresses().iter().filter(|at| at.ip().is_loopback());
    assert_eq!(loopback.count(), 2);
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let refused = bind(vec![address.port()]);
    assert!(matches!(refused, Err(ServerError::PortInUse(at)) if at == address));
}

#[test]
fn a_foreign_host_is_refused_unless_it_is_named() {
    let server = Running::with_hosts(patient(), Hosts(vec!["node.test".parse().unwrap()]));
    for (target, host, status) in [
        ("/", "localhost:1", "200"),
        ("/", "node.test", "200"),
        ("/", "site.test", "403"),
        ("http://site.test/", "localhost", "403"),
    ] {
        let request = format!("GET {target} HTTP/1.1\r\nhost: {host}\r\nconnection: close\r\n\r\n");
        let response = read_all(server.send(&request));
        assert_eq!(&response[9..12], status, "{response}");
    }
}

#[test]
fn a_body_over_the_limit_is_refused_unread() {
    let server = Running::new(patient());
    let response = read_all(server.send("POST / HTTP/1.1\r\ncontent-length: 8388609\r\n\r\n"));
    assert!(response.starts_with("HTTP/1.1 413") && response.ends_with("limit of 8 MiB"));
}

#[test]
fn silence_and_unfinished_headers_time_out() {
    let server = Running::new(Limits {
        head_time: SHORT,
        ..patient()
    });
    let [silent, unfinished] = ["", "GET / HTTP/1.1\r\nhost: loc"].map(|sent| server.send(sent));
    assert_eq!([read_all(silent), read_all(unfinished)], ["", ""]);
    let mut used = server.send("GET / HTTP/1.1\r\n\r\n");
    used.peek(&mut [0]).unwrap();
    used.write_all(b"GET /").unwrap();
    assert!(read_all(used).ends_with("short"));
}

#[test]
fn a_late_body_times_out_even_if_it_drips() {
    let server = Running::new(Limits {
        body_time: SHORT,
        ..patient()
    });
    let head = "POST / HTTP/1.1\r\ncontent-length: 100000\r\n\r\n";
    let response = read_all(server.send(head));
    assert!(response.starts_with("HTTP/1.1 408") && response.ends_with("within 0.2 s"));
    let mut dripping = server.send(head);
    assert!((0..3000).any(|_| {
        sleep(SHORT / 10);
        dripping.write_all(b" ").is_err()
    }));
}

#[test]
fn idle_connections_and_unread_responses_time_out() {
    let server = Running::new(Limits {
        idle_time: SHORT,
        ..patient()
    });
    let unread = server.send("GET /huge HTTP/1.1\r\n\r\n");
    unread.peek(&mut [0]).unwrap();
    // This one falls idle later than the first, so once it is closed, both are.
    assert!(read_all(server.send("GET / HTTP/1.1\r\n\r\n")).ends_with("short"));
    assert!(read_all(unread).len() < support::HUGE);
}

#[test]
fn a_new_client_replaces_the_idlest_and_never_one_that_is_being_served() {
    let server = Running::new(Limits {
        connections: 3,
        ..patient()
    });
    let served = server.start_endless("/long");
    let [idlest, mut idle] = ["", ""].map(|sent| server.send(sent));
    assert!(read_all(server.send(&get("/done"))).ends_with("done"));
    assert_eq!(read_all(idlest), "");
    idle.write_all(get("/done").as_bytes()).unwrap();
    assert!(read_all(idle).ends_with("done"));
    drop(server);
    assert!(read_all(served).ends_with("cancelled"));
}

#[test]
fn work_is_cancelled_when_its_client_leaves() {
    let server = Running::new(patient());
    for path in ["/long", "/apart"] {
        drop(server.start_endless(path));
        assert_eq!(server.event(), "cancelled");
    }
    assert!(read_all(server.send(&get("/"))).ends_with("short"));
}

#[test]
fn a_client_that_only_stops_sending_is_answered() {
    let server = Running::new(patient());
    let client = server.send(&get("/"));
    client.shutdown(Shutdown::Write).unwrap();
    assert!(read_all(client).ends_with("short"));
}

#[test]
fn short_jobs_overtake_long_ones_that_wait() {
    let server = Running::new(patient());
    let first = server.start_endless("/long");
    let [_second, short] = ["/long", "/"].map(|path| server.send(&get(path)));
    // The sockets are served in order, so both jobs are queued once this is answered.
    assert!(read_all(server.send(&get("/done"))).ends_with("done"));
    drop(first);
    assert!(read_all(short).ends_with("short"));
}

#[test]
fn a_shutdown_cancels_all_work_and_answers_those_who_wait() {
    let server = Running::new(patient());
    let running = ["/long", "/apart"].map(|path| server.start_endless(path));
    let queued = server.send(&get("/"));
    assert!(read_all(server.send(&get("/done"))).ends_with("done"));
    drop(server);
    for client in running {
        assert!(read_all(client).ends_with("cancelled"));
    }
    assert!(read_all(queued).starts_with("HTTP/1.1 503"));
}
