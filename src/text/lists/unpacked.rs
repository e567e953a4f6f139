//! A long list as a bitset, so that it is matched a word of documents at a time and sought without decoding.

use std::io;

use super::List;
use crate::column::Bits;

pub(super) struct Unpacked {
    pub documents: Bits,
    /// How many documents come before each word of the bitset.
    before: Vec<u32>,
}

impl Unpacked {
    pub fn new(list: &List, in_segment: usize) -> io::Result<Self> {
        let (mut documents, mut count) = (Bits::empty(in_segment), 0);
        list.for_each(|doc| _ = documents.insert(doc))?;
        let before = documents.words().iter().map(|word| {
            count += word.count_ones();
            count - word.count_ones()
        });
        Ok(Self { before: before.collect(), documents })
    }

    /// Its place in the list, if it is there.
    #[inline]
    pub fn rank(&self, doc: u32) -> Option<usize> {
        let (word, before) =
            (self.documents.words().get(doc as usize / 64)?, self.before.get(doc as usize / 64)?);
        let up_to = word << (63 - doc % 64);
        (up_to >> 63 == 1).then(|| (before + up_to.count_ones() - 1) as usize)
    }
}
