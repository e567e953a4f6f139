//! What a wiki's search box asks, of real text that is being edited, beside stock tantivy with no security.
//!
//! `docs/performance.md` describes the method.

mod corpus;
mod crowd;
#[path = "../../datasets/generator.rs"]
#[allow(dead_code, reason = "its text is made up")]
mod generator;
mod lucene;
mod requests;
mod stock;
#[path = "../common/timing.rs"]
mod timing;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Parser;
use veilsearch::{Entry, Index, Model, OpenOptions, Record, Search, Subject};

use corpus::Corpus;
use generator::{VIEWERS, Wiki, group};
use stock::Stock;
use timing::{Result, scratch, timed};

const CACHE_BYTES: usize = 256 << 20;

#[derive(Parser)]
struct Options {
    #[arg(long, default_value_t = 200_000)]
    pages: usize,
    /// How often each query is timed
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// Also run Lucene, through benches/lucene/run
    #[arg(long)]
    lucene: bool,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

struct Engines {
    corpus: Corpus,
    wiki: Wiki,
    stock: Stock,
    /// With one thread, as the peers have.
    ours: Index,
    /// The same index with two.
    helped: Index,
    rounds: usize,
    saves: AtomicUsize,
}

impl Engines {
    /// Gives some page another text.
    fn save(&self, through: &Index) -> Result<()> {
        let (nth, pages) = (self.saves.fetch_add(1, Ordering::Relaxed), self.wiki.pages.len());
        through.apply([self.wiki.place(nth * 7919 % pages, self.corpus.page(pages + nth))])?;
        Ok(())
    }
}

/// As little as tantivy is asked for: the first ten and the total.
fn bare(q: &str) -> Search {
    Search::new(q).snippets(false).breadcrumbs(false).corrections(false)
}

fn bytes_in(folder: &Path) -> Result<u64> {
    folder.read_dir()?.map(|file| Ok(file?.metadata()?.len())).sum()
}

fn main() -> Result<()> {
    let Options { pages: count, rounds, lucene, .. } = Options::parse();
    let (corpus, folders) = (Corpus::fetch()?, [scratch()?, scratch()?]);
    let wiki = Wiki::new(count, 1);
    let pages =
        || (0..count).map(|number| (wiki.pages[number].space, wiki.place(number, corpus.page(number))));
    let editors = wiki.spaces.iter().enumerate().flat_map(|(space, groups)| {
        groups
            .iter()
            .map(move |number| Record::grant(format!("S{space}"), Entry::allow(group(*number), ["edit"])))
    });
    let (stock, stock_time) = timed(|| Stock::build(folders[0].path(), pages()))?;
    let open = |threads| {
        OpenOptions::new()
            .threads(threads)
            .cache_bytes(CACHE_BYTES)
            .open_or_create(&folders[1], Model::Confluence)
    };
    let helped = open(2)?;
    let records = wiki
        .records(Model::Confluence)
        .into_iter()
        .chain(editors)
        .chain(pages().map(|(_, page)| page.into()));
    let (_, our_time) = timed(|| Ok(helped.apply(records)?))?;
    let ours = open(1)?;
    let (our_bytes, stock_bytes) = (ours.stats()?.disk_bytes, bytes_in(folders[0].path())?);
    println!(
        "Indexing takes {our_time:.1?}, {:.2} of tantivy's time.",
        our_time.div_duration_f64(stock_time)
    );
    println!(
        "The index has {} MB, {:.2} of tantivy's.\n",
        our_bytes / 1_000_000,
        our_bytes as f64 / stock_bytes as f64
    );

    print!("| {count} pages | No security |");
    for (user, _) in VIEWERS {
        print!(
            " Sees {:.0}% |",
            100.0 * ours.viewer(Subject::user(user)).search(bare("*").limit(0))?.total as f64 / count as f64
        );
    }
    println!("\n|---|---|---|---|---|");
    let engines = Engines { corpus, wiki, stock, ours, helped, rounds, saves: 0.into() };
    engines.requests()?;
    if lucene {
        engines.lucene()?;
    }
    engines.crowd()
}
