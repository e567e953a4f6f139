//! The fields of a segment, and how a document is laid into them.

use std::sync::LazyLock;

use tantivy::schema::{
    BytesOptions, FAST, Field, IndexRecordOption, STORED, Schema, TextFieldIndexing, TextOptions, Value as _,
};
use tantivy::tokenizer::{RawTokenizer, Token, TokenStream, Tokenizer, TokenizerManager};
use tantivy::{IndexSettings, IndexSortByField, Order, TantivyDocument};
use xxhash_rust::xxh3::Xxh3;

use super::Language;
use super::analysis::{Words, fold};
use super::draft::Owner;
use super::language::primary_tag;
use super::tokens::Tokens;
use crate::limits::FACET_VALUE_BYTES;
use crate::record::{Doc, Format};

pub(crate) const TITLE: Field = Field::from_field_id(0);
pub(crate) const BODY: Field = Field::from_field_id(1);
pub(crate) const LABELS: Field = Field::from_field_id(2);
/// The words of all `fields`, each after its field's name and a NUL.
pub(crate) const FIELDS: Field = Field::from_field_id(3);
/// Whole values for filters, as [`Keyword`] spells them.
pub(crate) const KEYWORDS: Field = Field::from_field_id(4);
const FACETS: Field = Field::from_field_id(5);
const TITLE_ORDER: Field = Field::from_field_id(6);
const MODIFIED: Field = Field::from_field_id(7);
const FINGERPRINT: Field = Field::from_field_id(8);
/// All but the body and the keywords, as JSON. Those are the values of `BODY`.
const DETAILS: Field = Field::from_field_id(9);
/// The lines of the body that are headings, a second time.
pub(crate) const HEADINGS: Field = Field::from_field_id(10);
const BOOST: Field = Field::from_field_id(11);
/// What a segment is sorted by, and what tells its documents apart afterwards. Neither has a say in any answer.
const NEIGHBOURS: Field = Field::from_field_id(12);
const OWNER: Field = Field::from_field_id(13);
pub(super) const FIELD_COUNT: usize = 14;

pub(super) const FACETS_COLUMN: &str = "facets";
pub(crate) const TITLE_ORDER_COLUMN: &str = "title_order";
pub(super) const MODIFIED_COLUMN: &str = "modified";
pub(super) const BOOST_COLUMN: &str = "boost";
const NEIGHBOURS_COLUMN: &str = "neighbours";
pub(super) const OWNER_COLUMN: &str = "owner";
pub(super) const FINGERPRINT_COLUMN: &str = "fingerprint";

const TITLE_ORDER_BYTES: usize = 256;

pub(super) static SCHEMA: LazyLock<Schema> = LazyLock::new(|| {
    let text = |tokenizer: &str, has_length: bool| {
        let indexing =
            TextFieldIndexing::default().set_index_option(IndexRecordOption::WithFreqsAndPositions);
        TextOptions::default()
            .set_indexing_options(indexing.set_tokenizer(tokenizer).set_fieldnorms(has_length))
    };
    let mut schema = Schema::builder();
    schema.add_text_field("title", text("words", true));
    schema.add_text_field("body", text("words", true).set_stored());
    schema.add_text_field("labels", text("words", false));
    schema.add_text_field("fields", text("named_words", false));
    schema.add_bytes_field("keywords", BytesOptions::default().set_indexed());
    schema.add_bytes_field(FACETS_COLUMN, FAST);
    schema.add_bytes_field(TITLE_ORDER_COLUMN, FAST);
    schema.add_i64_field(MODIFIED_COLUMN, FAST);
    schema.add_u64_field(FINGERPRINT_COLUMN, FAST);
    schema.add_bytes_field("details", STORED);
    schema.add_text_field("headings", text("words", false));
    schema.add_f64_field(BOOST_COLUMN, FAST);
    schema.add_u64_field(NEIGHBOURS_COLUMN, FAST);
    schema.add_u64_field(OWNER_COLUMN, FAST);
    schema.build()
});

pub(super) fn settings() -> IndexSettings {
    // A page of hits reads a block for each snippet, so blocks are small.
    IndexSettings {
        docstore_blocksize: 4096,
        docstore_compress_dedicated_thread: false,
        sort_by_field: Some(IndexSortByField { field: NEIGHBOURS_COLUMN.into(), order: Order::Asc }),
        ..IndexSettings::default()
    }
}

/// Without `keeps_words` every word is the same one, which gives texts their lengths and takes next to no room.
pub(super) fn tokenizers(keeps_words: bool) -> TokenizerManager {
    let tokenizers = TokenizerManager::new();
    // tantivy asks for one even for fields that have no text.
    tokenizers.register("default", RawTokenizer::default());
    for (name, is_named) in [("words", false), ("named_words", true)] {
        tokenizers.register(name, WordTokenizer { is_named, keeps_words, token: Token::default() });
    }
    tokenizers
}

/// A family of whole values.
#[derive(Clone, Copy)]
pub(crate) enum Keyword<'a> {
    Label,
    FoldedLabel,
    Author,
    Field(&'a str),
    /// The names of a document's fields.
    FieldName,
    Language,
    /// The name of the stemmer for a document's language.
    Stemmer,
    /// All the words of a title.
    Title,
}

impl Keyword<'_> {
    pub fn spell(self, value: &str) -> String {
        match self {
            Self::Label => ["l", value].concat(),
            Self::FoldedLabel => ["L", &fold(value)].concat(),
            Self::Author => ["a", value].concat(),
            Self::Field(name) => ["f", name, "\0", value].concat(),
            Self::FieldName => ["n", value].concat(),
            // `de`, `deu` and `German` are one language, and `de_CH` is `de-ch`.
            Self::Language => match Language::named(value).filter(|_| primary_tag(value) == value) {
                Some(language) => ["g", language.name()].concat(),
                None => ["g", &value.to_lowercase().replace('_', "-")].concat(),
            },
            Self::Stemmer => ["s", value].concat(),
            Self::Title => {
                let mut hasher = Xxh3::new();
                Words::new(value).for_each(|(_, word)| hasher.update((word + " ").as_bytes()));
                format!("t{:010x}", hasher.digest() >> 24)
            }
        }
    }
}

/// A document's whole values, as [`Keyword`] spells them.
pub(crate) struct Keywords {
    /// Those that are both counted and filtered by.
    pub facets: Vec<String>,
    pub filters: Vec<String>,
}

impl Keywords {
    /// `rename` gives what stands for a key of `fields` before each of its values.
    pub fn of(doc: &Doc, author: Option<&str>, rename: fn(&str) -> String) -> Self {
        let mut facets = Vec::from_iter(author.map(|author| Keyword::Author.spell(author)));
        let mut filters = Vec::new();
        for label in &doc.labels {
            filters.push(Keyword::FoldedLabel.spell(label));
            facets.push(Keyword::Label.spell(label));
        }
        for (name, values) in &doc.fields {
            filters.push(Keyword::FieldName.spell(name));
            let (name, values) = (rename(name), values.as_slice().iter());
            let short = values.filter(|value| value.len() <= FACET_VALUE_BYTES);
            facets.extend(short.map(|value| Keyword::Field(&name).spell(value)));
        }
        if let Some(tag) = &doc.language {
            let broader = tag.match_indices(['-', '_']).map(|(end, _)| &tag[..end]);
            filters.extend(broader.chain([tag.as_str()]).map(|tag| Keyword::Language.spell(tag)));
        }
        facets.sort_unstable();
        facets.dedup();
        Self { facets, filters }
    }
}

/// Tells whether a document's content is what the index already holds.
pub(crate) fn fingerprint(content: &Doc) -> u64 {
    let mut hasher = Xxh3::new();
    _ = serde_json::to_writer(HashWriter(&mut hasher), &details_of(content));
    hasher.update(content.body.as_bytes());
    // Format 1 kept no headings, and indexed text that macros hide. What it rendered must be read again.
    if content.format != Format::Text {
        hasher.update(b"format 2");
    }
    hasher.digest()
}

struct HashWriter<'a>(&'a mut Xxh3);

impl std::io::Write for HashWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// The content without its body. Its place in the tree is not content, and can change apart from it.
fn details_of(doc: &Doc) -> Doc {
    Doc {
        id: doc.id.clone(),
        title: doc.title.clone(),
        format: doc.format,
        labels: doc.labels.clone(),
        fields: doc.fields.clone(),
        author: doc.author.clone(),
        modified_by: doc.modified_by.clone(),
        modified: doc.modified,
        url: doc.url.clone(),
        language: doc.language.clone(),
        boost: doc.boost,
        headings: doc.headings.clone(),
        keywords: doc.keywords.clone(),
        ..Doc::default()
    }
}

/// What a title is sorted by.
pub(crate) fn title_order(title: &str) -> Option<String> {
    let mut order = fold(title.trim_start());
    order.truncate(order.floor_char_boundary(TITLE_ORDER_BYTES));
    (!title.is_empty()).then_some(order)
}

/// `author` is the author's name in its normal spelling.
pub(super) fn to_tantivy(
    mut doc: Doc,
    fingerprint: u64,
    author: Option<&str>,
) -> serde_json::Result<TantivyDocument> {
    doc.render();
    let (body, keywords) = (std::mem::take(&mut doc.body), std::mem::take(&mut doc.keywords));
    let details = serde_json::to_vec(&Doc { parent: String::new(), kind: None, name: None, ..doc.clone() })?;
    let mut stored = TantivyDocument::with_capacity(body.len() + 3 * details.len() + 64);
    stored.add_u64(FINGERPRINT, fingerprint);
    stored.add_bytes(DETAILS, &details);
    [body].iter().chain(&keywords).for_each(|text| stored.add_text(BODY, text));
    doc.headings.iter().for_each(|heading| stored.add_text(HEADINGS, &heading.text));
    doc.boost.iter().for_each(|boost| stored.add_f64(BOOST, *boost));
    if let Some(language) = doc.language.as_deref().and_then(Language::named) {
        stored.add_bytes(KEYWORDS, Keyword::Stemmer.spell(language.name()).as_bytes());
    }
    if let Some(order) = title_order(&doc.title) {
        stored.add_text(TITLE, &doc.title);
        stored.add_bytes(TITLE_ORDER, order.as_bytes());
        stored.add_bytes(KEYWORDS, Keyword::Title.spell(&doc.title).as_bytes());
    }
    if let Some(modified) = doc.modified {
        stored.add_i64(MODIFIED, modified.millis());
    }
    doc.labels.iter().for_each(|label| stored.add_text(LABELS, label));
    for (name, values) in &doc.fields {
        values.as_slice().iter().for_each(|value| stored.add_text(FIELDS, [name, "\0", value].concat()));
    }
    let Keywords { facets, filters } = Keywords::of(&doc, author, str::to_owned);
    filters.iter().chain(&facets).for_each(|keyword| stored.add_bytes(KEYWORDS, keyword.as_bytes()));
    facets.iter().for_each(|facet| stored.add_bytes(FACETS, facet.as_bytes()));
    Ok(stored)
}

/// Documents with the same `neighbours` will lie together.
pub(super) fn place(stored: &mut TantivyDocument, neighbours: u64, Owner { node, ticket }: Owner) {
    stored.add_u64(NEIGHBOURS, neighbours);
    stored.add_u64(OWNER, u64::from(ticket) << 32 | u64::from(node));
}

/// All but the body and the keywords.
pub(super) fn details(stored: &TantivyDocument) -> Option<Doc> {
    serde_json::from_slice(stored.get_first(DETAILS)?.as_bytes()?).ok()
}

pub(super) fn from_tantivy(stored: &TantivyDocument) -> Option<Doc> {
    let details = details(stored)?;
    let mut texts = stored.get_all(BODY).filter_map(|value| value.as_str().map(str::to_owned));
    Some(Doc { body: texts.next()?, keywords: texts.collect(), ..details })
}

#[derive(Clone)]
struct WordTokenizer {
    is_named: bool,
    keeps_words: bool,
    token: Token,
}

struct WordStream<'a> {
    tokens: Tokens<'a>,
    name_len: usize,
    keeps_words: bool,
    token: &'a mut Token,
}

impl Tokenizer for WordTokenizer {
    type TokenStream<'a> = WordStream<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> WordStream<'a> {
        let name_len = if self.is_named { text.find('\0').map_or(0, |nul| nul + 1) } else { 0 };
        let (name, text) = text.split_at(name_len);
        self.token.reset();
        self.token.text.push_str(name);
        WordStream {
            tokens: Tokens::new(text),
            name_len,
            keeps_words: self.keeps_words,
            token: &mut self.token,
        }
    }
}

impl TokenStream for WordStream<'_> {
    #[inline]
    fn advance(&mut self) -> bool {
        self.token.text.truncate(self.name_len);
        let Some(next) = self.tokens.next_into(&mut self.token.text) else { return false };
        self.token.position = if self.keeps_words { next.position } else { 0 };
        if !self.keeps_words {
            self.token.text.replace_range(self.name_len.., "_");
        }
        true
    }

    fn token(&self) -> &Token {
        self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        self.token
    }
}
