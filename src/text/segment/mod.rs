//! Reading one segment's postings, columns and stored text.

mod unpacked;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use tantivy::columnar::{BytesColumn, Column};
use tantivy::directory::{CompositeFile, FileSlice, OwnedBytes};
use tantivy::fieldnorm::FieldNormReader;
use tantivy::index::{SegmentComponent, SegmentId};
use tantivy::postings::TermInfo;
use tantivy::schema::Field;
use tantivy::store::StoreReader;
use tantivy::{InvertedIndexReader, SegmentReader};

use super::Language;
use super::cards::{self, Cards};
use super::draft::index_over;
use super::file::{SegmentEntry, SegmentFolder};
use super::forms::{Forms, documents_by_language, each_key, part_name};
use super::lexicon::{self, Lexicon};
use super::lists::{List, Lists, prefetch};
use super::parts::Parts;
use super::schema::{self, BODY, BOOST_COLUMN, FINGERPRINT_COLUMN, KEYWORDS, TITLE, TITLE_ORDER_COLUMN};
use super::speller::Speller;
use crate::column::Bits;
use crate::error::{Error, Result};
use crate::record::Doc;
use unpacked::Unpacked;

/// Enough for reading documents in order; searches rarely meet a block twice.
const CACHED_BLOCKS: usize = 4;

/// The number of words that each of tantivy's one-byte lengths stands for.
pub(crate) static WORDS_BY_LENGTH: LazyLock<[u32; 256]> =
    LazyLock::new(|| std::array::from_fn(|length| FieldNormReader::id_to_fieldnorm(length as u8)));

/// An open segment. It knows nothing of which of its documents are live or visible.
pub(crate) struct Segment {
    pub entry: SegmentEntry,
    /// The language of its lexicon.
    pub(super) language: String,
    pub(super) inner: tantivy::Segment,
    path: PathBuf,
    file: FileSlice,
    parts: Parts,
    reader: SegmentReader,
    store: StoreReader,
    /// tantivy's one-byte lengths of each title and each body.
    lengths: [OwnedBytes; 2],
    total_lengths: [OnceLock<u64>; 2],
    /// By language, and by whether the table has every key.
    forms: Mutex<foldhash::HashMap<(Language, bool), Arc<Forms>>>,
    languages: OnceLock<Vec<(Language, Bits)>>,
    boosts: OnceLock<Option<Column<f64>>>,
    fingerprints: OnceLock<Column<u64>>,
    title_numbers: OnceLock<Option<Column<u64>>>,
    /// By field.
    indexes: [OnceLock<Arc<InvertedIndexReader>>; schema::FIELD_COUNT],
    lists: [OnceLock<Lists>; schema::FIELD_COUNT],
    spellers: [OnceLock<Option<Speller>>; schema::FIELD_COUNT],
    /// A segment of format 1 has none.
    cards: OnceLock<Option<Cards>>,
    lexicon: OnceLock<Option<Lexicon>>,
    unpacked: Unpacked,
}

impl Segment {
    pub(super) fn open(folder: &SegmentFolder, entry: &SegmentEntry) -> Result<Self> {
        let (contents, file) = folder.read(entry)?;
        let parts = Parts::new(folder.path());
        parts.files().extend(contents.parts.into_iter().map(|(name, range)| (name, file.slice(range))));
        let path = folder.file(entry.number);
        let open = || -> Result<Self, Box<dyn std::error::Error>> {
            let index = index_over(parts.clone())?;
            let id = SegmentId::from_uuid_string(&contents.tantivy_id).map_err(|error| error.to_string())?;
            let inner = index.segment(index.new_segment_meta(id, entry.documents));
            let reader = SegmentReader::open(&inner)?;
            let norms = reader.fieldnorms_readers().get_inner_file();
            let lengths = |field| norms.open_read(field).ok_or("lengths are missing");
            Ok(Self {
                entry: entry.clone(),
                language: contents.language,
                path: path.clone(),
                store: reader.get_store_reader(CACHED_BLOCKS)?,
                lengths: [lengths(TITLE)?.read_bytes()?, lengths(BODY)?.read_bytes()?],
                total_lengths: Default::default(),
                forms: Mutex::default(),
                languages: OnceLock::new(),
                boosts: OnceLock::new(),
                fingerprints: OnceLock::new(),
                title_numbers: OnceLock::new(),
                indexes: Default::default(),
                lists: Default::default(),
                spellers: Default::default(),
                cards: OnceLock::new(),
                lexicon: OnceLock::new(),
                unpacked: Unpacked::default(),
                inner,
                file,
                parts,
                reader,
            })
        };
        open().map_err(|cause| Error::damaged(&path, cause))
    }

    /// Reading a finished segment can fail only if it is damaged.
    pub fn read<T>(&self, result: Result<T, impl Display>) -> Result<T> {
        result.map_err(|cause| Error::damaged(&self.path, cause))
    }

    /// Checks every block that has not been read yet.
    pub fn verify(&self) -> Result<()> {
        self.read(self.file.read_bytes()).map(drop)
    }

    pub fn documents(&self) -> usize {
        self.entry.documents as usize
    }

    pub fn index(&self, field: Field) -> Result<&InvertedIndexReader> {
        self.loaded(&self.indexes[field.field_id() as usize], || self.reader.inverted_index(field))
            .map(Arc::as_ref)
    }

    fn of_field(&self, component: SegmentComponent, field: Field) -> tantivy::Result<Option<FileSlice>> {
        Ok(CompositeFile::open(&self.inner.open_read(component)?)?.open_read(field))
    }

    pub fn lists(&self, field: Field) -> Result<&Lists> {
        self.loaded(&self.lists[field.field_id() as usize], || {
            let [postings, positions] = [SegmentComponent::Postings, SegmentComponent::Positions]
                .map(|component| self.of_field(component, field));
            Ok(Lists::new([postings?, positions?], field != KEYWORDS, self.documents()))
        })
    }

    pub fn list(&self, field: Field, term: &TermInfo) -> Result<List> {
        self.read(self.lists(field)?.open(term))
    }

    /// `None` if no document has the field.
    pub fn speller(&self, field: Field) -> Result<Option<&Speller>> {
        let open = || Ok(self.of_field(SegmentComponent::Terms, field)?.map(Speller::open).transpose()?);
        self.loaded(&self.spellers[field.field_id() as usize], open).map(Option::as_ref)
    }

    /// Only titles and bodies have lengths.
    pub fn lengths(&self, field: Field) -> Option<&[u8]> {
        self.lengths.get(field.field_id() as usize).map(|lengths| lengths.as_slice())
    }

    /// The words in one field of `documents`. If that is `known` for a similar set, only the difference is counted.
    pub fn total_length(&self, field: Field, documents: &Bits, known: Option<(&Bits, u64)>) -> u64 {
        let (words, lengths) = (&*WORDS_BY_LENGTH, self.lengths(field).unwrap_or_default());
        let length =
            |doc: u32| lengths.get(doc as usize).map_or(0, |length| u64::from(words[*length as usize]));
        let total_from = |similar: &Bits, mut total: u64, documents: &Bits| {
            documents.each_difference(similar, |doc, is_added| {
                total = if is_added { total + length(doc) } else { total - length(doc) };
            });
            total
        };
        match (known, self.total_lengths.get(field.field_id() as usize)) {
            (Some((similar, total)), _) => total_from(similar, total, documents),
            (None, Some(of_all)) if documents.count() > self.documents() / 2 => {
                let all = Bits::full(self.documents());
                total_from(&all, *of_all.get_or_init(|| total_from(&Bits::default(), 0, &all)), documents)
            }
            (None, _) => total_from(&Bits::default(), 0, documents),
        }
    }

    /// A segment of format 1 is not, and only its stored text can be read.
    pub fn has_current_analysis(&self) -> bool {
        self.part(&part_name(Language::NONE)).is_some()
    }

    fn part(&self, name: &str) -> Option<FileSlice> {
        self.parts.files().get(Path::new(name)).cloned()
    }

    fn loaded<'a, T>(
        &self,
        cell: &'a OnceLock<T>,
        load: impl FnOnce() -> tantivy::Result<T>,
    ) -> Result<&'a T> {
        match cell.get() {
            Some(known) => Ok(known),
            None => self.read(load()).map(|value| cell.get_or_init(|| value)),
        }
    }

    /// The forms of the words in the documents of `language`; or in all documents, if it is the index's.
    pub fn forms(&self, language: Language, of_index: Language) -> Result<Arc<Forms>> {
        let needs_every_key = language == of_index && language != Language::NONE;
        let mut known = self.forms.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(forms) = known.get(&(language, needs_every_key)) {
            return Ok(forms.clone());
        }
        // After a change of language the file lacks it until a merge rewrites it.
        let bytes = match self.part(&part_name(language)).filter(|_| !needs_every_key) {
            Some(stored) => self.read(stored.read_bytes())?,
            None => OwnedBytes::new(self.read(Forms::build(&self.reader, language))?),
        };
        let forms = Arc::new(self.read(Forms::open(bytes))?);
        known.insert((language, needs_every_key), forms.clone());
        Ok(forms)
    }

    /// Unless it is for another language.
    pub fn lexicon(&self, language: Language) -> Result<Option<&Lexicon>> {
        let open = || {
            Ok(self.part(lexicon::PART_NAME).map(|part| part.read_bytes()).transpose()?.map(Lexicon::open))
        };
        if self.language == language.name() {
            self.loaded(&self.lexicon, open).map(Option::as_ref)
        } else {
            Ok(None)
        }
    }

    /// The documents that name a language with a stemmer, by language.
    pub fn languages(&self) -> Result<&[(Language, Bits)]> {
        self.loaded(&self.languages, || documents_by_language(&self.reader)).map(Vec::as_slice)
    }

    /// A key comes once for each field that has it.
    pub(super) fn each_key(&self, mut visit: impl FnMut(&str)) -> Result<()> {
        self.read(each_key(&self.reader, |key, _, _| {
            visit(key);
            Ok(())
        }))
    }

    /// `None` if no document has a boost.
    pub fn boosts(&self) -> Result<Option<&Column<f64>>> {
        self.loaded(&self.boosts, || self.reader.fast_fields().column_opt(BOOST_COLUMN))
            .map(|column| column.as_ref().filter(|column| column.values.num_vals() > 0))
    }

    fn named(&self, content: Option<Doc>, id: &str) -> Result<Doc> {
        self.read(
            content.filter(|content| content.id == id).ok_or("a document is not where the database has it"),
        )
    }

    /// The content of the document `id`, without its place in the tree.
    pub fn content(&self, doc: u32, id: &str) -> Result<Doc> {
        self.named(schema::from_tantivy(&self.read(self.store.get(doc))?), id)
    }

    /// At least its title, labels, author, date, address and language.
    pub fn card(&self, doc: u32, id: &str) -> Result<Doc> {
        let open =
            || Ok(self.part(cards::PART_NAME).map(|part| Cards::open(part, self.documents())).transpose()?);
        match self.loaded(&self.cards, open)? {
            Some(cards) => self.named(Some(self.read(cards.get(doc))?), id),
            None => self.content(doc, id),
        }
    }

    pub fn prefetch_card(&self, doc: u32) {
        if let Some(bytes) = self.cards.get().and_then(|cards| cards.as_ref()?.bytes(doc).ok()) {
            prefetch(&bytes);
        }
    }

    pub fn has_title(&self, doc: u32) -> Result<bool> {
        let column =
            || Ok(self.reader.fast_fields().bytes(TITLE_ORDER_COLUMN)?.map(|titles| titles.ords().clone()));
        Ok(self
            .loaded(&self.title_numbers, column)?
            .as_ref()
            .is_some_and(|titles| titles.first(doc).is_some()))
    }

    pub fn fingerprint(&self, doc: u32) -> Result<Option<u64>> {
        Ok(self.loaded(&self.fingerprints, || self.reader.fast_fields().u64(FINGERPRINT_COLUMN))?.first(doc))
    }

    pub fn bytes_column(&self, name: &str) -> Result<BytesColumn> {
        let column = self.read(self.reader.fast_fields().bytes(name))?;
        Ok(column.unwrap_or_else(|| BytesColumn::empty(self.entry.documents)))
    }
}
