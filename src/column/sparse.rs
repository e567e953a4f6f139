//! A column in which most numbers have no value.

use super::chunks::{Chunk, Chunks, part_through};

const SPAN: usize = 512;

/// Values for a few of many numbers.
#[derive(Clone, Default)]
pub(crate) struct Sparse<T>(Chunks<Vec<(u32, T)>>);

part_through!([T: Chunk] Sparse<T>, 0);

impl<T: Clone + Default> Sparse<T> {
    pub fn get(&self, index: u32) -> Option<&T> {
        let chunk = self.0.get(index as usize / SPAN)?;
        chunk.binary_search_by_key(&index, |(at, _)| *at).ok().map(|found| &chunk[found].1)
    }

    pub fn set(&mut self, index: u32, value: Option<T>) {
        if value.is_none() && self.get(index).is_none() {
            return;
        }
        let chunk = self.0.get_mut(index as usize / SPAN);
        match (chunk.binary_search_by_key(&index, |(at, _)| *at), value) {
            (Ok(found), Some(value)) => chunk[found].1 = value,
            (Ok(found), None) => drop(chunk.remove(found)),
            (Err(place), Some(value)) => chunk.insert(place, (index, value)),
            (Err(_), None) => {}
        }
    }

    /// Each number at which the columns differ, some of them twice.
    pub fn changes_since<'a>(&'a self, old: &'a Self) -> impl Iterator<Item = u32>
    where
        T: PartialEq,
    {
        let entries =
            move |chunk| [self, old].into_iter().filter_map(move |column| column.0.get(chunk)).flatten();
        let numbers = self.0.differing(&old.0).into_iter().flat_map(entries).map(|(index, _)| *index);
        numbers.filter(|index| self.get(*index) != old.get(*index))
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &T)> {
        self.0.all().iter().flat_map(|chunk| chunk.iter().map(|(index, value)| (*index, value)))
    }
}
