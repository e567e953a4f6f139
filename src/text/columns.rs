//! A segment's dates and facet values, unpacked in memory, where reading one takes a single load.

use std::io;

use tantivy::columnar::{BytesColumn, Column};

const NO_DATE: i64 = i64::MIN;

/// In milliseconds since 1970.
pub(crate) struct DateColumn {
    dates: Vec<i64>,
    /// The oldest and the newest of each 64 documents that have any.
    spans: Vec<Option<[i64; 2]>>,
}

impl DateColumn {
    pub(super) fn new(column: Option<Column<i64>>, documents: u32) -> Self {
        let dates =
            column.map(|column| (0..documents).map(|doc| column.first(doc).unwrap_or(NO_DATE)).collect());
        let dates: Vec<i64> = dates.unwrap_or_default();
        let span = |dates: &[i64]| {
            let known = || dates.iter().copied().filter(|date| *date != NO_DATE);
            Some([known().min()?, known().max()?])
        };
        Self { spans: dates.chunks(64).map(span).collect(), dates }
    }

    #[inline]
    pub fn of(&self, doc: u32) -> Option<i64> {
        self.dates.get(doc as usize).copied().filter(|date| *date != NO_DATE)
    }

    /// Of the documents in one word of a bitset.
    #[inline]
    pub fn span(&self, word: usize) -> Option<[i64; 2]> {
        self.spans.get(word).copied().flatten()
    }
}

/// The values of one facet, and each document's.
pub(crate) struct FacetColumn {
    /// In order.
    pub values: Vec<String>,
    /// Where each document's numbers end.
    ends: Vec<u32>,
    numbers: Vec<u32>,
}

impl FacetColumn {
    /// Of the values that start with `prefix`, which is cut off.
    pub(super) fn new(column: &BytesColumn, prefix: &str) -> io::Result<Self> {
        let (mut stream, mut first) = (column.dictionary().prefix_range(prefix).into_stream()?, None);
        let mut this = Self { values: Vec::new(), ends: vec![0], numbers: Vec::new() };
        while stream.advance() {
            first.get_or_insert(stream.term_ord());
            this.values.push(String::from_utf8_lossy(&stream.key()[prefix.len()..]).into_owned());
        }
        if let Some(first) = first {
            for doc in 0..column.num_rows() {
                let numbers = column.term_ords(doc).filter_map(|number| number.checked_sub(first));
                this.numbers.extend(
                    numbers.filter(|number| *number < this.values.len() as u64).map(|number| number as u32),
                );
                this.ends.push(this.numbers.len() as u32);
            }
        }
        Ok(this)
    }

    /// The places of a document's values among `values`.
    #[inline]
    pub fn of(&self, doc: u32) -> &[u32] {
        match self.ends.get(doc as usize..) {
            Some([start, end, ..]) => &self.numbers[*start as usize..*end as usize],
            _ => &[],
        }
    }
}
