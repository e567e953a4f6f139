//! Stemming, done on a segment's vocabulary instead of on every word of its text.
//!
//! Only exact words have postings. A small table for each language gives each stem's keys, so exact
//! matches can rank higher at no cost in postings, and a change of language tokenizes nothing. The
//! table of [`Language::NONE`] gives the keys of each folded word.

use std::io;

use tantivy::directory::OwnedBytes;
use tantivy::postings::TermInfo;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocSet, InvertedIndexReader, SegmentReader, TERMINATED};
use tantivy_fst::{IntoStreamer, Map, MapBuilder, Streamer};

use super::Language;
use super::frequent::each_starting_with;
use super::schema::{BODY, FIELDS, KEYWORDS, Keyword, LABELS, TITLE};
use super::tokens::AFTER_FOLDED;
use crate::column::Bits;

/// The name of a table among a segment's parts.
pub(super) fn part_name(language: Language) -> String {
    format!("stems.{}", language.name())
}

/// Visits each key of each field of text, without the name that precedes it in `fields`.
pub(super) fn each_key(
    reader: &SegmentReader,
    mut visit: impl FnMut(&str, &InvertedIndexReader, &TermInfo) -> io::Result<()>,
) -> tantivy::Result<()> {
    for field in [TITLE, BODY, LABELS, FIELDS] {
        let index = reader.inverted_index(field)?;
        let mut terms = index.terms().stream()?;
        while let Some((term, info)) = terms.next() {
            visit(
                str::from_utf8(term).unwrap_or_default().rsplit('\0').next().unwrap_or_default(),
                &index,
                info,
            )?;
        }
    }
    Ok(())
}

fn each_document(index: &InvertedIndexReader, term: &TermInfo, mut visit: impl FnMut(u32)) -> io::Result<()> {
    let mut list = index.read_postings_from_terminfo(term, IndexRecordOption::Basic)?;
    while list.doc() != TERMINATED {
        visit(list.doc());
        list.advance();
    }
    Ok(())
}

/// The documents that name a language with a stemmer, by language.
pub(super) fn documents_by_language(reader: &SegmentReader) -> tantivy::Result<Vec<(Language, Bits)>> {
    let (index, start, mut all) = (reader.inverted_index(KEYWORDS)?, Keyword::Stemmer.spell(""), Vec::new());
    let mut terms = Vec::new();
    each_starting_with(&index, start.as_bytes(), |name, term| {
        terms.push((str::from_utf8(&name[start.len()..]).ok().and_then(Language::named), term.clone()));
    })?;
    for (language, term) in terms {
        let mut documents = Bits::empty(reader.max_doc() as usize);
        each_document(&index, &term, |doc| _ = documents.insert(doc))?;
        all.extend(language.map(|language| (language, documents)));
    }
    Ok(all)
}

/// An entry is a stem, a NUL, how many bytes of the stem start the key, and the rest of the key.
/// Endings are thus alike from stem to stem, and the table stores each once.
#[derive(Default)]
struct Entries(Vec<Vec<u8>>);

impl Entries {
    fn add(&mut self, language: Language, key: &str) {
        for stem in language.stems_of_key(key).iter().filter(|stem| *stem != key) {
            let shared = stem.bytes().zip(key.bytes()).take_while(|(a, b)| a == b).count().min(255);
            self.0.push([stem.as_bytes(), &[0, shared as u8], &key.as_bytes()[shared..]].concat());
        }
    }

    fn into_table(mut self) -> io::Result<Vec<u8>> {
        self.0.sort_unstable();
        self.0.dedup();
        let mut table = MapBuilder::memory();
        self.0.iter().try_for_each(|entry| table.insert(entry, 0)).map_err(io::Error::other)?;
        table.into_inner().map_err(io::Error::other)
    }
}

/// For each stem, the keys that have it and are not just the stem.
pub(crate) struct Forms(Map<OwnedBytes>);

impl Forms {
    /// The table of every key.
    pub(super) fn build(reader: &SegmentReader, language: Language) -> tantivy::Result<Vec<u8>> {
        let mut entries = Entries::default();
        each_key(reader, |key, _, _| {
            entries.add(language, key);
            Ok(())
        })?;
        Ok(entries.into_table()?)
    }

    /// The tables that a segment stores: one of folded words, and one for each language that its documents name,
    /// with only their keys. For `usual`, the index's language, it has a lexicon.
    pub(super) fn build_all(
        reader: &SegmentReader,
        usual: Language,
    ) -> tantivy::Result<Vec<(Language, Vec<u8>)>> {
        let mut folded = Entries::default();
        let (mut others, mut other_of) = (Vec::new(), vec![None; reader.max_doc() as usize]);
        for (language, documents) in
            documents_by_language(reader)?.into_iter().filter(|(own, _)| *own != usual)
        {
            documents.for_each(|doc| other_of[doc as usize] = Some(others.len() as u32));
            others.push((language, Entries::default()));
        }
        each_key(reader, |key, index, term| {
            // Most keys are just their folded word.
            if key.contains(AFTER_FOLDED) {
                folded.add(Language::NONE, key);
            }
            if !others.is_empty() {
                let mut used_in = Bits::empty(others.len());
                each_document(index, term, |doc| _ = other_of[doc as usize].map(|at| used_in.insert(at)))?;
                used_in.for_each(|at| {
                    let (language, entries) = &mut others[at as usize];
                    entries.add(*language, key);
                });
            }
            Ok(())
        })?;
        [(Language::NONE, folded)]
            .into_iter()
            .chain(others)
            .map(|(language, entries)| Ok((language, entries.into_table()?)))
            .collect()
    }

    pub(super) fn open(bytes: OwnedBytes) -> io::Result<Self> {
        Ok(Self(tantivy_fst::raw::Fst::new(bytes).map_err(io::Error::other)?.into()))
    }

    pub fn keys_of(&self, stem: &str, keys: &mut Vec<String>) {
        let mut entries = self.0.range().ge([stem, "\0"].concat()).lt([stem, "\x01"].concat()).into_stream();
        while let Some((entry, _)) = entries.next() {
            if let Some([shared, rest @ ..]) = entry.get(stem.len() + 1..)
                && let Some(start) = stem.as_bytes().get(..usize::from(*shared))
            {
                keys.extend(String::from_utf8([start, rest].concat()));
            }
        }
    }
}
