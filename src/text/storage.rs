//! The rendered text of a body in Confluence's storage format. Parameters and most macros' bodies can hold secrets.

use super::markup::{Element, html_text};

/// Every other `ac:` element, and every `ri:` one, holds settings or references instead of prose.
const PROSE: &[&str] = &[
    "ac:structured-macro",
    "ac:macro",
    "ac:rich-text-body",
    "ac:link",
    "ac:link-body",
    "ac:plain-text-link-body",
    "ac:layout",
    "ac:layout-section",
    "ac:layout-cell",
    "ac:task-list",
    "ac:task",
    "ac:task-body",
    "ac:image",
    "ac:caption",
    "ac:inline-comment-marker",
    "ac:adf-extension",
    "ac:adf-node",
    "ac:adf-content",
    "ac:confluence",
];

fn hides(element: &Element, parent: Option<&Element>) -> bool {
    if element.name == "ac:plain-text-body" {
        let macro_name = parent.and_then(|parent| parent.attribute("ac:name"));
        return !matches!(macro_name.as_deref(), Some("code" | "noformat"));
    }
    element.name.contains(':') && !PROSE.contains(&element.name.as_str())
}

pub(crate) fn text(source: &str) -> String {
    // To an HTML tokenizer, CDATA is a comment that ends at the first `>`.
    let (mut html, mut rest) = (String::with_capacity(source.len()), source);
    while let Some((before, inside)) = rest.split_once("<![CDATA[") {
        let (data, after) = inside.split_once("]]>").unwrap_or((inside, ""));
        html.push_str(before);
        _ = pulldown_cmark_escape::escape_html(&mut html, data);
        rest = after;
    }
    html.push_str(rest);
    html_text(&html, hides)
}
