//! Puts a [`Service`] on the network.
//!
//! `listen` accepts connections, `connections` bounds their number and their age, `exchange`
//! answers the requests on one of them, and `jobs` runs the service.

mod companion;
mod connections;
mod exchange;
mod jobs;
mod listen;
mod settings;
mod shutdown;
mod socket;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::time::timeout;

pub use self::companion::Companion;
use self::connections::Connections;
use self::exchange::Exchange;
pub use self::settings::{Limits, Settings};
pub use self::shutdown::{Shutdown, ends_on_hangup};
use crate::{Hosts, Service};

/// How many threads do the work that does not need the service.
const SIDE_THREADS: usize = 4;

/// How long a stopping server waits for its last responses to leave, and again for its threads.
const GRACE: Duration = Duration::from_millis(200);

/// Why a server cannot start.
#[derive(Debug, thiserror::Error)]
pub enum ServerError {
    /// Another program listens on this address.
    #[error("cannot listen on {0}: the port is in use")]
    PortInUse(SocketAddr),
    /// This address cannot be listened on for another reason.
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, io::Error),
    /// The operating system refused something else that the server needs.
    #[error("cannot run the server: {0}")]
    System(io::Error),
}

/// An HTTP server whose ports are bound.
pub struct Server {
    listeners: Vec<TcpListener>,
    addresses: Vec<SocketAddr>,
    /// `None` if the server is open to other machines, which may know it by any name.
    hosts: Option<Hosts>,
    limits: Limits,
    shutdown: Shutdown,
    runtime: Runtime,
}

impl Server {
    /// Binds the ports. Clients can connect from now on, and are answered once it runs.
    pub fn bind(settings: Settings) -> Result<Self, ServerError> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .max_blocking_threads(SIDE_THREADS)
            .enable_all()
            .build()
            .map_err(ServerError::System)?;
        let (listeners, addresses) = {
            let _inside = runtime.enter();
            listen::bind_all(settings.host, &settings.ports)?
        };
        let is_on_loopback = (settings.host).is_none_or(|host| host.to_canonical().is_loopback());
        Ok(Self {
            listeners,
            addresses,
            hosts: is_on_loopback.then_some(settings.hosts),
            limits: settings.limits,
            shutdown: Shutdown::default(),
            runtime,
        })
    }

    /// The address of each of the ports in its settings.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.addresses
    }

    /// A handle with which any thread can end [`run`](Self::run).
    pub fn shutdown(&self) -> Shutdown {
        self.shutdown.clone()
    }

    /// Lets SIGINT, SIGTERM, SIGQUIT and SIGHUP end [`run`](Self::run).
    ///
    /// If the process still lives 0.85 s after the signal, another thread calls `overdue`, which
    /// should end it.
    pub fn stop_on_signals(
        &self,
        overdue: impl FnOnce() + Send + 'static,
    ) -> Result<(), ServerError> {
        let _inside = self.runtime.enter();
        shutdown::on_signals(self.shutdown(), overdue).map_err(ServerError::System)
    }

    /// Serves `service` on this thread, until a shutdown or until the service fails.
    pub fn run<S: Service>(self, service: &mut S) {
        let (runtime, shutdown) = (self.runtime, self.shutdown);
        let (sender, queue) = jobs::queue();
        let connections = Arc::new(Connections::new(self.limits));
        let exchange = Arc::new(Exchange {
            router: service.attach(shutdown.token()),
            jobs: sender.clone(),
            hosts: self.hosts,
            limits: self.limits,
            shutdown: shutdown.clone(),
        });
        for listener in self.listeners {
            runtime.spawn(listen::accept(
                listener,
                connections.clone(),
                exchange.clone(),
            ));
        }
        runtime.spawn(connections.clone().close_overdue_for_ever());
        runtime.spawn(sender.tick_for_ever(shutdown.clone()));

        queue.run(&runtime, service, &shutdown);

        shutdown.request();
        let _ = runtime.block_on(async { timeout(GRACE, connections.all_answered()).await });
        runtime.shutdown_timeout(GRACE);
    }
}
