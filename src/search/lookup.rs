//! From a pattern to the keys that fit it, in one segment's dictionaries.
//!
//! Hidden words are among those keys, and are dropped by the mask. There is no cap on their number, so
//! they cannot crowd visible ones out.

use std::cell::RefCell;
use std::rc::Rc;

use levenshtein_automata::DFA;
use smallvec::SmallVec;
use tantivy::postings::TermInfo;

use super::area::Area;
use super::fit::{Fit, compound_part};
use super::query::Pattern;
use crate::error::Result;
use crate::store::Snapshot;
use crate::text::tokens::{folded_of, spelling_of};
use crate::text::{Language, Listed, Segment, Texts, each_starting_with};

/// More would leave the cache before they were read.
const MOST_PREFETCHED: usize = 64;

/// Each with the only one of its keys that is wanted, unless all are.
type Stems = Rc<[(String, Option<String>)]>;

/// A pattern, ready to be looked up in any segment of one commit.
pub(super) struct Lookup<'a> {
    fit: Fit<'a>,
    texts: &'a Texts,
    of_index: Language,
    /// For each language that has been asked about, what to look for in a lexicon, if that can tell.
    stems: RefCell<Vec<(Language, Option<Stems>)>>,
}

/// The keys to find in one segment.
pub(super) enum Wanted<'a> {
    /// Found already, in all areas.
    Listed(Vec<Listed<'a>>),
    Keys(Vec<String>),
    StartingWith(&'a str),
    Near(&'a DFA),
}

impl<'a> Lookup<'a> {
    pub fn new(snapshot: &'a Snapshot, pattern: &'a Pattern) -> Result<Self> {
        let of_index = Language::of(&snapshot.wiki().definitions.settings)?;
        Ok(Self { fit: Fit::new(pattern), texts: &snapshot.texts, of_index, stems: RefCell::default() })
    }

    fn find_stems(&self, language: Language) -> Result<Option<Stems>> {
        let (Texts { segments, vocabulary }, mut found) = (self.texts, Vec::new());
        let all_keys =
            |stems: SmallVec<[String; 2]>| Ok(Some(stems.into_iter().map(|stem| (stem, None)).collect()));
        let keep = |key: &str| {
            found.extend(
                self.fit
                    .accepts(key, language)
                    .then(|| (self.of_index.stem(folded_of(key)), Some(key.into()))),
            );
        };
        match (self.fit.pattern, &self.fit.near) {
            (Pattern::AnyForm(word), _) => return all_keys(language.stems(&word.folded, &word.spelling)),
            (Pattern::Exactly(word), _) | (Pattern::Near(word, _), None) => {
                return all_keys(self.of_index.stems(word, word));
            }
            (Pattern::StartingWith(_) | Pattern::NearStart(..), _) => return Ok(None),
            (Pattern::Near(word, edits), Some(_)) => {
                if !vocabulary.near(segments, word, *edits, keep)? {
                    return Ok(None);
                }
            }
            (Pattern::EndingWith(piece) | Pattern::Containing(piece), _) => {
                vocabulary.containing(segments, piece, keep)?
            }
            (Pattern::Compound(_), _) if !language.writes_compounds() => {}
            (Pattern::Compound(word) | Pattern::AnyCompound(word), _) => {
                compound_part(word, language)
                    .map_or(Ok(()), |part| vocabulary.containing(segments, &part, keep))?;
            }
        }
        Ok(Some(found.into()))
    }

    /// The first time, it also starts to fetch them in every segment.
    fn stems(&self, language: Language) -> Result<Option<Stems>> {
        if let Some((_, stems)) = self.stems.borrow().iter().find(|(own, _)| *own == language) {
            return Ok(stems.clone());
        }
        let stems = self.find_stems(language)?;
        for (stem, _) in stems.iter().flat_map(|stems| stems.iter().take(MOST_PREFETCHED)) {
            for live in &self.texts.segments {
                live.segment.lexicon(self.of_index)?.iter().for_each(|lexicon| lexicon.prefetch(stem));
            }
        }
        self.stems.borrow_mut().push((language, stems.clone()));
        Ok(stems)
    }

    /// The keys that fit in the documents of `language`.
    pub fn wanted<'s>(&'s self, segment: &'s Segment, language: Language) -> Result<Wanted<'s>> {
        let (Fit { pattern, near }, of_index) = (&self.fit, self.of_index);
        let Some(stems) = self.stems(language)? else {
            return Ok(match (pattern, near) {
                (_, Some(near)) => Wanted::Near(near),
                (Pattern::StartingWith(start) | Pattern::NearStart(start, _), _) => {
                    Wanted::StartingWith(start)
                }
                _ => Wanted::Keys(Vec::new()),
            });
        };
        let exactly = match (pattern, near) {
            (Pattern::Exactly(word), _) | (Pattern::Near(word, _), None) => Some(word),
            _ => None,
        };
        let is_any_form = matches!(pattern, Pattern::AnyForm(_));
        if let Some(lexicon) = segment.lexicon(if is_any_form { language } else { of_index })? {
            let mut listed = Vec::new();
            segment.read(
                stems.iter().try_for_each(|(stem, key)| lexicon.find(stem, key.as_deref(), &mut listed)),
            )?;
            listed.retain(|listed| exactly.is_none() || self.fit.accepts(&listed.key, language));
            return Ok(Wanted::Listed(listed));
        }
        let mut keys = Vec::from_iter(stems.iter().filter_map(|(_, key)| key.clone()));
        if let Some(word) = exactly {
            segment.forms(Language::NONE, of_index)?.keys_of(word, &mut keys);
            keys.retain(|key| spelling_of(key).is_some());
            keys.push(word.clone());
        } else if is_any_form {
            let forms = segment.forms(language, of_index)?;
            for (stem, _) in &*stems {
                forms.keys_of(stem, &mut keys);
                keys.extend((language.stem(stem) == *stem).then(|| stem.clone()));
            }
        }
        keys.sort_unstable();
        keys.dedup();
        Ok(Wanted::Keys(keys))
    }
}

impl Area {
    pub fn find(
        &self,
        segment: &Segment,
        wanted: &Wanted<'_>,
        mut found: impl FnMut(&str, TermInfo),
    ) -> Result<()> {
        let index = || segment.index(self.field);
        let mut report = |key: &[u8], term: &TermInfo| {
            found(str::from_utf8(&key[self.prefix.len()..]).unwrap_or_default(), term.clone())
        };
        match wanted {
            Wanted::Listed(all) => {
                let is_own = |listed: &&Listed<'_>| {
                    listed.field == self.field
                        && (self.prefix.is_empty() || listed.prefix == self.prefix.as_bytes())
                };
                let own = all.iter().filter(is_own);
                own.for_each(|listed| found(&listed.key, listed.term.clone()));
            }
            Wanted::Keys(keys) => {
                for key in keys.iter().map(|key| [self.prefix.as_bytes(), key.as_bytes()].concat()) {
                    segment.read(index()?.terms().get(&key))?.iter().for_each(|term| report(&key, term));
                }
            }
            Wanted::StartingWith(start) => {
                segment.read(each_starting_with(
                    index()?,
                    [&self.prefix, *start].concat().as_bytes(),
                    report,
                ))?;
            }
            Wanted::Near(dfa) => {
                for key in segment
                    .speller(self.field)?
                    .iter()
                    .flat_map(|speller| speller.near(self.prefix.as_bytes(), dfa))
                {
                    segment.read(index()?.terms().get(&key))?.iter().for_each(|term| report(&key, term));
                }
            }
        }
        Ok(())
    }
}
