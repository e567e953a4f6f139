//! The inner loops: reading posting lists a block at a time, through a bitset.

use std::io;

use tantivy::postings::{BlockSegmentPostings, Postings, TermInfo};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocSet as _, InvertedIndexReader};

use crate::column::Bits;

const BLOCK: usize = 128;

/// Visits the blocks of a list that may hold a document of `filter`, and skips the rest undecoded.
#[inline]
fn blocks(
    index: &InvertedIndexReader,
    term: &TermInfo,
    detail: IndexRecordOption,
    filter: &Bits,
    mut visit: impl FnMut(&BlockSegmentPostings),
) -> io::Result<()> {
    let mut block = index.read_block_postings_from_terminfo(term, detail)?;
    while let Some(&last) = block.docs().last() {
        visit(&block);
        match filter.next_set(last + 1).filter(|_| block.docs().len() == BLOCK) {
            Some(target) if target - last <= BLOCK as u32 => block.advance(),
            Some(target) => _ = block.seek(target),
            None => break,
        }
    }
    Ok(())
}

/// Adds to `found` the list's documents that are in `filter`, and perhaps others of the list.
pub(super) fn mark(
    index: &InvertedIndexReader,
    term: &TermInfo,
    filter: &Bits,
    found: &mut Bits,
) -> io::Result<()> {
    let words = found.words_mut();
    blocks(index, term, IndexRecordOption::Basic, filter, |block| {
        for &doc in block.docs() {
            if let Some(word) = words.get_mut(doc as usize / 64) {
                *word |= 1 << (doc % 64);
            }
        }
    })
}

/// Visits the list's documents that are in `filter`, each with how often it has the word.
#[inline]
pub(super) fn each(
    index: &InvertedIndexReader,
    term: &TermInfo,
    filter: &Bits,
    mut visit: impl FnMut(u32, u32),
) -> io::Result<()> {
    let mut kept = [0u8; BLOCK];
    blocks(index, term, IndexRecordOption::WithFreqs, filter, |block| {
        let (docs, freqs) = (block.docs(), block.freqs());
        // Without a branch, since whether a document is visible cannot be predicted.
        let mut count = 0;
        for (at, &doc) in docs.iter().enumerate() {
            kept[count % BLOCK] = at as u8;
            count += usize::from(filter.contains(doc));
        }
        for &at in &kept[..count] {
            visit(docs[at as usize], freqs.get(at as usize).copied().unwrap_or(1));
        }
    })
}

/// The documents of `filter` that have the words in a row, each with how often.
pub(super) fn phrase(
    index: &InvertedIndexReader,
    words: &[TermInfo],
    filter: &Bits,
) -> io::Result<Vec<(u32, u32)>> {
    let mut by_rarity: Vec<(u32, &TermInfo)> = (0..).zip(words).collect();
    by_rarity.sort_by_key(|(_, term)| term.doc_freq);
    let mut candidates = filter.clone();
    for (_, term) in &by_rarity {
        let mut found = Bits::empty(filter.words().len() * 64);
        mark(index, term, &candidates, &mut found)?;
        candidates.intersect(&found);
        if candidates.is_empty() {
            return Ok(Vec::new());
        }
    }
    let open = |&(place, term): &(u32, &TermInfo)| {
        // Shifted so that the words of one occurrence all land on the same position.
        Ok((
            words.len() as u32 - place,
            index.read_postings_from_terminfo(term, IndexRecordOption::WithFreqsAndPositions)?,
        ))
    };
    let mut lists: Vec<_> = by_rarity.iter().map(open).collect::<io::Result<_>>()?;
    let (mut matches, mut common, mut positions) = (Vec::new(), Vec::new(), Vec::new());
    candidates.for_each(|doc| {
        for (nth, (shift, list)) in lists.iter_mut().enumerate() {
            list.seek(doc);
            list.positions_with_offset(*shift, if nth == 0 { &mut common } else { &mut positions });
            if nth > 0 {
                let mut rest = positions.iter().copied().peekable();
                common.retain(|&position| {
                    while rest.next_if(|other| *other < position).is_some() {}
                    rest.peek() == Some(&position)
                });
            }
            if common.is_empty() {
                return;
            }
        }
        matches.push((doc, common.len() as u32));
    });
    Ok(matches)
}
