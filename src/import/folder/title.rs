//! The title of a file whose front matter gives none.

use html5gum::Token;
use pulldown_cmark::{Event, HeadingLevel, Parser, Tag, TagEnd};

use crate::record::{Doc, Format};
use crate::text::markup::html_tokens;

/// A title stands near the top, and looking no further keeps an unchanged sync fast.
const TOP_BYTES: usize = 4096;
const TOP_LINES: usize = 12;

fn text_inside(html: &str, name: &[u8]) -> Option<String> {
    let mut tokens =
        html_tokens(html).skip_while(|token| !matches!(token, Token::StartTag(tag) if &tag.name[..] == name));
    tokens.next()?;
    let inside = tokens.take_while(|token| !matches!(token, Token::EndTag(tag) if &tag.name[..] == name));
    let text = |token| {
        if let Token::String(text) = token { Some(String::from_utf8_lossy(&text).into_owned()) } else { None }
    };
    Some(spaced(&inside.filter_map(text).collect::<String>())).filter(|text| !text.is_empty())
}

fn spaced(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

fn top(text: &str) -> &str {
    &text[..text.floor_char_boundary(TOP_BYTES)]
}

/// An element round a heading, or inside it, may hide it.
fn is_shown(heading: &str, markup: &str, format: Format) -> bool {
    let mut page = Doc::default().body(markup).format(format);
    page.render();
    heading.split_whitespace().all(|word| page.body.contains(word))
}

/// A site adds its own name to a page's `<title>`, and not to its heading.
fn of_html(html: &str) -> Option<String> {
    let heading = |start: usize| {
        Some(
            text_inside(top(&html[start..]), b"h1")?
                .trim_end_matches(['¶', '#', '\u{200b}', '\u{f0c1}', ' '])
                .to_owned(),
        )
    };
    let mut headings = memchr::memmem::find_iter(html.as_bytes(), "<h1").take(3).filter_map(heading);
    let Some(title) = text_inside(top(html), b"title") else {
        let heading = text_inside(top(html), b"h1").or_else(|| headings.next());
        return heading.filter(|heading| is_shown(heading, html, Format::Html));
    };
    let starts_it = |heading: &String| {
        title.strip_prefix(heading).is_some_and(|rest| {
            rest.trim_start().starts_with(['-', '–', '—', '|', '·']) && rest.starts_with(' ')
        })
    };
    headings.find(starts_it).or(Some(title))
}

/// The first heading, if it is of the first level.
fn of_markdown(top: &str) -> Option<String> {
    let top = &top[..top
        .trim_start()
        .match_indices('\n')
        .nth(TOP_LINES)
        .map_or(top.len(), |(at, _)| at + top.len() - top.trim_start().len())];
    let is_heading = |event: &Event<'_>| {
        matches!(event, Event::Start(Tag::Heading { .. }))
            || matches!(event, Event::Html(html) if html.contains("<h1"))
    };
    let mut events = Parser::new(top).skip_while(|event| !is_heading(event));
    match events.next()? {
        Event::Start(Tag::Heading { level: HeadingLevel::H1, .. }) => {}
        Event::Html(_) => return text_inside(top, b"h1"),
        _ => return None,
    }
    let inside = events.take_while(|event| !matches!(event, Event::End(TagEnd::Heading(_))));
    let mut is_in_image = false;
    let text = |event| {
        is_in_image = matches!(event, Event::Start(Tag::Image { .. }))
            || (is_in_image && !matches!(event, Event::End(TagEnd::Image)));
        if let (Event::Text(text) | Event::Code(text), false) = (event, is_in_image) {
            Some(text.into_string())
        } else {
            None
        }
    };
    let title: String = inside.filter_map(text).collect();
    Some(
        title
            .strip_suffix('}')
            .and_then(|title| title.rsplit_once("{#"))
            .map_or(title.as_str(), |(title, _)| title)
            .into(),
    )
}

pub(super) fn opens_with_heading(markdown: &str) -> bool {
    matches!(Parser::new(top(markdown)).next(), Some(Event::Start(Tag::Heading { .. })))
}

/// The first underlined line, as reStructuredText and many plain files have.
fn of_text(top: &str) -> Option<String> {
    let is_rule = |line: &str| line.len() >= 3 && line.chars().all(|c| "=-~*#".contains(c));
    let lines: Vec<&str> = top.lines().take(TOP_LINES).map(str::trim).collect();
    lines
        .windows(2)
        .find(|pair| pair[0].contains(char::is_alphanumeric) && is_rule(pair[1]))
        .map(|pair| pair[0].into())
}

pub(super) fn of_asciidoc(text: &str) -> Option<String> {
    text.trim_start().lines().next()?.strip_prefix("= ").map(spaced).or_else(|| of(text, Format::Text))
}

pub(super) fn of(body: &str, format: Format) -> Option<String> {
    let title = match format {
        Format::Html | Format::Storage => of_html(body),
        Format::Markdown => of_markdown(top(body))
            .filter(|title| !top(body).contains('<') || is_shown(title, top(body), format)),
        Format::Text | Format::File | Format::Dokuwiki => of_text(top(body)),
    };
    Some(spaced(&title?)).filter(|title| !title.is_empty())
}
