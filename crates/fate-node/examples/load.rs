//! Measures `twinvm fate node`: its start-up time, signed token transfers a second over HTTP on
//! loopback, and its memory as the chain grows.
//!
//! ```text
//! cargo run --release -p twinvm-fate-node --example load -- target/release/twinvm [TRANSFERS]
//! ```

#[path = "../tests/node/client.rs"]
mod client;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, ExitCode, Stdio};
use std::time::Instant;
use std::{env, thread};

use tempfile::TempDir;
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_node::TestAccount;

use crate::client::{Client, signed, transfer};

const STARTS: usize = 21;
const DEFAULT_TRANSFERS: u64 = 10_000;
const GROWTH: u64 = 10;
const RECIPIENTS: u64 = 1000;

/// Each transfer on disk waits for a flush, so there are fewer of them.
const ON_DISK_DIVISOR: u64 = 10;

/// A node in its own process, which logs every transaction to a pipe that is drained.
struct Node {
    process: Child,
    client: Client,
}

impl Node {
    /// Returns once the node has answered its first request.
    fn start(binary: &str, options: &[&str]) -> Self {
        let mut process = Command::new(binary)
            .args(["fate", "node", "--port", "0", "--compiler-port", "0"])
            .args(options)
            .stdout(Stdio::piped())
            .spawn()
            .expect("the binary starts");
        let mut log = BufReader::new(process.stdout.take().unwrap());
        let mut ready = String::new();
        log.read_line(&mut ready).unwrap();
        thread::spawn(move || io::copy(&mut log, &mut io::sink()));
        let address = ready.trim().rsplit("http://").next().unwrap();
        let mut client = connect(address);
        client.get("/v3/status");
        Self { process, client }
    }

    fn resident_mib(&self) -> f64 {
        let pid = self.process.id().to_string();
        let ps = Command::new("ps").args(["-o", "rss=", "-p", &pid]).output();
        let kib = String::from_utf8(ps.expect("ps runs").stdout).unwrap();
        kib.trim().parse::<f64>().unwrap() / 1024.0
    }

    /// Posts one transfer after another, each mined before its reply, and gives their rate.
    fn transfer(&mut self, token: [u8; 32], nonces: impl Iterator<Item = u64>) -> f64 {
        let owner = TestAccount::all()[0];
        let body = |nonce: u64| {
            let recipient = blake2b_256(&(nonce % RECIPIENTS).to_be_bytes());
            signed(transfer(token, (&owner, nonce), recipient, 1), &owner)
        };
        let bodies: Vec<String> = nonces.map(body).collect();
        let start = Instant::now();
        let hashes: Vec<String> = bodies.iter().map(|body| self.client.post(body)).collect();
        let rate = hashes.len() as f64 / start.elapsed().as_secs_f64();
        for hash in &hashes {
            assert_eq!(self.client.call_info(hash)["return_type"], "ok");
        }
        rate
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

/// A client with one connection, which it keeps open.
fn connect(address: &str) -> Client {
    let mut stream = BufReader::new(TcpStream::connect(address).unwrap());
    stream.get_ref().set_nodelay(true).unwrap();
    Client(Box::new(move |method, path, body| {
        let length = body.len();
        let request = format!(
            "{method} {path} HTTP/1.1\r\nhost: localhost\r\ncontent-length: {length}\r\n\r\n{body}"
        );
        stream.get_mut().write_all(request.as_bytes()).unwrap();
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert_ne!(stream.read_line(&mut head).unwrap(), 0, "no response");
        }
        let length = (head.lines()).find_map(|line| line.strip_prefix("content-length: "));
        let mut body = vec![0; length.unwrap().parse().unwrap()];
        stream.read_exact(&mut body).unwrap();
        (head.split(' ').nth(1).unwrap().parse().unwrap(), body)
    }))
}

fn main() -> ExitCode {
    let args: Vec<String> = env::args().skip(1).collect();
    let count = args.get(1).map_or(Ok(DEFAULT_TRANSFERS), |n| n.parse());
    let (Some(binary), Ok(count @ ON_DISK_DIVISOR..)) = (args.first(), count) else {
        eprintln!("usage: load TWINVM_BINARY [TRANSFERS, at least {ON_DISK_DIVISOR}]");
        return ExitCode::FAILURE;
    };
    report_start_up(binary);
    report_memory(binary, count);
    report_disk(binary, count / ON_DISK_DIVISOR);
    ExitCode::SUCCESS
}

fn report_start_up(binary: &str) {
    let mut times = [(); STARTS].map(|()| {
        let start = Instant::now();
        let _node = Node::start(binary, &[]);
        start.elapsed().as_secs_f64() * 1000.0
    });
    times.sort_by(f64::total_cmp);
    let (median, slowest) = (times[STARTS / 2], times[STARTS - 1]);
    println!("start to first reply: {median:.1} ms (median of {STARTS}; slowest {slowest:.1} ms)");
}

fn report_memory(binary: &str, count: u64) {
    let mut node = Node::start(binary, &[]);
    let token = node.client.deploy_token(&TestAccount::all()[0], 1);
    let empty = node.resident_mib();
    println!("in memory, no transfers: {empty:.1} MiB");
    let mut done = 0;
    for total in [count, count * GROWTH] {
        let rate = node.transfer(token, 2 + done..2 + total);
        let memory = node.resident_mib();
        let each = (memory - empty) * 1024.0 / total as f64;
        println!(
            "in memory, {total} transfers: {rate:.0} a second, {memory:.1} MiB, {each:.2} KiB each"
        );
        done = total;
    }
}

fn report_disk(binary: &str, count: u64) {
    let folder = TempDir::new().unwrap();
    let mut node = Node::start(binary, &["--chain", folder.path().to_str().unwrap()]);
    let token = node.client.deploy_token(&TestAccount::all()[0], 1);
    let rate = node.transfer(token, 2..2 + count);
    println!("on disk, {count} transfers: {rate:.0} a second");
}
