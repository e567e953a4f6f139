//! What is shown of `[[a link]]` and of `{{an embedded file}}`.

use super::Page;

const IMAGES: [&str; 7] = ["gif", "ico", "jpeg", "jpg", "png", "svg", "webp"];

fn target_and_title(inner: &str) -> (&str, &str) {
    let (target, title) = inner.split_once('|').unwrap_or((inner, ""));
    (target.trim(), title.trim())
}

/// What a link to a page shows if it has no title. It is never the page's heading, which may be hidden.
fn page_name(target: &str) -> &str {
    let (page, section) = target.split_once('#').unwrap_or((target, ""));
    let mut names = page.split('?').next().unwrap_or_default().rsplit([':', ';']);
    let name = names.find(|name| !["", "start"].contains(name)).unwrap_or("start");
    if section.is_empty() { name } else { section }
}

impl Page<'_> {
    pub(super) fn link(&mut self, inner: &str) {
        let (target, title) = target_and_title(inner);
        let shown = match target.split_once('>') {
            _ if !title.is_empty() => title,
            _ if target.contains("://") || target.starts_with(r"\\") => target,
            Some((_wiki, page)) => page,
            None => page_name(target),
        };
        match shown.strip_prefix("{{").and_then(|image| image.strip_suffix("}}")) {
            Some(image) => self.media(image),
            None => self.text.push(shown),
        }
        self.text.rendered.keywords.extend((shown != target).then(|| target.to_owned()));
    }

    pub(super) fn media(&mut self, inner: &str) {
        let (target, title) = target_and_title(inner);
        let file = target.split(['?', '#']).next().unwrap_or_default();
        let is_image = |ending: &str| IMAGES.iter().any(|image| image.eq_ignore_ascii_case(ending));
        match file.split_once('>') {
            Some(("tag", tags)) => self.text.rendered.keywords.push(tags.into()),
            // A feed, another page or a list of pages. None of that is this page's to give.
            Some(_) => {}
            None if file.rsplit('.').next().is_some_and(is_image) && !target.contains("linkonly") => {
                self.text.rendered.keywords.push(title.into())
            }
            None if title.is_empty() => self.text.push(file.rsplit([':', '/']).next().unwrap_or_default()),
            None => self.text.push(title),
        }
    }
}
