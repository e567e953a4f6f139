//! Finding a query's terms in one document's text.
//!
//! The keys to look for come from dictionaries that hold hidden words too. That changes nothing, since
//! whether a key is listed for a language depends only on the key, and a text's own keys are all there.
//! That holds only for a text in which the term was looked for, so each place gets a marker of its own.

use std::collections::BTreeSet;
use std::ops::Range;

use smallvec::SmallVec;

use super::Highlight;
use super::find::{Found, Scored};
use super::query::{Pattern, Scope};
use crate::text::tokens::Token;
use crate::text::{Beginnings, Language};

/// The keys that one word of a row may have.
#[derive(Clone)]
pub(super) enum Slot {
    Keys(BTreeSet<String>),
    /// These can be far too many to list.
    StartingWith(String),
}

impl Slot {
    pub fn of(pattern: &Pattern) -> Self {
        match pattern {
            Pattern::StartingWith(start) => Self::StartingWith(start.clone()),
            _ => Self::Keys(BTreeSet::new()),
        }
    }

    pub fn add(&mut self, key: &str) {
        if let Self::Keys(keys) = self
            && !keys.contains(key)
        {
            keys.insert(key.into());
        }
    }
}

/// One reading of a term, in the documents of one language or of all.
#[derive(Clone)]
pub(super) struct MarkedRow {
    pub reading: usize,
    pub language: Option<Language>,
    pub slots: Vec<Slot>,
}

impl MarkedRow {
    /// Adds what one segment has to what the others had.
    pub fn merge_into(self, rows: &mut Vec<Self>) {
        let Some(known) =
            rows.iter_mut().find(|row| (row.reading, row.language) == (self.reading, self.language))
        else {
            return rows.push(self);
        };
        for pair in known.slots.iter_mut().zip(self.slots) {
            if let (Slot::Keys(known), Slot::Keys(keys)) = pair {
                known.extend(keys);
            }
        }
    }
}

/// One word of one row.
#[derive(Clone, Copy)]
struct Step {
    term: usize,
    /// Its number among the words of all rows.
    number: usize,
    is_first: bool,
    is_last: bool,
}

/// What to highlight in one property of a document in one language.
#[derive(Default)]
pub(super) struct Marker<'a> {
    by_key: foldhash::HashMap<&'a str, SmallVec<[Step; 2]>>,
    by_start: Vec<(&'a str, Step)>,
    beginnings: Beginnings,
    steps: usize,
}

impl<'a> Marker<'a> {
    /// Terms are told apart by their place in `terms`.
    pub fn new(terms: &'a [Scored], place: &Scope, language: Language) -> Self {
        let mut marker = Self::default();
        for (term, Scored { found: Found { scope, rows, .. }, is_marked, .. }) in terms.iter().enumerate() {
            if !is_marked || (scope != place && *scope != Scope::Everywhere) {
                continue;
            }
            for MarkedRow { slots, .. } in
                rows.iter().filter(|row| row.language.is_none_or(|own| own == language))
            {
                for (at, slot) in slots.iter().enumerate() {
                    let step = Step {
                        term,
                        number: marker.steps + at,
                        is_first: at == 0,
                        is_last: at + 1 == slots.len(),
                    };
                    match slot {
                        Slot::Keys(keys) => {
                            keys.iter().for_each(|key| marker.by_key.entry(key).or_default().push(step))
                        }
                        Slot::StartingWith(start) => marker.by_start.push((start, step)),
                    }
                }
                marker.steps += slots.len();
            }
        }
        marker.by_key.keys().for_each(|key| marker.beginnings.add(key));
        marker.by_start.iter().for_each(|(start, _)| marker.beginnings.add(start));
        marker
    }

    /// The matches in order, without overlaps, each with its term.
    pub fn matches(&self, text: &str) -> Vec<(Range<usize>, usize)> {
        let mut matches = Vec::new();
        if self.by_key.is_empty() && self.by_start.is_empty() {
            return matches;
        }
        // For each step and for the last two positions: the position, and where the row that got there starts.
        let mut reached = vec![[None::<(usize, usize)>; 2]; self.steps];
        self.beginnings.each_key(text, |key, Token { span, position }| {
            let by_start =
                self.by_start.iter().filter(|(start, _)| key.starts_with(start)).map(|(_, step)| step);
            for step in self.by_key.get(key).into_iter().flatten().chain(by_start) {
                let before =
                    || reached[step.number - 1][(position + 1) % 2].filter(|(at, _)| at + 1 == position);
                match if step.is_first { Some(span.start) } else { before().map(|(_, start)| start) } {
                    Some(start) if step.is_last => matches.push((start..span.end, step.term)),
                    Some(start) => reached[step.number][position % 2] = Some((position, start)),
                    None => {}
                }
            }
        });
        matches.sort_unstable_by_key(|(span, term)| (span.start, *term));
        matches.dedup_by(|(later, _), (earlier, _)| {
            let overlaps = later.start < earlier.end;
            earlier.end = if overlaps { earlier.end.max(later.end) } else { earlier.end };
            overlaps
        });
        matches
    }

    pub fn highlights(&self, text: &str) -> Vec<Highlight> {
        self.matches(text).into_iter().map(|(Range { start, end }, _)| Highlight { start, end }).collect()
    }
}
