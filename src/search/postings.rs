//! The inner loops: reading posting lists a block at a time, through a bitset.

use std::io;

use multiversion::multiversion;

use crate::column::Bits;
use crate::text::{BLOCK, Blocks, List, Seeker};

/// About how many postings can be read in the time of one seek, in a packed list and in an unpacked one.
const SEEK_COSTS: [usize; 2] = [16, 4];

/// Goes to the next block that may hold a document of `filter`, and skips the others undecoded.
#[inline(always)]
fn advance(blocks: &mut Blocks<'_>, filter: &Bits) -> io::Result<bool> {
    let from = blocks.documents().last().map_or(0, |last| last.saturating_add(1));
    filter.next_set(from).map_or(Ok(false), |target| blocks.advance_to(target))
}

/// Adds to `found` the list's documents that are in `filter`, and perhaps others of the list.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn mark(list: &List, filter: &Bits, found: &mut Bits) -> io::Result<()> {
    if let Some(documents) = list.as_set() {
        found.unite(documents);
        return Ok(());
    }
    let mut blocks = Blocks::new(list)?;
    while advance(&mut blocks, filter)? {
        set_bits(blocks.documents(), found.words_mut());
    }
    Ok(())
}

/// How many of the list's documents are in `filter`.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn count(list: &List, filter: &Bits) -> io::Result<u64> {
    if let Some(documents) = list.as_set() {
        return Ok(documents.count_shared(filter) as u64);
    }
    let (mut blocks, mut count) = (Blocks::new(list)?, 0);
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
    let seek_cost = SEEK_COSTS[usize::from(list.as_set().is_some())];
    if let Some(listed) = listed.filter(|listed| listed.len() * seek_cost < list.documents) {
        let mut seeker = Seeker::new(list)?;
        for &doc in listed {
            if seeker.finds(doc)? {
                visit(doc, seeker.frequency()?);
            }
        }
        return Ok(());
    }
    let (mut blocks, mut kept) = (Blocks::new(list)?, [0u8; BLOCK]);
    while advance(&mut blocks, filter)? {
        // Without a branch, since whether a document is in both cannot be predicted.
        let mut count = 0;
        for (at, &doc) in blocks.documents().iter().enumerate() {
            kept[count % BLOCK] = at as u8;
            count += usize::from(filter.contains(doc));
        }
        if count > 0 {
            let (docs, frequencies) = blocks.with_frequencies()?;
            kept[..count].iter().for_each(|&at| visit(docs[at as usize], frequencies[at as usize]));
        }
    }
    Ok(())
}

/// As [`each`], but it also visits other documents of the list.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn each_and_others<V: FnMut(u32, u32)>(
    list: &List,
    filter: &Bits,
    mut visit: V,
) -> io::Result<()> {
    let mut blocks = Blocks::new(list)?;
    while advance(&mut blocks, filter)? {
        let (docs, frequencies) = blocks.with_frequencies()?;
        docs.iter().zip(frequencies).for_each(|(doc, frequency)| visit(*doc, *frequency));
    }
    Ok(())
}
