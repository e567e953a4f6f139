//! Queries, scoring, facets, snippets and suggestions. It knows masks, and nothing of models.
//!
//! The seal rests on one habit: every number and every word that reaches a response is counted or
//! drawn through the viewer's [`Mask`].

mod area;
mod facets;
mod filter;
mod hits;
mod mask;
mod matching;
mod order;
mod parse;
mod period;
mod postings;
mod query;
mod request;
mod run;
mod score;
mod snippet;
mod suggest;

pub(crate) use mask::Mask;
pub(crate) use parse::parse;
pub(crate) use query::Query;
pub use request::{Crumb, FacetCount, Highlight, Hit, Results, Search, Sort, Suggestion, SuggestionKind};
pub(crate) use run::Searcher;
#[cfg(feature = "cluster")]
pub(crate) use {
    area::LONGEST_FUZZY_WORD,
    hits::KnownCrumbs,
    order::{Cursor, Key, LAST},
    query::{Filter, Scope, Term},
    snippet::Marks,
    suggest::Typing,
};
