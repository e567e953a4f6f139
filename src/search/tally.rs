//! A weight for every document, kept as one set for each of its binary digits.
//!
//! Adding, comparing and ranking then work on whole words of documents at a time.

use multiversion::multiversion;

use super::mask::DocSet;
use crate::column::Bits;

pub(super) struct Tally {
    within: DocSet,
    /// The lowest first.
    digits: Vec<DocSet>,
}

/// Adds `added` to one digit, if `is_added`, along with what is carried.
#[multiversion(targets("x86_64+avx2"))]
fn add_to_digit(digit: &mut [u64], carried: &mut [u64], added: &[u64], is_added: bool) {
    let kept = if is_added { u64::MAX } else { 0 };
    for ((digit, carried), added) in digit.iter_mut().zip(carried).zip(added) {
        let (own, added) = (*digit, added & kept);
        (*digit, *carried) = (own ^ added ^ *carried, own & added | *carried & (own ^ added));
    }
}

impl Tally {
    /// Each of `within` weighs what the `weighted` sets that have it do together.
    pub fn new(within: DocSet, weighted: &[(&DocSet, u32)]) -> Self {
        let (none, mut digits, mut most) = (within.clone().without(&within), Vec::new(), 0u64);
        for &(documents, weight) in weighted.iter().filter(|(_, weight)| *weight > 0) {
            most += u64::from(weight);
            digits.resize_with(most.ilog2() as usize + 1, || none.clone());
            for (at, mut carried) in none.0.iter().cloned().enumerate() {
                for (nth, digit) in digits.iter_mut().enumerate().skip(weight.trailing_zeros() as usize) {
                    let is_added = u64::from(weight) >> nth & 1 == 1;
                    add_to_digit(
                        digit.0[at].words_mut(),
                        carried.words_mut(),
                        documents.0[at].words(),
                        is_added,
                    );
                }
            }
        }
        Self { within, digits }
    }

    /// The weight of the document that is `nth` from the heaviest, which is the first.
    pub fn of_nth(&self, mut nth: u64) -> u64 {
        let (mut level, mut weight) = (self.within.clone(), 0);
        for digit in self.digits.iter().rev() {
            let heavier = level.count_shared(digit);
            let has_digit = heavier >= nth;
            nth -= if has_digit { 0 } else { heavier };
            level = if has_digit { level.and(digit) } else { level.without(digit) };
            weight = weight << 1 | u64::from(has_digit);
        }
        weight
    }

    /// The documents of one segment that weigh at least so much.
    pub fn at_least(&self, at: usize, least: u64) -> Bits {
        let mut enough = self.within.0[at].clone();
        for (nth, digit) in self.digits.iter().enumerate() {
            if least >> nth & 1 == 1 { enough.intersect(&digit.0[at]) } else { enough.unite(&digit.0[at]) }
        }
        if least >> self.digits.len() > 0 {
            enough.words_mut().fill(0);
        }
        enough.intersect(&self.within.0[at]);
        enough
    }

    pub fn all_of_at_least(&self, least: u64) -> DocSet {
        DocSet((0..self.within.0.len()).map(|at| self.at_least(at, least)).collect())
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
                    [1, 5].map(|words| Bits::from_words((0..words).map(|_| rng.u64(..)).collect()));
                (DocSet(segments.into()), rng.u32(..300) >> rng.u32(..9))
            }));
            let (within, _) = sets.remove(0);
            let weighted = Vec::from_iter(sets.iter().map(|(set, weight)| (set, *weight)));
            let (tally, mut weights) = (Tally::new(within.clone(), &weighted), Vec::new());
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
