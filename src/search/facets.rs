//! Exact counts of the matches by value.

use std::collections::{BTreeMap, BTreeSet};

use super::mask::DocSet;
use super::{FacetCount, Results, Search, Searcher};
use crate::error::Result;
use crate::record::property;
use crate::text::schema::Keyword;
use crate::tree::{NodeId, ROOT};

pub(super) const BUILT_IN_FACETS: [&str; 4] = ["kind", "space", "label", "author"];

type Counts = BTreeMap<String, u64>;

impl Searcher<'_> {
    /// The facet that `name` stands for. A plural is the built-in one, unless the viewer sees such a field.
    pub(crate) fn facet_meant<'n>(&self, name: &'n str) -> Result<&'n str> {
        let singular = name.strip_suffix('s').unwrap_or(name);
        match BUILT_IN_FACETS.into_iter().find(|built_in| built_in.eq_ignore_ascii_case(singular)) {
            Some(built_in) if built_in == name || !self.sees_field(name)? => Ok(built_in),
            _ => Ok(name),
        }
    }

    /// `count` is given the place of each facet that is asked for, and the one that it stands for.
    pub(crate) fn add_facets(
        &self,
        results: &mut Results,
        search: &Search,
        count: impl Fn(usize, &str) -> Result<Counts>,
    ) -> Result<()> {
        for (at, name) in search.facets.iter().enumerate() {
            let meant = self.facet_meant(name)?;
            self.add_facet(results, [name, meant], count(at, meant)?, search.facet_limit)?;
        }
        Ok(())
    }

    /// Gives `results` the `limit` commonest values of the facet `meant`, under the `name` that was asked for.
    fn add_facet(
        &self,
        results: &mut Results,
        [name, meant]: [&str; 2],
        counts: Counts,
        limit: usize,
    ) -> Result<()> {
        let mut counts =
            Vec::from_iter(counts.into_iter().map(|(value, count)| FacetCount { value, count, title: None }));
        counts.sort_by_key(|facet| std::cmp::Reverse(facet.count));
        let is_cut = counts.len() > limit;
        counts.truncate(limit);
        for facet in counts.iter_mut().filter(|_| meant == "space") {
            let title = self.visible_node(&facet.value).map(|space| self.title_of(space)).transpose()?;
            facet.title = title.filter(|title| !title.is_empty());
        }
        if results.facets.insert(name.into(), counts).is_none() && is_cut {
            results.facets_with_more.push(name.into());
        }
        Ok(())
    }

    /// Every value that a match has.
    pub(crate) fn facet(&self, name: &str, matches: &DocSet) -> Result<Counts> {
        match name {
            "kind" => Ok(self.count_kinds(matches)),
            "space" => Ok(self.count_spaces(matches)),
            "label" => self.count_keywords(Keyword::Label, property::LABELS, matches),
            "author" => self.count_keywords(Keyword::Author, property::AUTHOR, matches),
            field => self.count_keywords(Keyword::Field(field), field, matches),
        }
    }

    pub(super) fn each_node(&self, matches: &DocSet, mut visit: impl FnMut(NodeId)) {
        for (live, matches) in self.snapshot.texts.segments.iter().zip(&matches.0) {
            matches.for_each(|doc| visit(live.node(doc)));
        }
    }

    pub(super) fn count_kinds(&self, matches: &DocSet) -> Counts {
        let tree = &self.snapshot.wiki().tree;
        let (mut by_shape, mut counts) = (vec![0; tree.shapes.len()], Counts::new());
        self.each_node(matches, |node| by_shape[tree.node(node).shape as usize] += 1);
        for ((_, shape), count) in tree.shapes.iter().zip(by_shape).filter(|(_, count)| *count > 0) {
            *counts.entry(shape.kind.clone()).or_default() += count;
        }
        counts
    }

    /// A document whose space is hidden is counted under none.
    fn count_spaces(&self, matches: &DocSet) -> Counts {
        let (spaces, mut by_space) = (self.snapshot.spaces(), foldhash::HashMap::<NodeId, u64>::default());
        // The documents of a space mostly lie together.
        let (mut last, mut run) = (ROOT, 0);
        self.each_node(matches, |node| {
            let space = spaces.nearest(node);
            if space != last {
                *by_space.entry(std::mem::replace(&mut last, space)).or_default() += std::mem::take(&mut run);
            }
            run += 1;
        });
        let mut counts = Counts::new();
        for (space, count) in by_space.into_iter().chain([(last, run)]).filter(|(_, count)| *count > 0) {
            if let Some(visible) = self.visible_space_of(space) {
                *counts.entry(self.snapshot.wiki().tree.id(visible).into()).or_default() += count;
            }
        }
        counts
    }

    /// A value that several parts of a page have counts once.
    fn count_keywords(&self, family: Keyword<'_>, property: &str, matches: &DocSet) -> Result<Counts> {
        let (prefix, segments) = (family.spell(""), &self.snapshot.texts.segments);
        let documents = self.with_parts(matches).and(&self.mask.readable(self.snapshot, property));
        let touched = documents.0.iter().enumerate().filter(|(_, documents)| !documents.is_empty());
        let columns =
            touched.map(|(at, documents)| Ok((at, documents, segments[at].segment.facet(&prefix)?)));
        let (columns, mut of_wholes) = (columns.collect::<Result<Vec<_>>>()?, BTreeSet::new());
        let mut counts = foldhash::HashMap::<&str, u64>::default();
        for (at, documents, column) in &columns {
            let mut by_number = vec![0u32; column.values.len()];
            documents.for_each(|doc| {
                match self.folding.and_then(|folding| folding.wholes.page_of((*at, doc))) {
                    Some(whole) => of_wholes.extend(
                        column.of(doc).iter().map(|number| (&column.values[*number as usize], whole)),
                    ),
                    None => column.of(doc).iter().for_each(|number| by_number[*number as usize] += 1),
                }
            });
            for (value, count) in column.values.iter().zip(by_number).filter(|(_, count)| *count > 0) {
                *counts.entry(value).or_default() += u64::from(count);
            }
        }
        of_wholes.into_iter().for_each(|(value, _)| *counts.entry(value).or_default() += 1);
        Ok(counts.into_iter().map(|(value, count)| (value.into(), count)).collect())
    }
}
