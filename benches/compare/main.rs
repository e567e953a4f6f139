//! veilsearch beside its peers, on the same documents, fields, analysis and queries, in one run.
//!
//! `docs/performance.md` describes the method. `cargo bench --bench compare -- --help` lists the options.

#[path = "../../src/text/analysis.rs"]
#[allow(dead_code, reason = "the peers need only the words")]
mod analysis;
mod answers;
mod built;
mod changes;
mod chart;
#[path = "../common/mod.rs"]
mod common;
mod judged;
mod lucene;
mod options;
mod sample;
mod searches;
mod sqlite;
mod tantivy_peer;
mod titles;
#[path = "../../src/text/tokens.rs"]
#[allow(dead_code, reason = "the peers need only the keys")]
mod tokens;
mod workload;

use clap::Parser;

use built::Built;
use common::Result;
use options::Options;
use workload::Workload;

fn main() -> Result<()> {
    let options = Options::parse();
    if !options.judged.is_empty() {
        return judged::compare(&options.judged);
    }
    if let Some(folder) = &options.answers {
        return judged::measure_passages(folder);
    }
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
