//! Stemming, done on a segment's vocabulary instead of on every word of its text.
//!
//! Only exact words have postings. A small table gives each stem's words, so exact matches can rank
//! higher at no cost in postings, and a change of language tokenizes nothing.

use std::io;

use frostem::{Algorithm, Stemmer};
use tantivy::SegmentReader;
use tantivy::directory::OwnedBytes;
use tantivy_fst::{IntoStreamer, Map, MapBuilder, Streamer};

use super::schema::{BODY, FIELDS, LABELS, TITLE};
use crate::error::{Error, Result};
use crate::record::Settings;

/// The language of stemming, if there is one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Language(Option<Algorithm>);

impl Language {
    pub fn of(settings: &Settings) -> Result<Self> {
        let name = settings.language.as_deref().unwrap_or("english");
        let code = name.split(['-', '_']).next().unwrap_or(name).to_ascii_lowercase();
        if ["none", "zh", "chinese", "ja", "japanese", "ko", "korean", "th", "thai"].contains(&code.as_str())
        {
            return Ok(Self(None));
        }
        let algorithm =
            Algorithm::from_name(name).or_else(|_| Algorithm::from_name(&code)).map_err(|_| {
                let known: Vec<&str> = Algorithm::all().iter().map(|algorithm| algorithm.name()).collect();
                Error::record(format!(
                    "there is no stemmer for {name:?}; use none, or one of {}",
                    known.join(", ")
                ))
            })?;
        Ok(Self(Some(algorithm)))
    }

    pub fn name(self) -> &'static str {
        self.0.map_or("none", Algorithm::name)
    }

    pub fn stem(self, word: &str) -> String {
        match self.0.filter(|_| word.chars().all(|c| !c.is_ascii() || c.is_ascii_alphabetic())) {
            Some(algorithm) => Stemmer::new(algorithm).stem(word).into_owned(),
            None => word.to_owned(),
        }
    }
}

/// Keys of a stem, a NUL and a word, for each word that is not its own stem.
pub(crate) struct Forms(Map<OwnedBytes>);

impl Forms {
    pub(super) fn build(reader: &SegmentReader, language: Language) -> tantivy::Result<Vec<u8>> {
        let mut keys = Vec::new();
        for field in [TITLE, BODY, LABELS, FIELDS].into_iter().filter(|_| language.0.is_some()) {
            let index = reader.inverted_index(field)?;
            let mut terms = index.terms().stream()?;
            while let Some((term, _)) = terms.next() {
                let word = str::from_utf8(term).unwrap_or_default().rsplit('\0').next().unwrap_or_default();
                let stem = language.stem(word);
                keys.extend((stem != word).then(|| [&stem, "\0", word].concat()));
            }
        }
        keys.sort_unstable();
        keys.dedup();
        let mut table = MapBuilder::memory();
        keys.iter().try_for_each(|key| table.insert(key, 0)).map_err(io::Error::other)?;
        Ok(table.into_inner().map_err(io::Error::other)?)
    }

    pub(super) fn open(bytes: OwnedBytes) -> io::Result<Self> {
        Ok(Self(tantivy_fst::raw::Fst::new(bytes).map_err(io::Error::other)?.into()))
    }

    pub fn words_of(&self, stem: &str, mut found: impl FnMut(&str)) {
        let mut keys = self.0.range().ge([stem, "\0"].concat()).lt([stem, "\x01"].concat()).into_stream();
        while let Some((key, _)) = keys.next() {
            found(str::from_utf8(&key[stem.len() + 1..]).unwrap_or_default());
        }
    }
}
