//! The test cluster, beside its own search with no security and an embedded index of the same pages.

mod resend;
mod revocations;
mod server;

use std::time::Duration;

use serde_json::json;
use veilsearch::{Doc, Index, Match, Model, OpenOptions, Record, Search, Subject};

use crate::common::generator::{VIEWERS, group};
use crate::common::{Result, scratch, timed};
use crate::units::megabytes;
use crate::workload::{generated, queries};
use server::{Plain, Remote};

const QUERIES: usize = 150;

/// The mean time, and every total.
fn search_all(queries: &[String], search: impl Fn(&str) -> Result<u64>) -> Result<(Duration, Vec<u64>)> {
    let pass = || queries.iter().map(|q| search(q)).collect();
    // The first pass warms the server's compiler.
    let (totals, time) = timed(pass).and_then(|_| timed(pass))?;
    Ok((time / queries.len() as u32, totals))
}

fn searches(indexes: &[Index; 2], plain: &Plain, queries: &[String]) -> Result<()> {
    let [of_all, of_any] = ["and", "or"].map(|operator| search_all(queries, |q| plain.search(q, operator)));
    let (of_all, of_any) = (of_all?.0, of_any?.0);
    for (name, matching, fold, without_security) in [
        ("`all`", Match::All, false, of_all),
        ("`best`", Match::Best, false, of_any),
        ("`best`, folded", Match::Best, true, of_any),
    ] {
        for (user, _) in VIEWERS {
            let [on_cluster, embedded] = indexes.each_ref().map(|index| {
                let search = |q: &str| Search::new(q).matching(matching).fold(fold).corrections(false);
                search_all(queries, |q| Ok(index.viewer(Subject::user(user)).search(search(q))?.total))
            });
            let ((on_cluster, totals), (embedded, expected)) = (on_cluster?, embedded?);
            // `best` guesses at typos, which a cluster does from a sample.
            if matching == Match::All && totals != expected {
                return Err(format!("the totals of {user} differ").into());
            }
            println!("| {name}, as {user} | {on_cluster:.1?} | {without_security:.1?} | {embedded:.1?} |");
        }
    }
    Ok(())
}

pub fn measure(pages: usize) -> Result<()> {
    let (remote, folders, (wiki, mut records)) =
        (Remote::new(json!({}))?, [scratch()?, scratch()?], generated(pages));
    let comment = |(nth, body)| {
        Record::from(Doc::new(format!("c{nth}"), format!("p{}", 100 * nth)).kind("comment").body(body))
    };
    records.extend(queries(pages / 100).into_iter().enumerate().map(comment));
    let indexes = [
        OpenOptions::new().cluster(&remote.url).open_or_create(&folders[0], Model::Confluence)?,
        Index::open_or_create(&folders[1], Model::Confluence)?,
    ];

    println!("\n| {pages} pages | Cluster | Its own BM25 | Embedded |\n|---|---|---|---|");
    let [on_cluster, embedded] =
        indexes.each_ref().map(|index| timed(|| Ok(index.apply(records.iter().cloned())?)));
    let (plain, without_security) = timed(|| Plain::new(&records))?;
    println!("| Indexing | {:.1?} | {without_security:.1?} | {:.1?} |", on_cluster?.1, embedded?.1);
    let queries = queries(QUERIES);
    searches(&indexes, &plain, &queries)?;
    let [there, here, of_plain, embedded] =
        [remote.bytes()?, indexes[0].stats()?.disk_bytes, plain.0.bytes()?, indexes[1].stats()?.disk_bytes]
            .map(|bytes| megabytes(bytes as usize));
    println!("| Size | {there} in primaries, {here} in the folder | {of_plain} | {embedded} |");
    drop(plain);

    let [on_cluster, embedded] =
        indexes.each_ref().map(|index| revocations::measure(index, &group(wiki.memberships[2][0])));
    let names = ["by a new list", "by changing that list", "by a move"];
    for ((name, on_cluster), embedded) in names.into_iter().zip(on_cluster?).zip(embedded?) {
        println!("| Revoking a tenth of the pages {name} | {on_cluster:.1?} | | {embedded:.1?} |");
    }
    resend::measure(&indexes[0], &queries)
}
