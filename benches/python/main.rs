//! The same searches from Rust and from Python, on one thread and on two.
//!
//! `docs/performance.md` describes the method. `python3` must have the package, built with optimisation.

#[path = "../search_box/corpus.rs"]
#[allow(dead_code, reason = "no single paragraphs are needed")]
mod corpus;
#[path = "../../datasets/generator.rs"]
#[allow(dead_code, reason = "its text is made up")]
mod generator;
#[path = "../common/timing.rs"]
mod timing;

use std::hint::black_box;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use fastrand::Rng;
use serde_json::json;
use veilsearch::{Index, Match, Model, OpenOptions, Search, Subject, Viewer};

use corpus::{Corpus, keywords};
use generator::{VIEWERS, Wiki};
use timing::{Result, median, scratch, timed};

const SIZES: [usize; 3] = [2000, 20_000, 200_000];
const QUERIES: usize = 600;
const ROUNDS: usize = 15;

fn in_rust(viewer: &Viewer, searches: &[Search], threads: usize) -> Result<Duration> {
    let work = |share: &[Search]| {
        share.iter().try_for_each(|own| viewer.search(own.clone()).map(|found| drop(black_box(found))))
    };
    let (outcomes, took) = timed(|| {
        std::thread::scope(|scope| {
            let shares = searches.chunks(searches.len().div_ceil(threads));
            let started = Vec::from_iter(shares.map(|share| scope.spawn(move || work(share))));
            started
                .into_iter()
                .map(|thread| Ok(thread.join().map_err(|_| "a search panicked")?))
                .collect::<Result<Vec<_>>>()
        })
    })?;
    outcomes.into_iter().try_for_each(|outcome| outcome)?;
    Ok(took)
}

/// Rounds go through both languages, so that a slow spell falls on both.
fn print_row(
    name: &str,
    folder: &Path,
    index: &Index,
    queries: &[String],
    (matching, passages): (Match, usize),
) -> Result<()> {
    let (user, _) = VIEWERS[1];
    let viewer = index.viewer(Subject::user(user));
    let searches =
        Vec::from_iter(queries.iter().map(|q| Search::new(q).matching(matching).passages(passages)));
    let mut python = Command::new("python3")
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/python/searches.py"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (mut orders, answers) = python.stdin.take().zip(python.stdout.take()).ok_or("Python has no pipes")?;
    let job =
        json!({"folder": folder, "user": user, "queries": queries, "match": matching, "passages": passages});
    writeln!(orders, "{job}")?;
    let (mut answers, mut times) = (BufReader::new(answers).lines(), [(); 4].map(|()| Vec::new()));
    for _ in 0..ROUNDS {
        for threads in [1, 2] {
            times[threads - 1].push(in_rust(&viewer, &searches, threads)?);
            writeln!(orders, "{threads}")?;
            times[threads + 1]
                .push(Duration::from_secs_f64(answers.next().ok_or("Python has ended")??.parse()?));
        }
    }
    drop(orders);
    python.wait()?;
    let [rust, rust_on_two, python, python_on_two] = times.map(median);
    let ratios = [(python, rust), (python, python_on_two), (rust, rust_on_two)]
        .map(|(a, b)| format!("{:.2}", a.div_duration_f64(b)));
    println!("| {name} | {:.2?} | {} |", rust / queries.len() as u32, ratios.join(" | "));
    Ok(())
}

fn main() -> Result<()> {
    let (corpus, mut rng) = (Corpus::fetch()?, Rng::with_seed(1));
    let query = || Vec::from_iter(keywords(corpus.heading(&mut rng)).take(rng.usize(1..=3))).join(" ");
    let queries = Vec::from_iter(std::iter::repeat_with(query).filter(|q| !q.is_empty()).take(QUERIES));
    println!(
        "| Search | From Rust | Python ÷ Rust | Gain from two threads in Python | In Rust |\n|---|---|---|---|---|"
    );
    for size in SIZES {
        let (wiki, folder) = (Wiki::new(size, 1), scratch()?);
        let pages = (0..size).map(|number| wiki.place(number, corpus.page(number)).into());
        Index::open_or_create(&folder, Model::Confluence)?
            .apply(wiki.records(Model::Confluence).into_iter().chain(pages))?;
        let index = OpenOptions::new().threads(1).open(&folder)?;
        for (name, options) in [("keywords", (Match::All, 0)), ("`best` with passages", (Match::Best, 1500))]
        {
            print_row(&format!("{size} pages, {name}"), folder.path(), &index, &queries, options)?;
        }
    }
    Ok(())
}
