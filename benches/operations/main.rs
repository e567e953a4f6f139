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
mod wear;

use clap::{Parser, ValueEnum};
use veilsearch::{Model, Record};

use common::{Result, generator};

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
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

fn generated(pages: usize) -> (generator::Wiki, Vec<Record>) {
    let wiki = generator::Wiki::new(pages, 1);
    let mut records = wiki.records(Model::Confluence);
    records.extend(
        (0..pages).zip(generator::contents(1)).map(|(number, content)| wiki.place(number, content).into()),
    );
    (wiki, records)
}

/// One or two words, as frequent as they are in the text.
fn queries(count: usize) -> Vec<String> {
    let query = |(nth, doc): (usize, veilsearch::Doc)| {
        Vec::from_iter(doc.body.split(' ').take(1 + nth % 2)).join(" ")
    };
    generator::contents(2).take(count).enumerate().map(query).collect()
}

fn megabytes(bytes: usize) -> String {
    format!("{:.1} MB", bytes as f64 / 1e6)
}

fn main() -> Result<()> {
    Options::parse().parts.into_iter().try_for_each(|part| match part {
        Part::Growth => growth::measure(),
        Part::Wear => wear::measure(),
        Part::Sync => imports::sync(),
        Part::Export => imports::export(),
        Part::Load => load::measure(),
        Part::Cluster => cluster::measure(),
    })
}
