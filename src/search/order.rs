//! Choosing one page of the matches, in the order asked for.

use serde::{Deserialize, Serialize};
use tantivy::columnar::TermOrdHit;

use super::mask::DocSet;
use super::top::Top;
use super::{Search, Searcher, Sort};
use crate::column::Bits;
use crate::error::{Error, Result};
use crate::text::Address;
use crate::text::schema::TITLE_ORDER_COLUMN;

/// The key of a document that lacks what is sorted by.
pub(crate) const LAST: i64 = i64::MAX;

/// Smaller comes first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Key {
    Title(Vec<u8>),
    Number(i64),
}

impl Key {
    pub fn number(&self) -> i64 {
        if let Self::Number(number) = self { *number } else { LAST }
    }
}

/// The place of a hit in an order. It is made of nothing but what the viewer may see.
#[derive(Serialize, Deserialize)]
pub(crate) struct Cursor {
    pub sort: Sort,
    pub key: Key,
    pub id: String,
}

impl Cursor {
    pub(super) fn by_number(&self) -> (i64, &str) {
        (self.key.number(), &self.id)
    }

    fn encode(&self) -> Option<String> {
        Some(postcard::to_stdvec(self).ok()?.iter().map(|byte| format!("{byte:02x}")).collect())
    }

    fn decode(text: &str, sort: Sort) -> Result<Self> {
        let byte = |pair: &[u8]| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
        let bytes: Option<Vec<u8>> = text.as_bytes().chunks(2).map(byte).collect();
        let cursor: Option<Self> = bytes.and_then(|bytes| postcard::from_bytes(&bytes).ok());
        cursor
            .filter(|cursor| cursor.sort == sort)
            .ok_or_else(|| Error::request("`after` is not the `next` of a search with this `sort`"))
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ranked<'a, K> {
    pub key: K,
    pub id: &'a str,
    pub segment: usize,
    pub doc: u32,
}

impl<K> Ranked<'_, K> {
    pub fn address(&self) -> Address {
        (self.segment, self.doc)
    }
}

impl<'a> Ranked<'a, i64> {
    pub(super) fn keyed(self) -> Ranked<'a, Key> {
        Ranked { key: Key::Number(self.key), id: self.id, segment: self.segment, doc: self.doc }
    }
}

impl Search {
    pub(crate) fn cursor(&self) -> Result<Option<Cursor>> {
        self.after.as_deref().map(|after| Cursor::decode(after, self.sort)).transpose()
    }

    /// How many matches must be put in order. One more than the page tells whether there is a next.
    pub(super) fn reach(&self) -> usize {
        self.offset + self.limit + 1
    }

    /// The page among the first matches, and the cursor for the next one.
    pub(super) fn page_of<'r, 'a>(
        &self,
        first: &'r [Ranked<'a, Key>],
    ) -> (&'r [Ranked<'a, Key>], Option<String>) {
        let end = self.offset + self.limit;
        let page = first.get(self.offset..end.min(first.len())).unwrap_or_default();
        let cursor =
            |last: &Ranked<Key>| Cursor { sort: self.sort, key: last.key.clone(), id: last.id.into() };
        (page, page.last().filter(|_| first.len() > end).and_then(|last| cursor(last).encode()))
    }
}

impl<'a> Searcher<'a> {
    fn id_of(&self, address: Address) -> &'a str {
        self.snapshot.wiki().tree.id(self.snapshot.node_at(address))
    }

    pub(super) fn top(
        self,
        size: usize,
        after: Option<(i64, &'a str)>,
    ) -> Top<'a, impl Fn(Address) -> &'a str + Send> {
        Top::new(size, after, move |address| self.id_of(address))
    }

    /// The first `size` matches that come after `after`, where no score has a say in the order.
    pub(crate) fn first_in_order(
        &self,
        matches: &DocSet,
        sort: Sort,
        size: usize,
        after: Option<&'a Cursor>,
    ) -> Result<Vec<Ranked<'a, Key>>> {
        if sort == Sort::Title {
            return self.first_by_title(matches, size, after);
        }
        let ranked = self.first_by_date_or_id(matches, sort, size, after.map(Cursor::by_number))?;
        Ok(ranked.into_iter().map(Ranked::keyed).collect())
    }

    fn first_by_date_or_id(
        &self,
        matches: &DocSet,
        sort: Sort,
        size: usize,
        after: Option<(i64, &'a str)>,
    ) -> Result<Vec<Ranked<'a, i64>>> {
        let mut top = self.top(size, after);
        let dates = matches!(sort, Sort::Date | Sort::Oldest).then(|| self.dates()).transpose()?;
        let sign = if sort == Sort::Date { -1 } else { 1 };
        // The newest documents mostly lie at the end, and what they bar need not be looked at.
        for (at, documents) in matches.0.iter().enumerate().rev() {
            for (nth, word) in documents.words().iter().enumerate().rev().filter(|(_, word)| **word != 0) {
                let bound = top.bound;
                if bound < LAST
                    && dates
                        .as_ref()
                        .is_some_and(|dates| !dates.may_have(at, nth, |date| sign * date <= bound))
                {
                    continue;
                }
                Bits::each_in_word(nth, *word, |doc| {
                    let key = dates
                        .as_ref()
                        .map_or(0, |dates| dates.of((at, doc)).map_or(LAST, |date| sign * date));
                    top.offer(key, (at, doc));
                });
            }
        }
        Ok(top.into_sorted())
    }

    /// Each segment is ranked by its own numbering of titles, and only its first few are spelled out.
    fn first_by_title(
        &self,
        matches: &DocSet,
        size: usize,
        after: Option<&'a Cursor>,
    ) -> Result<Vec<Ranked<'a, Key>>> {
        let (readable, mut titled, mut all) = (self.page_titles(), DocSet::empty(self.snapshot), Vec::new());
        matches.for_each(|page| titled.insert(self.titled(page)));
        for (at, (live, titled)) in self.snapshot.texts.segments.iter().zip(&titled.0).enumerate() {
            let (segment, titles) = (&live.segment, live.segment.bytes_column(TITLE_ORDER_COLUMN)?);
            // Titles get the odd numbers, so that a cursor can fall between two.
            let place = |cursor: &'a Cursor| -> Result<(i64, &'a str)> {
                let Key::Title(title) = &cursor.key else { return Ok((LAST, &cursor.id)) };
                Ok(match segment.read(titles.dictionary().term_ord_or_next(title))? {
                    TermOrdHit::Exact(number) => (2 * number as i64 + 1, &cursor.id),
                    TermOrdHit::Next(number) => (2 * number.min(titles.num_terms() as u64) as i64, ""),
                })
            };
            let mut top =
                Top::new(size, after.map(place).transpose()?, |titled| self.id_of(self.page_of(titled)));
            titled.for_each(|doc| {
                let number = titles.ords().first(doc).filter(|_| readable.contains((at, doc)));
                top.offer(number.map_or(LAST, |number| 2 * number as i64 + 1), (at, doc));
            });
            for Ranked { key, id, doc, .. } in top.into_sorted() {
                let mut title = Vec::new();
                let has_title =
                    key != LAST && segment.read(titles.ord_to_bytes(key as u64 / 2, &mut title))?;
                let key = if has_title { Key::Title(title) } else { Key::Number(LAST) };
                let (segment, doc) = self.page_of((at, doc));
                all.push(Ranked { key, id, segment, doc });
            }
        }
        all.sort_unstable();
        all.truncate(size);
        Ok(all)
    }
}
