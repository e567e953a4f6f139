//! Front matter, Markdown, HTML, and FileVault's nodes and policies. The first byte chooses the file.
#![no_main]

mod preview;

use veilsearch::Source;

const PATHS: [&str; 5] =
    ["page.md", "page.html", "page.rst", "jcr_root/a/.content.xml", "jcr_root/a/_rep_policy.xml"];
const FILTER: &str = r#"<workspaceFilter version="1.0"><filter root="/a"/></workspaceFilter>"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, content)) = bytes.split_first() else { return };
    let (folder, path) = (tempfile::tempdir().unwrap(), PATHS[usize::from(*choice) % PATHS.len()]);
    let filter = path.starts_with("jcr_root").then_some(("META-INF/vault/filter.xml", FILTER.as_bytes()));
    for (path, content) in filter.into_iter().chain([(path, content)]) {
        let path = folder.path().join("source").join(path);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, content)).unwrap();
    }
    _ = Source::open(folder.path().join("source")).and_then(preview::preview);
});
