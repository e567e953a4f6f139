//! Merging small segments, and rewriting those that hold much dead text.

use std::collections::BTreeMap;

use tantivy::BitSet;
use tantivy::directory::OwnedBytes;
use tantivy::fastfield::{AliveBitSet, write_alive_bitset};
use tantivy::indexer::merge_filtered_segments;

use super::draft::Draft;
use super::file::SegmentFolder;
use super::parts::Parts;
use super::{Language, Layout, LiveSegment, Location, Texts, schema};
use crate::error::{Error, Result};

/// Segments of like size are merged this many at a time.
const FAN_IN: usize = 8;
/// Segments this large are left alone: merging them would stall an edit for long and gain little.
const LARGE_BYTES: u64 = 32 << 20;
const SMALL_BYTES: u64 = 16 << 10;
/// A segment is rewritten once more than one in this many of its documents is dead.
const DEAD_ONE_IN: usize = 3;

/// A merged segment, made without the writer's lock.
pub(crate) struct Merge {
    /// The numbers of the segments that it replaces.
    sources: Vec<u32>,
    draft: Draft,
}

fn live_bytes(live: &LiveSegment) -> u64 {
    live.segment.entry.bytes * live.alive_count as u64 / live.segment.documents().max(1) as u64
}

/// Segments that would be better as one. With `is_thorough`, no dead text is tolerated, and all
/// small segments become one.
fn choose(texts: &Texts, language: Language, is_thorough: bool) -> Option<Vec<LiveSegment>> {
    let mut tiers = BTreeMap::<u32, Vec<LiveSegment>>::new();
    for live in texts.segments.iter().filter(|live| live_bytes(live) < LARGE_BYTES) {
        let tier = if is_thorough { 0 } else { (live_bytes(live) / SMALL_BYTES).max(1).ilog(FAN_IN as u64) };
        tiers.entry(tier).or_default().push(live.clone());
    }
    let is_wasteful = |live: &&LiveSegment| {
        let dead = live.segment.documents() - live.alive_count;
        dead * DEAD_ONE_IN > live.segment.documents()
            || (is_thorough && dead > 0)
            || live.segment.language != language.name()
    };
    let crowded = tiers.into_values().find(|tier| tier.len() >= if is_thorough { 2 } else { FAN_IN });
    crowded.or_else(|| texts.segments.iter().find(is_wasteful).map(|live| vec![live.clone()]))
}

impl Merge {
    /// Does the next merge that is due, if one is.
    pub fn prepare(
        texts: &Texts,
        folder: &SegmentFolder,
        language: Language,
        is_thorough: bool,
    ) -> Result<Option<Self>> {
        let Some(sources) = choose(texts, language, is_thorough) else { return Ok(None) };
        // Damage must be reported as such, and not be copied under a fresh checksum.
        sources.iter().try_for_each(|live| live.segment.verify())?;
        let merge = || -> tantivy::Result<Option<Draft>> {
            let mut filters = Vec::new();
            for live in &sources {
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
        let draft = merge().map_err(|cause| Error::io(folder.path(), cause))?;
        Ok(draft.map(|draft| Self {
            sources: sources.iter().map(|live| live.segment.entry.number).collect(),
            draft,
        }))
    }

    /// Writes the file, and points `layout` at it for each document that has not changed since.
    pub fn apply(self, layout: &mut Layout, folder: &SegmentFolder) -> Result<()> {
        let (entry, owners) = self.draft.write(folder)?;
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
