//! Search times, as ratios to tantivy with no security.

use std::time::Duration;

use veilsearch::{Acl, Entry, OpenOptions, Principal, Search, Subject};

use crate::built::Built;
use crate::chart::{self, Row};
use crate::common::generator::VIEWERS;
use crate::common::{Result, median, timed};
use crate::lucene;
use crate::options::Options;
use crate::sample::Sample;
use crate::sqlite::Sqlite;
use crate::tantivy_peer::Tantivy;
use crate::workload::{Query, SHAPES};

const ROUNDS: usize = 5;
/// The peers with a filter take far longer, and get one query in this many. It is coprime with the
/// number of shapes.
const PEER_STRIDE: usize = 5;

const UNSECURED_LUCENE: &str = "Lucene, no security";

type ByViewer = [Vec<Sample>; 3];

/// The median of `rounds` passes over all queries.
fn sample(
    count: usize,
    rounds: usize,
    mut search: impl FnMut(usize) -> Result<(u64, Duration)>,
) -> Result<Vec<Sample>> {
    let passes =
        (0..rounds).map(|_| (0..count).map(&mut search).collect()).collect::<Result<Vec<Vec<_>>>>()?;
    Ok((0..count)
        .map(|at| Sample {
            time: median(passes.iter().map(|pass| pass[at].1).collect()),
            total: passes[0][at].0,
        })
        .collect())
}

fn by_viewer(mut measure: impl FnMut(usize) -> Result<Vec<Sample>>) -> Result<ByViewer> {
    Ok([measure(0)?, measure(1)?, measure(2)?])
}

fn mean(samples: &[Sample]) -> f64 {
    samples.iter().map(|sample| sample.time.as_secs_f64()).sum::<f64>() * 1e6 / samples.len() as f64
}

fn p99(samples: &[Sample]) -> f64 {
    let mut times: Vec<Duration> = samples.iter().map(|sample| sample.time).collect();
    times.sort();
    times[(times.len() * 99).div_ceil(100) - 1].as_secs_f64() * 1e6
}

fn every(samples: &[Sample], first: usize, stride: usize) -> Vec<Sample> {
    samples.iter().skip(first).step_by(stride).copied().collect()
}

fn print(name: &str, samples: &ByViewer, plain: &[Sample], measure: fn(&[Sample]) -> f64) -> Row {
    let ratios = samples.each_ref().map(|samples| measure(samples) / measure(plain));
    let cells =
        samples.iter().zip(ratios).map(|(samples, ratio)| format!("{:.0} ({ratio:.2})", measure(samples)));
    println!("| {name} | {:.0} | {} |", measure(plain), cells.collect::<Vec<_>>().join(" | "));
    Row { name: name.into(), ratios }
}

/// As little as the peers return: the ten best, fetched from the store, and the total.
pub fn bare(query: &Query) -> Search {
    Search::new(query.text()).snippets(false).breadcrumbs(false).corrections(false)
}

fn peers(built: &Built, with_lucene: bool) -> Result<Vec<(&'static str, ByViewer)>> {
    let (workload, folder) = (&built.workload, built.folder.path());
    let queries: Vec<&Query> = workload.queries.iter().step_by(PEER_STRIDE).collect();
    let tantivy = Tantivy::build(workload, 0..workload.pages.len(), true, &folder.join("terms"))?;
    let with_terms = by_viewer(|viewer| {
        let principals: Vec<String> = workload.principals(viewer).into_iter().collect();
        let filtered: Vec<_> = queries.iter().map(|query| tantivy.filtered(query, &principals)).collect();
        sample(queries.len(), 3, |at| timed(|| tantivy.search(&*filtered[at])))
    })?;
    let sqlite = Sqlite::build(workload, &folder.join("fts.db"))?;
    let joined =
        by_viewer(|viewer| sample(queries.len(), 1, |at| timed(|| sqlite.search(queries[at], viewer))))?;
    let mut peers = vec![("tantivy, principal terms", with_terms), ("SQLite FTS5, permission table", joined)];
    if with_lucene {
        peers.extend(
            ["Lucene, principal terms", "Lucene, ready bitset", UNSECURED_LUCENE]
                .into_iter()
                .zip(lucene::run(workload, &queries, &folder.join("lucene"))?),
        );
    }
    Ok(peers)
}

pub fn compare(built: &Built, options: &Options) -> Result<()> {
    let (workload, count) = (&built.workload, built.workload.queries.len());
    // The peers search on one thread too.
    let alone = OpenOptions::new().threads(1).open(built.folder.path().join("ours"))?;
    let viewers = VIEWERS.map(|(name, _)| alone.viewer(Subject::user(name)));
    let plain_queries: Vec<_> = workload.queries.iter().map(|query| built.plain.query(query)).collect();
    let ours = |search: fn(&Query) -> Search, rounds, before: &dyn Fn(usize) -> Result<()>| {
        by_viewer(|viewer| {
            sample(count, rounds, |at| {
                before(at)?;
                timed(|| Ok(viewers[viewer].search(search(&workload.queries[at]))?.total))
            })
        })
    };
    // Each round goes through both engines, so that a slow spell of the machine falls on both.
    let both = sample(4 * count, ROUNDS, |at| match viewers.get(at / count) {
        Some(viewer) => timed(|| Ok(viewer.search(bare(&workload.queries[at % count]))?.total)),
        None => timed(|| built.plain.search(&*plain_queries[at % count])),
    })?;
    let (warm, plain) =
        (by_viewer(|viewer| Ok(both[viewer * count..][..count].to_vec()))?, both[3 * count..].to_vec());
    let whole = ours(|query| Search::new(query.text()), 3, &|_| Ok(()))?;
    let original = alone.acl("S1")?.ok_or("no space S1")?.acl;
    let change_a_space = |at: usize| {
        let guest = Entry::allow(Principal::user(format!("guest{}", at % 2)), ["view"]);
        Ok(alone.apply([Acl::new("S1", original.entries.iter().cloned().chain([guest]))]).map(drop)?)
    };
    let cold = ours(bare, 1, &change_a_space)?;
    alone.apply([original])?;

    let shares = [0, 1, 2].map(|viewer| {
        format!(
            "{} groups, sees {:.1}%",
            VIEWERS[viewer].1,
            100.0 * workload.visible(viewer).len() as f64 / workload.pages.len() as f64
        )
    });
    let segments = (alone.stats()?.segments, built.plain.segments());
    let restricted = workload.wiki.pages.iter().filter(|page| !page.restriction.is_empty()).count();
    println!("\n### Search: {}\n", workload.name);
    println!(
        "{} spaces, {restricted} restricted pages; {} segments, and {} in tantivy.\n",
        workload.wiki.spaces.len(),
        segments.0,
        segments.1
    );
    println!("| µs (ratio) | No security | {} |\n|---|---|---|---|---|", shares.join(" | "));
    let mut rows = vec![Row { name: "veilsearch".into(), ..print("veilsearch, mean", &warm, &plain, mean) }];
    print("veilsearch, p99", &warm, &plain, p99);
    for (first, shape) in SHAPES.iter().enumerate() {
        let of_shape = |samples: &[Sample]| every(samples, first, SHAPES.len());
        print(
            &format!("– {shape:?} queries"),
            &warm.each_ref().map(|samples| of_shape(samples)),
            &of_shape(&plain),
            mean,
        );
    }
    print("– with snippets, breadcrumbs and corrections", &whole, &plain, mean);
    print("– first search after a permission change", &cold, &plain, mean);
    if options.quick {
        return Ok(());
    }
    let (plain, warm) =
        (every(&plain, 0, PEER_STRIDE), warm.each_ref().map(|samples| every(samples, 0, PEER_STRIDE)));
    rows[0].ratios = print("veilsearch, on the peers' queries", &warm, &plain, mean).ratios;
    for (name, samples) in peers(built, options.lucene)? {
        let totals =
            |samples: &ByViewer| samples.iter().flatten().map(|sample| sample.total).collect::<Vec<_>>();
        if name != UNSECURED_LUCENE && totals(&samples) != totals(&warm) {
            return Err(
                format!("the totals of {name} differ:\n{:?}\n{:?}", totals(&samples), totals(&warm)).into()
            );
        }
        rows.push(print(name, &samples, &plain, mean));
    }
    println!("\nThe totals of every peer with a filter equal veilsearch's.");
    options
        .chart
        .iter()
        .try_for_each(|path| Ok(std::fs::write(path, chart::draw(&workload.name, &shares, &rows))?))
}
