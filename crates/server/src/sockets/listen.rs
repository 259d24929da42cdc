//! Binding ports and accepting connections.

use std::io::{self, ErrorKind};
use std::net::{self, IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::time::sleep;

use super::ServerError;
use super::connections::Connections;
use super::exchange::Exchange;

/// How long to wait after an error, which would otherwise repeat at once.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(10);

/// The listeners, and one address for each of `ports`. It must be called inside the runtime.
pub(super) fn bind_all(
    host: Option<IpAddr>,
    ports: &[u16],
) -> Result<(Vec<TcpListener>, Vec<SocketAddr>), ServerError> {
    let (mut listeners, mut addresses) = (Vec::new(), Vec::new());
    for &port in ports {
        let wanted = SocketAddr::new(host.unwrap_or(Ipv4Addr::LOCALHOST.into()), port);
        let (listener, address) = bind(wanted).map_err(|cause| match cause.kind() {
            ErrorKind::AddrInUse => ServerError::PortInUse(wanted),
            _ => ServerError::Listen(wanted, cause),
        })?;
        listeners.push(listener);
        addresses.push(address);
        // `localhost` can mean either address, but not every machine has IPv6.
        if host.is_none()
            && let Ok((listener, _)) = bind((Ipv6Addr::LOCALHOST, address.port()).into())
        {
            listeners.push(listener);
        }
    }
    Ok((listeners, addresses))
}

fn bind(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    let listener = net::TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    let bound = listener.local_addr()?;
    Ok((TcpListener::from_std(listener)?, bound))
}

pub(super) async fn accept<S: 'static>(
    listener: TcpListener,
    connections: Arc<Connections>,
    exchange: Arc<Exchange<S>>,
) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                let open = connections.admit(stream).await;
                let exchange = exchange.clone();
                tokio::spawn(open.serve(|connection| exchange.converse(connection)));
            }
            Err(error) => {
                // Unless the client gave up, the process is short of files or memory.
                if error.kind() != ErrorKind::ConnectionAborted {
                    connections.close_idlest();
                }
                sleep(PAUSE_AFTER_ERROR).await;
            }
        }
    }
}
