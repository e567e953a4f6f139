//! One line of `acl.auth.php`, read as DokuWiki reads it.

use std::fmt::Write;

use super::ids::trimmed;
use crate::record::Principal;

pub(super) const USER: &str = "%USER%";
pub(super) const GROUP: &str = "%GROUP%";
pub(super) const EVERYONE: &str = "@ALL";
const HIGHEST_LEVEL: u8 = 16;
const BLANKS: [char; 2] = [' ', '\t'];

pub(super) struct Line {
    /// From 1.
    pub number: usize,
    /// With its comment, since a wildcard there counts too.
    pub text: String,
    pub scope: String,
    /// As it is written, so encoded.
    pub principal: String,
    pub level: u8,
    /// What DokuWiki makes of such a level depends on the version of PHP. Here it is 0, which gives no more than any.
    pub has_odd_level: bool,
}

/// A name as the rules spell it.
pub(super) fn encoded(name: &str) -> String {
    let mut written = String::with_capacity(name.len());
    for c in name.chars() {
        match c.is_ascii() && !c.is_ascii_alphanumeric() {
            true => _ = write!(written, "%{:x}", c as u32),
            false => written.push(c),
        }
    }
    written
}

/// The name that is spelled so, if any is.
pub(super) fn decoded(written: &str) -> Option<String> {
    let name = percent_encoding::percent_decode_str(written).decode_utf8().ok()?;
    (!name.is_empty() && encoded(&name) == written).then(|| name.into())
}

/// Stands for all users whose names are the same number as this one, if it is a number.
pub(super) fn as_number(written: &str) -> Option<Principal> {
    let number: f64 = written.parse().ok().filter(|_| written.starts_with(|c: char| c.is_ascii_digit()))?;
    Some(Principal::Wildcard(format!("the number {number}")))
}

/// Those before any comment.
fn words_of(line: &str) -> impl Iterator<Item = &str> {
    line.split('#').next().unwrap_or_default().split(BLANKS).filter(|word| !word.is_empty())
}

impl Line {
    /// `None` for one that DokuWiki passes over.
    pub fn parse(number: usize, line: &str) -> Option<Self> {
        let text = trimmed(line);
        let mut words = words_of(text);
        let (scope, principal, level) = (words.next()?, words.next()?, words.next()?);
        let is_number = level.bytes().all(|byte| byte.is_ascii_digit());
        Some(Self {
            number,
            text: text.into(),
            scope: scope.into(),
            principal: principal.into(),
            level: if is_number { level.parse().unwrap_or(u8::MAX).min(HIGHEST_LEVEL) } else { 0 },
            has_odd_level: !is_number,
        })
    }

    /// Some releases take `007` for `7`, and others do not. So that holds only for a line that shuts someone out.
    pub fn shut_out_number(&self) -> Option<Principal> {
        as_number(&self.principal).filter(|_| self.level == 0)
    }

    pub fn has_wildcard(&self) -> bool {
        self.text.contains(USER) || self.text.contains(GROUP)
    }

    /// Whether some names in place of its wildcards might make its scope this one. A wrong yes only costs a rule.
    pub fn may_cover(&self, scope: &str) -> bool {
        let mut pieces = self.scope.split(USER).flat_map(|piece| piece.split(GROUP));
        let rest = pieces.next().and_then(|first| scope.strip_prefix(first));
        match (rest, pieces.last()) {
            (Some(rest), Some(last)) => rest.ends_with(last) && last.ends_with('*') == scope.ends_with('*'),
            (rest, _) => rest == Some(""),
        }
    }

    /// Its three words, without the file's layout or comment.
    pub fn shown(&self) -> String {
        Vec::from_iter(words_of(&self.text)).join(" ")
    }
}
