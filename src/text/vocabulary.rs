//! Finding words by the letters in them, which a dictionary can do only slowly or not at all.
//!
//! Segments mostly have the same words, so there is one vocabulary for all, and it is kept from commit to commit.
//! It may hold words that are gone. Those are in no dictionary, and so find nothing.

use std::hash::BuildHasher;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use multiversion::multiversion;

use super::LiveSegment;
use super::file::SegmentEntry;
use super::tokens::folded_of;
use crate::column::Bits;
use crate::error::Result;

/// Reading every dictionary takes as long as some hundreds of guesses without it, which a brief process never makes.
const GUESSES_BEFORE_LOADING: u32 = 16;

/// A bit for each letter of a word. Letters may share one.
fn letters_of(folded: &str) -> u32 {
    folded.chars().fold(0, |letters, letter| letters | 1 << (u32::from(letter) % 32))
}

fn length_of(folded: &str) -> u8 {
    u8::try_from(folded.chars().count()).unwrap_or(u8::MAX)
}

/// Which letters a word must have.
#[derive(Clone, Copy)]
struct Likeness {
    letters: u32,
    /// How many of them it may lack, up to 2.
    lacking: u8,
    /// How many others it may have, up to 2; or any number.
    others: Option<u8>,
}

/// The places of those of `all` that are alike enough.
#[multiversion(targets("x86_64+avx512f+avx512bw", "x86_64+avx2"))]
fn alike(all: &[u32], likeness: Likeness) -> Vec<usize> {
    let mut places = Vec::new();
    let without_lowest = |bits: u32, count: u8| {
        let bits = bits & bits.wrapping_sub(u32::from(count > 0));
        bits & bits.wrapping_sub(u32::from(count > 1))
    };
    let Likeness { letters, lacking, others } = likeness;
    let (unwanted, others) = others.map_or((0, 0), |others| (!letters, others));
    let is_alike =
        |own: &u32| without_lowest(letters & !own, lacking) | without_lowest(own & unwanted, others) == 0;
    for (nth, some) in all.chunks(32).enumerate() {
        let alike =
            some.iter().enumerate().fold(0u32, |alike, (at, own)| alike | u32::from(is_alike(own)) << at);
        Bits::each_in_word(0, alike.into(), |at| places.push(32 * nth + at as usize));
    }
    places
}

/// The keys whose folded words are equally long.
#[derive(Default)]
struct OfLength {
    letters: Vec<u32>,
    keys: String,
    ends: Vec<usize>,
}

impl OfLength {
    fn key(&self, at: usize) -> &str {
        &self.keys[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }
}

#[derive(Default)]
struct Known {
    by_length: Vec<OfLength>,
    /// Each key's length and its place among those of that length.
    places: HashTable<(u8, u32)>,
    hasher: foldhash::fast::RandomState,
    /// Those whose keys it has, each with their number.
    segments: Vec<(SegmentEntry, usize)>,
}

impl Known {
    fn has(&self, live: &LiveSegment) -> bool {
        self.segments.iter().any(|(entry, _)| *entry == live.segment.entry)
    }

    fn add(&mut self, key: &str) {
        let Self { by_length, places, hasher, .. } = self;
        let length = length_of(folded_of(key));
        by_length.resize_with(by_length.len().max(usize::from(length) + 1), Default::default);
        let key_at = |&(length, at): &(u8, u32)| by_length[usize::from(length)].key(at as usize);
        let entry = places.entry(
            hasher.hash_one(key),
            |place| key_at(place) == key,
            |place| hasher.hash_one(key_at(place)),
        );
        if let Entry::Vacant(vacant) = entry {
            let own = &mut by_length[usize::from(length)];
            vacant.insert((length, own.ends.len() as u32));
            own.letters.push(letters_of(folded_of(key)));
            own.keys.push_str(key);
            own.ends.push(own.keys.len());
        }
    }

    fn follow(&mut self, segments: &[LiveSegment]) -> Result<()> {
        self.segments.retain(|(entry, _)| segments.iter().any(|live| live.segment.entry == *entry));
        if self.places.len() > 2 * self.segments.iter().map(|(_, keys)| keys).sum::<usize>() {
            *self = Self::default();
        }
        for live in segments {
            if !self.has(live) {
                let mut keys = 0;
                live.segment.each_key(|key| {
                    self.add(key);
                    keys += 1;
                })?;
                self.segments.push((live.segment.entry.clone(), keys));
            }
        }
        Ok(())
    }

    fn each(
        &self,
        lengths: RangeInclusive<u8>,
        likeness: impl Fn(u8) -> Likeness,
        mut visit: impl FnMut(&str),
    ) {
        for (length, own) in
            lengths.filter_map(|length| Some((length, self.by_length.get(usize::from(length))?)))
        {
            // In steps, so that the cache misses of each overlap.
            let keys =
                Vec::from_iter(alike(&own.letters, likeness(length)).into_iter().map(|at| own.key(at)));
            keys.into_iter().for_each(&mut visit);
        }
    }
}

#[derive(Default)]
pub(crate) struct Vocabulary {
    known: RwLock<Known>,
    guesses: AtomicU32,
}

impl Vocabulary {
    fn of(&self, segments: &[LiveSegment]) -> Result<RwLockReadGuard<'_, Known>> {
        let known = self.known.read().unwrap_or_else(PoisonError::into_inner);
        if segments.iter().all(|live| known.has(live)) {
            return Ok(known);
        }
        drop(known);
        let mut known = self.known.write().unwrap_or_else(PoisonError::into_inner);
        known.follow(segments)?;
        self.guesses.store(GUESSES_BEFORE_LOADING, Ordering::Relaxed);
        Ok(RwLockWriteGuard::downgrade(known))
    }

    /// Visits the keys of `segments` whose folded words contain `piece`, and those whose spellings do.
    pub fn containing(
        &self,
        segments: &[LiveSegment],
        piece: &str,
        mut visit: impl FnMut(&str),
    ) -> Result<()> {
        let finder = memchr::memmem::Finder::new(piece);
        let likeness = Likeness { letters: letters_of(piece), lacking: 0, others: None };
        self.of(segments)?.each(
            length_of(piece)..=u8::MAX,
            |_| likeness,
            |key| finder.find(key.as_bytes()).into_iter().for_each(|_| visit(key)),
        );
        Ok(())
    }

    /// Visits those that are within one or two `edits` of `word`, and some others. It returns false and visits
    /// none while it is not worth loading.
    pub fn near(
        &self,
        segments: &[LiveSegment],
        word: &str,
        edits: u8,
        visit: impl FnMut(&str),
    ) -> Result<bool> {
        let is_few = |guesses| (guesses < GUESSES_BEFORE_LOADING).then(|| guesses + 1);
        if self.guesses.fetch_update(Ordering::Relaxed, Ordering::Relaxed, is_few).is_ok() {
            return Ok(false);
        }
        let (letters, own) = (letters_of(word), length_of(word));
        // An edit that lengthens a word takes no letter from it, and one that shortens it adds none.
        let likeness = |length: u8| Likeness {
            letters,
            lacking: edits - length.saturating_sub(own),
            others: Some(edits - own.saturating_sub(length)),
        };
        self.of(segments)?.each(own.saturating_sub(edits)..=own.saturating_add(edits), likeness, visit);
        Ok(true)
    }
}
