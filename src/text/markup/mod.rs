//! Markdown, HTML, and the syntax of Confluence and DokuWiki to the text that a reader sees, with its headings.

mod chrome;
mod dokuwiki;
mod element;
mod html;
mod markdown;
mod spaced;

pub(crate) use element::Element;
pub(crate) use html::{Dialect, Html, render_html};
#[cfg(feature = "import")]
pub(crate) use html::{external_address, html_tokens};

use super::{headings, storage};
use crate::record::{Doc, DokuwikiAccess, Format, Heading};

#[derive(Default)]
pub(crate) struct Rendered {
    pub text: String,
    pub headings: Vec<Heading>,
    /// The addresses of links, and the descriptions of images.
    pub keywords: Vec<String>,
}

impl Doc {
    /// Replaces the body by what a reader would see of it.
    pub(crate) fn render(&mut self) {
        let rendered = match std::mem::take(&mut self.format) {
            // A file has been replaced by its text before this.
            Format::Text | Format::File => {
                self.headings = headings::placed(std::mem::take(&mut self.headings), &self.body);
                return;
            }
            Format::Dokuwiki => return self.render_dokuwiki(&DokuwikiAccess::default()),
            Format::Html => render_html(&self.body, &Html),
            Format::Markdown => markdown::render(&self.body),
            Format::Storage => {
                let mut rendered = storage::render(&self.body);
                headings::add_confluence_anchors(&mut rendered.headings, self);
                rendered
            }
        };
        self.set_rendered(rendered);
    }

    pub(crate) fn set_rendered(&mut self, Rendered { text, headings, keywords }: Rendered) {
        (self.body, self.headings, self.format) = (text, headings, Format::Text);
        self.add_keywords(keywords);
    }
}
