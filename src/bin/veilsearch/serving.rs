//! `serve`.

use std::io::{self, IsTerminal};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::BoolishValueParser;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;
use veilsearch::{Gate, Index, Model, OpenOptions, Server, ServerOptions};

use crate::args::FileLimits;
use crate::failure::Outcome;
use crate::opening;
use crate::sign_in::SignInArgs;
use crate::terminal::{Out, remark};

#[derive(Args)]
#[command(
    after_help = "VEILSEARCH_KEY is the service key. Without it, one is made and kept in DIR/service.key.\n\
                        VEILSEARCH_JWT_SECRET verifies users' HS256 tokens."
)]
pub struct ServeArgs {
    /// The index's folder; an empty index is made if there is none
    #[arg(env = "VEILSEARCH_DIR")]
    dir: PathBuf,
    /// confluence, jahia, oak or dokuwiki [default: what the index has, or else confluence]
    #[arg(long, env = "VEILSEARCH_MODEL")]
    model: Option<Model>,
    /// The address and port; port 0 takes any free one
    #[arg(long, value_name = "ADDRESS", env = "VEILSEARCH_LISTEN", default_value_t = ServerOptions::new().listen)]
    listen: SocketAddr,
    /// The https address at which assistants reach the server, if that is through a proxy
    #[arg(long, value_name = "URL", env = "VEILSEARCH_PUBLIC_URL")]
    public_url: Option<String>,
    /// Let pages from this origin call the API; may be repeated
    #[arg(
        long = "cors-origin",
        value_name = "ORIGIN",
        env = "VEILSEARCH_CORS_ORIGIN",
        value_delimiter = ','
    )]
    cors_origins: Vec<String>,
    /// Append the audit log here [default: standard error]
    #[arg(long, value_name = "FILE", env = "VEILSEARCH_AUDIT_LOG")]
    audit_log: Option<PathBuf>,
    /// The largest JSON body
    #[arg(long, value_name = "BYTES", env = "VEILSEARCH_MAX_BODY", default_value_t = ServerOptions::new().max_body_bytes)]
    max_body: usize,
    /// The largest body of JSON Lines
    #[arg(long, value_name = "BYTES", env = "VEILSEARCH_MAX_BULK", default_value_t = ServerOptions::new().max_bulk_bytes)]
    max_bulk: u64,
    /// How long the headers, the body and a read may each take
    #[arg(long, value_name = "SECONDS", env = "VEILSEARCH_TIMEOUT", default_value_t = ServerOptions::new().timeout.as_secs())]
    timeout: u64,
    #[command(flatten)]
    file_limits: FileLimits,
    /// How many requests to answer at once
    #[arg(long, value_name = "N", env = "VEILSEARCH_MAX_IN_FLIGHT", default_value_t = ServerOptions::new().max_in_flight)]
    max_in_flight: usize,
    /// Log only warnings and errors, and not each request
    #[arg(long, env = "VEILSEARCH_QUIET", value_parser = BoolishValueParser::new())]
    quiet: bool,
    #[command(flatten)]
    sign_in: SignInArgs,
}

async fn told_to_stop() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! { _ = terminate.recv() => {}, _ = tokio::signal::ctrl_c() => {} };
    }
    _ = tokio::signal::ctrl_c().await;
}

pub fn start_logging(level: tracing::Level) {
    let logs = tracing_subscriber::fmt().with_max_level(level).with_target(false).with_writer(io::stderr);
    // The MCP SDK quotes messages, and no log may hold a query.
    let own = Targets::new().with_default(level).with_target("rmcp", LevelFilter::OFF);
    _ = match io::stderr().is_terminal() {
        true => logs.finish().with(own).try_init(),
        false => logs.json().flatten_event(true).finish().with(own).try_init(),
    };
}

/// Says where the server is, with `fragment` after the address, and serves until told to stop.
pub fn serve(server: Server, fragment: &str) -> Outcome {
    let url = format!("http://{}/{fragment}", server.address());
    Out::report(false, &url, |out, url| out.line(format_args!("Listening on {url}")))?;
    if !fragment.is_empty() && io::stdout().is_terminal() {
        _ = open::that_detached(&url);
    }
    tokio::runtime::Runtime::new()?.block_on(server.run(told_to_stop()))?;
    Ok(true)
}

fn open(args: &ServeArgs) -> veilsearch::Result<Index> {
    let options = OpenOptions::new().extractor(args.file_limits.extractor());
    let existing = Index::exists(&args.dir).then(|| opening::open_with(&options, &args.dir)).transpose()?;
    match existing {
        Some(index) if args.model.is_none_or(|model| model == index.model()) => Ok(index),
        _ => options.open_or_create(&args.dir, args.model.unwrap_or_default()).inspect(|index| {
            tracing::warn!(folder = ?args.dir, model = %index.model(), "there was no index, so an empty one was made");
        }),
    }
}

pub fn run(args: ServeArgs) -> Outcome {
    start_logging(if args.quiet { tracing::Level::WARN } else { tracing::Level::INFO });
    let (index, credentials) = (open(&args)?, args.sign_in.credentials(&args.dir)?);
    let mut options = ServerOptions::new()
        .listen(args.listen)
        .cors_origins(args.cors_origins)
        .timeout(Duration::from_secs(args.timeout));
    (options.max_body_bytes, options.max_bulk_bytes, options.max_in_flight) =
        (args.max_body, args.max_bulk, args.max_in_flight);
    (options.audit_log, options.public_url) = (args.audit_log, args.public_url);
    let server = Server::bind(Gate::new(index, credentials)?, options)?;
    if !args.listen.ip().is_loopback() {
        remark(
            "warning",
            "this is plain HTTP, so keys and tokens cross the network unprotected; put it behind a TLS proxy",
        );
    }
    serve(server, "")
}
