//! Search inside a wiki: tell the index of each change, and show its hits as they come.

use std::error::Error;

use veilsearch::{Acl, Doc, Entry, Format, Index, Model, Principal, Record, Result, Subject};

struct Wiki {
    index: Index,
}

impl Wiki {
    fn set_up(&self) -> Result<()> {
        let mut batch = self.index.batch()?;
        batch.set_acl("/", [Entry::allow(Principal::Authenticated, ["view"])])?;
        batch.put(Doc::space("TEAM").title("Team"))?;
        batch.set_acl("TEAM", [Entry::allow(Principal::group("staff"), ["view", "edit", "restrict"])])?;
        batch.add(Record::group("staff", [Principal::user("ana"), Principal::user("bo")]))?;
        batch.commit().map(drop)
    }

    /// The page and its restriction are one batch, so no search falls between the two. `submit`
    /// refuses it if the user may not do both.
    fn on_page_saved(&self, user: &str, page: Doc, is_private: bool) -> Result<()> {
        let restriction =
            is_private.then(|| Acl::new(&page.id, [Entry::allow(Principal::user(user), ["view"])]));
        let records = [Record::from(page)].into_iter().chain(restriction.map(Record::from));
        self.index.viewer(Subject::user(user)).submit(records).map(drop)
    }

    /// No hit needs a permission check, and the total is exact.
    fn results_page(&self, user: &str, query: &str) -> Result<String> {
        let results = self.index.viewer(Subject::user(user)).search(query)?;
        let items = results
            .hits
            .iter()
            .map(|hit| format!("  <li>{}: {}</li>\n", hit.title_html(), hit.snippet_html()));
        Ok(format!("<p>{} found</p>\n<ol>\n{}</ol>", results.total, items.collect::<String>()))
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let wiki = Wiki { index: Index::open_or_create(folder.path(), Model::Confluence)? };
    wiki.set_up()?;
    let page = |id: &str, title: &str, body: &str| {
        Doc::page(id, "TEAM").title(title).body(body).format(Format::Markdown)
    };
    wiki.on_page_saved("bo", page("1", "Cake & coffee", "Fridays at **ten**. Bring a cake."), false)?;
    wiki.on_page_saved("ana", page("2", "Surprise for Bo", "Order the birthday cakes by Monday."), true)?;

    for user in ["ana", "bo"] {
        println!("As {user}:\n{}\n", wiki.results_page(user, "cake")?);
    }
    Ok(())
}
