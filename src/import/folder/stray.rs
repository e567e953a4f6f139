//! Telling what may have been meant as a restriction, wherever and however it is written.

/// How far down to look for a `view` that has lost its fences.
const STRAY_LINES: usize = 200;
/// Keys by which other tools say who may read a page.
const AUDIENCES: [&str; 13] = [
    "viewer",
    "viewers",
    "readers",
    "editors",
    "read",
    "access",
    "acl",
    "permission",
    "permissions",
    "restrictions",
    "visibility",
    "visibleto",
    "allow",
];
/// Keys that close a page unless they are false, and those that close it unless they are true.
const CLOSERS: [&str; 8] =
    ["private", "restrict", "restricted", "confidential", "secret", "protected", "hidden", "draft"];
const OPENERS: [&str; 3] = ["public", "published", "visible"];

fn bare(text: &str) -> String {
    text.trim_matches(|c: char| !c.is_alphanumeric()).to_lowercase()
}

/// One slip of the keyboard leaves all letters but one.
fn is_near(word: &str, meant: &str) -> bool {
    meant.chars().filter(|letter| !word.contains(*letter)).count() <= 1
        && strsim::osa_distance(word, meant) <= 1
}

fn is_near_view(word: &str) -> bool {
    is_near(word, "view")
}

pub(super) fn may_restrict(key: &str, value: &str) -> bool {
    let (key, value) = (bare(key), bare(value));
    let joined = key.replace(['_', '-'], "");
    match joined.as_str() {
        "views" | "edits" | "viewcount" if value.parse::<u64>().is_ok() => false,
        word if AUDIENCES.contains(&word) => value != "public",
        word if CLOSERS.contains(&word) => !["false", "no"].contains(&value.as_str()),
        word if OPENERS.contains(&word) => ["false", "no"].contains(&value.as_str()),
        word => {
            key.split(|c: char| !c.is_alphanumeric()).any(is_near_view)
                || is_near(&key, "edit")
                || ["viewable", "viewgroup", "viewuser", "canview"]
                    .iter()
                    .any(|start| word.starts_with(start))
        }
    }
}

pub(super) fn names_a_principal(text: &str) -> bool {
    if !text.contains(':') {
        return false;
    }
    let text = text.to_lowercase();
    let is_tag = |(at, tag): (usize, &str)| {
        !text[..at].ends_with(char::is_alphanumeric)
            && text[at + tag.len()..].starts_with(char::is_alphanumeric)
    };
    text.match_indices("group:").chain(text.match_indices("user:")).any(is_tag)
}

fn key_and_value(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start_matches(|c: char| !c.is_alphanumeric());
    let (end, mark) = line.char_indices().take(24).find(|(_, c)| matches!(c, ':' | '=' | '：'))?;
    Some((&line[..end], &line[end + mark.len_utf8()..]))
}

fn lines_of(text: &str) -> impl Iterator<Item = &str> {
    text.split('\n').flat_map(|line| line.split('\r')).filter(|line| !line.trim().is_empty())
}

/// Whether the top of `text` has a line such as `view: group:hr`, outside any block of code.
pub(super) fn has_stray_view(text: &str) -> bool {
    let (lines, mut is_code) = (Vec::from_iter(lines_of(text).take(STRAY_LINES)), false);
    lines.iter().enumerate().any(|(at, line)| {
        is_code ^= line.starts_with("```");
        let Some((key, value)) = key_and_value(line).filter(|(key, _)| !is_code && is_near_view(&bare(key)))
        else {
            return false;
        };
        let says_who = |text: &str| {
            let text = bare(text);
            names_a_principal(&text)
                || ["group:", "user:", "nobody", "authenticated"].iter().any(|start| text.starts_with(start))
        };
        let is_fenced = || {
            lines[at.saturating_sub(30)..].iter().take(36).any(|line| matches!(line.trim(), "---" | "+++"))
        };
        says_who(value)
            || lines.get(at + 1).is_some_and(|next| says_who(next))
            || (bare(key) == "view" && is_fenced())
    })
}

/// Whether a body has a stray `view`, or opens with what was meant as front matter and may restrict it.
pub(super) fn has_stray_restriction(body: &str) -> bool {
    let mut lines = lines_of(body);
    let first = lines.next().unwrap_or_default().trim();
    let is_fence = |line: &str| line.chars().all(|c| "-–—+;".contains(c));
    let mut block = [first]
        .into_iter()
        .chain(lines.take_while(|line| !is_fence(line.trim()) && !line.starts_with('}')))
        .take(STRAY_LINES);
    let restricts =
        |line: &str| line.split(',').filter_map(key_and_value).any(|(key, value)| may_restrict(key, value));
    has_stray_view(body) || ((is_fence(first) || first.starts_with('{')) && block.any(restricts))
}
