//! A bulk job beside a running wiki: `bulk_reindex [PAGES]`.
//!
//! It loads a generated wiki in parts, so that a revocation never waits long for the writer's lock,
//! then restricts a large subtree and rebuilds every ACL field. Neither of those touches text.

#[path = "../datasets/generator.rs"]
mod generator;

use std::error::Error;
use std::time::Instant;

use veilsearch::{Acl, Entry, Index, Model, Principal, Subject};

const PAGES_IN_PART: usize = 20_000;

fn main() -> Result<(), Box<dyn Error>> {
    let pages: usize = std::env::args().nth(1).map_or(Ok(50_000), |pages| pages.parse())?;
    let (folder, wiki) = (tempfile::tempdir()?, generator::Wiki::new(pages, 1));
    let index = Index::open_or_create(folder.path(), Model::Confluence)?;
    let viewer = index.viewer(Subject::user("wide"));
    let timed = |what: &str, started: Instant| -> veilsearch::Result<()> {
        println!(
            "{what} in {:.1?}; `wide` now finds {} documents",
            started.elapsed(),
            viewer.search("")?.total
        );
        Ok(())
    };

    let is_list_of_page = |record: &veilsearch::Record| matches!(record, veilsearch::Record::Acl(acl) if acl.id.starts_with('p'));
    index.apply(wiki.records(Model::Confluence).into_iter().filter(|record| !is_list_of_page(record)))?;
    let mut contents = (0..pages).zip(generator::contents(1)).peekable();
    while contents.peek().is_some() {
        let (started, mut batch) = (Instant::now(), index.batch()?);
        for (number, content) in contents.by_ref().take(PAGES_IN_PART) {
            // A page goes into the same part as its list, or it would be open in between.
            let (page, readers) = (wiki.place(number, content), wiki.pages[number].restriction.iter());
            batch.set_acl(&page.id, readers.map(|group| Entry::allow(generator::group(*group), ["view"])))?;
            batch.put(page)?;
        }
        timed(&format!("Indexed {} pages", batch.commit()?.tokenized), started)?;
    }

    let started = Instant::now();
    index.apply([Acl::new("p0", [Entry::allow(Principal::user("narrow"), ["view"])])])?;
    timed("Restricted a tenth of the wiki", started)?;

    let started = Instant::now();
    index.reindex()?;
    Ok(timed("Rebuilt every ACL field", started)?)
}
