//! A set of small numbers, as plain words of bits.

use multiversion::multiversion;

#[multiversion(targets("x86_64+avx512f+avx512vpopcntdq", "x86_64+avx2+popcnt"))]
fn count_shared(words: &[u64], others: &[u64]) -> usize {
    words.iter().zip(others).map(|(word, other)| (word & other).count_ones() as usize).sum()
}

/// A plain bitset, for where a membership test must be one load.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    pub fn empty(len: usize) -> Self {
        Self(vec![0; len.div_ceil(64)])
    }

    pub fn full(len: usize) -> Self {
        let mut words = vec![u64::MAX; len.div_ceil(64)];
        if let Some(last) = words.last_mut() {
            *last >>= (64 - len % 64) % 64;
        }
        Self(words)
    }

    pub fn from_words(words: Vec<u64>) -> Self {
        Self(words)
    }

    pub fn words(&self) -> &[u64] {
        &self.0
    }

    pub fn words_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }

    pub fn bytes(&self) -> usize {
        self.0.len() * 8
    }

    #[inline]
    pub fn contains(&self, bit: u32) -> bool {
        self.0.get(bit as usize / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }

    /// Sets a bit, growing if need be, and says whether it was clear.
    #[inline]
    pub fn insert(&mut self, bit: u32) -> bool {
        let at = bit as usize / 64;
        if at >= self.0.len() {
            self.0.resize(at + 1, 0);
        }
        let was_clear = self.0[at] >> (bit % 64) & 1 == 0;
        self.0[at] |= 1 << (bit % 64);
        was_clear
    }

    #[inline]
    pub fn remove(&mut self, bit: u32) {
        if let Some(word) = self.0.get_mut(bit as usize / 64) {
            *word &= !(1 << (bit % 64));
        }
    }

    #[inline]
    pub fn set(&mut self, bit: u32, is_set: bool) {
        if is_set { _ = self.insert(bit) } else { self.remove(bit) }
    }

    pub fn count(&self) -> usize {
        self.count_shared(self)
    }

    /// How many bits are set in both.
    pub fn count_shared(&self, other: &Self) -> usize {
        count_shared(&self.0, &other.0)
    }

    pub fn is_empty(&self) -> bool {
        self.0.chunks(16).all(|words| words.iter().fold(0, |any, word| any | word) == 0)
    }

    /// The first set bit at or after `from`.
    #[inline]
    pub fn next_set(&self, from: u32) -> Option<u32> {
        let at = from as usize / 64;
        let rest = self.0.get(at)? >> (from % 64);
        if rest != 0 {
            return Some(from + rest.trailing_zeros());
        }
        let is_empty = |words: &&[u64; 8]| words.iter().fold(0, |any, word| any | word) == 0;
        let at = at + 1 + 8 * self.0[at + 1..].as_chunks().0.iter().take_while(is_empty).count();
        let at = at + self.0[at..].iter().position(|word| *word != 0)?;
        Some(at as u32 * 64 + self.0[at].trailing_zeros())
    }

    #[inline]
    pub fn each_in_word(at: usize, mut word: u64, mut visit: impl FnMut(u32)) {
        while word != 0 {
            visit(at as u32 * 64 + word.trailing_zeros());
            word &= word - 1;
        }
    }

    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(u32)) {
        self.0.iter().enumerate().for_each(|(at, word)| Self::each_in_word(at, *word, &mut visit));
    }

    /// In order.
    pub fn to_vec(&self) -> Vec<u32> {
        let mut bits = Vec::new();
        for (nth, words) in self.0.chunks(64).enumerate() {
            // Which words are empty cannot be predicted, so that is found out for many at once.
            let filled =
                words.iter().enumerate().fold(0, |filled, (at, word)| filled | u64::from(*word != 0) << at);
            Self::each_in_word(nth, filled, |at| {
                Self::each_in_word(at as usize, self.0[at as usize], |bit| bits.push(bit))
            });
        }
        bits
    }

    /// Keeps at least the first `count` set bits, and returns how many it has kept.
    pub fn keep_first(&mut self, count: u32) -> u32 {
        let (mut kept, mut rest) = (0, self.0.iter_mut());
        while kept < count
            && let Some(word) = rest.find(|word| **word != 0)
        {
            kept += word.count_ones();
        }
        rest.into_slice().fill(0);
        kept
    }

    pub fn retain(&mut self, mut keep: impl FnMut(u32) -> bool) {
        for (at, word) in self.0.iter_mut().enumerate() {
            let mut rest = *word;
            while rest != 0 {
                let bit = rest.trailing_zeros();
                *word &= !(u64::from(!keep(at as u32 * 64 + bit)) << bit);
                rest &= rest - 1;
            }
        }
    }

    pub fn intersect(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= other);
        self.0.iter_mut().skip(other.0.len()).for_each(|word| *word = 0);
    }

    pub fn unite(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }

    /// Visits the bits that are set in just one of the two, and says whether that is this one.
    #[inline]
    pub fn each_difference(&self, other: &Self, mut visit: impl FnMut(u32, bool)) {
        const AT_ONCE: usize = 32;
        for first in (0..self.0.len().max(other.0.len())).step_by(AT_ONCE) {
            let [own, others] = [self, other]
                .map(|bits| bits.0.get(first..bits.0.len().min(first + AT_ONCE)).unwrap_or_default());
            for at in 0..if own == others { 0 } else { AT_ONCE } {
                let [own, other] = [own, others].map(|words| words.get(at).copied().unwrap_or(0));
                Self::each_in_word(first + at, own ^ other, |bit| visit(bit, own >> (bit % 64) & 1 == 1));
            }
        }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(word, other)| word & other).collect())
    }

    pub fn subtract(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= !other);
    }
}
