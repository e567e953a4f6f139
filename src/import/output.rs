//! What an importer is given to work with, and where its records go.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_channel::Sender;

use super::summary::count;
use super::{ImportOptions, Summary, bad_source};
use crate::error::{Place, Result};
use crate::model::Wiki;
use crate::record::{Entry, Principal, Record};
use crate::tree::ROOT_ID;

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

pub(super) type Parcel = Vec<(Record, Place)>;

pub(super) struct Output {
    pub options: ImportOptions,
    /// The index as it was when this source began.
    pub known: Wiki,
    /// A private place for temporary files.
    pub scratch: PathBuf,
    pub meter: Meter,
    pub summary: Summary,
    sender: Sender<Parcel>,
    parcel: Parcel,
    parcel_bytes: usize,
}

impl Output {
    pub fn new(
        options: ImportOptions,
        known: Wiki,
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
                (doc.kind.as_deref().unwrap_or(self.known.model.default_kind()), 1)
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
            _ => ("other changes", 1),
        };
        match self.summary.taken.get_mut(sort) {
            Some(taken) => *taken += count as u64,
            None => self.summary.taken.extend((count > 0).then(|| (sort.into(), count as u64))),
        }
        self.parcel.push((record, place.clone()));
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

    /// Lets `principals` use a `confluence` application, unless someone has already decided who may.
    pub fn open_unlisted_application(&mut self, principals: &[Principal], place: &Place) -> Result<()> {
        for principal in
            principals.iter().filter(|_| !*self.known.tree.root_was_listed).cloned().collect::<Vec<_>>()
        {
            self.note(format!("`/` has never had a list, so `view` on it is granted to {principal}"));
            self.add(Record::grant(ROOT_ID, Entry::allow(principal, ["view"])), place)?;
        }
        Ok(())
    }
}
