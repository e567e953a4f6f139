//! Giving each distinct key a number, and finding either from the other.

use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, LazyLock, OnceLock};

use hashbrown::HashTable;
use serde::{Deserialize, Serialize};

use super::chunks::{Chunk, Chunks, part_through};

/// A chunk of keys.
pub(crate) trait Keys: Chunk {
    type Key: ?Sized + Hash + Eq;
    const CAPACITY: usize;

    fn count(&self) -> usize;
    fn key(&self, at: usize) -> Option<&Self::Key>;
    fn push_key(&mut self, key: &Self::Key);
}

impl<T: Chunk + Hash + Eq> Keys for Vec<T> {
    type Key = T;
    const CAPACITY: usize = 256;

    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn key(&self, at: usize) -> Option<&T> {
        self.get(at)
    }

    fn push_key(&mut self, key: &T) {
        self.push(key.clone());
    }
}

/// Strings packed end to end. An empty one marks a number that is not in use.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Strings {
    text: String,
    ends: Vec<u32>,
}

impl Strings {
    #[inline]
    fn span(&self, at: usize) -> Option<std::ops::Range<usize>> {
        let end = *self.ends.get(at)? as usize;
        Some(at.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..end)
    }

    fn replace(&mut self, at: usize, key: &str) {
        if let Some(span) = self.span(at) {
            let growth = (key.len() as u32).wrapping_sub(span.len() as u32);
            self.text.replace_range(span, key);
            self.ends[at..].iter_mut().for_each(|end| *end = end.wrapping_add(growth));
        }
    }
}

impl Keys for Strings {
    type Key = str;
    const CAPACITY: usize = 512;

    fn count(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    fn key(&self, at: usize) -> Option<&str> {
        self.text.get(self.span(at)?).filter(|key| !key.is_empty())
    }

    fn push_key(&mut self, key: &str) {
        self.text.push_str(key);
        self.ends.push(self.text.len() as u32);
        if self.ends.len() == Self::CAPACITY {
            self.text.shrink_to_fit();
        }
    }
}

const SHARDS: usize = 256;

/// Hash tables of numbers; sharded, so that a change copies one small table.
type Lookup = Vec<Arc<HashTable<u32>>>;

fn hash<K: ?Sized + Hash>(key: &K) -> u64 {
    static HASHER: LazyLock<foldhash::quality::RandomState> = LazyLock::new(Default::default);
    HASHER.hash_one(key)
}

/// The middle bits, since hashbrown uses both ends.
fn shard(hash: u64) -> usize {
    (hash >> 32) as usize % SHARDS
}

#[inline]
fn key_in<C: Keys>(chunks: &Chunks<C>, number: u32) -> Option<&C::Key> {
    chunks.get(number as usize / C::CAPACITY)?.key(number as usize % C::CAPACITY)
}

fn enter<C: Keys>(lookup: &mut Lookup, chunks: &Chunks<C>, number: u32) {
    let hash_of = |number: &u32| key_in(chunks, *number).map_or(0, hash);
    let hash = hash_of(&number);
    Arc::make_mut(&mut lookup[shard(hash)]).insert_unique(hash, number, hash_of);
}

fn forget(lookup: &mut Lookup, hash: u64, number: u32) {
    if let Ok(found) = Arc::make_mut(&mut lookup[shard(hash)]).find_entry(hash, |at| *at == number) {
        found.remove();
    }
}

/// Distinct keys, numbered from 0.
#[derive(Clone, Default)]
pub(crate) struct Interner<C> {
    chunks: Chunks<C>,
    /// Built on first use, since a search needs only the other direction.
    lookup: Arc<OnceLock<Lookup>>,
    /// How many keys to make room for when it is built.
    pub expected: usize,
}

part_through!([C: Keys] Interner<C>, chunks, |this, count, chunks| {
    let old = this.chunks.clone();
    this.chunks.load(count, chunks)?;
    this.follow(&old);
    Ok(())
});

impl<C: Keys> Interner<C> {
    pub fn len(&self) -> usize {
        self.chunks.all().split_last().map_or(0, |(last, full)| full.len() * C::CAPACITY + last.count())
    }

    #[inline]
    pub fn key(&self, number: u32) -> Option<&C::Key> {
        key_in(&self.chunks, number)
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &C::Key)> {
        (0..self.len() as u32).filter_map(|number| Some((number, self.key(number)?)))
    }

    /// The numbers whose keys differ, in order.
    pub fn changes_since<'a>(&'a self, old: &'a Self) -> impl Iterator<Item = u32> {
        let numbers = |chunk| (chunk * C::CAPACITY) as u32..((chunk + 1) * C::CAPACITY) as u32;
        self.chunks
            .differing(&old.chunks)
            .into_iter()
            .flat_map(numbers)
            .filter(|at| self.key(*at) != old.key(*at))
    }

    pub fn chunks(&self) -> impl Iterator<Item = &C> {
        self.chunks.all().iter().map(Arc::as_ref)
    }

    pub fn find(&self, key: &C::Key) -> Option<u32> {
        let hash = hash(key);
        self.lookup()[shard(hash)].find(hash, |number| self.key(*number) == Some(key)).copied()
    }

    pub fn intern(&mut self, key: &C::Key) -> u32 {
        self.find(key).unwrap_or_else(|| self.push(key))
    }

    /// Adds a key that is not there yet.
    pub fn push(&mut self, key: &C::Key) -> u32 {
        let number = self.len();
        self.chunks.get_mut(number / C::CAPACITY).push_key(key);
        if let Some(lookup) = Arc::make_mut(&mut self.lookup).get_mut() {
            enter(lookup, &self.chunks, number as u32);
        }
        number as u32
    }

    fn lookup(&self) -> &Lookup {
        self.lookup.get_or_init(|| {
            // Growing a table means fetching all its keys again, so each has room for chance.
            let room = self.len().max(self.expected) / SHARDS * 9 / 8;
            let mut tables: Vec<_> = (0..SHARDS).map(|_| HashTable::with_capacity(room)).collect();
            for (number, key) in self.iter() {
                let hashed = hash(key);
                tables[shard(hashed)].insert_unique(hashed, number, |at| self.key(*at).map_or(0, hash));
            }
            tables.into_iter().map(Arc::new).collect()
        })
    }

    /// Brings the lookup from the keys in `old` to the present ones.
    fn follow(&mut self, old: &Chunks<C>) {
        let differing = self.chunks.differing(old);
        if differing.is_empty() {
            return;
        }
        if differing.len() > 8 + self.chunks.all().len() / 4 {
            self.lookup = Arc::default();
        }
        let Some(lookup) = Arc::make_mut(&mut self.lookup).get_mut() else { return };
        let numbers = differing.into_iter().flat_map(|chunk| chunk * C::CAPACITY..(chunk + 1) * C::CAPACITY);
        let changed: Vec<u32> =
            numbers.map(|at| at as u32).filter(|&at| key_in(old, at) != key_in(&self.chunks, at)).collect();
        // All removals come first: a table that grows hashes its numbers by their present keys.
        for &number in &changed {
            if let Some(key) = key_in(old, number) {
                forget(lookup, hash(key), number);
            }
        }
        for number in changed.into_iter().filter(|&number| key_in(&self.chunks, number).is_some()) {
            enter(lookup, &self.chunks, number);
        }
    }
}

impl Interner<Strings> {
    /// The key, or the empty string for a number not in use.
    #[inline]
    pub fn text(&self, number: u32) -> &str {
        self.key(number).unwrap_or_default()
    }

    /// Gives an existing number another key; the empty one frees it.
    pub fn replace(&mut self, number: u32, key: &str) {
        let old_hash = self.key(number).map(hash);
        let at = number as usize;
        self.chunks.get_mut(at / Strings::CAPACITY).replace(at % Strings::CAPACITY, key);
        let Some(lookup) = Arc::make_mut(&mut self.lookup).get_mut() else { return };
        if let Some(old_hash) = old_hash {
            forget(lookup, old_hash, number);
        }
        if !key.is_empty() {
            enter(lookup, &self.chunks, number);
        }
    }
}
