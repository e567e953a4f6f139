//! Going through only those stretches of a text that may have one of a few keys.

use multiversion::multiversion;

use super::tokens::{Token, Tokens, folded_of};

/// Each takes a pass over the text. With more, reading all of it is faster.
const MOST_BEGINNINGS: usize = 48;
/// In a plain copy of a text it stands for what may join two words into one key.
const JOINER: u8 = 0;

/// The same for both cases of a letter.
fn plain(byte: u8) -> u8 {
    if matches!(byte, b'-' | b'_' | b'.') { JOINER } else { byte | 0x20 }
}

/// A 1 for each byte at which one of `beginnings` may stand, or that is not ASCII and so may fold to anything.
#[multiversion(targets("x86_64+avx2"))]
fn likely_places(text: &[u8], beginnings: &[(u8, [Option<u8>; 2])]) -> Vec<u8> {
    let (mut likely, mut copy) =
        (Vec::from_iter(text.iter().map(|byte| byte >> 7)), vec![b' '; text.len() + 2]);
    copy.iter_mut().zip(text).for_each(|(own, byte)| *own = plain(*byte));
    for &(first, [second, third]) in beginnings {
        let fits = |byte: u8, wanted: Option<u8>| wanted.is_none() | (byte == wanted.unwrap_or(0));
        for (((likely, &a), &b), &c) in likely.iter_mut().zip(&copy).zip(&copy[1..]).zip(&copy[2..]) {
            let goes_on = (b == JOINER) | (fits(b, second) & ((c == JOINER) | fits(c, third)));
            *likely |= u8::from((a == first) & goes_on);
        }
    }
    likely
}

/// The first three bytes of some keys.
#[derive(Default)]
pub(crate) struct Beginnings {
    few: Vec<(u8, [Option<u8>; 2])>,
    is_any: bool,
}

impl Beginnings {
    /// Adds a key, or the start of many.
    pub fn add(&mut self, start: &str) {
        let mut bytes = folded_of(start).bytes().map(plain);
        match bytes.next().filter(|_| self.few.len() < MOST_BEGINNINGS) {
            Some(first) => {
                let beginning = (first, [bytes.next(), bytes.next()]);
                self.few.extend(Some(beginning).filter(|new| !self.few.contains(new)));
            }
            None => self.is_any = true,
        }
    }

    /// Visits the keys of `text` that may begin so, in order. Positions tell only which are neighbours.
    pub fn each_key(&self, text: &str, mut visit: impl FnMut(&str, Token)) {
        let bytes = text.as_bytes();
        let likely = (!self.is_any).then(|| likely_places(bytes, &self.few));
        // No key reaches across white space.
        let next_stretch = |from: usize| {
            let Some(likely) = &likely else { return (from < text.len()).then_some(from..text.len()) };
            let at = from + memchr::memchr(1, &likely[from..])?;
            let start =
                bytes[from..at].iter().rposition(u8::is_ascii_whitespace).map_or(from, |space| from + space);
            Some(
                start
                    ..bytes[at..]
                        .iter()
                        .position(u8::is_ascii_whitespace)
                        .map_or(text.len(), |space| (at + space).max(at + 1)),
            )
        };
        let (mut key, mut end, mut words) = (String::new(), 0, 0);
        while let Some(stretch) = next_stretch(end) {
            let first = words + usize::from(bytes[end..stretch.start].iter().any(u8::is_ascii_alphanumeric));
            let mut tokens = Tokens::new(&text[stretch.clone()]);
            words = first;
            while let Some(Token { span, position }) = tokens.next_into(&mut key) {
                let span = stretch.start + span.start..stretch.start + span.end;
                visit(&key, Token { span, position: first + position });
                key.clear();
                words = first + position + 1;
            }
            end = stretch.end;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Beginnings, Tokens};

    #[test]
    fn no_wanted_key_is_lost_and_no_neighbours_are_made_or_parted() {
        let pieces = [
            "ab", "Ab", "a", "b", "c", "bC", "é", "7", " ", " ", " ", "\n", ",", "-", ".", "_", "‐", "++",
            "#", "东", "\u{301}",
        ];
        let (mut rng, mut skipped) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..5000 {
            let text = String::from_iter((0..24).map(|_| pieces[rng.usize(..pieces.len())]));
            let (mut tokens, mut key, mut all) = (Tokens::new(&text), String::new(), Vec::new());
            while let Some(token) = tokens.next_into(&mut key) {
                all.push(((std::mem::take(&mut key), token.span), token.position));
            }
            let wanted = Vec::from_iter((0..2).filter_map(|_| rng.choice(&all)).map(|((key, _), _)| key));
            let (mut beginnings, mut some) = (Beginnings::default(), Vec::new());
            wanted.iter().for_each(|key| beginnings.add(key));
            beginnings
                .each_key(&text, |key, token| some.push(((key.to_owned(), token.span), token.position)));

            let position = |own| all.iter().find(|(other, _)| other == own).unwrap().1;
            for pair in some.windows(2) {
                let apart = position(&pair[1].0) - position(&pair[0].0);
                assert_eq!((pair[1].1 - pair[0].1).min(2), apart.min(2), "{text:?}");
            }
            for (token, _) in all.iter().filter(|((key, _), _)| wanted.contains(&key)) {
                assert!(some.iter().any(|(own, _)| own == token), "{token:?} in {text:?}");
            }
            skipped += all.len() - some.len();
        }
        assert!(skipped > 1000, "{skipped}");
    }
}
