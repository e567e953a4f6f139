//! The SQLite file: one row for each chunk, and one for the head of the newest commit.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rusqlite::{Connection, ErrorCode, TransactionBehavior, params};
use serde::{Deserialize, Serialize};

use super::State;
use super::connection::{self, Opened};
use super::manifest::{Chunk, Digest, FORMAT, Manifest, checksum, key};
use super::presence::Presence;
use super::snapshot::{PART_NAMES, is_derived};
use crate::disk;
use crate::error::{AtPath, Error, ErrorKind, Result};
use crate::record::Model;

const TABLES: &str = "
    PRAGMA page_size = 8192;
    PRAGMA auto_vacuum = FULL;
    CREATE TABLE head (revision INTEGER NOT NULL, checksum INTEGER NOT NULL, json BLOB NOT NULL) STRICT;
    CREATE TABLE chunk (
        key INTEGER PRIMARY KEY, revision INTEGER NOT NULL, checksum INTEGER NOT NULL, bytes BLOB NOT NULL
    ) STRICT;
    CREATE INDEX chunk_by_revision ON chunk (revision);
    INSERT INTO head VALUES (-1, 0, x'');";

#[derive(Serialize, Deserialize)]
struct Head {
    model: Model,
    parts: Vec<Digest>,
}

pub(super) struct Database {
    /// Before `connection`, so that it is dropped first.
    presence: Presence,
    connection: Connection,
    is_frozen: bool,
    path: PathBuf,
    identity: Option<(u64, u64)>,
}

fn failure(path: &Path, error: rusqlite::Error) -> Error {
    match error.sqlite_error_code() {
        None | Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown) => {
            Error::damaged(path, error)
        }
        Some(ErrorCode::DatabaseBusy) => Error::new(ErrorKind::Busy, format!("{}: {error}", path.display())),
        Some(ErrorCode::CannotOpen) => Error::io(
            path,
            format!(
                "{error}; this user may lack the right to it or to its log, which `veilsearch share` can give"
            ),
        ),
        Some(_) => Error::io(path, error),
    }
}

fn damaged_part(path: &Path, part: usize, cause: &str) -> Error {
    let cause = format!("{}: {cause}", PART_NAMES[part]);
    if is_derived(part) { Error::stale(path, cause) } else { Error::damaged(path, cause) }
}

impl Database {
    fn connect(path: &Path) -> Result<Self> {
        let identity = disk::identity(path);
        let presence = Presence::new(identity);
        let Opened { connection, is_frozen } =
            connection::connect(path).map_err(|error| failure(path, error))?;
        Ok(Self { presence, connection, is_frozen, path: path.into(), identity })
    }

    pub fn create(path: &Path, state: &State) -> Result<()> {
        let draft = std::path::absolute(path.with_extension("db-new")).at_path(path)?;
        disk::private_file().create(true).truncate(true).open(&draft).at_path(&draft)?;
        let mut database = Self::connect(&draft)?;
        database.sql(database.connection.execute_batch(&format!(
            "PRAGMA journal_mode = OFF; {TABLES} PRAGMA user_version = {FORMAT};"
        )))?;
        let (manifest, chunks) =
            Manifest::default().advance(state, state).map_err(|cause| Error::io(path, cause))?;
        database.write(state.wiki.model, &Manifest::default(), &manifest, &chunks)?;
        let mode: String =
            database.sql(database.connection.query_row("PRAGMA journal_mode = WAL", [], |row| row.get(0)))?;
        if mode != "wal" {
            return Err(Error::io(path, "SQLite cannot keep a write-ahead log on this file system"));
        }
        drop(database);
        disk::private_file().open(&draft).and_then(|file| file.sync_all()).at_path(&draft)?;
        std::fs::rename(&draft, path).at_path(path)
    }

    pub fn open(path: &Path) -> Result<Self> {
        let database = Self::connect(path)?;
        database.check_format()?;
        Ok(database)
    }

    fn sql<T>(&self, result: rusqlite::Result<T>) -> Result<T> {
        result.map_err(|error| failure(&self.path, error))
    }

    fn check_format(&self) -> Result<u32> {
        match self.sql(self.connection.query_row("PRAGMA user_version", [], |row| row.get::<_, i64>(0)))? {
            ..=0 => Err(Error::damaged(&self.path, "it has no format version")),
            found if found > FORMAT.into() => Err(Error::new(
                ErrorKind::NewerFormat,
                format!(
                    "{} has format {found}, and this release reads up to format {FORMAT}; upgrade veilsearch",
                    self.path.display()
                ),
            )),
            found => Ok(found as u32),
        }
    }

    pub fn revision(&mut self) -> Result<u64> {
        // An open connection would go on reading the old file, and never see another revocation.
        if disk::identity(&self.path) != self.identity {
            let cause =
                format!("{} was removed or replaced while it was open; open it again", self.path.display());
            return Err(Error::new(ErrorKind::NoIndex, cause));
        }
        // What is read-only here may be written through another mount, or by another user.
        if self.is_frozen {
            Opened { connection: self.connection, is_frozen: self.is_frozen } =
                self.sql(connection::for_reading(&self.path))?;
        }
        let mut select = self.sql(self.connection.prepare_cached("SELECT revision FROM head"))?;
        let revision = self.sql(select.query_row([], |row| row.get(0)))?;
        if !self.is_frozen {
            self.presence.hold(&self.path);
        }
        Ok(i64::cast_unsigned(revision))
    }

    fn head(&self) -> Result<(u64, Head)> {
        let mut select =
            self.sql(self.connection.prepare_cached("SELECT revision, checksum, json FROM head"))?;
        let (revision, sum, json): (i64, i64, Vec<u8>) =
            self.sql(select.query_row([], |row| Ok((row.get(0)?, row.get(1)?, row.get(2)?))))?;
        let head =
            serde_json::from_slice(&json).ok().filter(|_| checksum(revision, &json) == sum.cast_unsigned());
        Ok((
            revision.cast_unsigned(),
            head.ok_or_else(|| Error::damaged(&self.path, "its head fails its checksum"))?,
        ))
    }

    pub fn model(&self) -> Result<Model> {
        Ok(self.head()?.1.model)
    }

    pub fn check_integrity(&self) -> Result<()> {
        let verdict: String =
            self.sql(self.connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0)))?;
        if verdict == "ok" { Ok(()) } else { Err(Error::damaged(&self.path, verdict.replace('\n', " "))) }
    }

    /// The chunks written after `revision`, by part.
    fn chunks_since(&self, revision: Option<u64>) -> rusqlite::Result<Vec<Vec<Chunk>>> {
        let mut select = self.connection.prepare_cached(match revision {
            Some(_) => {
                "SELECT key, checksum, bytes FROM chunk INDEXED BY chunk_by_revision WHERE revision > ?"
            }
            None => "SELECT key, checksum, bytes FROM chunk NOT INDEXED WHERE revision > ?",
        })?;
        let mut parts: Vec<Vec<Chunk>> = PART_NAMES.iter().map(|_| Vec::new()).collect();
        let mut rows = select.query([revision.map_or(-1, u64::cast_signed)])?;
        while let Some(row) = rows.next()? {
            let (key, checksum) = (row.get::<_, i64>(0)?, row.get::<_, i64>(1)?.cast_unsigned());
            let (part, number) = ((key >> 32) as usize, key as u32 as usize);
            if let Some(chunks) = parts.get_mut(part) {
                chunks.push(Chunk { part, number, checksum, bytes: row.get(2)? });
            }
        }
        Ok(parts)
    }

    /// The newest commit, read as changes to `old`.
    pub fn load(&self, manifest: &Manifest, old: &State, skips_derived: bool) -> Result<(Manifest, State)> {
        let transaction = self.sql(self.connection.unchecked_transaction())?;
        let format = self.check_format()?;
        let (revision, head) = self.head()?;
        if manifest.revision.is_some_and(|known| known > revision) {
            return Err(Error::damaged(&self.path, "it has gone back to an earlier commit"));
        }
        let changed = self.sql(self.chunks_since(manifest.revision))?;
        drop(transaction);

        let (mut manifest, mut state) =
            (Manifest { format, revision: Some(revision), ..manifest.clone() }, old.clone());
        let path = &self.path;
        let in_one_task = if changed.iter().map(Vec::len).sum::<usize>() > 64 { 1 } else { usize::MAX };
        let parts = state.parts_mut().into_par_iter().zip(&mut manifest.checksums).zip(changed).enumerate();
        let wanted = parts.with_min_len(in_one_task).filter(|(at, _)| !(skips_derived && is_derived(*at)));
        let outcomes: Vec<Result<()>> = wanted
            .map(|(at, ((part, checksums), chunks))| {
                let digest = head.parts.get(at).copied().unwrap_or_default();
                let chunks = accept(checksums, digest, chunks);
                chunks
                    .and_then(|chunks| part.load(digest.chunks, &chunks))
                    .map_err(|cause| damaged_part(path, at, &cause))
            })
            .collect();
        outcomes.into_iter().collect::<Result<()>>()?;
        state.acl.follow_bitmaps(&old.acl);
        Ok((manifest, state))
    }

    /// The commit point.
    pub fn write(&mut self, model: Model, old: &Manifest, new: &Manifest, chunks: &[Chunk]) -> Result<()> {
        let revision = new.revision.unwrap_or(0).cast_signed();
        let head = serde_json::to_vec(&Head { model, parts: new.digests() })
            .map_err(|cause| Error::io(&self.path, cause))?;
        let mut write = || {
            let transaction = self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            // An earlier release would pass over the parts that it lacks, and so open withheld documents.
            if old.format != new.format {
                transaction.pragma_update(None, "user_version", new.format)?;
            }
            for (part, (before, after)) in old.checksums.iter().zip(&new.checksums).enumerate() {
                // A part that a repair has not loaded may have rows of which nothing is known.
                if after.len() < before.len() || before.is_empty() {
                    let mut delete =
                        transaction.prepare_cached("DELETE FROM chunk WHERE key >= ? AND key < ?")?;
                    delete.execute([key(part, after.len()), key(part + 1, 0)])?;
                }
            }
            for Chunk { part, number, checksum, bytes } in chunks {
                let mut replace = transaction.prepare_cached("REPLACE INTO chunk VALUES (?, ?, ?, ?)")?;
                replace.execute(params![key(*part, *number), revision, checksum.cast_signed(), bytes])?;
            }
            let sum = checksum(revision, &head).cast_signed();
            transaction
                .prepare_cached("UPDATE head SET revision = ?, checksum = ?, json = ?")?
                .execute(params![revision, sum, head])?;
            transaction.commit()
        };
        write().map_err(|error| failure(&self.path, error))
    }
}

/// Checks the chunks read for one part, and enters them in its list of checksums.
fn accept(
    checksums: &mut Arc<Vec<u64>>,
    digest: Digest,
    chunks: Vec<Chunk>,
) -> Result<Vec<(usize, Vec<u8>)>, String> {
    if checksums.len() != digest.chunks {
        Arc::make_mut(checksums).resize(digest.chunks, 0);
    }
    for Chunk { part, number, checksum: stored, bytes } in &chunks {
        if *number >= digest.chunks || checksum(key(*part, *number), bytes) != *stored {
            return Err(format!("chunk {number} fails its checksum"));
        }
        Arc::make_mut(checksums)[*number] = *stored;
    }
    if Digest::of(checksums) != digest {
        return Err("a chunk is missing or out of date".into());
    }
    Ok(chunks.into_iter().map(|chunk| (chunk.number, chunk.bytes)).collect())
}
