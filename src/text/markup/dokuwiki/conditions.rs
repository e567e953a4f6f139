//! The blocks that DokuWiki's plug-ins show only to some readers.

use std::borrow::Cow;
use std::ops::Range;

use super::tags;

fn is_conditional(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    (name.starts_with("if") && name != "iframe") || ["showif", "isauth", "nodisp"].contains(&name.as_str())
}

/// Cuts them out before anything else is read, since where each ends must not depend on how the rest is parsed.
/// If the tags do not pair up, the cut is the wider one.
pub(super) fn without_conditional_blocks(source: &str) -> Cow<'_, str> {
    let (mut cuts, mut depth, mut start) = (Vec::<Range<usize>>::new(), 0usize, None);
    for tag in tags(source).filter(|tag| is_conditional(tag.name)) {
        if !tag.is_closing {
            start = if depth == 0 { Some(tag.start) } else { start };
            depth += 1;
        } else if let Some(start) = start {
            depth = depth.saturating_sub(1);
            cuts.pop_if(|last| last.start == start);
            cuts.push(start..tag.start + "</>".len() + tag.name.len());
        }
    }
    if cuts.is_empty() {
        return source.into();
    }
    let (mut kept, mut from) = (String::new(), 0);
    for cut in cuts {
        kept.extend([&source[from..cut.start], " "]);
        from = cut.end;
    }
    (kept + &source[from..]).into()
}
