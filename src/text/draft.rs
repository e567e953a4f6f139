//! Building a segment in memory.

use std::path::{Path, PathBuf};

use tantivy::directory::FileSlice;
use tantivy::indexer::{AddOperation, SegmentWriter};
use tantivy::{Index, SegmentReader, TantivyDocument};

use super::Language;
use super::cards::{self, Cards};
use super::file::{Aside, Contents, SegmentEntry, SegmentFolder};
use super::forms::{Forms, part_name};
use super::lexicon::{self, Lexicon};
use super::parts::Parts;
use super::schema::{OWNER_COLUMN, SCHEMA, settings, tokenizers};
use crate::error::{Error, Result};
use crate::tree::NodeId;

pub(super) fn index_over(parts: Parts) -> tantivy::Result<Index> {
    Index::create(parts, SCHEMA.clone(), settings())
}

/// Whose text a document of a segment was when it was first written.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub node: NodeId,
    /// It tells the last revision of a node in one batch from earlier ones.
    pub ticket: u32,
}

/// A segment that is whole but has no file yet.
pub(super) struct Draft {
    parts: Vec<(PathBuf, FileSlice)>,
    contents: Contents,
    /// By document.
    owners: Vec<Owner>,
}

impl Draft {
    pub fn new(parts: &Parts, segment: &tantivy::Segment, language: Language) -> tantivy::Result<Self> {
        let reader = SegmentReader::open(segment)?;
        let (tables, cards) = (Forms::build_all(&reader, language)?, Cards::build(&reader)?);
        let column = reader.fast_fields().u64(OWNER_COLUMN)?;
        let owner =
            |doc| column.first(doc).map(|both| Owner { node: both as NodeId, ticket: (both >> 32) as u32 });
        let owners = (0..reader.max_doc()).map(owner).collect::<Option<_>>();
        let owners = owners.ok_or_else(|| std::io::Error::other("a document has no owner"))?;
        let mut parts: Vec<_> = std::mem::take(&mut *parts.files()).into_iter().collect();
        // The text as it was before sorting.
        parts.retain(|(name, _)| name.extension().is_none_or(|extension| extension != "temp"));
        parts.extend(tables.into_iter().map(|(language, table)| (part_name(language).into(), table.into())));
        parts.extend(cards.map(|cards| (cards::PART_NAME.into(), cards.into())));
        parts.extend(
            Lexicon::build(&reader, language)?.map(|table| (lexicon::PART_NAME.into(), table.into())),
        );
        let (tantivy_id, language) = (segment.id().uuid_string(), language.name().into());
        let contents = Contents { tantivy_id, language, parts: Vec::new(), checksums: Vec::new() };
        Ok(Self { parts, contents, owners })
    }

    pub fn write_aside(self, folder: &SegmentFolder) -> Result<(Aside, Vec<Owner>)> {
        Ok((folder.write_aside(self.contents, &self.parts, self.owners.len() as u32)?, self.owners))
    }

    pub fn write(self, folder: &SegmentFolder) -> Result<(SegmentEntry, Vec<Owner>)> {
        Ok((folder.write(self.contents, &self.parts, self.owners.len() as u32)?, self.owners))
    }
}

/// A segment that is taking documents.
pub(super) struct DraftWriter {
    scratch: PathBuf,
    parts: Parts,
    segment: tantivy::Segment,
    writer: SegmentWriter,
}

impl DraftWriter {
    /// `expected_bytes` only sizes the first table of terms.
    pub fn new(scratch: &Path, expected_bytes: usize, keeps_words: bool) -> Result<Self> {
        let parts = Parts::new(scratch);
        let start = || -> tantivy::Result<Self> {
            let mut index = index_over(parts.clone())?;
            index.set_tokenizers(tokenizers(keeps_words));
            let segment = index.new_segment();
            let writer = SegmentWriter::for_segment(expected_bytes, segment.clone())?;
            Ok(Self { scratch: scratch.into(), parts, segment, writer })
        };
        start().map_err(|cause| Error::io(scratch, cause))
    }

    pub fn add(&mut self, document: TantivyDocument) -> Result<()> {
        self.writer
            .add_document(AddOperation { opstamp: 0, document })
            .map_err(|cause| Error::io(&self.scratch, cause))
    }

    pub fn memory(&self) -> usize {
        self.writer.mem_usage()
    }

    pub fn finish(self, language: Language) -> Result<Draft> {
        let segment = self.segment.with_max_doc(self.writer.max_doc());
        let draft = self.writer.finalize().and_then(|_| Draft::new(&self.parts, &segment, language));
        draft.map_err(|cause| Error::io(&self.scratch, cause))
    }
}
