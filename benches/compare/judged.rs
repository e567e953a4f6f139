//! nDCG@10 of questions as they were typed, beside SQLite FTS5's BM25.
//!
//! A collection is a folder with `docs.jsonl.gz` (`id`, `title`, `body`) and `queries.jsonl` (`text`, and
//! the ids that are `relevant`). For `--answers` a question also has its `answer`.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use veilsearch::{Doc, Entry, Match, Model, OpenOptions, Principal, Record, Search, Subject, Viewer};

use crate::common::{Result, scratch};

const DEPTH: usize = 10;
/// FTS5 has no list of its own, and does far worse without one.
const STOP_WORDS: &str = "a an and are as at be but by for if in into is it no not of on or such that the their then there \
    these they this to was will with what which how do does can i my has have been";

#[derive(Deserialize)]
pub struct Question {
    pub text: String,
    pub relevant: Vec<String>,
    pub answer: Option<String>,
}

fn rows<T: DeserializeOwned>(file: impl Read) -> Result<Vec<T>> {
    Ok(serde_json::Deserializer::from_reader(BufReader::new(file))
        .into_iter()
        .collect::<serde_json::Result<_>>()?)
}

fn mean_gain(questions: &[Question], mut search: impl FnMut(&str) -> Result<Vec<String>>) -> Result<f64> {
    let (gain, mut sum) = (|rank: usize| 1.0 / (rank as f64 + 2.0).log2(), 0.0);
    for Question { text, relevant, .. } in questions {
        let found = search(text)?.into_iter().enumerate().filter(|(_, id)| relevant.contains(id));
        sum += found.map(|(rank, _)| gain(rank)).sum::<f64>()
            / (0..relevant.len().min(DEPTH)).map(gain).sum::<f64>();
    }
    Ok(sum / questions.len() as f64)
}

/// `cluster` is a server on which to make an index.
fn with_viewer<T>(docs: &[Doc], cluster: Option<&str>, work: impl FnOnce(&Viewer) -> Result<T>) -> Result<T> {
    let folder = scratch()?;
    let url = cluster.map(|server| format!("{server}/judged-{:x}", fastrand::u64(..)));
    let options = url.into_iter().fold(OpenOptions::new(), |options, url| options.cluster(url));
    let index = options.open_or_create(folder.path(), Model::Confluence)?;
    let open = ["/", "S"].map(|id| Record::grant(id, Entry::allow(Principal::Everyone, ["view"])));
    let pages =
        docs.iter().map(|doc| Doc::page(&doc.id, "S").title(&doc.title).body(&doc.body).format(doc.format));
    index.apply(pages.chain([Doc::space("S")]).map(Record::from).chain(open))?;
    work(&index.viewer(Subject::anonymous()))
}

fn of_ours(docs: &[Doc], questions: &[Question], cluster: Option<&str>) -> Result<f64> {
    with_viewer(docs, cluster, |viewer| {
        mean_gain(questions, |text| {
            let results = viewer.search(Search::new(text).matching(Match::Best).limit(DEPTH))?;
            Ok(results.hits.into_iter().map(|hit| hit.id).collect())
        })
    })
}

fn of_fts5(docs: &[Doc], questions: &[Question]) -> Result<f64> {
    let database = Connection::open_in_memory()?;
    database.execute_batch("CREATE VIRTUAL TABLE page USING fts5(id UNINDEXED, text, tokenize = porter)")?;
    for doc in docs {
        database
            .execute("INSERT INTO page VALUES (?, ?)", [&doc.id, &format!("{} {}", doc.title, doc.body)])?;
    }
    let mut select =
        database.prepare(&format!("SELECT id FROM page WHERE page MATCH ? ORDER BY rank LIMIT {DEPTH}"))?;
    mean_gain(questions, |text| {
        let words = text.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase);
        let words = words.filter(|word| !word.is_empty() && !STOP_WORDS.split(' ').any(|stop| stop == word));
        let any = Vec::from_iter(words.map(|word| format!("\"{word}\""))).join(" OR ");
        Ok(select.query_map([any], |row| row.get(0))?.collect::<rusqlite::Result<_>>()?)
    })
}

fn read(folder: &Path) -> Result<(Vec<Doc>, Vec<Question>)> {
    let docs = rows(flate2::read::GzDecoder::new(File::open(folder.join("docs.jsonl.gz"))?))?;
    Ok((docs, rows(File::open(folder.join("queries.jsonl"))?)?))
}

pub fn measure_passages(folder: &Path) -> Result<()> {
    let (docs, questions) = read(folder)?;
    with_viewer(&docs, None, |viewer| crate::answers::print(viewer, &questions))
}

fn measure(folder: &Path, cluster: Option<&str>) -> Result<Vec<f64>> {
    let (docs, questions) = read(folder)?;
    let on_cluster = cluster.map(|_| of_ours(&docs, &questions, cluster));
    [of_ours(&docs, &questions, None), of_fts5(&docs, &questions)].into_iter().chain(on_cluster).collect()
}

/// Through `tests/cluster/run` it has a third column, for the cluster.
pub fn compare(folders: &[PathBuf]) -> Result<()> {
    let cluster = std::env::var("VEILSEARCH_TEST_CLUSTER").ok();
    let engines =
        Vec::from_iter(["veilsearch", "FTS5"].into_iter().chain(cluster.iter().map(|_| "On a cluster")));
    println!("| nDCG@{DEPTH} | {} |\n|---|{}", engines.join(" | "), "---|".repeat(engines.len()));
    let cells = |gains: &[f64]| String::from_iter(gains.iter().map(|gain| format!(" {gain:.3} |")));
    let mut means = vec![0.0; engines.len()];
    for folder in folders {
        let gains = measure(folder, cluster.as_deref())?;
        println!("| {} |{}", folder.file_name().unwrap_or_default().display(), cells(&gains));
        means.iter_mut().zip(gains).for_each(|(mean, gain)| *mean += gain / folders.len() as f64);
    }
    println!("| Mean |{}", cells(&means));
    Ok(())
}
