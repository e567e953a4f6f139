//! Searches while every page is sent again and pages are being revoked.

use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use veilsearch::{Acl, Entry, Index, Principal, Search, Subject};

use crate::common::{Result, timed};

const IDLE_SEARCHES: usize = 1500;
const PAUSE_AFTER_REVOCATION: Duration = Duration::from_secs(1);

/// Each revoked page, with when its commit returned.
type Revoked = Mutex<HashMap<String, Instant>>;

/// Searches until `is_over`, and returns the times in order. It fails on an error, or on a revoked page.
fn search_until(
    index: &Index,
    queries: &[String],
    revoked: &Revoked,
    is_over: impl Fn(usize) -> bool,
) -> Result<Vec<Duration>> {
    let (viewer, mut times) = (index.viewer(Subject::user("wide")), Vec::new());
    for q in queries.iter().cycle() {
        let started = Instant::now();
        let results = viewer.search(Search::new(q).corrections(false))?;
        times.push(started.elapsed());
        let revoked = revoked.lock().map_err(|_| "the revoker failed")?;
        if results.hits.iter().any(|hit| revoked.get(&hit.id).is_some_and(|when| *when < started)) {
            return Err(format!("a search for {q} found a revoked page").into());
        }
        if is_over(times.len()) {
            break;
        }
    }
    times.sort();
    Ok(times)
}

/// Revokes the first hit of each query in turn, so that searches would meet it.
fn revoke_until(index: &Index, queries: &[String], revoked: &Revoked, is_over: &AtomicBool) -> Result<()> {
    for q in queries.iter().cycle().take_while(|_| !is_over.load(Ordering::Relaxed)) {
        if let Some(hit) = index.viewer(Subject::user("wide")).search(q.as_str())?.hits.into_iter().next() {
            index.apply([Acl::new(&hit.id, [Entry::allow(Principal::Nobody, ["view"])])])?;
            revoked.lock().map_err(|_| "the searcher failed")?.insert(hit.id, Instant::now());
        }
        std::thread::sleep(PAUSE_AFTER_REVOCATION);
    }
    Ok(())
}

pub fn measure(index: &Index, queries: &[String]) -> Result<()> {
    let (revoked, is_over) = (Revoked::default(), AtomicBool::new(false));
    let idle = search_until(index, queries, &revoked, |done| done >= IDLE_SEARCHES)?;
    let (busy, took) = std::thread::scope(|scope| {
        let searcher =
            scope.spawn(|| search_until(index, queries, &revoked, |_| is_over.load(Ordering::Relaxed)));
        let revoker = scope.spawn(|| revoke_until(index, queries, &revoked, &is_over));
        let resent = timed(|| Ok(index.reindex()?));
        is_over.store(true, Ordering::Relaxed);
        revoker.join().map_err(|_| "the revoker failed")??;
        Result::Ok((searcher.join().map_err(|_| "the searcher failed")??, resent?.1))
    })?;
    let revocations = revoked.into_inner().map_err(|_| "a thread failed")?.len();
    println!(
        "\nSending again took {took:.0?}, with {revocations} revocations, no error and no revoked hit.\n"
    );
    println!("| | Searches | Median | p99 |\n|---|---|---|---|");
    for (name, times) in [("Idle", idle), ("While sending again", busy)] {
        let count = times.len();
        println!("| {name} | {count} | {:.1?} | {:.1?} |", times[count / 2], times[count * 99 / 100]);
    }
    Ok(())
}
