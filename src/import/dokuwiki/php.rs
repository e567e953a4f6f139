//! As much of PHP as DokuWiki's settings and tables are written in. Nothing is run.

use std::path::Path;

use crate::error::{AtPath, Place, Result, bad_source};

#[derive(Clone, PartialEq)]
pub(super) enum Token {
    Text(String),
    Number(u32),
    /// A keyword, a constant, a function or, with its `$`, a variable.
    Word(String),
    Mark(char),
    /// A string that is put together when it is run, or a number that is not whole.
    Unknown,
}

impl Token {
    pub fn is_word(&self, word: &str) -> bool {
        matches!(self, Self::Word(own) if own.eq_ignore_ascii_case(word))
    }
}

/// All up to a `;` or a `}` that is not inside braces.
pub(super) struct Statement {
    pub place: Place,
    pub tokens: Vec<Token>,
}

/// The string that `text` starts with, and its length there.
fn quoted(text: &str, quote: char) -> Option<(Token, usize)> {
    let (mut value, mut is_known, mut chars) = (String::new(), true, text.char_indices().skip(1).peekable());
    while let Some((at, c)) = chars.next() {
        match (c, chars.peek().map(|(_, next)| *next)) {
            _ if c == quote => {
                return Some((if is_known { Token::Text(value) } else { Token::Unknown }, at + 1));
            }
            ('\\', Some(next)) if next == quote || next == '\\' || (quote, next) == ('"', '$') => {
                value.push(next);
                chars.next();
            }
            (_, next) => {
                let is_special = |next: char| match c {
                    '\\' => "nrtvefxu01234567".contains(next),
                    '$' => next.is_alphabetic() || "_{".contains(next),
                    _ => false,
                };
                is_known &= quote == '\'' || !next.is_some_and(is_special);
                value.push(c);
            }
        }
    }
    None
}

/// What `code` starts with, and its length. Space and comments are no token.
fn first_token(code: &str) -> Result<(Option<Token>, usize), &'static str> {
    let is_in_word = |c: char| c.is_alphanumeric() || "_$".contains(c);
    let first = code.chars().next().unwrap_or(' ');
    Ok(match first {
        _ if first.is_whitespace() => (None, first.len_utf8()),
        _ if code.starts_with('#') || code.starts_with("//") => {
            let line = code.split(['\n', '\r']).next().unwrap_or_default();
            (None, line.find("?>").unwrap_or(line.len()))
        }
        _ if code.starts_with("/*") => (None, code[2..].find("*/").ok_or("a comment never ends")? + 4),
        _ if code.starts_with("?>") => {
            (Some(Token::Mark(';')), code.find("<?php").map_or(code.len(), |at| at + 5))
        }
        _ if code.starts_with("<<<") => return Err("a heredoc cannot be read"),
        '\'' | '"' => {
            quoted(code, first).map(|(token, length)| (Some(token), length)).ok_or("a string never ends")?
        }
        _ if is_in_word(first) => {
            let word = code.split(|c| !is_in_word(c)).next().unwrap_or_default();
            let number =
                word.strip_prefix("0x").map_or_else(|| word.parse(), |hex| u32::from_str_radix(hex, 16));
            let other = || if first.is_ascii_digit() { Token::Unknown } else { Token::Word(word.into()) };
            (Some(number.map_or_else(|_| other(), Token::Number)), word.len())
        }
        _ => (Some(Token::Mark(first)), first.len_utf8()),
    })
}

/// A file that is not there has none.
pub(super) fn statements(path: &Path) -> Result<Vec<Statement>> {
    let bytes = super::read_if_there(path).at_path(path)?.unwrap_or_default();
    let (text, file) = (String::from_utf8_lossy(&bytes), Place::new(path.display().to_string(), 0));
    let Some((before, mut code)) = text.split_once("<?php") else {
        return if text.trim().is_empty() {
            Ok(Vec::new())
        } else {
            Err(bad_source(&file, "it lacks `<?php`"))
        };
    };
    let lines_in = |text: &str| text.matches('\n').count() as u64;
    let (mut all, mut open, mut line, mut depth) = (Vec::new(), None, 1 + lines_in(before), 0usize);
    while !code.is_empty() {
        let (token, length) = first_token(code).map_err(|cause| bad_source(&file.at_line(line), cause))?;
        match token {
            Some(Token::Mark(';')) if depth == 0 => all.extend(open.take()),
            Some(token) => {
                let is_end = token == Token::Mark('}');
                depth = (depth + usize::from(token == Token::Mark('{'))).saturating_sub(is_end.into());
                open.get_or_insert_with(|| Statement { place: file.at_line(line), tokens: Vec::new() })
                    .tokens
                    .push(token);
                all.extend(open.take_if(|_| is_end && depth == 0));
            }
            None => {}
        }
        (line, code) = (line + lines_in(&code[..length]), &code[length..]);
    }
    // A file that is being written, or was cut short, may lack the setting that closes the wiki.
    open.map_or(Ok(all), |unfinished| Err(bad_source(&unfinished.place, "this statement never ends")))
}

/// The value of literals and of the `constants`, joined by dots, as a string.
pub(super) fn value(tokens: &[Token], constants: &[(&str, &str)]) -> Option<String> {
    let of_term = |term: &[Token]| match term {
        [Token::Text(text)] => Some(text.clone()),
        [Token::Number(number)] => Some(number.to_string()),
        [word] if word.is_word("true") => Some("1".into()),
        [word] if word.is_word("false") || word.is_word("null") => Some(String::new()),
        [word] => constants.iter().find(|(name, _)| word.is_word(name)).map(|(_, value)| (*value).into()),
        _ => None,
    };
    tokens.split(|token| *token == Token::Mark('.')).map(of_term).collect()
}
