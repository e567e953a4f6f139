//! The fields of the cluster's index, and how a document is laid into them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::dialect::Dialect;
use super::words::{Analysed, Analyser, Area, Stemming, field_code};
use crate::error::Result;
use crate::limits::at_most;
use crate::record::Doc;
use crate::store::{Link, Snapshot};
use crate::text::Language;
use crate::text::schema::{BODY, FIELDS, Keyword, Keywords, LABELS, TITLE, title_order};
use crate::tree::{NodeId, ROOT};

/// Each of so many nodes in a row has its own `bit`, so that a sum names those that match. A sum is a
/// double, and must survive being printed and read.
pub(super) const NODES_IN_SUM: NodeId = 48;

/// It starts each `title_order`, since the old server finds nothing after an empty one.
pub(super) const TITLE_MARK: char = 't';

/// Analysis makes a body several times as long, and short values much longer. A request may have 100 MiB.
pub(super) const BODY_BYTES: usize = 8 << 20;
const VALUE_BYTES: usize = 1 << 20;

/// Refuses a document of which a server with the usual limits could not filter by every value.
pub(crate) fn check_size(doc: &Doc) -> Result<()> {
    let fields = doc.fields.iter().flat_map(|(name, values)| values.as_slice().iter().chain([name]));
    at_most(
        fields.chain(&doc.labels).chain(&doc.keywords).map(String::len).sum(),
        VALUE_BYTES,
        "bytes in `fields`, `labels` and `keywords`, on a cluster",
    )
}

pub(super) fn mapping(dialect: Dialect) -> Value {
    let mut mapping = dialect.bare_mapping();
    mapping["dynamic"] = json!("strict");
    for (names, field) in [
        (&["title", "body", "labels", "fields", "stems"][..], dialect.words(true)),
        (&["keys"], dialect.words(false)),
        (&["id", "kind", "title_order", "facets", "mark"], dialect.keyword(true)),
        (&["terms", "owner", "done", "next"], dialect.keyword(false)),
        (&["acl", "node", "ancestors", "space", "modified", "version", "digest"], json!({"type": "long"})),
        (&["bit", "lot"], json!({"type": "long"})),
        (&["boost"], json!({"type": "double"})),
    ] {
        names.iter().for_each(|name| mapping["properties"][name] = field.clone());
    }
    mapping
}

/// Lays documents out.
pub(super) struct Encoder<'a> {
    snapshot: &'a Snapshot,
    link: &'a Link,
    language: Language,
    analyser: Analyser,
}

/// A small number that depends on a document's id and class. Their sum can be checked in one search.
pub(super) fn digest(snapshot: &Snapshot, node: NodeId) -> u64 {
    let class = snapshot.state.cluster_state.class_of.at(node);
    xxh3_64_with_seed(snapshot.wiki().tree.id(node).as_bytes(), class.into()) >> 44
}

/// Each property is cut by itself, since in `oak` another may be hidden.
fn shortened(mut doc: Doc, most_bytes: usize) -> Doc {
    let shorten = |texts: &[String]| {
        let mut left = most_bytes;
        let kept = texts.iter().map_while(|text| {
            let start = (left > 0).then(|| &text[..text.floor_char_boundary(left)])?;
            left = left.saturating_sub(text.len().max(1));
            Some(start.to_owned())
        });
        Vec::from_iter(kept)
    };
    doc.body.truncate(doc.body.floor_char_boundary(most_bytes.min(BODY_BYTES)));
    if most_bytes < usize::MAX {
        (doc.keywords, doc.labels) = (shorten(&doc.keywords), shorten(&doc.labels));
        doc.fields.values_mut().for_each(|values| *values = shorten(values.as_slice()).into());
    }
    doc
}

impl<'a> Encoder<'a> {
    pub fn new(snapshot: &'a Snapshot, link: &'a Link) -> Result<Self> {
        let language = Language::of(&snapshot.wiki().definitions.settings)?;
        Ok(Self { snapshot, link, language, analyser: Analyser::default() })
    }

    fn stemmings(&self, doc: &Doc) -> Vec<Stemming> {
        match doc.language.as_deref().and_then(Language::named).filter(|own| *own != self.language) {
            None => vec![Stemming::Usual(self.language)],
            Some(own) if self.snapshot.wiki().secures_properties() => {
                vec![Stemming::Own(own), Stemming::InPlaceOfOwn(self.language)]
            }
            Some(own) => vec![Stemming::Own(own)],
        }
    }

    fn add_words(&mut self, doc: &Doc, encoded: &mut Value) {
        let (stemmings, mut analysed) = (self.stemmings(doc), Analysed::default());
        let body = Vec::from_iter([&doc.body].into_iter().chain(&doc.keywords));
        let headings = Vec::from_iter(doc.headings.iter().map(|heading| &heading.text));
        for stemming in &stemmings {
            self.analyser.add_frequencies([&body, &headings], *stemming, &mut analysed);
        }
        let built_in = [(TITLE, vec![&doc.title]), (BODY, body), (LABELS, doc.labels.iter().collect())];
        let built_in = built_in.map(|(field, texts)| (Area::new(field, ""), texts));
        let fields = doc
            .fields
            .iter()
            .map(|(name, values)| (Area::new(FIELDS, name), values.as_slice().iter().collect()));
        let mut by_field = BTreeMap::<&str, Vec<String>>::new();
        for (area, texts) in built_in.into_iter().chain(fields) {
            let words =
                texts.into_iter().map(|text| self.analyser.add(&area, text, &stemmings, &mut analysed));
            by_field.entry(area.field).or_default().extend(words);
        }
        by_field.into_iter().for_each(|(field, words)| encoded[field] = words.into());
        encoded["stems"] = analysed.stems.into();
        encoded["keys"] = Vec::from_iter(analysed.keys).join(" ").into();
    }

    /// A node that is no document is sent as an empty one. The cluster soon forgets the version of
    /// what is deleted, and a late write could then bring it back.
    ///
    /// Of each of its properties only the first `most_bytes` are sent. It also says whether that cuts the body.
    pub fn encode(&mut self, node: NodeId, most_bytes: usize) -> Result<(Value, bool)> {
        let (snapshot, wiki) = (self.snapshot, self.snapshot.wiki());
        // A repeat is no news to a search that began before it was sent.
        let is_repeat = snapshot.state.cluster_state.repeats.contains(node);
        let version = if is_repeat { self.link.renewed } else { self.link.version };
        let mut encoded = json!({"owner": self.link.owner, "version": version, "node": node});
        if !wiki.tree.node(node).is_document() {
            return Ok((encoded, false));
        }
        let doc = snapshot.document(node)?;
        let (whole_bytes, doc) = (doc.body.len(), shortened(doc, most_bytes));
        let author = doc.author.as_ref().map(|name| wiki.directory.normal_name(name));
        let Keywords { facets, mut filters } = Keywords::of(&doc, author.as_deref(), field_code);
        let language = doc.language.as_deref().and_then(Language::named);
        filters.extend(language.map(|language| Keyword::Stemmer.spell(language.name())));
        filters.push(Keyword::Title.spell(&doc.title));
        self.add_words(&doc, &mut encoded);
        let ancestors: BTreeSet<NodeId> =
            wiki.tree.upward(node).skip(1).filter(|above| *above != ROOT).collect();
        for (name, value) in [
            ("acl", json!(snapshot.state.cluster_state.class_of.at(node))),
            ("digest", json!(digest(snapshot, node))),
            ("id", json!(doc.id)),
            ("kind", json!(doc.kind)),
            ("ancestors", json!(ancestors)),
            ("space", json!(wiki.space_of(node))),
            ("modified", json!(doc.modified.map(|date| date.millis()))),
            ("title_order", json!(title_order(&doc.title).map(|order| format!("{TITLE_MARK}{order}")))),
            ("boost", json!(doc.boost)),
            ("bit", json!(1u64 << (node % NODES_IN_SUM))),
            ("lot", json!(xxh3_64(doc.id.as_bytes()) >> 40)),
            ("facets", json!(facets)),
            ("terms", json!(filters)),
        ] {
            encoded[name] = value;
        }
        Ok((encoded, doc.body.len() < whole_bytes))
    }
}
