//! Text to words. Documents, queries and snippets all go through here.

use std::fmt::Write;
use std::ops::Range;

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use unicode_properties::UnicodeEmoji;
use unicode_script::{Script, UnicodeScript};

/// A longer word is indexed as this many bytes and a hash of the whole, so it is still found exactly.
pub(crate) const LONGEST_WORD: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Gap,
    Letter,
    /// From a script without spaces. Each is a word, and a run of them is searched as a phrase,
    /// which finds any word inside a sentence without a dictionary.
    Alone,
    /// Each is a word, but for the two halves of a flag.
    Emoji,
    /// Belongs to what comes before it.
    Mark,
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200c}' | '\u{200d}' | '\u{2060}' | '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}')
}

fn is_skin_tone(c: char) -> bool {
    matches!(c, '\u{1f3fb}'..='\u{1f3ff}')
}

fn is_half_of_flag(c: char) -> bool {
    matches!(c, '\u{1f1e6}'..='\u{1f1ff}')
}

fn class(c: char) -> Class {
    use Script::{Bopomofo, Han, Hangul, Hiragana, Katakana, Khmer, Lao, Myanmar, Thai};
    match c {
        _ if c.is_ascii() => {
            if c.is_ascii_alphanumeric() {
                Class::Letter
            } else {
                Class::Gap
            }
        }
        // Hangul vowels and finals, and half-width voicing marks, compose with the letter before.
        '\u{1160}'..='\u{11ff}' | '\u{ff9e}' | '\u{ff9f}' => Class::Mark,
        _ if is_combining_mark(c) || is_invisible(c) || is_skin_tone(c) => Class::Mark,
        // Those that come before are punctuation in running text, as ® and ↔ are.
        '\u{231a}'..='\u{2bff}' | '\u{1f000}'..='\u{1faff}' if c.is_emoji_char() && !c.is_alphanumeric() => {
            Class::Emoji
        }
        // Unicode counts the modifier apostrophe as a letter.
        _ if !c.is_alphanumeric() || c == 'ʼ' => Class::Gap,
        'ー' | 'ｰ' => Class::Alone,
        _ => match c.script() {
            Han | Hiragana | Katakana | Hangul | Bopomofo | Thai | Lao | Khmer | Myanmar => Class::Alone,
            _ => Class::Letter,
        },
    }
}

/// Whether a word is an emoji, or one character of a script without spaces.
pub(crate) fn stands_alone(word: &str) -> bool {
    word.starts_with(|c| matches!(class(c), Class::Alone | Class::Emoji))
}

pub(crate) fn is_emoji(word: &str) -> bool {
    word.starts_with(|c| class(c) == Class::Emoji)
}

/// A word in lower case, with its accents. Stemmers need them, and so does a word that is suggested.
pub(crate) fn spelling(word: &str) -> String {
    if word.is_ascii() {
        return word.to_ascii_lowercase();
    }
    let plain = word.nfkc().filter(|c| !is_invisible(*c));
    // In lower case the Turkish İ would get a second dot.
    plain.map(|c| if c == 'İ' { 'i' } else { c }).collect::<String>().to_lowercase()
}

/// Appends `text` without case, accents or compatibility forms.
pub(crate) fn fold_into(text: &str, out: &mut String) {
    let mut base = ' ';
    let bare = text.nfkd().default_case_fold().nfkd().filter(|&c| {
        if !is_combining_mark(c) || is_invisible(c) {
            base = if is_invisible(c) { base } else { c };
            return !is_invisible(c);
        }
        // Elsewhere a mark makes another letter, or is a vowel.
        match base.script() {
            Script::Latin | Script::Greek | Script::Hebrew | Script::Arabic => false,
            Script::Cyrillic => c != '\u{301}' && (base, c) != ('е', '\u{308}'),
            _ => true,
        }
    });
    for c in bare.nfc() {
        // These have no decomposition, yet people type them bare.
        match c {
            'æ' => out.push_str("ae"),
            'œ' => out.push_str("oe"),
            'ø' => out.push('o'),
            'ł' => out.push('l'),
            'đ' | 'ð' => out.push('d'),
            'ı' => out.push('i'),
            // Arabic and Persian keyboards give different forms of these.
            'ی' | 'ى' => out.push('ي'),
            'ک' => out.push('ك'),
            'ة' | 'ە' | 'ہ' | 'ھ' => out.push('ه'),
            'ٱ' => out.push('ا'),
            '٠'..='٩' | '۰'..='۹' => out.extend(char::from_digit(u32::from(c) % 16, 10)),
            'ـ' => {}
            _ if is_skin_tone(c) => {}
            _ => out.push(c),
        }
    }
}

pub(crate) fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut folded = String::new();
    fold_into(text, &mut folded);
    folded
}

/// Walks through a text's words.
pub(crate) struct Words<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    /// Appends the next word, folded, to `out` and returns where it stands in the text.
    #[inline]
    pub fn next_into(&mut self, out: &mut String) -> Option<Range<usize>> {
        let bytes = self.text.as_bytes();
        let start = self.at
            + bytes[self.at..].iter().position(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii())?;
        let end = start + bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let kept = out.len();
        let mut span = start..end;
        if bytes.get(end).is_none_or(u8::is_ascii) {
            out.push_str(&self.text[start..end]);
            out[kept..].make_ascii_lowercase();
        } else {
            span = self.next_span(start)?;
            fold_into(&self.text[span.clone()], out);
        }
        // C++ and C# are not the letter C.
        if span.len() == 1 && bytes[span.start].is_ascii_alphabetic() {
            let suffix = match &bytes[span.end..] {
                [b'+', b'+', ..] => "++",
                [b'#', rest @ ..] if !rest.first().is_some_and(u8::is_ascii_alphanumeric) => "#",
                _ => "",
            };
            out.push_str(suffix);
            span.end += suffix.len();
        }
        if out.len() - kept > LONGEST_WORD {
            let hash = xxhash_rust::xxh3::xxh3_64(&out.as_bytes()[kept..]);
            out.truncate(out.floor_char_boundary(kept + LONGEST_WORD));
            _ = write!(out, "#{hash:016x}");
        }
        self.at = span.end;
        Some(span)
    }

    /// As [`next_into`](Self::next_into), if the next word is short, of plain letters with no capital but the first,
    /// and not joined to the last. Most are, and for them it has no loop whose end could not be predicted.
    #[inline]
    pub fn next_plain_into(&mut self, out: &mut String) -> Option<Range<usize>> {
        const EACH: u128 = u128::MAX / 0xff;
        let bytes = self.text.as_bytes();
        let start = match *bytes.get(self.at..)? {
            [b' ' | b'\n', ..] => self.at + 1,
            [b',' | b'.' | b';' | b':' | b')', b' ' | b'\n', ..] => self.at + 2,
            _ => return None,
        };
        let ahead = self.text.get(start..start + 16)?;
        let lower = u128::from_le_bytes(*ahead.as_bytes().first_chunk()?) | 0x20;
        let from = |letter: u8| (lower & (0x7f * EACH)) + u128::from(0x80 - letter) * EACH;
        let others = !(from(b'a') & !from(b'z' + 1) & !lower) & (0x80 * EACH);
        let length = others.trailing_zeros() as usize / 8;
        let after = *ahead.as_bytes().get(length)?;
        if length == 0 || !after.is_ascii() || after.is_ascii_alphanumeric() || matches!(after, b'+' | b'#') {
            return None;
        }
        // Copying a fixed length takes no call.
        let kept = out.len();
        out.push_str(ahead);
        out.truncate(kept + length);
        if bytes[start].is_ascii_uppercase() {
            out[kept..=kept].make_ascii_lowercase();
        }
        self.at = start + length;
        Some(start..self.at)
    }

    fn next_span(&self, from: usize) -> Option<Range<usize>> {
        let mut chars = self.text[from..].char_indices().map(|(at, c)| (from + at, c)).peekable();
        let (start, first) = chars.find(|(_, c)| !matches!(class(*c), Class::Gap | Class::Mark))?;
        chars.next_if(|(_, second)| is_half_of_flag(first) && is_half_of_flag(*second));
        let is_of_letters = class(first) == Class::Letter;
        let continues = |class| class == Class::Mark || (class == Class::Letter && is_of_letters);
        Some(start..chars.find(|(_, c)| !continues(class(*c))).map_or(self.text.len(), |(at, _)| at))
    }
}

impl Iterator for Words<'_> {
    type Item = (Range<usize>, String);

    fn next(&mut self) -> Option<Self::Item> {
        let mut word = String::new();
        self.next_into(&mut word).map(|span| (span, word))
    }
}
