//! Text to the keys of a dictionary: each word, and the other spellings by which it is found.
//!
//! A key starts with the folded word, so that prefixes and near spellings ignore accents. What follows
//! tells the three sorts apart:
//!
//! | Key | Stands for |
//! |---|---|
//! | `ecole` | A word that is spelled as it is folded |
//! | `ecole␁école` | A word that is not |
//! | `berth␁`, `wifi␁` | A part of `fetchBerthTotal`; the two words of `Wi-Fi` as one |
//!
//! The third sort takes no position of its own, and is neither suggested nor found by a quoted phrase.

use std::ops::Range;

use smallvec::SmallVec;

use super::analysis::{LONGEST_WORD, Words, fold_into, spelling, stands_alone};

pub(crate) const AFTER_FOLDED: char = '\x01';
/// People do not type longer pairs as one word.
const LONGEST_PAIR: usize = 24;

pub(crate) fn folded_of(key: &str) -> &str {
    key.split(AFTER_FOLDED).next().unwrap_or(key)
}

/// How the text spells the key's word, unless the key is only a part or a pair.
pub(crate) fn spelling_of(key: &str) -> Option<&str> {
    key.rsplit(AFTER_FOLDED).next().filter(|spelling| !spelling.is_empty())
}

pub(crate) type Parts = SmallVec<[Range<usize>; 4]>;

/// Where a word changes case or goes from letters to digits, as in `HTTPServer` and `ZQ48001`.
/// It is empty for a plain word, and for one that changes as often as a hash does.
#[inline]
pub(crate) fn parts(word: &str) -> Parts {
    let is_plain = |is_alike: fn(&u8) -> bool| word.as_bytes().iter().skip(1).all(is_alike);
    let starts_with_digit = word.starts_with(|c: char| c.is_ascii_digit());
    if word.len() > LONGEST_WORD
        || is_plain(if starts_with_digit { u8::is_ascii_digit } else { u8::is_ascii_lowercase })
    {
        return Parts::new();
    }
    parts_of_mixed(word)
}

fn parts_of_mixed(word: &str) -> Parts {
    let chars: SmallVec<[(usize, char); 32]> =
        word.char_indices().filter(|(_, c)| c.is_alphanumeric()).collect();
    let is_lower = |at: usize| chars.get(at).is_some_and(|(_, c)| c.is_lowercase());
    let (mut parts, mut start, mut changes_to_digits) = (Parts::new(), 0, 0);
    for (at, pair) in chars.windows(2).enumerate() {
        let [(_, before), (offset, after)] = *pair else { continue };
        let meets_digit = before.is_numeric() != after.is_numeric();
        // The last capital of an acronym starts the next word, but not in a plural such as `URLs`.
        let ends_acronym = before.is_uppercase() && is_lower(at + 2) && is_lower(at + 3);
        if meets_digit || (after.is_uppercase() && (before.is_lowercase() || ends_acronym)) {
            changes_to_digits += usize::from(meets_digit);
            parts.push(std::mem::replace(&mut start, offset)..offset);
        }
    }
    parts.push(start..word.len());
    let reads_as_words = parts.len() <= 3 || (changes_to_digits <= 3 && chars.len() >= 3 * parts.len());
    if parts.len() > 1 && reads_as_words { parts } else { Parts::new() }
}

/// Whether two words could be written as one. `10.20` could not.
pub(crate) fn can_join(before: &str, after: &str) -> bool {
    let is_of_numbers = before.ends_with(char::is_numeric) && after.starts_with(char::is_numeric);
    !(is_of_numbers || stands_alone(before) || stands_alone(after))
}

pub(crate) struct Token {
    pub span: Range<usize>,
    /// How many words come before it.
    pub position: usize,
}

/// Walks through a text's keys.
pub(crate) struct Tokens<'a> {
    text: &'a str,
    words: Words<'a>,
    /// The last word.
    word: Range<usize>,
    words_read: usize,
    /// The stretches of text whose keys stand at the last word's position, and are still to come.
    waiting: SmallVec<[Range<usize>; 8]>,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, words: Words::new(text), word: 0..0, words_read: 0, waiting: SmallVec::new() }
    }

    /// Appends the next key to `out`.
    #[inline]
    pub fn next_into(&mut self, out: &mut String) -> Option<Token> {
        if let Some(span) = self.waiting.pop() {
            Self::push_part(&self.text[span.clone()], out);
            return Some(Token { span, position: self.words_read - 1 });
        }
        if let Some(span) = self.words.next_plain_into(out) {
            (self.word, self.words_read) = (span.clone(), self.words_read + 1);
            return Some(Token { span, position: self.words_read - 1 });
        }
        self.next_of_any_word(out)
    }

    fn next_of_any_word(&mut self, out: &mut String) -> Option<Token> {
        let kept = out.len();
        let span = self.words.next_into(out)?;
        let word = &self.text[span.clone()];
        if !word.is_ascii() && out.len() - kept <= LONGEST_WORD {
            let spelling = spelling(word);
            if spelling != out[kept..] && spelling.len() <= 2 * LONGEST_WORD {
                out.push(AFTER_FOLDED);
                out.push_str(&spelling);
            }
        }
        self.note_other_spellings(span.clone());
        self.words_read += 1;
        Some(Token { span, position: self.words_read - 1 })
    }

    #[inline]
    fn note_other_spellings(&mut self, span: Range<usize>) {
        let (before, word) = (std::mem::replace(&mut self.word, span.clone()), &self.text[span.clone()]);
        if matches!(&self.text[before.end..span.start], "-" | "_" | "." | "‐" | "‑")
            && !before.is_empty()
            && span.end - before.start <= LONGEST_PAIR
            && can_join(&self.text[before.clone()], word)
        {
            self.waiting.push(before.start..span.end);
        }
        let parts = parts(word);
        if parts.is_empty() {
            return;
        }
        let pairs = parts.windows(2).filter(|_| parts.len() > 2).map(|pair| pair[0].start..pair[1].end);
        let within = parts.iter().cloned().chain(pairs.filter(|pair| pair.len() <= LONGEST_PAIR));
        self.waiting.extend(within.map(|part| span.start + part.start..span.start + part.end));
    }

    fn push_part(text: &str, out: &mut String) {
        for piece in text.split(['-', '_', '.', '‐', '‑']) {
            if piece.is_ascii() {
                out.extend(piece.chars().map(|c| c.to_ascii_lowercase()));
            } else {
                fold_into(piece, out);
            }
        }
        out.push(AFTER_FOLDED);
    }
}

impl Iterator for Tokens<'_> {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        let mut key = String::new();
        self.next_into(&mut key).map(|_| key)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn plain_words_have_the_keys_that_any_word_would() {
        let pieces = [
            "ab", "Az", "z", "abcdefg", "C", "é", "7", " ", " ", " ", "\n", ", ", ". ", "-", "+", "#", "@",
            "[", "`", "{",
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let text = String::from_iter((0..30).map(|_| pieces[rng.usize(..pieces.len())]));
            let [fast, plain] = [true, false].map(|is_fast| {
                let (mut tokens, mut keys, mut places) =
                    (super::Tokens::new(&text), String::new(), Vec::new());
                while let Some(token) = match is_fast || !tokens.waiting.is_empty() {
                    true => tokens.next_into(&mut keys),
                    false => tokens.next_of_any_word(&mut keys),
                } {
                    places.push((keys.len(), token.span, token.position));
                }
                (keys, places)
            });
            assert_eq!(fast, plain, "{text:?}");
        }
    }
}
