//! Listening, serving connections and shutting down.

use std::fmt;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;

use super::{Gate, routes};
use crate::error::{Error, ErrorKind, Result};
use crate::record::Names;

/// Where to listen, and how much to take on.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ServerOptions {
    /// `127.0.0.1:7700` by default. Port 0 takes any free one.
    pub listen: SocketAddr,
    /// The largest JSON body: 4 MiB by default.
    pub max_body_bytes: usize,
    /// The largest body of JSON Lines: 16 GiB by default.
    pub max_bulk_bytes: u64,
    /// How long the headers, the body and a read may each take: 30 s by default.
    pub timeout: Duration,
    /// How many requests to answer at once: 128 by default.
    pub max_in_flight: usize,
    /// The origins whose pages may call the API. There are none by default.
    pub cors_origins: Vec<String>,
    /// The file to which the audit log is appended; standard error by default.
    pub audit_log: Option<PathBuf>,
    /// The https address at which assistants reach the server. `/mcp` then also takes tokens that were issued
    /// for it alone. By default the address is taken from each request's `Host`.
    pub public_url: Option<String>,
}

impl Default for ServerOptions {
    fn default() -> Self {
        Self {
            listen: SocketAddr::from(([127, 0, 0, 1], 7700)),
            max_body_bytes: 4 << 20,
            max_bulk_bytes: 16 << 30,
            timeout: Duration::from_secs(30),
            max_in_flight: 128,
            cors_origins: Vec::new(),
            audit_log: None,
            public_url: None,
        }
    }
}

impl ServerOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        listen: SocketAddr => listen;
        max_body_bytes: usize => max_body_bytes;
        max_bulk_bytes: u64 => max_bulk_bytes;
        timeout: Duration => timeout;
        max_in_flight: usize => max_in_flight;
        cors_origins: impl Names => cors_origins.into_strings();
        audit_log: impl Into<PathBuf> => Some(audit_log.into());
        public_url: impl Into<String> => Some(public_url.into());
    }
}

/// The HTTP API and its page, bound to a port.
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    router: Router,
    timeout: Duration,
}

fn socket_error(address: SocketAddr) -> impl Fn(std::io::Error) -> Error {
    move |cause| Error::new(ErrorKind::Io, format!("cannot listen on {address}: {cause}"))
}

impl Server {
    /// Takes the port. Connections wait until [`run`](Self::run).
    pub fn bind(gate: Gate, options: ServerOptions) -> Result<Self> {
        const LONGEST_TIMEOUT: Duration = Duration::from_secs(24 * 60 * 60);
        let (failed, timeout) = (socket_error(options.listen), options.timeout.min(LONGEST_TIMEOUT));
        let listener = TcpListener::bind(options.listen).map_err(&failed)?;
        listener.set_nonblocking(true).map_err(&failed)?;
        Ok(Self {
            address: listener.local_addr().map_err(&failed)?,
            listener,
            router: routes::router(gate, options)?,
            timeout,
        })
    }

    /// The address that was bound.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves on the current tokio runtime until `shutdown` completes, then lets the requests under
    /// way finish, for at most the timeout.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<()> {
        let listener =
            tokio::net::TcpListener::from_std(self.listener).map_err(socket_error(self.address))?;
        let (connections, mut shutdown, mut http) =
            (GracefulShutdown::new(), std::pin::pin!(shutdown), http1::Builder::new());
        // axum's own loop would let a client that never ends its headers hold a connection for ever.
        http.timer(TokioTimer::new()).header_read_timeout(self.timeout);
        loop {
            match tokio::select! { accepted = listener.accept() => accepted, () = &mut shutdown => break } {
                Ok((stream, _)) => {
                    _ = stream.set_nodelay(true);
                    let connection = http.serve_connection(
                        TokioIo::new(stream),
                        TowerToHyperService::new(self.router.clone()),
                    );
                    tokio::spawn(connections.watch(connection));
                }
                Err(error) => {
                    tracing::warn!(%error, "a connection could not be accepted");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
        drop(listener);
        _ = tokio::time::timeout(self.timeout, connections.shutdown()).await;
        Ok(())
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("address", &self.address).finish_non_exhaustive()
    }
}
