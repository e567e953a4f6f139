//! The inner loops: reading posting lists a block at a time, through a bitset.

use std::io;

use multiversion::multiversion;

use crate::column::Bits;
use crate::text::{BLOCK, Blocks, List};

/// About how many postings can be read in the time of one seek.
const SEEK_COST: usize = 12;

/// Goes to the next block that may hold a document of `filter`, and skips the others undecoded.
#[inline(always)]
fn advance(blocks: &mut Blocks<'_>, filter: &Bits) -> io::Result<bool> {
    let from = blocks.documents().last().map_or(0, |last| last.saturating_add(1));
    filter.next_set(from).map_or(Ok(false), |target| blocks.advance_to(target))
}

/// Visits the documents that are in both, each with its block and its place there.
#[inline(always)]
pub(super) fn seek_each(
    list: &List,
    filter: &Bits,
    mut visit: impl FnMut(u32, &mut Blocks<'_>, usize) -> io::Result<()>,
) -> io::Result<()> {
    let (mut blocks, mut from) = (list.blocks()?, 0);
    while let Some(wanted) = filter.next_set(from)
        && let Some((doc, at)) = blocks.seek(wanted)?
    {
        from = doc.max(wanted + 1);
        if doc == wanted {
            visit(doc, &mut blocks, at)?;
        }
    }
    Ok(())
}

/// Adds to `found` the list's documents that are in `filter`, and perhaps others of the list.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn mark(list: &List, filter: &Bits, found: &mut Bits) -> io::Result<()> {
    let mut blocks = list.blocks()?;
    while advance(&mut blocks, filter)? {
        set_bits(blocks.documents(), found.words_mut());
    }
    Ok(())
}

/// How many of the list's documents are in `filter`.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn count(list: &List, filter: &Bits) -> io::Result<u64> {
    let (mut blocks, mut count) = (list.blocks()?, 0);
    while advance(&mut blocks, filter)? {
        count += blocks.documents().iter().map(|doc| u64::from(filter.contains(*doc))).sum::<u64>();
    }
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

/// Visits the list's documents that are in `filter`, each with how often it has the word. `listed` are those
/// of `filter`, if they are known.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn each<V: FnMut(u32, u32)>(
    list: &List,
    filter: &Bits,
    listed: Option<&[u32]>,
    mut visit: V,
) -> io::Result<()> {
    let (mut blocks, mut kept) = (list.blocks()?, [0u8; BLOCK]);
    let mut rest = listed.unwrap_or_default();
    loop {
        let has_block = match (listed, rest.first()) {
            (None, _) => advance(&mut blocks, filter)?,
            (_, Some(next)) => blocks.advance_to(*next)?,
            (_, None) => false,
        };
        let Some(&last) = blocks.documents().last().filter(|_| has_block) else { return Ok(()) };
        let (docs, mut count, within) = (blocks.documents(), 0, rest.partition_point(|doc| *doc <= last));
        // Neither loop has a branch, since whether a document is in both cannot be predicted.
        if listed.is_some() && within * SEEK_COST < docs.len() {
            for &doc in &rest[..within] {
                let at = blocks.place_of(doc);
                kept[count % BLOCK] = at as u8;
                count += usize::from(docs.get(at) == Some(&doc));
            }
        } else {
            for (at, &doc) in docs.iter().enumerate() {
                kept[count % BLOCK] = at as u8;
                count += usize::from(filter.contains(doc));
            }
        }
        rest = &rest[within..];
        if count > 0 {
            let (docs, frequencies) = blocks.with_frequencies()?;
            kept[..count].iter().for_each(|&at| visit(docs[at as usize], frequencies[at as usize]));
        }
    }
}

/// As [`each`], but it also visits other documents of the list.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn each_and_others<V: FnMut(u32, u32)>(
    list: &List,
    filter: &Bits,
    mut visit: V,
) -> io::Result<()> {
    let mut blocks = list.blocks()?;
    while advance(&mut blocks, filter)? {
        let (docs, frequencies) = blocks.with_frequencies()?;
        docs.iter().zip(frequencies).for_each(|(doc, frequency)| visit(*doc, *frequency));
    }
    Ok(())
}
