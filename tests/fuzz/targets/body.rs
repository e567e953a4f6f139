//! A body through rendering, analysis and snippets. The first byte chooses its format.
#![no_main]

use std::sync::LazyLock;

use tempfile::TempDir;
use veilsearch::{Acl, Doc, Entry, Format, Index, Model, Principal, Subject};

static WIKI: LazyLock<(Index, TempDir)> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let index = Index::open_or_create(&folder, Model::Oak).unwrap();
    index.apply([Acl::new("/", [Entry::allow(Principal::Everyone, ["jcr:read"])])]).unwrap();
    (index, folder)
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let format = [Format::Text, Format::Markdown, Format::Html, Format::Storage, Format::Dokuwiki]
        [text.bytes().next().unwrap_or(0) as usize % 5];
    WIKI.0.apply([Doc::new("page", "/").title(text).body(text).format(format)]).unwrap();
    let results = WIKI.0.viewer(Subject::anonymous()).search(text.lines().last().unwrap_or(""));
    for hit in results.iter().flat_map(|results| &results.hits) {
        assert!(hit.highlights.iter().all(|range| hit.snippet.get(range.start..range.end).is_some()));
        assert!(!hit.snippet_html().replace("<mark>", "").replace("</mark>", "").contains('<'));
    }
});
