//! Page ids: how DokuWiki makes one of a name, and which scopes it lies in.

use std::collections::BTreeMap;

use crate::record::DokuwikiAccess;

/// Starts the id of a media file, which may have the same name as a page.
pub(crate) const MEDIA_PREFIX: &str = "_media/";
const MARKS: [char; 4] = [':', '.', '_', '-'];

/// PHP's `trim`.
pub(crate) fn trimmed(text: &str) -> &str {
    text.trim_matches([' ', '\t', '\n', '\r', '\0', '\x0b'])
}

/// Letter by letter, as PHP does it.
pub(super) fn lowered(text: &str) -> String {
    text.chars().flat_map(char::to_lowercase).collect()
}

/// The namespaces round an id, from the outermost in.
pub(super) fn namespaces(id: &str) -> impl Iterator<Item = &str> {
    let id = id.strip_prefix(MEDIA_PREFIX).unwrap_or(id);
    id.match_indices(':').map(|(end, _)| &id[..end])
}

/// The scopes of the root and of those namespaces, in the same order.
pub(super) fn scopes_round(id: &str) -> impl Iterator<Item = String> {
    let scope = |namespace: &str| if namespace.is_empty() { "*".into() } else { format!("{namespace}:*") };
    [""].into_iter().chain(namespaces(id)).map(scope)
}

/// Whether no wiki's settings could make DokuWiki clean this id any further.
pub(super) fn may_be_clean(id: &str) -> bool {
    let is_allowed = |c: char| {
        if c.is_ascii() {
            matches!(c, 'a'..='z' | '0'..='9') || MARKS.contains(&c)
        } else {
            lowered(&c.to_string()).starts_with(c)
        }
    };
    let is_name =
        |name: &str| !name.is_empty() && name.trim_matches(MARKS) == name && name.chars().all(is_allowed);
    id.split(':').all(is_name)
}

/// PHP's `strtr`: the longest key wins, and what has been replaced is not looked at again.
fn replaced(mut text: &str, table: &BTreeMap<String, String>) -> String {
    /// In characters. The longest of DokuWiki's own has four.
    const LONGEST_KEY: usize = 8;
    let mut result = String::with_capacity(text.len());
    while let Some(first) = text.chars().next() {
        let ends = text.char_indices().take(LONGEST_KEY).map(|(at, c)| at + c.len_utf8());
        let found = ends.filter_map(|end| Some((end, table.get(&text[..end])?.as_str()))).last();
        let (end, new) = found.unwrap_or((first.len_utf8(), &text[..first.len_utf8()]));
        result.push_str(new);
        text = &text[end..];
    }
    result
}

impl DokuwikiAccess {
    pub(super) fn separator(&self) -> char {
        self.sepchar.unwrap_or('_')
    }

    /// DokuWiki's `cleanID`.
    pub(crate) fn clean_id(&self, name: &str) -> String {
        if name.bytes().all(|byte| byte.is_ascii_lowercase()) {
            return name.into();
        }
        let (separator, mut id) = (self.separator(), lowered(trimmed(name)).replace(';', ":"));
        if self.useslash {
            id = id.replace('/', ":");
        }
        if !id.is_ascii() {
            id = self.replacements.iter().fold(id, |id, table| replaced(&id, table));
        }
        let is_special = |c: char| match c.is_ascii() {
            true => !c.is_ascii_alphanumeric() && !MARKS.contains(&c),
            false => self.specials.contains(c),
        };
        let mut plain = Vec::from_iter(id.chars().map(|c| if is_special(c) { separator } else { c }));
        plain.dedup_by(|a, b| (*a, *b) == (separator, separator));
        let plain = String::from_iter(plain);
        let names = plain.split(':').map(|name| name.trim_matches(MARKS)).filter(|name| !name.is_empty());
        Vec::from_iter(names).join(":")
    }
}
