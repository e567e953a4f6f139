//! What an importer is given to work with, and where its records go.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use roaring::RoaringBitmap;

use super::channel::{ChunkSender, Closed};
use super::clock::Clock;
use super::decode::not_utf8;
use super::meter::Meter;
use super::summary::count;
use super::{ImportOptions, Summary};
use crate::attachment::Extractor;
use crate::error::{Place, Result, bad_source};
use crate::ledger::{Extraction, NO_SOURCE, SourceId};
use crate::limits::NAME_BYTES;
use crate::record::{Doc, Effect, Entry, Record};
use crate::store::{Snapshot, State};

const BATCH_FAILED: &str = "the batch has failed";

pub(super) enum Item {
    Record(Record),
    /// A document that the source needs only as an ancestor, and does not describe.
    Ancestor(Doc),
    /// A grant on `/` that stands in for a list that the source lacks, and yields to any that is stated.
    Assumed(Entry),
    /// An entry that a script adds to a list before any package does.
    Scripted(String, Entry),
    /// The source goes by a name that an earlier release gave to several at once, instead of by this.
    AmbiguousName(String),
    /// The source says that a document which it gave before is no longer current.
    Retracted,
    /// What came of the file of the document with this id.
    Extracted(String, Extraction),
}

/// What an importer may know of the index and the batch that it feeds.
pub(super) struct Context {
    pub known: State,
    pub committed: Arc<Snapshot>,
    pub extractor: Extractor,
    pub earlier_sources: Vec<SourceId>,
    pub scratch: PathBuf,
}

/// The principals that the index's lists name.
#[derive(Default)]
pub(super) struct Listed {
    pub named: RoaringBitmap,
    pub denied: RoaringBitmap,
}

pub(super) struct Output {
    pub options: ImportOptions,
    /// The index as it was when this source began.
    pub known: State,
    /// The last commit, which has the text of files.
    pub committed: Arc<Snapshot>,
    pub extractor: Extractor,
    /// The sources that the batch has taken before this one.
    pub earlier_sources: Vec<SourceId>,
    /// A private place for temporary files.
    pub scratch: PathBuf,
    pub meter: Meter,
    pub clock: Clock,
    pub summary: Summary,
    /// The name that the caller has chosen for the source.
    pub given_name: Option<String>,
    listed: OnceCell<Listed>,
    sender: ChunkSender<(Item, Place)>,
}

impl Output {
    pub fn new(
        options: ImportOptions,
        context: Context,
        meter: Meter,
        sender: ChunkSender<(Item, Place)>,
    ) -> Self {
        let Context { known, committed, extractor, earlier_sources, scratch } = context;
        Self {
            options,
            known,
            committed,
            extractor,
            earlier_sources,
            scratch,
            meter,
            clock: Clock::start(),
            summary: Summary::default(),
            given_name: None,
            listed: OnceCell::new(),
            sender,
        }
    }

    pub fn listed(&self) -> &Listed {
        self.listed.get_or_init(|| {
            let mut listed = Listed::default();
            for entry in self.known.wiki.tree.lists.iter().flat_map(|(_, list)| &list.entries) {
                listed.named.insert(entry.principal);
                listed.denied.extend((entry.effect == Effect::Deny).then_some(entry.principal));
            }
            listed
        })
    }

    pub fn add(&mut self, record: impl Into<Record>, place: &Place) -> Result<()> {
        let mut record = record.into();
        if let Record::Doc(doc) = &mut record {
            self.read_body(doc, place)?;
        }
        let (sort, count) = match &record {
            Record::Doc(doc) => {
                (doc.kind.as_deref().unwrap_or(self.known.wiki.semantics().default_kind()), 1)
            }
            Record::Acl(acl) => ("access entries", acl.entries.len()),
            Record::Grant(_) => ("access entries", 1),
            Record::Group { members, .. } => ("memberships", members.len()),
            Record::Join { .. } => ("memberships", 1),
            Record::User { .. } => ("users", 1),
            Record::Role(_)
            | Record::Permission(_)
            | Record::Kind(_)
            | Record::Macro(_)
            | Record::Dokuwiki(_)
            | Record::Settings(_) => ("definitions", 1),
            Record::Source(_) | Record::Stamp { .. } => ("", 0),
            _ => ("other changes", 1),
        };
        match self.summary.taken.get_mut(sort) {
            Some(taken) => *taken += count as u64,
            None => self.summary.taken.extend((count > 0).then(|| (sort.into(), count as u64))),
        }
        self.send(Item::Record(record), place)
    }

    pub fn add_scripted(&mut self, holder: &str, entry: Entry, place: &Place) -> Result<()> {
        *self.summary.taken.entry("access entries".into()).or_default() += 1;
        self.send(Item::Scripted(holder.into(), entry), place)
    }

    pub fn send(&mut self, item: Item, place: &Place) -> Result<()> {
        let bytes = match &item {
            Item::Record(Record::Doc(doc)) => {
                doc.body.len()
                    + doc.fields.values().flat_map(|value| value.as_slice()).map(String::len).sum::<usize>()
            }
            _ => 0,
        };
        self.sender.send((item, place.clone()), bytes).map_err(|Closed| bad_source(place, BATCH_FAILED))
    }

    pub fn flush(&mut self, place: &Place) -> Result<()> {
        self.sender.flush().map_err(|Closed| bad_source(place, BATCH_FAILED))
    }

    pub fn leave_out(&mut self, reason: &str, what: &str) {
        count(&mut self.summary.left_out, reason, what);
    }

    /// Closes `id` and all below it, whatever lists lie there, and says why in the summary.
    /// `detail` may quote the source, and is empty if `reason` says all.
    pub fn withhold(&mut self, id: &str, reason: &str, detail: &str, place: &Place) -> Result<()> {
        let detail = detail[..detail.floor_char_boundary(NAME_BYTES)].replace(char::is_control, " ");
        let with_detail =
            |text: &str| if detail.is_empty() { text.into() } else { format!("{text}: {detail}") };
        self.report_hidden(reason, &with_detail(id));
        self.send(Item::Record(Record::withhold(id, with_detail(reason))), place)
    }

    /// Closes what an earlier import or the API gave under `id`, which the source now leaves out.
    /// The source must have been identified.
    pub fn withhold_earlier(&mut self, id: &str, reason: &str, place: &Place) -> Result<()> {
        let State { wiki, ledger, .. } = &self.known;
        let earlier = wiki.tree.find(id).filter(|node| wiki.tree.node(*node).is_document());
        match earlier.map(|node| ledger.owners.at(node)) {
            // A sync removes it, so the summary need not call it hidden.
            Some(owner) if ledger.names.text(owner) == self.summary.name && self.options.sync => {
                self.send(Item::Retracted, place)
            }
            Some(owner) if ledger.names.text(owner) == self.summary.name || owner == NO_SOURCE => {
                self.withhold(id, reason, "", place)
            }
            _ => Ok(()),
        }
    }

    /// For what the source's own lists close to everyone, or to more people than they may mean to.
    pub fn report_hidden(&mut self, reason: &str, what: &str) {
        count(&mut self.summary.hidden, reason, what);
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.summary.notes.push(note.into());
    }

    pub fn assume(&mut self, entry: Entry, place: &Place) -> Result<()> {
        self.send(Item::Assumed(entry), place)
    }

    pub fn guess(&mut self, reason: &str, what: &str) {
        count(&mut self.summary.guessed, reason, what);
    }

    /// Asks for a node at this path, if no source describes one.
    pub fn need_ancestor(&mut self, id: &str, kind: Option<&str>, place: &Place) -> Result<()> {
        let doc = Doc { kind: kind.map(String::from), ..Doc::new(id, super::jcr::parent_path(id)) };
        self.send(Item::Ancestor(doc), place)
    }

    /// Bytes as UTF-8 or, if they are not that, in the encoding that the caller has named.
    pub fn text<'a>(&self, bytes: &'a [u8], place: &Place) -> Result<Cow<'a, str>> {
        let named = || {
            encoding_rs::Encoding::for_label(self.options.encoding.as_ref()?.as_bytes())?
                .decode_without_bom_handling_and_without_replacement(bytes)
        };
        str::from_utf8(bytes).ok().map(Cow::from).or_else(named).ok_or_else(|| not_utf8(place, true))
    }

    /// For prose, where a few wrong letters are better than no page. Says whether it had to guess.
    pub fn text_or_guess<'a>(&mut self, bytes: &'a [u8], what: &str) -> (Cow<'a, str>, bool) {
        self.text(bytes, &Place::record(0)).map(|text| (text, false)).unwrap_or_else(|_| {
            self.guess("files that are not UTF-8 were read as Windows-1252; --encoding names another", what);
            (encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0, true)
        })
    }
}
