//! A weight for every document, kept as one set for each of its binary digits.
//!
//! Adding, comparing and ranking then work on whole words of documents at a time.

use multiversion::multiversion;

use super::mask::DocSet;
use crate::column::Bits;

const WORDS: usize = 8;

/// As many words of a bitset as the widest vector instructions take.
type Stretch = [u64; WORDS];

#[inline(always)]
fn stretch_of(documents: &Bits, nth: usize) -> Stretch {
    let rest = documents.words().get(nth * WORDS..).unwrap_or_default();
    rest.first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)))
}

#[inline(always)]
fn combined(own: Stretch, other: Stretch, how: impl Fn(u64, u64) -> u64) -> Stretch {
    std::array::from_fn(|at| how(own[at], other[at]))
}

pub(super) struct Tally {
    /// Each segment's length in words.
    lengths: Vec<usize>,
    /// The stretches that have any document: each with its segment, its number there, and those documents.
    filled: Vec<(usize, usize, Stretch)>,
    /// `width` for each of those, the lowest first.
    digits: Vec<Stretch>,
    width: usize,
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn add(tally: &mut Tally, documents: &DocSet, weight: u32, width: usize) {
    for (&(at, nth, _), digits) in tally.filled.iter().zip(tally.digits.chunks_mut(tally.width)) {
        let (having, mut carried) = (stretch_of(&documents.0[at], nth), [0; WORDS]);
        for (place, digit) in digits[..width].iter_mut().enumerate() {
            let added = having.map(|word| word & (u64::from(weight) >> place & 1).wrapping_neg());
            let (odd, both) = (combined(*digit, added, |a, b| a ^ b), combined(*digit, added, |a, b| a & b));
            *digit = combined(odd, carried, |a, b| a ^ b);
            carried = combined(both, combined(odd, carried, |a, b| a & b), |a, b| a | b);
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vpopcntdq", "x86_64+avx2+popcnt"))]
fn weight_of_nth(tally: &Tally, mut nth: u64) -> u64 {
    let (mut level, mut weight) = (Vec::from_iter(tally.filled.iter().map(|(.., documents)| *documents)), 0);
    for place in (0..tally.width).rev() {
        let (digit, mut counts) =
            (|| tally.digits.chunks(tally.width).map(|digits| digits[place]), [0; WORDS]);
        for (level, digit) in level.iter().zip(digit()) {
            counts =
                combined(counts, combined(*level, digit, |a, b| (a & b).count_ones().into()), |a, b| a + b);
        }
        let heavier: u64 = counts.iter().sum();
        let (has_digit, turned) = if heavier >= nth { (1, 0) } else { (0, u64::MAX) };
        for (level, digit) in level.iter_mut().zip(digit()) {
            *level = combined(*level, digit, |level, digit| level & (digit ^ turned));
        }
        (nth, weight) = (nth - (heavier & turned), weight << 1 | has_digit);
    }
    weight
}

impl Tally {
    /// Each of `within` weighs what the `weighted` sets that have it do together.
    pub fn new(within: &DocSet, weighted: &[(&DocSet, u32)]) -> Self {
        let (lengths, mut filled) =
            (Vec::from_iter(within.0.iter().map(|own| own.words().len())), Vec::new());
        for (at, documents) in within.0.iter().enumerate() {
            let all = (0..lengths[at].div_ceil(WORDS)).map(|nth| (at, nth, stretch_of(documents, nth)));
            filled.extend(all.filter(|(.., stretch)| stretch.iter().fold(0, |any, word| any | word) != 0));
        }
        let width_for = |most: u64| most.max(1).ilog2() as usize + 1;
        let (width, mut most) = (width_for(weighted.iter().map(|(_, weight)| u64::from(*weight)).sum()), 0);
        let mut tally = Self { lengths, digits: vec![[0; WORDS]; filled.len() * width], filled, width };
        for &(documents, weight) in weighted {
            most += u64::from(weight);
            add(&mut tally, documents, weight, width_for(most));
        }
        tally
    }

    /// The weight of the document that is `nth` from the heaviest, which is the first.
    pub fn of_nth(&self, nth: u64) -> u64 {
        weight_of_nth(self, nth)
    }

    /// The documents of one segment that weigh at least so much.
    pub fn at_least(&self, at: usize, least: u64) -> Bits {
        let mut words = vec![0; self.lengths[at].next_multiple_of(WORDS)];
        let [first, end] = [at, at + 1].map(|at| self.filled.partition_point(|(own, ..)| *own < at));
        let own = self.filled[first..end].iter().zip(self.digits[first * self.width..].chunks(self.width));
        for (&(_, nth, within), digits) in own.filter(|_| least >> self.width == 0) {
            let mut enough = within;
            for (place, digit) in digits.iter().enumerate() {
                let is_needed = least >> place & 1 == 1;
                enough = combined(
                    enough,
                    *digit,
                    |enough, digit| if is_needed { enough & digit } else { enough | digit },
                );
            }
            words.as_chunks_mut().0[nth] = combined(enough, within, |a, b| a & b);
        }
        words.truncate(self.lengths[at]);
        Bits::from_words(words)
    }

    pub fn all_of_at_least(&self, least: u64) -> DocSet {
        DocSet((0..self.lengths.len()).map(|at| self.at_least(at, least)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::{Bits, DocSet, Tally};

    #[test]
    fn it_agrees_with_adding_up_each_document() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut sets = Vec::from_iter((0..rng.usize(1..8)).map(|_| {
                let segments =
                    [1, 11].map(|words| Bits::from_words((0..words).map(|_| rng.u64(..)).collect()));
                (DocSet(segments.into()), rng.u32(..300) >> rng.u32(..9))
            }));
            let (within, _) = sets.remove(0);
            let weighted = Vec::from_iter(sets.iter().map(|(set, weight)| (set, *weight)));
            let (tally, mut weights) = (Tally::new(&within, &weighted), Vec::new());
            within.for_each(|doc| {
                let having = weighted.iter().filter(|(set, _)| set.contains(doc));
                weights.push((having.map(|(_, weight)| u64::from(*weight)).sum::<u64>(), doc));
            });
            weights.sort_by(|a, b| b.cmp(a));
            let nth = rng.usize(..weights.len() + 9);
            let least = weights.get(nth).map_or(0, |(weight, _)| *weight);
            assert_eq!(tally.of_nth(nth as u64 + 1), least);
            for least in [least, least + 1, 1 << 20] {
                let enough = tally.all_of_at_least(least);
                assert_eq!(
                    enough.count(),
                    weights.iter().filter(|(weight, _)| *weight >= least).count() as u64
                );
                assert!(weights.iter().all(|(weight, doc)| enough.contains(*doc) == (*weight >= least)));
            }
        }
    }
}
