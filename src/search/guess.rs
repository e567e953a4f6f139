//! What was meant by a word that the viewer's documents lack: a typo, or a name or compound in pieces.
//!
//! Every guess is made from counts of visible documents alone.

use super::finder::Finder;
use super::fit::{LONGEST_FUZZY_WORD, SHORTEST_PART};
use super::matching::{Matcher, Sought};
use super::query::{Pattern, Reading, Term, Word};
use crate::error::Result;
use crate::text::analysis::{Words, is_emoji, stands_alone};
use crate::text::tokens;

/// For one query. Each guess reads many words of every dictionary.
pub(super) const MOST_GUESSES: usize = 32;
const SPELLINGS_IN_GUESS: usize = 3;
/// A word in so few documents may be their typo too, if a near one is this many times as common.
const RARE: u64 = 2;
const COMMONER: u64 = 20;
const DOUBTFUL_IMPORTANCE: f64 = 0.5;

/// Shorter words, acronyms and words with digits are too often one edit from another that is meant differently.
fn forgiven_edits(term: &Term, word: &Word) -> u8 {
    match word.folded.chars().count() {
        _ if word.folded.contains(char::is_numeric) => 0,
        ..=3 => 0,
        4..=5 if term.typed.chars().take(word.folded.len()).all(char::is_uppercase) => 0,
        4..=7 => 1,
        _ => 2,
    }
}

fn read_as(term: &Term, typed: &str, readings: Vec<Reading>) -> Term {
    Term { typed: typed.into(), readings, ..term.clone() }
}

fn of_text(term: &Term, text: &str) -> Term {
    read_as(term, text, vec![Pattern::words(text)])
}

/// The word as two in a row, of which one has two letters. So short a word is no sign of anything by itself.
fn with_short_half(word: &Word) -> impl Iterator<Item = Reading> {
    let letters = Vec::from_iter(word.spelling.char_indices().map(|(at, _)| at));
    let cuts = (letters.len() >= 4).then(|| [letters[2], letters[letters.len() - 2]]);
    cuts.into_iter()
        .flatten()
        .map(|cut| Pattern::words(&[&word.spelling[..cut], &word.spelling[cut..]].join(" ")))
}

impl<F: Finder> Matcher<'_, F> {
    /// The commonest visible words that are fewest edits away, in any of their forms.
    fn respellings(&self, term: &Term, word: &Word, most_edits: u8) -> Result<Vec<Reading>> {
        let whole = (1..=most_edits).map(|edits| Pattern::Near(word.folded.clone(), edits));
        let begun = (1..=most_edits).map(|edits| Pattern::NearStart(word.folded.clone(), edits));
        for near in if term.is_unfinished() { Vec::from_iter(begun) } else { Vec::from_iter(whole) } {
            let mut spellings = self.finder.commonest(&term.scope, &near, None, SPELLINGS_IN_GUESS)?;
            spellings.retain(|spelling| *spelling != word.spelling);
            if !spellings.is_empty() {
                return Ok(spellings.iter().map(|spelling| Pattern::words(spelling)).collect());
            }
        }
        Ok(Vec::new())
    }

    /// The two known words that it is made of; of several such pairs, that whose rarer word is commonest.
    fn halves(&self, term: &Term, word: &Word) -> Result<Vec<Term>> {
        let letters = Vec::from_iter(word.spelling.char_indices().map(|(at, _)| at));
        let cuts =
            letters.get(SHORTEST_PART..=letters.len().saturating_sub(SHORTEST_PART)).unwrap_or_default();
        let cuts =
            cuts.iter().filter(|_| letters.len() <= LONGEST_FUZZY_WORD && forgiven_edits(term, word) > 0);
        let pairs = Vec::from_iter(
            cuts.map(|&cut| [&word.spelling[..cut], &word.spelling[cut..]].map(|half| of_text(term, half))),
        );
        self.finder.expect(pairs.iter().flatten())?;
        let mut best = (0, Vec::new());
        for halves in pairs {
            let mut rarer = u64::MAX;
            for half in &halves {
                rarer = if rarer > best.0 { rarer.min(self.seek(half)?.frequency) } else { 0 };
            }
            if rarer > best.0 {
                best = (rarer, halves.into());
            }
        }
        Ok(best.1)
    }

    /// The smaller terms to look for in place of one that is nowhere to be found.
    fn pieces(&self, term: &Term) -> Result<Vec<Term>> {
        let typed = term.typed.as_str();
        let mut spans = Vec::from_iter(Words::new(typed).map(|(span, _)| span));
        // `PROJ-9999` is not about `PROJ`.
        if term.plain_words().is_none() || typed.contains(char::is_numeric) || is_emoji(typed) {
            spans.clear();
        } else if stands_alone(typed) {
            spans = spans.windows(2).map(|pair| pair[0].start..pair[1].end).collect();
        } else if let Some(word) = term.word() {
            spans = tokens::parts(typed).into_vec();
            if spans.is_empty() {
                return self.halves(term, word);
            }
        }
        Ok(spans.iter().filter(|_| spans.len() > 1).map(|span| of_text(term, &typed[span.clone()])).collect())
    }

    /// Makes `terms` score, as ways of having one word that a hit may lack.
    fn add_piece(&mut self, typed: &str, terms: impl IntoIterator<Item = Sought<F::Found>>) {
        let first = self.matched.terms.len();
        self.matched.terms.extend(terms);
        self.matched.optional.push((typed.into(), first..self.matched.terms.len()));
    }

    /// A near word that is so much commoner than the `frequency` of this one that it may have been meant.
    fn commoner(&self, term: &Term, frequency: u64) -> Result<Option<Sought<F::Found>>> {
        let Some(word) = term.word() else { return Ok(None) };
        let readings = self.respellings(term, word, forgiven_edits(term, word).min(1))?;
        if readings.is_empty() {
            return Ok(None);
        }
        let near = self.seek(&read_as(term, &term.typed, readings))?;
        Ok((near.frequency >= COMMONER * frequency)
            .then(|| Sought { importance: DOUBTFUL_IMPORTANCE, ..near }))
    }

    /// Makes a term score, or else what it was probably meant to be, or each piece of that.
    pub(super) fn find_or_guess(&mut self, term: &Term, guesses_left: &mut usize) -> Result<()> {
        let sought = self.seek(term)?;
        if sought.frequency > RARE || *guesses_left == 0 {
            self.add_piece(&term.typed, [sought]);
            return Ok(());
        }
        *guesses_left -= 1;
        if sought.frequency > 0 {
            let commoner = self.commoner(term, sought.frequency)?;
            self.add_piece(&term.typed, [sought].into_iter().chain(commoner));
            return Ok(());
        }
        if let Some(word) = term.word() {
            let mut readings = self.respellings(term, word, forgiven_edits(term, word))?;
            readings.push(vec![Pattern::AnyCompound(word.clone())]);
            readings.extend(with_short_half(word));
            let guessed = self.seek(&read_as(term, &term.typed, readings))?;
            if guessed.frequency > 0 {
                self.add_piece(&term.typed, [guessed]);
                return Ok(());
            }
        }
        let pieces = self.pieces(term)?;
        if pieces.is_empty() {
            self.matched.unknown_words.push(term.clone());
            self.add_piece(&term.typed, [sought]);
        }
        self.finder.expect(pieces.iter())?;
        for piece in &pieces {
            // Pairs of characters are not what the user typed.
            let (typed, sought) = (if stands_alone(&term.typed) { term } else { piece }, self.seek(piece)?);
            self.add_piece(&typed.typed, [sought]);
        }
        Ok(())
    }
}
