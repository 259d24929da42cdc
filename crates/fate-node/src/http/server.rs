//! Listening, and the life of the server.

use std::convert::Infallible;
use std::net::{self, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::rc::Rc;
use std::time::Duration;
use std::{future, io};

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{LocalSet, spawn_local};
use tokio::time::sleep;

use super::service::Service;
use crate::config::Config;
use crate::error::{NodeError, Result};
use crate::node::Node;
use crate::observer::Observer;
use crate::routes::Compilers;

/// How often the block timers are looked at.
const TICK: Duration = Duration::from_millis(50);

/// How long a stopping server gives a last reply to leave, and a compilation to clean up.
const GRACE: Duration = Duration::from_millis(100);

/// How many requests to the compiler are served at once.
const COMPILER_THREADS: usize = 4;

/// A node that has its chain open and its ports bound.
pub struct Server {
    listeners: Vec<net::TcpListener>,
    addresses: Vec<SocketAddr>,
    service: Service,
}

impl Server {
    /// Binds the ports and opens the chain. Clients can connect from now on.
    pub fn bind(config: &Config, observer: Box<dyn Observer>) -> Result<Self> {
        let compilers = Compilers::new(config).map_err(NodeError::Compiler)?;
        let (mut listeners, mut addresses) = (Vec::new(), Vec::new());
        for &port in &config.ports {
            let host = config.host.unwrap_or(Ipv4Addr::LOCALHOST.into());
            let (listener, address) = listen((host, port).into())?;
            listeners.push(listener);
            addresses.push(address);
            // `localhost` can mean either, and not every machine has IPv6.
            if config.host.is_none()
                && let Ok((listener, _)) = listen((Ipv6Addr::LOCALHOST, address.port()).into())
            {
                listeners.push(listener);
            }
        }
        Ok(Self {
            listeners,
            addresses,
            service: Service::new(Node::open(config, observer)?, compilers),
        })
    }

    /// The address of each of the configured ports.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.addresses
    }

    /// Serves until the process is interrupted or terminated, or the chain's folder fails.
    ///
    /// `announce` is called once a signal would stop the server in good order.
    pub fn run(self, announce: impl FnOnce()) -> Result<()> {
        self.run_until(async {
            // The first poll installs the handlers.
            tokio::select! {
                biased;
                () = stop_signal() => {}
                () = async { announce(); future::pending().await } => {}
            }
        })
    }

    /// Serves until `stop` is ready, or the chain's folder fails.
    pub fn run_until(self, stop: impl Future) -> Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .max_blocking_threads(COMPILER_THREADS)
            .enable_all()
            .build()
            .map_err(NodeError::System)?;
        let result = LocalSet::new().block_on(&runtime, self.serve(stop));
        runtime.shutdown_timeout(GRACE);
        result
    }

    async fn serve(self, stop: impl Future) -> Result<()> {
        let service = Rc::new(self.service);
        for listener in self.listeners {
            let listener = TcpListener::from_std(listener).map_err(NodeError::System)?;
            spawn_local(accept(listener, service.clone()));
        }
        spawn_local(keep_time(service.clone()));
        tokio::select! {
            _ = stop => {}
            () = service.failed.notified() => sleep(GRACE).await,
        }
        service.take_failure().map_or(Ok(()), Err)
    }
}

fn listen(address: SocketAddr) -> Result<(net::TcpListener, SocketAddr)> {
    let bind = || -> io::Result<_> {
        let listener = net::TcpListener::bind(address)?;
        listener.set_nonblocking(true)?;
        let bound = listener.local_addr()?;
        Ok((listener, bound))
    };
    bind().map_err(|cause| NodeError::Listen { address, cause })
}

async fn accept(listener: TcpListener, service: Rc<Service>) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => drop(spawn_local(converse(stream, service.clone()))),
            // Such as too many open files, which passes as other connections close.
            Err(_) => sleep(TICK).await,
        }
    }
}

async fn converse(stream: TcpStream, service: Rc<Service>) {
    let respond =
        service_fn(|request| async { Ok::<_, Infallible>(service.respond(request).await) });
    // A connection that breaks is its client's concern.
    let _ = stream.set_nodelay(true);
    let _ = (http1::Builder::new().half_close(true))
        .serve_connection(TokioIo::new(stream), respond)
        .await;
}

async fn keep_time(service: Rc<Service>) {
    loop {
        sleep(TICK).await;
        service.tick();
    }
}

/// Ready at Ctrl-C or SIGTERM. A signal that cannot be caught ends the process as usual.
async fn stop_signal() {
    tokio::select! {
        Ok(()) = tokio::signal::ctrl_c() => {}
        Some(()) = termination() => {}
        else => future::pending().await,
    }
}

#[cfg(unix)]
async fn termination() -> Option<()> {
    use tokio::signal::unix::{SignalKind, signal};
    signal(SignalKind::terminate()).ok()?.recv().await
}

#[cfg(not(unix))]
async fn termination() -> Option<()> {
    None
}
