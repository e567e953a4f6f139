//! Figures that have no peer: growth, wear, imports, the server under load, and the cluster.
//!
//! `docs/performance.md` describes the method. Name the parts to run, as in
//! `cargo bench --bench operations -- load`. By default it runs all that need no cluster.

mod cluster;
#[path = "../common/mod.rs"]
mod common;
mod growth;
mod imports;
mod load;
mod units;
mod wear;
mod workload;

use clap::{Parser, ValueEnum};

use common::Result;

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Growth,
    Wear,
    Sync,
    Export,
    Load,
    /// Run it through tests/cluster/run
    Cluster,
}

#[derive(Parser)]
struct Options {
    #[arg(value_enum, default_values = ["growth", "wear", "sync", "export", "load"])]
    parts: Vec<Part>,
    /// The size of the wiki on the cluster
    #[arg(long, default_value_t = 200_000)]
    pages: usize,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let Options { parts, pages, .. } = Options::parse();
    parts.into_iter().try_for_each(|part| match part {
        Part::Growth => growth::measure(),
        Part::Wear => wear::measure(),
        Part::Sync => imports::sync(),
        Part::Export => imports::export(),
        Part::Load => load::measure(),
        Part::Cluster => cluster::measure(pages),
    })
}
