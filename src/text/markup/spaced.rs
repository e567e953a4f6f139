//! Gathering a page's text and its headings.

use super::Rendered;
use super::element::Element;
use crate::limits;
use crate::record::Heading;

/// A word goes on through these. Any other tag ends it.
const INLINE: &[&str] = &[
    "a",
    "abbr",
    "b",
    "bdi",
    "bdo",
    "big",
    "cite",
    "code",
    "data",
    "del",
    "dfn",
    "em",
    "font",
    "i",
    "ins",
    "kbd",
    "mark",
    "q",
    "ruby",
    "s",
    "samp",
    "small",
    "span",
    "strike",
    "strong",
    "sub",
    "time",
    "tt",
    "u",
    "var",
    "wbr",
    "ac:inline-comment-marker",
];

fn is_heading(name: &str) -> bool {
    matches!(name.as_bytes(), [b'h', b'1'..=b'6'])
}

/// Text in which each run of white space is one space, or one line break between blocks.
#[derive(Default)]
pub(super) struct Spaced {
    pub rendered: Rendered,
    pending: Option<char>,
    line: usize,
    line_start: usize,
    /// The last anchor since the last text. A heading without one of its own takes it.
    anchor: Option<String>,
    /// A heading that has been opened, and whether its text has begun.
    heading: Option<(Heading, bool)>,
}

impl Spaced {
    pub fn tag(&mut self, name: &str) {
        if !INLINE.contains(&name) {
            self.pending = Some('\n');
            // Of a heading that holds blocks, the first line counts.
            if is_heading(name) || matches!(self.heading, Some((_, true))) {
                self.end_line();
            }
        }
    }

    pub fn enter(&mut self, element: &Element) {
        match &mut self.heading {
            _ if element.is_hidden => {}
            Some((heading, _)) => heading.anchor = heading.anchor.take().or_else(|| element.anchor()),
            None if is_heading(&element.name) => {
                self.heading = Some((Heading { anchor: element.anchor(), ..Heading::default() }, false));
            }
            None => self.anchor = element.anchor().or(self.anchor.take()),
        }
    }

    /// A whole heading, which is not empty.
    pub fn heading(&mut self, text: &str, anchor: Option<String>) {
        self.tag("h1");
        self.heading = Some((Heading { anchor, ..Heading::default() }, false));
        self.push(text);
        self.tag("h1");
    }

    pub fn end_line(&mut self) {
        let Rendered { text, headings, .. } = &mut self.rendered;
        if let Some((heading, true)) = self.heading.take() {
            let (text, anchor) = (&text[self.line_start..], heading.anchor.or(self.anchor.take()));
            if headings.len() < limits::HEADINGS && text.len() <= limits::NAME_BYTES {
                headings.push(Heading { text: text.into(), line: self.line, anchor });
            }
            self.anchor = None;
        }
    }

    pub fn push(&mut self, run: &str) {
        let (before, text) = (self.rendered.text.len(), &mut self.rendered.text);
        for c in run.chars() {
            if c.is_whitespace() {
                self.pending = self.pending.or(Some(' '));
                continue;
            }
            if let Some(gap) = self.pending.take().filter(|_| !text.is_empty()) {
                text.push(gap);
                if gap == '\n' {
                    (self.line, self.line_start) = (self.line + 1, text.len());
                }
            }
            text.push(c);
        }
        match &mut self.heading {
            _ if text.len() == before => {}
            Some((_, has_begun)) => *has_begun = true,
            None => self.anchor = None,
        }
    }
}
