//! A stand-in service on a server, and a client that sends any bytes.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use http::StatusCode;
use twinvm_base::CancelToken;
use twinvm_server::{
    Hosts, Limits, Request, Response, Router, Server, Service, Settings, Shutdown, Work,
};

/// More bytes than the system buffers for a client that does not read.
pub const HUGE: usize = 64 << 20;

/// After this long, a test fails where it would have hung.
const GIVE_UP: Duration = Duration::from_secs(60);

/// It reports when its endless work starts, and when that is cancelled.
#[derive(Clone)]
struct StandIn(mpsc::Sender<&'static str>);

impl StandIn {
    fn work_endlessly(&self, token: &CancelToken) -> Response {
        let _ = self.0.send("started");
        while !token.is_cancelled() {
            thread::sleep(Duration::from_millis(1));
        }
        let _ = self.0.send("cancelled");
        Response::new("cancelled".into())
    }
}

impl Service for StandIn {
    fn attach(&mut self, _: &CancelToken) -> Arc<dyn Router<Self>> {
        Arc::new(self.clone())
    }

    fn tick(&mut self, _: &CancelToken) {}

    fn has_failed(&self) -> bool {
        false
    }
}

impl Router<Self> for StandIn {
    fn route(&self, request: Request) -> Work<Self> {
        let apart = self.clone();
        match request.uri().path() {
            "/done" => Work::Done(Response::new("done".into())),
            "/huge" => Work::Done(Response::new(vec![0; HUGE])),
            "/long" => Work::Long(Box::new(|service, token| service.work_endlessly(token))),
            "/apart" => Work::Apart(Box::new(move |token| apart.work_endlessly(token))),
            _ => Work::Short(Box::new(|_, _| Response::new("short".into()))),
        }
    }

    fn refuse(&self, status: StatusCode, reason: &str) -> Response {
        let response = http::Response::builder().status(status);
        response.body(reason.into()).unwrap()
    }
}

/// A server on its own thread. Dropping it shuts the server down.
pub struct Running {
    address: SocketAddr,
    events: mpsc::Receiver<&'static str>,
    shutdown: Shutdown,
    thread: Option<JoinHandle<()>>,
}

impl Running {
    pub fn new(limits: Limits) -> Self {
        Self::with_hosts(limits, Hosts::default())
    }

    pub fn with_hosts(limits: Limits, hosts: Hosts) -> Self {
        let settings = Settings {
            host: None,
            ports: vec![0],
            hosts,
            limits,
        };
        let server = Server::bind(settings).unwrap();
        let (sender, events) = mpsc::channel();
        Self {
            address: server.addresses()[0],
            events,
            shutdown: server.shutdown(),
            thread: Some(thread::spawn(|| server.run(&mut StandIn(sender)))),
        }
    }

    /// A new connection, on which `text` has been sent.
    pub fn send(&self, text: &str) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(GIVE_UP)).unwrap();
        stream.write_all(text.as_bytes()).unwrap();
        stream
    }

    /// A connection whose work has started, and goes on until it is cancelled.
    pub fn start_endless(&self, path: &str) -> TcpStream {
        let stream = self.send(&get(path));
        assert_eq!(self.event(), "started");
        stream
    }

    pub fn event(&self) -> &'static str {
        self.events.recv_timeout(GIVE_UP).unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.shutdown.request();
        assert!(self.thread.take().unwrap().join().is_ok() || thread::panicking());
    }
}

/// A request after whose response the server closes the connection.
pub fn get(path: &str) -> String {
    format!("GET {path} HTTP/1.1\r\nconnection: close\r\n\r\n")
}

/// All that arrives until the server closes the connection.
pub fn read_all(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    text
}
