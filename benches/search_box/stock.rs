//! tantivy as its examples use it: English stems, its query parser, BM25 and no security.

use std::hint::black_box;
use std::path::Path;

use frostem::{Algorithm, Stemmer};
use tantivy::collector::{Count, FacetCollector, TopDocs};
use tantivy::query::{Query, QueryParser};
use tantivy::schema::{
    FAST, Facet, FacetOptions, Field, IndexRecordOption, STORED, STRING, Schema, TextFieldIndexing,
    TextOptions,
};
use tantivy::snippet::SnippetGenerator;
use tantivy::tokenizer::{
    LowerCaser, RemoveLongFilter, SimpleTokenizer, TextAnalyzer, Token, TokenFilter, TokenStream, Tokenizer,
};
use tantivy::{DocAddress, Index, Order, Searcher, TantivyDocument, doc};
use veilsearch::Doc;

use crate::timing::Result;

/// With this the analysis is tantivy's `en_stem`, whose feature the library does not need.
#[derive(Clone)]
struct Stemming<T>(T);

impl TokenFilter for Stemming<()> {
    type Tokenizer<T: Tokenizer> = Stemming<T>;

    fn transform<T: Tokenizer>(self, tokenizer: T) -> Stemming<T> {
        Stemming(tokenizer)
    }
}

impl<T: Tokenizer> Tokenizer for Stemming<T> {
    type TokenStream<'a> = Stemming<T::TokenStream<'a>>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> Self::TokenStream<'a> {
        Stemming(self.0.token_stream(text))
    }
}

impl<T: TokenStream> TokenStream for Stemming<T> {
    fn advance(&mut self) -> bool {
        let has_more = self.0.advance();
        if has_more
            && let std::borrow::Cow::Owned(stem) = Stemmer::new(Algorithm::English).stem(&self.0.token().text)
        {
            self.0.token_mut().text = stem;
        }
        has_more
    }

    fn token(&self) -> &Token {
        self.0.token()
    }

    fn token_mut(&mut self) -> &mut Token {
        self.0.token_mut()
    }
}

/// What is asked for besides the total and the first ten, fetched from the store.
#[derive(Clone, Copy, PartialEq)]
pub enum Extra {
    Nothing,
    Snippets,
    Facets,
    ByDate,
}

pub struct Stock {
    searcher: Searcher,
    parser: QueryParser,
    body: Field,
}

impl Stock {
    /// Each page comes with the number of its space.
    pub fn build(folder: &Path, pages: impl Iterator<Item = (usize, Doc)>) -> Result<Self> {
        let words = TextFieldIndexing::default()
            .set_tokenizer("stems")
            .set_index_option(IndexRecordOption::WithFreqsAndPositions);
        let mut schema = Schema::builder();
        let [title, body] = ["title", "body"].map(|name| {
            schema
                .add_text_field(name, TextOptions::default().set_indexing_options(words.clone()).set_stored())
        });
        let (id, modified) =
            (schema.add_text_field("id", STRING | STORED), schema.add_i64_field("modified", FAST | STORED));
        let facets = schema.add_facet_field("facets", FacetOptions::default());
        let index = Index::create_in_dir(folder, schema.build())?;
        let words = TextAnalyzer::builder(SimpleTokenizer::default())
            .filter(RemoveLongFilter::limit(40))
            .filter(LowerCaser);
        index.tokenizers().register("stems", words.filter(Stemming(())).build());
        let mut writer = index.writer_with_num_threads(2, 256 << 20)?;
        for (space, page) in pages {
            writer.add_document(doc!(
                id => page.id, title => page.title, body => page.body, modified => page.modified.map_or(0, |date| date.millis()),
                facets => Facet::from_path(["space", &space.to_string()]), facets => Facet::from_path(["label", &page.labels[0]]),
            ))?;
        }
        writer.commit()?;
        writer.wait_merging_threads()?;
        let mut parser = QueryParser::for_index(&index, vec![title, body]);
        parser.set_conjunction_by_default();
        parser.set_field_boost(title, 3.0);
        Ok(Self { searcher: index.reader()?.searcher(), parser, body })
    }

    fn first_ten(&self, query: &dyn Query, extra: Extra) -> Result<(Vec<DocAddress>, usize)> {
        fn addresses<Key>((hits, total): (Vec<(Key, DocAddress)>, usize)) -> (Vec<DocAddress>, usize) {
            (hits.into_iter().map(|(_, address)| address).collect(), total)
        }
        let ten = TopDocs::with_limit(10);
        Ok(match extra {
            Extra::ByDate => addresses(
                self.searcher
                    .search(query, &(ten.order_by_fast_field::<i64>("modified", Order::Desc), Count))?,
            ),
            Extra::Facets => {
                let (names, mut facets) = (["/space", "/label"], FacetCollector::for_field("facets"));
                names.into_iter().for_each(|name| facets.add_facet(name));
                let (hits, total, counts) =
                    self.searcher.search(query, &(ten.order_by_score(), Count, facets))?;
                black_box(names.map(|name| counts.top_k(name, 100)));
                addresses((hits, total))
            }
            Extra::Nothing | Extra::Snippets => {
                addresses(self.searcher.search(query, &(ten.order_by_score(), Count))?)
            }
        })
    }

    /// Returns the total.
    pub fn search(&self, q: &str, extra: Extra) -> Result<usize> {
        let query = self.parser.parse_query(q)?;
        let (hits, total) = self.first_ten(&*query, extra)?;
        let snippets = (extra == Extra::Snippets)
            .then(|| SnippetGenerator::create(&self.searcher, &*query, self.body))
            .transpose()?;
        for address in hits {
            let stored: TantivyDocument = self.searcher.doc(address)?;
            black_box(snippets.as_ref().map(|snippets| snippets.snippet_from_doc(&stored)));
        }
        Ok(total)
    }
}
