//! veilsearch beside its peers, on the same documents, fields, analysis and queries, in one run.
//!
//! `docs/performance.md` describes the method. `cargo bench --bench compare -- --help` lists the options.

#[path = "../../src/text/analysis.rs"]
#[allow(dead_code, reason = "the peers need only the words")]
mod analysis;
mod changes;
mod chart;
#[path = "../common/mod.rs"]
mod common;
mod lucene;
mod searches;
mod sqlite;
mod tantivy_peer;
mod titles;
mod workload;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Parser;
use veilsearch::{Index, Model, OpenOptions};

use common::{Result, generator, heap, median, scratch, timed};
use tantivy_peer::Tantivy;
use workload::Workload;

/// For indexing, in every engine that has threads. Searches use one.
const THREADS: usize = 2;

#[derive(Parser)]
struct Options {
    /// The size of the generated wiki; growth is measured against a tenth of it
    #[arg(long, default_value_t = 1_000_000)]
    pages: usize,
    /// Use the Markdown, HTML and text files in this folder instead of generated text
    #[arg(long, value_name = "DIR")]
    text: Option<PathBuf>,
    /// Leave out the peers with a filter, and the other models
    #[arg(long)]
    quick: bool,
    /// Also run Lucene, through benches/lucene/run
    #[arg(long)]
    lucene: bool,
    /// Draw the search times as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

fn build(workload: &Workload, model: Model, folder: &Path) -> Result<(Index, Duration)> {
    let records = workload.wiki.records(model);
    timed(|| {
        let index = OpenOptions::new().threads(THREADS).open_or_create(folder, model)?;
        index.apply(records.into_iter().chain(workload.pages.iter().cloned().map(Into::into)))?;
        Ok(index)
    })
}

/// Both engines over one workload, with what it took to index it.
struct Built {
    workload: Workload,
    folder: tempfile::TempDir,
    ours: Index,
    our_time: Duration,
    our_peak_heap: usize,
    plain: Tantivy,
    plain_time: Duration,
}

impl Built {
    fn new(workload: Workload) -> Result<Self> {
        let folder = scratch()?;
        let (plain, plain_time) = timed(|| {
            Tantivy::build(&workload, 0..workload.pages.len(), false, &folder.path().join("plain"))
        })?;
        let (built, our_peak_heap) =
            heap::peak_during(|| build(&workload, Model::Confluence, &folder.path().join("ours")));
        let (ours, our_time) = built?;
        Ok(Self { workload, folder, ours, our_time, our_peak_heap, plain, plain_time })
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    if let Some(folder) = &options.text {
        let built = Built::new(Workload::real(folder)?)?;
        searches::compare(&built, &options)?;
        changes::indexing(&built);
        return titles::compare(&built);
    }
    let (large, small) = (
        Built::new(Workload::generated(options.pages))?,
        Built::new(Workload::generated(options.pages / 10))?,
    );
    searches::compare(&large, &options)?;
    searches::compare(&small, &Options { chart: None, text: None, ..options })?;
    changes::measure(&large, &small, options.quick)
}
