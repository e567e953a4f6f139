//! DokuWiki's syntax. As in its own parser, a mark opens something only if its end comes somewhere later.

mod conditions;
mod links;

use super::spaced::Spaced;
use super::{Html, render_html};
use crate::limits::NAME_BYTES;
use crate::record::{Doc, DokuwikiAccess};

/// Each both opens and closes.
const STYLES: [&str; 4] = ["**", "//", "__", "''"];
/// What is between each pair.
const ENCLOSURES: [(&str, &str, Enclosed); 11] = [
    ("[[", "]]", Enclosed::Link),
    ("{{", "}}", Enclosed::Media),
    ("%%", "%%", Enclosed::Text),
    ("<nowiki>", "</nowiki>", Enclosed::Text),
    ("<code", "</code>", Enclosed::Code),
    ("<file", "</file>", Enclosed::Code),
    ("<html>", "</html>", Enclosed::Html),
    ("<HTML>", "</HTML>", Enclosed::Html),
    ("<php>", "</php>", Enclosed::Unseen),
    ("<PHP>", "</PHP>", Enclosed::Unseen),
    ("<!--", "-->", Enclosed::Unseen),
];
/// That of the comment plug-in, which must follow a space.
const COMMENT: (&str, &str, Enclosed) = ("/*", "*/", Enclosed::Unseen);

#[derive(Clone, Copy)]
enum Enclosed {
    Link,
    Media,
    Text,
    Code,
    Html,
    Unseen,
}

struct Tag<'a> {
    start: usize,
    name: &'a str,
    is_closing: bool,
}

impl<'a> Tag<'a> {
    fn at(source: &'a str, start: usize) -> Option<Self> {
        let rest = source[start..].strip_prefix('<')?;
        let (is_closing, rest) = rest.strip_prefix('/').map_or((false, rest), |rest| (true, rest));
        let (name, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_')?);
        (!name.is_empty() && (!is_closing || rest.starts_with('>'))).then_some(Self {
            start,
            name,
            is_closing,
        })
    }
}

fn tags(source: &str) -> impl Iterator<Item = Tag<'_>> {
    source.match_indices('<').filter_map(|(start, _)| Tag::at(source, start))
}

/// The start of `text`, if it is no longer than a name.
fn short_run<'a>(text: &'a str, end: &str) -> Option<&'a str> {
    text[..text.floor_char_boundary(NAME_BYTES)].split_once(end).map(|(run, _)| run)
}

struct Page<'a> {
    source: &'a str,
    at: usize,
    wiki: &'a DokuwikiAccess,
    text: Spaced,
    title: Option<&'a str>,
    /// Whether a first heading is left out, as the title has it.
    wants_title: bool,
    /// Where each closing mark last comes, so that no search for one is in vain.
    last: foldhash::HashMap<&'a str, Option<usize>>,
    /// The same for each tag's name.
    last_closing_tag: foldhash::HashMap<&'a str, usize>,
    open_styles: [bool; STYLES.len()],
    is_in_table: bool,
    /// Where this line ends, if a heading may end it.
    heading_end: Option<usize>,
    /// Each with the last number that was put after it.
    anchors: foldhash::HashMap<String, usize>,
}

impl<'a> Page<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn comes_after(&mut self, mark: &'a str, from: usize) -> bool {
        self.last.entry(mark).or_insert_with(|| self.source.rfind(mark)).is_some_and(|last| last >= from)
    }

    fn break_line(&mut self) {
        self.text.tag("p");
    }

    /// DokuWiki's `sectionID`.
    fn anchor(&mut self, heading: &str) -> String {
        let id = self.wiki.clean_id(heading).replace([':', '.'], "");
        let name = match id.trim_start_matches(|c: char| c.is_ascii_digit() || "_-".contains(c)) {
            "" => "section".chars().chain(id.chars().filter(char::is_ascii_digit)).collect(),
            name => name.to_owned(),
        };
        let (mut anchor, mut number) = (name.clone(), self.anchors.get(&name).copied().unwrap_or(0));
        while self.anchors.contains_key(&anchor) {
            number += 1;
            anchor = format!("{name}{number}");
        }
        self.anchors.extend([(anchor.clone(), 0), (name, number)]);
        anchor
    }

    /// It can start anywhere in a plain line that ends as one does.
    fn heading(&mut self) -> Option<usize> {
        let marked = self.source.get(self.at..self.heading_end?).filter(|marked| marked.starts_with("=="))?;
        self.heading_end = None;
        let heading = Some(marked.trim_matches('=').trim()).filter(|heading| !heading.is_empty())?;
        let anchor = (heading.len() <= NAME_BYTES).then(|| self.anchor(heading));
        let is_title = self.wants_title && self.title.is_none() && anchor.is_some();
        self.title = self.title.or(is_title.then_some(heading));
        if !(is_title && self.text.rendered.text.is_empty()) {
            self.text.heading(heading, anchor.filter(|anchor| anchor.len() <= NAME_BYTES));
        }
        Some(marked.len())
    }

    /// Takes what marks the line that starts here, or all of it if nothing in it can be marked.
    fn start_line(&mut self) {
        let line = self.rest().split('\n').next().unwrap_or_default();
        let (bare, is_indented) =
            (line.trim_matches([' ', '\t', '\r']), line.starts_with("  ") || line.starts_with('\t'));
        let was_in_table = std::mem::replace(&mut self.is_in_table, line.starts_with(['|', '^']));
        self.heading_end = None;
        if was_in_table {
            self.text.tag("tr");
        }
        self.at += if is_indented && bare.starts_with(['*', '-']) {
            line.find(['*', '-']).map_or(0, |bullet| bullet + 1)
        } else if is_indented {
            self.break_line();
            self.text.push_code(line.strip_prefix("  ").unwrap_or(&line[1..]));
            line.len()
        } else if bare.is_empty() || (bare.len() >= 4 && bare.bytes().all(|byte| byte == b'-')) {
            line.len()
        } else if line.starts_with('>') || self.is_in_table || was_in_table {
            line.len() - line.trim_start_matches('>').len()
        } else {
            self.heading_end = bare.ends_with("==").then(|| self.at + line.trim_end().len());
            return;
        };
        self.break_line();
    }

    /// Takes something that lies between two marks, if that starts here.
    fn enclosure(&mut self) -> Option<usize> {
        let (rest, follows_space) =
            (self.rest(), self.source[..self.at].chars().next_back().is_none_or(char::is_whitespace));
        let mut known = ENCLOSURES.into_iter().chain(follows_space.then_some(COMMENT));
        let (open, close, sort) = known.find(|(open, ..)| rest.starts_with(open))?;
        let is_longer_name =
            matches!(sort, Enclosed::Code) && rest[open.len()..].starts_with(char::is_alphanumeric);
        if is_longer_name || !self.comes_after(close, self.at + open.len()) {
            return None;
        }
        let (inner, _) = rest[open.len()..].split_once(close)?;
        match sort {
            Enclosed::Link => self.link(inner),
            Enclosed::Media => self.media(inner),
            Enclosed::Text => self.text.push(inner),
            Enclosed::Html => self.text.push(&render_html(inner, &Html).text),
            Enclosed::Unseen => self.text.push(" "),
            Enclosed::Code => {
                let (options, code) = inner.split_once('>').unwrap_or(("", inner));
                let file_name = options.split('[').next().and_then(|words| words.split_whitespace().nth(1));
                for line in file_name.into_iter().chain(code.split('\n')) {
                    self.break_line();
                    self.text.push_code(line);
                }
                self.break_line();
            }
        }
        Some(open.len() + inner.len() + close.len())
    }

    /// The tags of `<sub>`, `<del>` and most plug-ins are not shown, and what is between them is.
    fn tag(&mut self) -> Option<usize> {
        let Tag { name, .. } = Tag::at(self.source, self.at)?;
        self.last_closing_tag.get(name).filter(|last| **last >= self.at)?;
        let length = short_run(self.rest(), ">").filter(|tag| !tag.contains('\n'))?.len() + 1;
        self.text.push(if ["sub", "sup", "del"].contains(&name) { "" } else { " " });
        Some(length)
    }

    fn style(&mut self) -> Option<usize> {
        let nth = STYLES.iter().position(|mark| self.rest().starts_with(mark))?;
        let is_mark = self.open_styles[nth] || self.comes_after(STYLES[nth], self.at + 2);
        self.open_styles[nth] ^= is_mark;
        is_mark.then_some(2)
    }

    /// The marks that stand alone.
    fn mark(&mut self) -> Option<usize> {
        let rest = self.rest();
        let (length, shown) = match rest.as_bytes() {
            // No style starts inside an address.
            [b':', b'/', b'/', ..] if self.source[..self.at].ends_with(|c: char| c.is_ascii_alphabetic()) => {
                let is_in_address = |c: char| c.is_ascii_alphanumeric() || "/#~:.?+=&%@!-[];,_".contains(c);
                let address = rest.split(|c| !is_in_address(c)).next()?;
                (address.len(), address)
            }
            [b'~', b'~', b'A'..=b'Z', ..] => (short_run(&rest[2..], "~~")?.len() + 4, " "),
            [b'(', b'(', ..] | [b')', b')', ..] | [b'\\', b'\\', b' ' | b'\t' | b'\r' | b'\n', ..] => {
                (2, " ")
            }
            [b':', b':', b':', ..] if self.is_in_table => (3, " "),
            [b'|' | b'^', ..] if self.is_in_table => {
                self.text.begin_cell();
                (1, "")
            }
            _ => return None,
        };
        self.text.push(shown);
        Some(length)
    }

    fn read(&mut self) {
        self.start_line();
        while self.at < self.source.len() {
            let rest = self.rest();
            let plain =
                rest.bytes().position(|byte| b"\n=[{%</*_':~()\\|^".contains(&byte)).unwrap_or(rest.len());
            if plain > 0 {
                self.text.push(&rest[..plain]);
                self.at += plain;
            } else if let Some(length) = self
                .heading()
                .or_else(|| self.enclosure())
                .or_else(|| self.tag())
                .or_else(|| self.style())
                .or_else(|| self.mark())
            {
                self.at += length;
            } else {
                self.text.push(&rest[..1]);
                self.at += 1;
                if rest.starts_with('\n') {
                    self.start_line();
                }
            }
        }
    }
}

impl Doc {
    /// The `wiki`'s settings say how a heading becomes an anchor.
    pub(crate) fn render_dokuwiki(&mut self, wiki: &DokuwikiAccess) {
        let body = std::mem::take(&mut self.body);
        let source = &*conditions::without_conditional_blocks(body.trim_start_matches('\u{feff}'));
        let mut page = Page {
            source,
            at: 0,
            wiki,
            text: Spaced::default(),
            title: None,
            wants_title: self.title.is_empty(),
            last: foldhash::HashMap::default(),
            last_closing_tag: tags(source)
                .filter(|tag| tag.is_closing)
                .map(|tag| (tag.name, tag.start))
                .collect(),
            open_styles: Default::default(),
            is_in_table: false,
            heading_end: None,
            anchors: foldhash::HashMap::default(),
        };
        page.read();
        self.title.extend(page.title);
        self.set_rendered(page.text.rendered);
    }
}
