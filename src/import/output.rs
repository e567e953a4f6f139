//! What an importer is given to work with, and where its records go.

use std::borrow::Cow;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_channel::Sender;

use super::decode::{not_utf8, read_whole};
use super::files::Files;
use super::summary::count;
use super::sync::assumptions_of;
use super::{ImportOptions, Summary, bad_source};
use crate::error::{Place, Result};
use crate::limits::BODY_BYTES;
use crate::model::{Access, Question};
use crate::principal::{ANONYMOUS, AUTHENTICATED, EVERYONE};
use crate::record::{Doc, Entry, Format, Principal, Record};
use crate::store::State;
use crate::tree::{ROOT, ROOT_ID};

const PARCEL_RECORDS: usize = 256;
const PARCEL_BYTES: usize = 1 << 20;

/// How far through its source an importer is, in bytes.
#[derive(Clone, Default)]
pub(super) struct Meter(Arc<[AtomicU64; 2]>);

impl Meter {
    pub fn expect(&self, bytes: u64) {
        self.0[1].fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn advance(&self, bytes: u64) {
        self.0[0].fetch_add(bytes, Ordering::Relaxed);
    }

    /// Done, and expected.
    pub fn read(&self) -> [u64; 2] {
        [0, 1].map(|at| self.0[at].load(Ordering::Relaxed))
    }

    pub fn watch<R: Read>(&self, reader: R) -> impl Read + use<R> {
        struct Watched<R>(R, Meter);

        impl<R: Read> Read for Watched<R> {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                self.0.read(buffer).inspect(|count| self.1.advance(*count as u64))
            }
        }

        Watched(reader, self.clone())
    }
}

pub(super) struct Item {
    pub record: Record,
    pub basis: Basis,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Basis {
    /// The source says so.
    Stated,
    /// A document that is needed only as an ancestor, and that any source may also need.
    Scaffold,
    /// A grant on `/` that stands in for a list that the source lacks, and yields to any that is stated.
    Assumed,
}

pub(super) type Parcel = Vec<(Item, Place)>;

pub(super) struct Output {
    pub options: ImportOptions,
    /// The index as it was when this source began.
    pub known: State,
    /// A private place for temporary files.
    pub scratch: PathBuf,
    pub meter: Meter,
    pub summary: Summary,
    /// The name that the caller has chosen for the source.
    pub given_name: Option<String>,
    sender: Sender<Parcel>,
    parcel: Parcel,
    parcel_bytes: usize,
}

impl Output {
    pub fn new(
        options: ImportOptions,
        known: State,
        scratch: PathBuf,
        meter: Meter,
        sender: Sender<Parcel>,
    ) -> Self {
        Self {
            options,
            known,
            scratch,
            meter,
            summary: Summary::default(),
            given_name: None,
            sender,
            parcel: Vec::new(),
            parcel_bytes: 0,
        }
    }

    pub fn add(&mut self, record: impl Into<Record>, place: &Place) -> Result<()> {
        let record = record.into();
        let (sort, count) = match &record {
            Record::Doc(doc) => {
                self.parcel_bytes += doc.body.len()
                    + doc.fields.values().flat_map(|value| value.as_slice()).map(String::len).sum::<usize>();
                (doc.kind.as_deref().unwrap_or(self.known.wiki.model.default_kind()), 1)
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
            | Record::Settings(_) => ("definitions", 1),
            Record::Source(_) => ("", 0),
            _ => ("other changes", 1),
        };
        match self.summary.taken.get_mut(sort) {
            Some(taken) => *taken += count as u64,
            None => self.summary.taken.extend((count > 0).then(|| (sort.into(), count as u64))),
        }
        self.parcel.push((Item { record, basis: Basis::Stated }, place.clone()));
        if self.parcel.len() >= PARCEL_RECORDS || self.parcel_bytes >= PARCEL_BYTES {
            self.flush(place)
        } else {
            Ok(())
        }
    }

    pub fn flush(&mut self, place: &Place) -> Result<()> {
        self.parcel_bytes = 0;
        self.sender
            .send(std::mem::take(&mut self.parcel))
            .map_err(|_| bad_source(place, "the batch has failed"))
    }

    pub fn leave_out(&mut self, reason: &str, what: &str) {
        count(&mut self.summary.left_out, reason, what);
    }

    pub fn hide(&mut self, reason: &str, what: &str) {
        count(&mut self.summary.hidden, reason, what);
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.summary.notes.push(note.into());
    }

    pub fn identify(&mut self, name: String) {
        self.summary.name = self.given_name.clone().unwrap_or(name);
    }

    pub fn assume(&mut self, entry: Entry, place: &Place) {
        self.parcel
            .push((Item { record: Record::grant(ROOT_ID, entry), basis: Basis::Assumed }, place.clone()));
    }

    pub fn guess(&mut self, reason: &str, what: &str) {
        count(&mut self.summary.guessed, reason, what);
    }

    pub fn scaffold(&mut self, id: &str, kind: Option<&str>, place: &Place) -> Result<()> {
        let doc = Doc { kind: kind.map(String::from), ..Doc::new(id, super::jcr::parent_path(id)) };
        self.parcel.push((Item { record: doc.into(), basis: Basis::Scaffold }, place.clone()));
        if self.parcel.len() >= PARCEL_RECORDS { self.flush(place) } else { Ok(()) }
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

    /// The text of the attachment `id`, if its `name` says that it has any and `path` holds it.
    pub fn attachment(
        &mut self,
        files: &mut Files,
        path: &str,
        name: &str,
        id: &str,
    ) -> Result<Option<(String, Format)>> {
        let (Some(format), place) = (Format::of_file(name), files.place(path)) else { return Ok(None) };
        let bytes = if files.entries().contains_key(path) {
            read_whole(files.open(path)?, BODY_BYTES / 2, &place)?
        } else {
            None
        };
        if bytes.is_none() {
            self.leave_out("the text of attachments that are too large or not in the export", id);
        }
        Ok(bytes.map(|bytes| (self.text_or_guess(&bytes, id).0.into_owned(), format)))
    }

    /// Lets `principals` use a `confluence` application, unless someone else has decided who may.
    pub fn open_unlisted_application(&mut self, principals: &[Principal], place: &Place) {
        let State { wiki, ledger, .. } = &self.known;
        let is_own = ledger
            .lists
            .get(ROOT)
            .into_iter()
            .flatten()
            .any(|(source, _)| ledger.names.text(*source) == assumptions_of(&self.summary.name));
        let is_new = !*wiki.tree.root_was_listed;
        for principal in principals {
            if is_new {
                self.note(format!("`/` has never had a list, so `view` on it is granted to {principal}"));
            }
            // Sharing an assumption opens nothing, and keeps it when the other source drops it.
            if is_new || is_own || self.is_assumed(principal) {
                self.assume(Entry::allow(principal.clone(), ["view"]), place);
            } else if !self.lets_in(principal) {
                self.note(format!(
                    "the list of `/` does not let {principal} use the application, and was left as it is; a `grant` record on `/` changes that"
                ));
            }
        }
    }

    fn is_assumed(&self, principal: &Principal) -> bool {
        let State { wiki, ledger, .. } = &self.known;
        let shares = ledger
            .lists
            .get(ROOT)
            .into_iter()
            .flatten()
            .filter(|(owner, _)| ledger.names.text(*owner).ends_with(&assumptions_of("")));
        shares.flat_map(|(_, share)| &share.entries).any(|entry| {
            entry.principal == EVERYONE || Some(entry.principal) == wiki.directory.find(principal)
        })
    }

    fn lets_in(&self, principal: &Principal) -> bool {
        let wiki = &self.known.wiki;
        let standing = if matches!(principal, Principal::Everyone | Principal::Anonymous) {
            ANONYMOUS
        } else {
            AUTHENTICATED
        };
        let seeds = wiki.directory.find(principal).into_iter().chain([standing, EVERYONE]);
        Access::from_seeds(wiki, seeds.collect()).may(wiki, Question::VIEW, ROOT)
    }
}
