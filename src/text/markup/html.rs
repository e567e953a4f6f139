//! One pass over HTML, or over a markup that is read as HTML.

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

use super::element::{Element, OpenElements};
use super::spaced::Spaced;
use super::{Rendered, chrome};

const VOID: &[&str] =
    &["area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "track", "wbr"];
/// The next of the same name closes these.
const SELF_ENDING: &[&str] = &["p", "li", "dt", "dd", "td", "th", "tr", "option"];

/// The second is Confluence's.
const CODE: [&str; 2] = ["pre", "ac:plain-text-body"];

/// What a markup adds to HTML.
pub(crate) trait Dialect {
    fn hides(&self, _: &Element, _parent: Option<&Element>) -> bool {
        false
    }

    /// What the element shows if it has no text.
    fn stand_in(&self, _: &Element) -> Option<String> {
        None
    }

    /// What the parent shows if that has no text.
    fn stand_in_for_parent(&self, _: &Element, _parent: &Element) -> Option<String> {
        None
    }

    /// The words by which a link is found. Links within a site mostly repeat their own text.
    fn address(&self, href: &str) -> Option<String> {
        external_address(href)
    }
}

pub(crate) struct Html;

impl Dialect for Html {}

/// A web address without what may be a password or a token.
pub(crate) fn external_address(href: &str) -> Option<String> {
    let (scheme, rest) = href.trim().split(['?', '#']).next()?.split_once("://")?;
    let host_start = rest.split('/').next()?.rfind('@').map_or(0, |at| at + 1);
    let is_web = ["http", "https", "ftp"].iter().any(|known| known.eq_ignore_ascii_case(scheme));
    (is_web && rest.len() > host_start).then(|| format!("{scheme}://{}", &rest[host_start..]))
}

pub(crate) fn html_tokens(html: &str) -> impl Iterator<Item = Token> {
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);
    Tokenizer::new_with_emitter(html, emitter).flatten()
}

struct Walk<'a, D> {
    dialect: &'a D,
    text: Spaced,
    open: OpenElements,
    is_whole_page: bool,
    /// How many elements lie round the page's main part, once that has begun.
    main_depth: Option<usize>,
}

impl<D: Dialect> Walk<'_, D> {
    fn show_stand_in(text: &mut Spaced, element: Element) {
        if let Some(stand_in) =
            element.stand_in.filter(|_| !element.is_hidden && text.rendered.text.len() == element.text_before)
        {
            text.push(&stand_in);
        }
    }

    fn close(&mut self, name: &str) {
        self.open.close(name).for_each(|closed| Self::show_stand_in(&mut self.text, closed));
    }

    fn note_keywords(&mut self, element: &Element) {
        let keyword = match element.name.as_str() {
            "a" => element.value("href").and_then(|href| self.dialect.address(&href)),
            "img" => element.value("alt"),
            "ac:image" => element.value("ac:alt"),
            _ => None,
        };
        self.text.rendered.keywords.extend(keyword);
    }

    fn start(&mut self, tag: StartTag<()>) {
        let name = String::from_utf8_lossy(&tag.name).into_owned();
        if SELF_ENDING.contains(&name.as_str()) && self.open.stack.last().is_some_and(|top| top.name == name)
        {
            self.close(&name);
        }
        self.text.tag(&name);
        let is_raw = html5gum::naive_next_state(&tag.name).is_some();
        let (text_before, open) = (self.text.rendered.text.len(), &mut self.open);
        let mut element = Element { name, tag, is_hidden: false, stand_in: None, text_before };
        // Browsers ignore the slash in `<script/>` and `<div hidden/>`, but not inside a drawing.
        let stays_open = is_raw
            || !element.tag.self_closing
            || (element.hides_itself() && !open.has("svg") && !open.has("math"));
        element.is_hidden = open.is_hidden()
            || element.hides_itself()
            || self.dialect.hides(&element, open.stack.last())
            || (self.is_whole_page && chrome::is_chrome(&element, open, self.main_depth.is_some()));
        element.stand_in = self.dialect.stand_in(&element);
        if let Some(parent) = open.stack.last_mut() {
            parent.stand_in = self.dialect.stand_in_for_parent(&element, parent).or(parent.stand_in.take());
        }
        if !element.is_hidden {
            if self.is_whole_page && chrome::is_main(&element) {
                (self.text, self.main_depth) = (Spaced::default(), Some(open.stack.len()));
            }
            self.note_keywords(&element);
            if matches!(element.name.as_str(), "td" | "th") {
                self.text.begin_cell();
            }
        }
        if stays_open && !VOID.contains(&element.name.as_str()) {
            self.text.enter(&element);
            self.open.push(element);
        } else {
            Self::show_stand_in(&mut self.text, element);
        }
    }
}

/// Of a whole page it takes the main part, without menus, sidebars and footers.
pub(crate) fn render_html(html: &str, dialect: &impl Dialect) -> Rendered {
    let (text, open, is_whole_page) =
        (Spaced::default(), OpenElements::default(), chrome::is_whole_page(html));
    let mut walk = Walk { dialect, text, open, is_whole_page, main_depth: None };
    for token in html_tokens(html) {
        match token {
            Token::StartTag(tag) => walk.start(tag),
            Token::EndTag(tag) => {
                let name = String::from_utf8_lossy(&tag.name);
                walk.close(&name);
                walk.text.tag(&name);
            }
            Token::String(_) if walk.open.is_hidden() => {}
            Token::String(run) if CODE.iter().any(|name| walk.open.has(name)) => {
                walk.text.push_code(&String::from_utf8_lossy(&run))
            }
            Token::String(run) => walk.text.push(&String::from_utf8_lossy(&run)),
            _ => {}
        }
        if walk.main_depth.is_some_and(|depth| walk.open.stack.len() <= depth) {
            break;
        }
    }
    walk.text.end_line();
    walk.text.rendered
}
