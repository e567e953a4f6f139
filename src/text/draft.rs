//! Building a segment in memory.

use std::path::{Path, PathBuf};

use tantivy::directory::FileSlice;
use tantivy::indexer::{AddOperation, SegmentWriter};
use tantivy::{Index, SegmentReader, TantivyDocument};

use super::Language;
use super::cards::{self, Cards};
use super::file::{Contents, SegmentEntry, SegmentFolder};
use super::forms::{Forms, part_name};
use super::lexicon::{self, Lexicon};
use super::parts::Parts;
use super::schema::{SCHEMA, settings, tokenizers};
use crate::error::{Error, Result};

pub(super) fn index_over(parts: Parts) -> tantivy::Result<Index> {
    Index::create(parts, SCHEMA.clone(), settings())
}

/// A segment that is whole but has no file yet.
pub(super) struct Draft {
    parts: Vec<(PathBuf, FileSlice)>,
    contents: Contents,
    documents: u32,
}

impl Draft {
    pub fn new(parts: &Parts, segment: &tantivy::Segment, language: Language) -> tantivy::Result<Self> {
        let reader = SegmentReader::open(segment)?;
        let (tables, cards) = (Forms::build_all(&reader, language)?, Cards::build(&reader)?);
        let mut parts: Vec<_> = std::mem::take(&mut *parts.files()).into_iter().collect();
        parts.extend(tables.into_iter().map(|(language, table)| (part_name(language).into(), table.into())));
        parts.extend(cards.map(|cards| (cards::PART_NAME.into(), cards.into())));
        parts.extend(
            Lexicon::build(&reader, language)?.map(|table| (lexicon::PART_NAME.into(), table.into())),
        );
        let (tantivy_id, language) = (segment.id().uuid_string(), language.name().into());
        let contents = Contents { tantivy_id, language, parts: Vec::new(), checksums: Vec::new() };
        Ok(Self { parts, contents, documents: segment.meta().max_doc() })
    }

    pub fn write(self, folder: &SegmentFolder) -> Result<SegmentEntry> {
        folder.write(self.contents, &self.parts, self.documents)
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
