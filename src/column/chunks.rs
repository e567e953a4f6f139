//! How collections are cut into chunks, shared between commits and stored.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) trait Chunk: Clone + Default + Send + Sync + Serialize + DeserializeOwned {}

impl<C: Clone + Default + Send + Sync + Serialize + DeserializeOwned> Chunk for C {}

/// A collection as storage sees it: numbered chunks of bytes.
pub(crate) trait Part: Send + Sync {
    fn chunk_count(&self) -> usize;
    /// The address of each chunk. Two live collections share a chunk if its address is the same.
    fn addresses(&self) -> Vec<usize>;
    /// Equal for two live collections only if they share every chunk.
    fn address(&self) -> usize;
    fn encode(&self, chunk: usize) -> Result<Vec<u8>, String>;
    /// Resizes to `count` chunks and replaces those given.
    fn load(&mut self, count: usize, chunks: &[(usize, Vec<u8>)]) -> Result<(), String>;
}

/// Implements [`Part`] for a wrapper by passing each call to one of its fields.
macro_rules! part_through {
    ([$($generics:tt)*] $wrapper:ty, $field:tt, |$this:ident, $count:ident, $chunks:ident| $load:expr) => {
        impl<$($generics)*> $crate::column::Part for $wrapper {
            fn chunk_count(&self) -> usize {
                self.$field.chunk_count()
            }
            fn addresses(&self) -> Vec<usize> {
                self.$field.addresses()
            }
            fn address(&self) -> usize {
                self.$field.address()
            }
            fn encode(&self, chunk: usize) -> Result<Vec<u8>, String> {
                self.$field.encode(chunk)
            }
            fn load(&mut self, $count: usize, $chunks: &[(usize, Vec<u8>)]) -> Result<(), String> {
                let $this = self;
                $load
            }
        }
    };
    ([$($generics:tt)*] $wrapper:ty, $field:tt) => {
        part_through!([$($generics)*] $wrapper, $field, |this, count, chunks| this.$field.load(count, chunks));
    };
}
pub(super) use part_through;

#[derive(Clone, Default)]
pub(super) struct Chunks<C>(Arc<Vec<Arc<C>>>);

impl<C: Clone + Default> Chunks<C> {
    #[inline]
    pub fn all(&self) -> &[Arc<C>] {
        &self.0
    }

    pub fn all_mut(&mut self) -> &mut Vec<Arc<C>> {
        Arc::make_mut(&mut self.0)
    }

    #[inline]
    pub fn get(&self, chunk: usize) -> Option<&C> {
        self.0.get(chunk).map(Arc::as_ref)
    }

    /// Grows to reach `chunk`, and copies it if a snapshot shares it.
    pub fn get_mut(&mut self, chunk: usize) -> &mut C {
        let chunks = self.all_mut();
        if chunks.len() <= chunk {
            chunks.resize_with(chunk + 1, Arc::default);
        }
        Arc::make_mut(&mut chunks[chunk])
    }

    /// The chunks, in either collection, that the two do not share.
    pub fn differing(&self, other: &Self) -> Vec<usize> {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Vec::new();
        }
        let differs =
            |&chunk: &usize| self.0.get(chunk).map(Arc::as_ptr) != other.0.get(chunk).map(Arc::as_ptr);
        (0..self.0.len().max(other.0.len())).filter(differs).collect()
    }
}

impl<C: Chunk> Part for Chunks<C> {
    fn chunk_count(&self) -> usize {
        self.0.len()
    }

    fn addresses(&self) -> Vec<usize> {
        self.0.iter().map(|chunk| Arc::as_ptr(chunk).addr()).collect()
    }

    fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    fn encode(&self, chunk: usize) -> Result<Vec<u8>, String> {
        postcard::to_stdvec(self.get(chunk).ok_or("no such chunk")?).map_err(|error| error.to_string())
    }

    fn load(&mut self, count: usize, chunks: &[(usize, Vec<u8>)]) -> Result<(), String> {
        if chunks.is_empty() && count == self.0.len() {
            return Ok(());
        }
        let decode = |(number, bytes): &(usize, Vec<u8>)| match postcard::from_bytes(bytes) {
            Ok(chunk) => Ok((*number, Arc::new(chunk))),
            Err(error) => Err(format!("chunk {number}: {error}")),
        };
        let decoded: Vec<_> = chunks.par_iter().with_min_len(8).map(decode).collect::<Result<_, _>>()?;
        let all = self.all_mut();
        all.resize(count, Arc::default());
        for (number, chunk) in decoded {
            *all.get_mut(number).ok_or("a chunk lies past the end")? = chunk;
        }
        Ok(())
    }
}
