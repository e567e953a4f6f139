//! Conditions in the cluster's language. What a user typed is only ever a value in it.

use serde_json::{Value, json};

use super::ClusterSearcher;
use super::clause::{all, one_of};
use super::words::field_code;
use crate::error::Result;
use crate::record::property;
use crate::search::Condition;
use crate::text::schema::Keyword;
use crate::tree::{NodeId, ROOT};

impl ClusterSearcher<'_> {
    pub(super) fn condition(&self, condition: &Condition) -> Result<Value> {
        let searcher = &self.searcher;
        let wiki = searcher.snapshot.wiki();
        let facet = |family: Keyword<'_>, value: &str, property| {
            self.where_readable(property, json!({"term": {"facets": family.spell(value)}}))
        };
        let in_spaces = |named: Vec<NodeId>| {
            let mut spaces = searcher.nodes_in_spaces(named.clone());
            spaces.retain(|node| wiki.is_space(*node));
            let is_in = |node| searcher.visible_space_of(node).is_some_and(|space| named.contains(&space));
            self.placed(one_of("space", &spaces), is_in)
        };
        let of_kinds = |kinds: &[&str]| {
            self.placed(json!({"terms": {"kind": kinds}}), |node| kinds.contains(&wiki.tree.kind(node)))
        };
        Ok(match condition {
            Condition::LabelStart(start) => self.where_readable(
                property::LABELS,
                json!({"prefix": {"terms": {"value": Keyword::FoldedLabel.spell(start), "rewrite": "constant_score"}}}),
            ),
            Condition::Label(label) => self.where_readable(
                property::LABELS,
                json!({"term": {"terms": Keyword::FoldedLabel.spell(label)}}),
            ),
            Condition::ExactLabel(label) => facet(Keyword::Label, label, property::LABELS),
            Condition::ExactField(name, value) => facet(Keyword::Field(&field_code(name)), value, name),
            Condition::HasField(name) => self.where_readable(name, json!({"term": {"terms": Keyword::FieldName.spell(name)}})),
            Condition::Author(user) => {
                facet(Keyword::Author, &wiki.directory.normal_name(user), property::AUTHOR)
            }
            Condition::Language(tag) => self
                .where_readable(property::LANGUAGE, json!({"term": {"terms": Keyword::Language.spell(tag)}})),
            Condition::Kind(kind) => of_kinds(&searcher.kinds_called(kind)),
            Condition::ExactKind(kind) => of_kinds(&[kind]),
            Condition::Ids(ids) => one_of("node", &Vec::from_iter(ids.iter().filter_map(|id| searcher.visible_node(id)))),
            Condition::Under(id) => match searcher.visible_node(id) {
                Some(ROOT) => all([]),
                top => self.placed(one_of("ancestors", top.as_slice()), |node| {
                    wiki.tree.upward(node).skip(1).any(|above| Some(above) == top)
                }),
            },
            Condition::Space(id) => in_spaces(searcher.space(id)),
            Condition::SpaceCalled(name) => in_spaces(searcher.spaces_called(name)?),
            Condition::Modified(range) => self.where_readable(
                property::MODIFIED,
                json!({"range": {"modified": {"gte": range.start, "lt": range.end}}}),
            ),
        })
    }
}
