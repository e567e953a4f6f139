//! Merging segments, and rewriting those that hold much dead text.

use std::collections::BTreeMap;

use tantivy::BitSet;
use tantivy::directory::OwnedBytes;
use tantivy::fastfield::{AliveBitSet, write_alive_bitset};
use tantivy::indexer::merge_filtered_segments;

use super::draft::{Draft, Owner};
use super::file::{Aside, SegmentFolder};
use super::parts::Parts;
use super::{Language, Layout, LiveSegment, Location, Texts, schema};
use crate::error::{Error, Result};

/// Segments of like size are merged this many at a time.
const FAN_IN: usize = 8;
/// Merging segments this large would stall an edit for long.
const LARGE_BYTES: u64 = if cfg!(test) { 32 << 10 } else { 32 << 20 };
/// Segments this large are left alone, since a merge of them would gain little.
const HUGE_BYTES: u64 = FAN_IN as u64 * LARGE_BYTES;
/// Fewer large segments cost a search little, and let it use several cores.
const MANY_LARGE: usize = 2 * FAN_IN;
/// Each needs room on disk for twice its segments.
const MOST_AT_ONCE: usize = 4;
const SMALL_BYTES: u64 = 16 << 10;
/// A segment is rewritten once more than one in this many of its documents is dead.
const DEAD_ONE_IN: usize = 3;

/// How much merging is worth its time.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Effort {
    /// After an edit.
    Light,
    /// After a batch that has taken long anyway: large segments are merged too.
    Bulk,
    /// No dead text is tolerated either, and all small segments become one.
    Thorough,
}

impl Effort {
    /// For the commit that has led from one set of segments to the other.
    pub fn after(before: &Texts, after: &Texts) -> Self {
        let new = after.segments.iter().filter(|live| before.position(live.segment.entry.number).is_none());
        if new.map(live_bytes).any(|bytes| bytes >= LARGE_BYTES) { Self::Bulk } else { Self::Light }
    }
}

/// A merged segment, made without the writer's lock.
pub(crate) struct Merge {
    /// The numbers of the segments that it replaces.
    sources: Vec<u32>,
    merged: Merged,
}

enum Merged {
    Small(Draft),
    /// Writing it under the lock would hold up a revocation.
    Large(Aside, Vec<Owner>),
}

fn live_bytes(live: &LiveSegment) -> u64 {
    live.segment.entry.bytes * live.alive_count as u64 / live.segment.documents().max(1) as u64
}

/// Sets of segments that would each be better as one. No two have one in common.
fn choose(texts: &Texts, language: Language, effort: Effort) -> Vec<Vec<LiveSegment>> {
    let is_thorough = effort == Effort::Thorough;
    let (mut tiers, mut large) = (BTreeMap::<u32, Vec<LiveSegment>>::new(), Vec::new());
    for live in &texts.segments {
        let tier = if is_thorough { 0 } else { (live_bytes(live) / SMALL_BYTES).max(1).ilog(FAN_IN as u64) };
        match live_bytes(live) {
            ..LARGE_BYTES => tiers.entry(tier).or_default().push(live.clone()),
            ..HUGE_BYTES if effort >= Effort::Bulk => large.push(live.clone()),
            _ => {}
        }
    }
    let is_wasteful = |live: &&LiveSegment| {
        let dead = live.segment.documents() - live.alive_count;
        (dead * DEAD_ONE_IN > live.segment.documents()
            && (effort >= Effort::Bulk || live_bytes(live) < HUGE_BYTES))
            || (is_thorough && dead > 0)
            || live.segment.language != language.name()
    };
    if large.len() < MANY_LARGE {
        large.clear();
    }
    let crowded = tiers.into_values().filter(|tier| tier.len() >= if is_thorough { 2 } else { FAN_IN });
    let due = Vec::from_iter(crowded.chain(large.chunks_exact(FAN_IN).map(Vec::from)));
    if due.is_empty() {
        texts.segments.iter().filter(is_wasteful).map(|live| vec![live.clone()]).collect()
    } else {
        due
    }
}

impl Merge {
    /// Does the next merges that are due. After a bulk of text, up to `threads` run side by side.
    pub fn prepare(
        texts: &Texts,
        folder: &SegmentFolder,
        language: Language,
        effort: Effort,
        threads: usize,
    ) -> Result<Vec<Self>> {
        let mut due = choose(texts, language, effort);
        due.truncate(if effort == Effort::Light { 1 } else { threads.min(MOST_AT_ONCE) });
        let Some((first, others)) = due.split_first() else { return Ok(Vec::new()) };
        // Not in the pool of workers, where a revocation would have to wait for them.
        std::thread::scope(|scope| {
            let start = |sources| {
                let thread = std::thread::Builder::new().name("veilsearch-merge".into());
                thread.spawn_scoped(scope, move || Self::of(sources, folder, language)).ok()
            };
            let running = Vec::from_iter(others.iter().map(Vec::as_slice).filter_map(start));
            let failed = |_| Err(Error::io(folder.path(), "a merging thread failed"));
            let mut merges = vec![Self::of(first, folder, language)];
            merges.extend(running.into_iter().map(|thread| thread.join().unwrap_or_else(failed)));
            merges.into_iter().filter_map(Result::transpose).collect()
        })
    }

    fn of(sources: &[LiveSegment], folder: &SegmentFolder, language: Language) -> Result<Option<Self>> {
        // Damage must be reported as such, and not be copied under a fresh checksum.
        sources.iter().try_for_each(|live| live.segment.verify())?;
        let merge = || -> tantivy::Result<Option<Draft>> {
            let mut filters = Vec::new();
            for live in sources {
                let (mut alive, mut bytes) =
                    (BitSet::with_max_value(live.segment.entry.documents), Vec::new());
                live.alive.for_each(|doc| _ = alive.insert(doc));
                write_alive_bitset(&alive, &mut bytes)?;
                filters.push(Some(AliveBitSet::open(OwnedBytes::new(bytes))));
            }
            let parts = Parts::new(folder.path());
            let segments: Vec<_> = sources.iter().map(|live| live.segment.inner.clone()).collect();
            let index = merge_filtered_segments(&segments, schema::settings(), filters, parts.clone())?;
            let merged = index.searchable_segments()?;
            merged.first().map(|segment| Draft::new(&parts, segment, language)).transpose()
        };
        let Some(draft) = merge().map_err(|cause| Error::io(folder.path(), cause))? else { return Ok(None) };
        let merged = match sources.iter().map(live_bytes).sum() {
            ..LARGE_BYTES => Merged::Small(draft),
            _ => draft.write_aside(folder).map(|(aside, owners)| Merged::Large(aside, owners))?,
        };
        Ok(Some(Self { sources: sources.iter().map(|live| live.segment.entry.number).collect(), merged }))
    }

    /// Puts the file in place, and points `layout` at it for each document that has not changed since.
    pub fn apply(self, layout: &mut Layout, folder: &SegmentFolder) -> Result<()> {
        let (entry, owners) = match self.merged {
            Merged::Small(draft) => draft.write(folder)?,
            Merged::Large(aside, owners) => (folder.take_in(aside)?, owners),
        };
        crate::disk::sync_folder(folder.path())?;
        // Text never moves into an old segment, so what still lies in a source is what was merged.
        let is_unchanged = |node| self.sources.contains(&layout.locations.at(node).segment);
        let kept = (0..).zip(owners).filter(|(_, owner)| is_unchanged(owner.node));
        let moved =
            Vec::from_iter(kept.map(|(doc, owner)| (owner.node, Location { segment: entry.number, doc })));
        layout.locations.scatter(moved.into_iter());
        layout.add_segment(entry);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::{Doc, Entry, Model, OpenOptions, Principal, Record, Subject};

    #[test]
    fn many_large_segments_are_merged_after_a_bulk_of_text() {
        let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
        let index = OpenOptions::new().threads(2).open_or_create(folder.path(), Model::Oak).unwrap();
        index.apply([Record::grant("/", Entry::allow(Principal::Everyone, ["jcr:read"]))]).unwrap();
        let (segments, viewer) = (|| index.stats().unwrap().segments, index.viewer(Subject::anonymous()));
        let mut counts = Vec::new();
        for batch in 0..17 {
            let mut body = || Vec::from_iter((0..200).map(|_| rng.u64(..).to_string())).join(" ");
            index
                .apply((0..4).map(|nth| Doc::new(format!("{batch}-{nth}"), "/").title("tide").body(body())))
                .unwrap();
            counts.push(segments());
        }
        assert_eq!(counts, Vec::from_iter((1..=15).chain([2, 3])));

        // All three now hold dead text, and are rewritten side by side.
        index.apply(["0-0", "8-0", "16-0"].map(Record::delete)).unwrap();
        assert_eq!(index.stats().unwrap().dead_documents, 3);
        let [of_dead, of_living] = ["a", "b"].map(|name| folder.path().join(format!("text/{name}.merging")));
        let [_, held] = [&of_dead, &of_living].map(|path| std::fs::File::create(path).unwrap());
        held.lock().unwrap();
        index.compact().unwrap();
        assert!(!of_dead.exists() && of_living.exists());
        assert_eq!(folder.path().join("text").read_dir().unwrap().count(), 4);
        index.verify().unwrap();
        assert_eq!((segments(), index.stats().unwrap().dead_documents), (3, 0));
        assert_eq!(viewer.search("tide").unwrap().total, 65);
    }
}
