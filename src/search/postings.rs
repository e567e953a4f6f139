//! The inner loops: reading posting lists a block at a time, through a bitset.

use std::io;

use tantivy::InvertedIndexReader;
use tantivy::postings::{BlockSegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption;

use crate::column::Bits;

const BLOCK: usize = 128;
/// About how many postings can be read in the time of one seek.
const SEEK_COST: usize = 16;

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

/// Whether it is cheaper to look for each document of `filter` in the list than to read the list.
fn is_worth_seeking(term: &TermInfo, filter: &Bits) -> bool {
    // Counting has its own cost, which a short list would not repay.
    term.doc_freq as usize > filter.words().len() && filter.count() * SEEK_COST < term.doc_freq as usize
}

/// Visits the documents that are in both, each with its block and its place there.
#[inline]
fn seek_each(
    index: &InvertedIndexReader,
    term: &TermInfo,
    detail: IndexRecordOption,
    filter: &Bits,
    mut visit: impl FnMut(u32, &BlockSegmentPostings, usize),
) -> io::Result<()> {
    let (mut block, mut from) = (index.read_block_postings_from_terminfo(term, detail)?, 0);
    while let Some(wanted) = filter.next_set(from) {
        let at = block.seek(wanted);
        from = block.doc(at).max(wanted + 1);
        if block.doc(at) == wanted {
            visit(wanted, &block, at);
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
    if is_worth_seeking(term, filter) {
        return seek_each(index, term, IndexRecordOption::Basic, filter, |doc, _, _| _ = found.insert(doc));
    }
    blocks(index, term, IndexRecordOption::Basic, filter, |block| set_bits(block.docs(), found.words_mut()))
}

/// How many of the list's documents are in `filter`.
pub(super) fn count(index: &InvertedIndexReader, term: &TermInfo, filter: &Bits) -> io::Result<u64> {
    let mut count = 0;
    blocks(index, term, IndexRecordOption::Basic, filter, |block| {
        count += block.docs().iter().map(|doc| u64::from(filter.contains(*doc))).sum::<u64>()
    })?;
    Ok(count)
}

/// `docs` are ascending.
#[inline]
fn set_bits(docs: &[u32], words: &mut [u64]) {
    const NEAR_WORDS: usize = 32;
    let (Some(first), Some(last)) = (docs.first(), docs.last()) else { return };
    let (first, last) = (*first as usize / 64, *last as usize / 64);
    match words.get_mut(first..=last) {
        // Neighbours share a word, and reading it back after each write would chain them all.
        Some(words) if words.len() <= NEAR_WORDS => {
            let (mut near, mut word, mut previous) = ([0u64; NEAR_WORDS], 0, first);
            for &doc in docs {
                let at = doc as usize / 64;
                word = std::hint::select_unpredictable(at == previous, word, 0) | 1 << (doc % 64);
                (near[at % NEAR_WORDS], previous) = (word, at);
            }
            (first..).zip(words).for_each(|(at, word)| *word |= near[at % NEAR_WORDS]);
        }
        Some(words) => docs.iter().for_each(|doc| words[*doc as usize / 64 - first] |= 1 << (doc % 64)),
        None => {}
    }
}

/// Visits the list's documents that are in `filter`, each with how often it has the word.
#[inline]
pub(super) fn each(
    index: &InvertedIndexReader,
    term: &TermInfo,
    filter: &Bits,
    visit: impl FnMut(u32, u32),
) -> io::Result<()> {
    each_wanted(index, term, filter, |_, _| true, visit)
}

/// As [`each`], but it may pass over those that are not wanted. `is_wanted` should have no branch.
#[inline]
pub(super) fn each_wanted(
    index: &InvertedIndexReader,
    term: &TermInfo,
    filter: &Bits,
    is_wanted: impl Fn(u32, u32) -> bool,
    mut visit: impl FnMut(u32, u32),
) -> io::Result<()> {
    if is_worth_seeking(term, filter) {
        return seek_each(index, term, IndexRecordOption::WithFreqs, filter, |doc, block, at| {
            visit(doc, block.freq(at))
        });
    }
    let mut kept = [0u8; BLOCK];
    blocks(index, term, IndexRecordOption::WithFreqs, filter, |block| {
        let (docs, freqs) = (block.docs(), block.freqs());
        // Without a branch, since whether a document is visible cannot be predicted.
        let mut count = 0;
        for (at, &doc) in docs.iter().enumerate() {
            kept[count % BLOCK] = at as u8;
            count += usize::from(filter.contains(doc) & is_wanted(doc, freqs.get(at).copied().unwrap_or(1)));
        }
        for &at in &kept[..count] {
            visit(docs[at as usize], freqs.get(at as usize).copied().unwrap_or(1));
        }
    })
}
