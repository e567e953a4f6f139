//! Gathering a page's text and its headings.

use std::iter::repeat_n;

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

#[derive(Default)]
struct Row {
    has_cell: bool,
    has_text: bool,
    /// One for each cell that has begun since the last text, except the first of the row.
    tabs: usize,
}

/// Text in which each run of white space is one space, or one line break between blocks. Code keeps its lines
/// and their indentation, and a row of a table is a line with tabs. No line is empty.
#[derive(Default)]
pub(super) struct Spaced {
    pub rendered: Rendered,
    pending: Option<char>,
    /// What the next line starts with.
    indent: String,
    row: Row,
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
            self.indent.clear();
            if matches!(name, "tr" | "table") {
                self.row = Row::default();
            }
            // Of a heading that holds blocks, the first line counts.
            if is_heading(name) || matches!(self.heading, Some((_, true))) {
                self.end_line();
            }
        }
    }

    pub fn begin_cell(&mut self) {
        self.row.tabs += usize::from(std::mem::replace(&mut self.row.has_cell, true));
        self.pending = self.pending.or(Some(' '));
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

    /// Writes what stands between the text so far and its next word.
    fn separate(&mut self, gap: char) {
        let (Rendered { text, headings, .. }, tabs) =
            (&mut self.rendered, std::mem::take(&mut self.row.tabs));
        let is_by_heading =
            self.heading.is_some() || headings.last().is_some_and(|last| last.line == self.line);
        let tabs = if is_by_heading { 0 } else { tabs };
        match gap {
            _ if tabs > 0 && self.row.has_text => text.extend(repeat_n('\t', tabs)),
            '\n' => {
                text.extend((!text.is_empty()).then_some('\n').into_iter().chain(repeat_n('\t', tabs)));
                self.line += usize::from(text.len() > tabs);
                text.push_str(&self.indent);
                self.line_start = text.len();
            }
            _ => text.extend((!text.is_empty()).then_some(gap)),
        }
        self.indent.clear();
        self.row.has_text = self.row.has_cell;
    }

    pub fn push_code(&mut self, code: &str) {
        for (nth, line) in code.split('\n').enumerate() {
            if nth > 0 {
                self.tag("br");
            }
            if self.pending == Some('\n') {
                self.indent.push_str(&line[..line.len() - line.trim_start_matches([' ', '\t']).len()]);
            }
            self.push(line);
        }
    }

    pub fn push(&mut self, run: &str) {
        let before = self.rendered.text.len();
        for c in run.chars() {
            if c.is_whitespace() {
                self.pending = self.pending.or(Some(' '));
                continue;
            }
            if let Some(gap) = self.pending.take() {
                self.separate(gap);
            }
            self.rendered.text.push(c);
        }
        match &mut self.heading {
            _ if self.rendered.text.len() == before => {}
            Some((_, has_begun)) => *has_begun = true,
            None => self.anchor = None,
        }
    }
}
