//! Whose text lies where, and the open segments of one commit.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Segment;
use super::file::{SegmentEntry, SegmentFolder};
use super::vocabulary::Vocabulary;
use crate::column::{Bits, Column, Single};
use crate::error::{Error, Result};
use crate::tree::NodeId;

const NO_NODE: NodeId = NodeId::MAX;

/// A segment's place among the open ones of a commit, and a document in it.
pub(crate) type Address = (usize, u32);

/// Segment 0 means no text.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Location {
    pub segment: u32,
    pub doc: u32,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct SegmentList {
    pub last_number: u32,
    /// In order of number.
    pub live: Vec<SegmentEntry>,
}

/// Text that no location names is dead, and is in no mask.
#[derive(Clone, Default)]
pub(crate) struct Layout {
    pub locations: Column<Location, 1024>,
    pub segments: Single<SegmentList>,
}

impl Layout {
    pub fn add_segment(&mut self, entry: SegmentEntry) {
        let list = self.segments.edit();
        list.last_number = list.last_number.max(entry.number);
        list.live.insert(list.live.partition_point(|live| live.number < entry.number), entry);
    }
}

#[derive(Clone)]
pub(crate) struct LiveSegment {
    pub segment: Arc<Segment>,
    /// By document.
    owners: Arc<[NodeId]>,
    pub alive: Arc<Bits>,
    pub alive_count: usize,
}

impl LiveSegment {
    /// The node of a live document.
    #[inline]
    pub fn node(&self, doc: u32) -> NodeId {
        self.owners.get(doc as usize).copied().unwrap_or(NO_NODE)
    }

    /// The live documents of `nodes`.
    pub fn documents_of(&self, nodes: &Bits) -> Bits {
        let word = |(owners, alive): (&[NodeId], &u64)| {
            alive & owners.iter().rev().fold(0, |word, node| word << 1 | u64::from(nodes.contains(*node)))
        };
        Bits::from_words(self.owners.chunks(64).zip(self.alive.words()).map(word).collect())
    }
}

/// The open segments of one layout, in its order.
#[derive(Clone, Default)]
pub(crate) struct Texts {
    pub segments: Vec<LiveSegment>,
    pub vocabulary: Arc<Vocabulary>,
}

impl Texts {
    pub fn position(&self, number: u32) -> Option<usize> {
        self.segments.binary_search_by_key(&number, |live| live.segment.entry.number).ok()
    }

    pub fn numbers(&self) -> Vec<u32> {
        self.segments.iter().map(|live| live.segment.entry.number).collect()
    }

    /// The segments of `new`, reusing what is open for `old`, to which these belong.
    pub fn follow(&self, old: &Layout, new: &Layout, folder: &SegmentFolder) -> Result<Self> {
        let live = &new.segments.live;
        let position =
            |location: &Location| live.binary_search_by_key(&location.segment, |entry| entry.number).ok();
        let mut kept: Vec<Option<LiveSegment>> = live
            .iter()
            .map(|entry| self.position(entry.number).map(|at| self.segments[at].clone()))
            .collect();
        let unknown = |(entry, kept): (&SegmentEntry, &Option<_>)| {
            if kept.is_some() { 0 } else { entry.documents as usize }
        };
        let mut owners: Vec<Vec<NodeId>> =
            live.iter().zip(&kept).map(|pair| vec![NO_NODE; unknown(pair)]).collect();
        for (node, before, after) in new.locations.changes_since(&old.locations) {
            if let Some((before, Some(segment))) =
                before.and_then(|before| Some((before, &mut kept[position(before)?])))
            {
                Arc::make_mut(&mut segment.alive).remove(before.doc);
                segment.alive_count -= 1;
            }
            // Text only ever moves into a new segment.
            if let Some(after) = after.filter(|after| after.segment != 0) {
                let owner = position(after).and_then(|at| owners[at].get_mut(after.doc as usize));
                *owner.ok_or_else(|| {
                    Error::damaged(folder.path(), "the database names text that is not there")
                })? = node;
            }
        }
        let open = |((entry, kept), nodes): ((&SegmentEntry, Option<LiveSegment>), Vec<NodeId>)| {
            if let Some(kept) = kept {
                return Ok(kept);
            }
            let word = |nodes: &[NodeId]| {
                nodes.iter().rev().fold(0, |word, node| word << 1 | u64::from(*node != NO_NODE))
            };
            let alive = Bits::from_words(nodes.chunks(64).map(word).collect());
            let (segment, owners) = (Arc::new(Segment::open(folder, entry)?), nodes.into());
            Ok(LiveSegment { segment, owners, alive_count: alive.count(), alive: Arc::new(alive) })
        };
        let in_one_task = if self.segments.is_empty() { 1 } else { usize::MAX };
        let segments = live
            .par_iter()
            .zip(kept)
            .zip(owners)
            .with_min_len(in_one_task)
            .map(open)
            .collect::<Result<_>>()?;
        Ok(Self { segments, vocabulary: self.vocabulary.clone() })
    }

    /// Forgets the segments in which nothing is alive, here and in `layout`.
    pub fn drop_empty(&mut self, layout: &mut Layout) {
        self.segments.retain(|live| live.alive_count > 0);
        if self.segments.len() != layout.segments.live.len() {
            layout.segments.edit().live.retain(|entry| self.position(entry.number).is_some());
        }
    }
}
