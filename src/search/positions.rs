//! Where in a document words stand, and finding several in a row.

use std::io;
use std::ops::Range;

use smallvec::SmallVec;
use tantivy::directory::OwnedBytes;

use super::postings;
use crate::column::Bits;
use crate::text::{List, Lists, PositionReader, Seeker};

/// An open list takes kilobytes, and a prefix can have thousands.
const MOST_OPEN_LISTS: usize = 8;

/// The positions of any of several keys, for documents that are asked about in ascending order.
enum Positions<'a> {
    Open(Vec<(Seeker<'a>, PositionReader<'a>)>),
    /// Documents with positions, last first.
    Gathered(Vec<(u32, u32)>),
}

impl<'a> Positions<'a> {
    /// `bytes` are the positions of each of `lists`.
    fn new(lists: &'a [List], bytes: &'a [OwnedBytes], documents: &Bits) -> io::Result<Self> {
        if lists.len() <= MOST_OPEN_LISTS {
            let open = |(list, bytes): (&'a List, &'a OwnedBytes)| {
                Ok((Seeker::new(list)?, PositionReader::new(bytes)?))
            };
            return lists.iter().zip(bytes).map(open).collect::<io::Result<_>>().map(Self::Open);
        }
        let (mut all, mut positions) = (Vec::new(), Vec::new());
        for (list, bytes) in lists.iter().zip(bytes) {
            let (mut seeker, mut reader, mut from) = (Seeker::new(list)?, PositionReader::new(bytes)?, 0);
            while let Some(doc) = documents.next_set(from) {
                if seeker.finds(doc)? {
                    reader.read(seeker.positions()?, 0, &mut positions)?;
                    all.extend(positions.drain(..).map(|position| (doc, position)));
                }
                from = seeker.next.max(doc + 1);
            }
        }
        all.sort_unstable_by(|a, b| b.cmp(a));
        Ok(Self::Gathered(all))
    }

    /// Sets `out` to the positions in `doc`, ascending, each with `shift` added.
    #[inline]
    fn read(&mut self, doc: u32, shift: u32, out: &mut Vec<u32>) -> io::Result<()> {
        out.clear();
        match self {
            Self::Open(lists) => {
                let mut lists_read = 0;
                for (seeker, reader) in lists {
                    if seeker.finds(doc)? {
                        reader.read(seeker.positions()?, shift, out)?;
                        lists_read += 1;
                    }
                }
                if lists_read > 1 {
                    out.sort_unstable();
                }
            }
            Self::Gathered(all) => {
                while let Some((own, position)) = all.pop_if(|(own, _)| *own <= doc) {
                    out.extend((own == doc).then_some(position + shift));
                }
            }
        }
        // The parts of a word share its position.
        out.dedup();
        Ok(())
    }
}

/// Visits the documents of `filter` that have one key of each word in a row, with where each row ends.
pub(super) fn each_row(
    of_field: &Lists,
    words: &[Vec<List>],
    filter: &Bits,
    mut visit: impl FnMut(u32, &[u32]),
) -> io::Result<()> {
    // Shifted so that the words of one row all land on the position of its last.
    let mut by_rarity: Vec<(u32, &Vec<List>)> = (0..).zip(words.iter().rev()).collect();
    by_rarity.sort_by_key(|(_, lists)| lists.iter().map(|list| list.documents).sum::<usize>());
    let mut candidates = filter.clone();
    for (_, lists) in &by_rarity {
        let mut found = Bits::empty(filter.words().len() * 64);
        lists.iter().try_for_each(|list| postings::mark(list, &candidates, &mut found))?;
        candidates.intersect(&found);
        if candidates.is_empty() {
            return Ok(());
        }
    }
    let bytes =
        by_rarity.iter().map(|(_, lists)| lists.iter().map(|list| of_field.positions(list)).collect());
    let bytes: Vec<Vec<_>> = bytes.collect::<io::Result<_>>()?;
    let words = (by_rarity.iter().zip(&bytes))
        .map(|((shift, lists), bytes)| Ok((*shift, Positions::new(lists, bytes, &candidates)?)));
    let mut words: Vec<_> = words.collect::<io::Result<_>>()?;
    let (mut common, mut positions, mut from) = (Vec::new(), Vec::new(), 0);
    'documents: while let Some(doc) = candidates.next_set(from) {
        from = doc + 1;
        for (nth, (shift, word)) in words.iter_mut().enumerate() {
            word.read(doc, *shift, if nth == 0 { &mut common } else { &mut positions })?;
            if nth > 0 {
                let mut rest = positions.iter().copied().peekable();
                common.retain(|&position| {
                    while rest.next_if(|other| *other < position).is_some() {}
                    rest.peek() == Some(&position)
                });
            }
            if common.is_empty() {
                continue 'documents;
            }
        }
        visit(doc, &common);
    }
    Ok(())
}

/// The documents of `filter` that have the words in a row, each with how often.
pub(super) fn count_rows(
    of_field: &Lists,
    words: &[Vec<List>],
    filter: &Bits,
) -> io::Result<Vec<(u32, u32)>> {
    let mut counts = Vec::new();
    each_row(of_field, words, filter, |doc, ends| counts.push((doc, ends.len() as u32)))?;
    Ok(counts)
}

/// The positions of one key in a few documents. It is read in steps, each of which prefetches for the next.
pub(super) struct Excerpt {
    bytes: OwnedBytes,
    documents: SmallVec<[(u32, Range<usize>); 4]>,
}

impl Excerpt {
    /// `None` if none of `wanted`, which are ascending, has the key.
    pub fn new(of_field: &Lists, list: &List, wanted: impl Iterator<Item = u32>) -> io::Result<Option<Self>> {
        let (mut seeker, mut documents) = (Seeker::new(list)?, SmallVec::new());
        for doc in wanted {
            if seeker.finds(doc)? {
                documents.push((doc, seeker.positions()?));
            }
        }
        (!documents.is_empty()).then(|| Ok(Self { bytes: of_field.positions(list)?, documents })).transpose()
    }

    pub fn prefetch(&self) -> io::Result<()> {
        let mut reader = PositionReader::new(&self.bytes)?;
        self.documents.iter().try_for_each(|(_, which)| reader.prefetch(which))
    }

    pub fn each(&self, mut visit: impl FnMut(u32, &[u32])) -> io::Result<()> {
        let (mut reader, mut positions) = (PositionReader::new(&self.bytes)?, Vec::new());
        for (doc, which) in &self.documents {
            positions.clear();
            reader.read(which.clone(), 0, &mut positions)?;
            visit(*doc, &positions);
        }
        Ok(())
    }
}
