//! Checking, rebuilding and copying out an index while it is in use.

use super::Index;
use crate::error::{Error, Result};
use crate::record::{Principal, Record};
use crate::store::{Snapshot, Store};
use crate::text::Effort;
use crate::tree::{NodeId, ROOT};
use crate::write::Commit;

fn stale(snapshot: &Snapshot, progress: impl Fn(u64, u64) + Sync) -> Result<Option<String>> {
    let (mut wiki, total) = (snapshot.wiki().clone(), snapshot.documents());
    wiki.update_implied()?;
    if *wiki.implied != *snapshot.wiki().implied {
        return Ok(Some("what roles imply is out of date".into()));
    }
    let node = snapshot.state.acl.first_stale(&wiki, &|done| progress(done.min(total), total))?;
    Ok(node.map(|node| format!("the ACL field of {:?} is not what its lists give", wiki.tree.id(node))))
}

impl Index {
    /// Reads every file again and checks its checksums, then checks every ACL field and bitmap
    /// against a fresh compile. Any fault is a [`Damaged`](crate::ErrorKind::Damaged) error that names the remedy.
    pub fn verify(&self) -> Result<()> {
        self.verify_with(|_, _| {})
    }

    /// As [`verify`](Self::verify), telling `progress` how many documents are done, of how many.
    pub fn verify_with(&self, progress: impl Fn(u64, u64) + Sync) -> Result<()> {
        let (folder, snapshot) =
            (self.backend.store.folder(), Store::verify_files(self.backend.store.folder())?);
        let tree = &snapshot.wiki().tree;
        let is_astray = |node: &NodeId| tree.node(*node).is_document() != snapshot.text_of(*node).is_some();
        if let Some(node) = (0..tree.nodes.len() as NodeId).find(is_astray) {
            return Err(Error::damaged(
                folder,
                format!("the tree and the text disagree about {:?}", tree.id(node)),
            ));
        }
        let progress = &progress;
        self.backend
            .workers
            .run(|| stale(&snapshot, progress))?
            .map_or(Ok(()), |fault| Err(Error::stale(folder, fault)))?;
        self.backend.engines.of(&snapshot.state)?.verify()
    }

    /// Rebuilds every ACL field and bitmap from the lists, in parallel, without touching text.
    /// Searches go on meanwhile. Commits keep all this up to date, so only a repair needs it.
    ///
    /// A cluster is sent every document again.
    pub fn reindex(&self) -> Result<Commit> {
        self.reindex_with(|_, _| {})
    }

    /// As [`reindex`](Self::reindex), telling `progress` how many documents are done, of how many.
    pub fn reindex_with(&self, progress: impl Fn(u64, u64) + Sync) -> Result<Commit> {
        let writer = self.backend.writer()?;
        let base = writer.base.clone();
        let (mut state, total, progress) = (base.state.clone(), base.documents(), &progress);
        self.backend.workers.run(|| {
            state.wiki.update_implied()?;
            state.acl.rebuild(&state.wiki, &|done| progress(done.min(total), total))
        })?;
        self.backend.engines.of(&state)?.send_again(&mut state)?;
        let (commit, delivery) = self.backend.publish(writer, state, None)?;
        self.backend.workers.drop_later(base);
        delivery.map(|()| commit)
    }

    /// Drops all dead text from the files now, and merges those that are not huge. Commits do enough of this
    /// to bound the waste; call it when deleted text must not stay on disk.
    pub fn compact(&self) -> Result<()> {
        self.backend.merge(Effort::Thorough)
    }

    /// Lets the members of the folder's group search and change the index, or with `false` only its owner
    /// again. They can then read every document in its files. It takes the owner or root, and Unix.
    pub fn share(&self, is_shared: bool) -> Result<()> {
        self.backend.store.share(is_shared, self.backend.write_timeout)
    }

    /// The newest commit as records, from which an equal index of the same model can be made.
    /// Later commits do not show in it.
    pub fn export(&self) -> Result<impl Iterator<Item = Result<Record>> + Send + use<>> {
        let snapshot = self.snapshot()?;
        let (wiki, directory) = (snapshot.wiki(), &snapshot.wiki().directory);
        let mut head = wiki.definitions.records(wiki.model);
        head.extend(directory.users().map(|(id, name)| Record::user(name, directory.is_active(id))));
        for (id, name) in directory.groups() {
            let members =
                directory.members.get(id).into_iter().flatten().map(|member| directory.principal(member));
            head.push(Record::group(name, members.collect::<Vec<Principal>>()));
        }
        let has_list =
            |node: &NodeId| wiki.tree.list(*node).is_some() || (*node == ROOT && *wiki.tree.root_was_listed);
        let outside = [ROOT, ROOT + 1].into_iter().filter(|node| !wiki.tree.node(*node).is_document());
        head.extend(outside.filter(has_list).map(|node| wiki.acl(node).into()));
        let (nodes, provenance) = (wiki.tree.subtree(ROOT), snapshot.state.ledger.records(wiki));
        // Parents come first and a document after what guards it, so a file that is cut short opens nothing.
        let with_list = move |node: NodeId| {
            let (wiki, tree) = (snapshot.wiki(), &snapshot.wiki().tree);
            let list = tree.list(node).map(|_| wiki.acl(node).into());
            let withholding = tree.withheld.get(node).map(|reason| Record::withhold(tree.id(node), reason));
            list.into_iter().chain(withholding).map(Ok).chain([snapshot.document(node).map(Record::from)])
        };
        Ok(head
            .into_iter()
            .map(Ok)
            .chain(nodes.into_iter().skip(1).flat_map(with_list))
            .chain(provenance.into_iter().map(Ok)))
    }

    /// Removes the index's files if nothing was ever committed to it, and says whether it did. It is
    /// for undoing [`open_or_create`](Self::open_or_create) when the first batch fails.
    pub fn discard_if_unused(self) -> Result<bool> {
        self.backend.store.discard_if_unused(self.backend.write_timeout)
    }
}
