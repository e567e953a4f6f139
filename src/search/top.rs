//! Keeping the first few of many documents, by a key and then by id.

use std::collections::BinaryHeap;

use super::order::{LAST, Ranked};
use crate::text::Address;

/// How many more than it was asked for it holds before it drops any.
const SPARE: usize = 512;

/// The first `size` of what it is offered. Looking an id up misses the cache, so that is put off until a tie needs it.
pub(super) struct Top<'a, IdOf> {
    size: usize,
    after: Option<(i64, &'a str)>,
    id_of: IdOf,
    /// The first `size` keys.
    keys: BinaryHeap<i64>,
    kept: Vec<(i64, Address)>,
    /// The last of `keys`, once there are `size`.
    pub bound: i64,
}

impl<'a, IdOf: Fn(Address) -> &'a str> Top<'a, IdOf> {
    pub fn new(size: usize, after: Option<(i64, &'a str)>, id_of: IdOf) -> Self {
        Self { size, after, id_of, keys: BinaryHeap::new(), kept: Vec::new(), bound: LAST }
    }

    #[inline]
    pub fn offer(&mut self, key: i64, address: Address) {
        if key <= self.bound && self.after.is_none_or(|(after, _)| key >= after) {
            self.keep(key, address);
        }
    }

    fn keep(&mut self, key: i64, address: Address) {
        if self.after.is_some_and(|(after, id)| key == after && (self.id_of)(address) <= id) {
            return;
        }
        if self.keys.len() < self.size {
            self.keys.push(key);
        } else if let Some(mut last) = self.keys.peek_mut() {
            *last = key;
        }
        if self.keys.len() == self.size {
            self.bound = self.keys.peek().copied().unwrap_or(LAST);
        }
        self.kept.push((key, address));
        if self.kept.len() > 2 * (self.size + SPARE) {
            self.kept.retain(|(key, _)| *key <= self.bound);
            if self.kept.len() > self.size + SPARE {
                self.kept = self.first().iter().map(|hit| (hit.key, hit.address())).collect();
            }
        }
    }

    /// In no order.
    fn first(&self) -> Vec<Ranked<'a, i64>> {
        let ranked =
            |&(key, address @ (segment, doc))| Ranked { key, id: (self.id_of)(address), segment, doc };
        let mut first = Vec::from_iter(self.kept.iter().filter(|(key, _)| *key <= self.bound).map(ranked));
        if first.len() > self.size {
            first.select_nth_unstable(self.size);
            first.truncate(self.size);
        }
        first
    }

    pub fn into_sorted(self) -> Vec<Ranked<'a, i64>> {
        let mut first = self.first();
        first.sort_unstable();
        first
    }
}
