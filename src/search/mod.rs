//! Queries, scoring, facets, snippets and suggestions. It knows masks, and nothing of models.
//!
//! The seal rests on one habit: every number and every word that reaches a response is counted or
//! drawn through the viewer's [`Mask`].

mod area;
mod best;
mod clauses;
mod commonest;
mod conditions;
mod crew;
mod dates;
mod facets;
mod filter;
mod find;
mod finder;
mod fit;
mod fold;
mod guess;
mod hints;
mod hits;
mod languages;
mod lengths;
mod lookup;
mod marks;
mod mask;
mod matching;
mod order;
mod parse;
mod passages;
mod period;
mod permitted;
mod plain_scores;
mod positions;
mod postings;
mod proximity;
mod query;
mod ranking;
mod request;
#[cfg(feature = "cluster")]
mod reread;
mod results;
#[cfg(feature = "cluster")]
mod rough;
mod run;
mod score;
mod segments;
mod sets;
mod snippet;
mod spellings;
mod standing;
mod suggest;
mod synonyms;
mod tally;
mod top;
mod whole_scores;

pub(crate) use crew::{Claim, Crew};
pub use filter::Filter;
pub(crate) use fold::Folding;
pub(crate) use mask::Mask;
pub(crate) use parse::Parsed;
pub(crate) use permitted::Permitted;
pub(crate) use query::Query;
pub use request::{Match, Search, Sort};
pub use results::{
    Crumb, FacetCount, Highlight, Hit, Part, Passage, Results, Section, Suggestion, SuggestionKind,
};
pub(crate) use run::{Answerer, Run, Searcher};
pub(crate) use segments::Segments;
#[cfg(feature = "cluster")]
pub(crate) use {
    finder::{Finder, Sets},
    fit::{LONGEST_FUZZY_WORD, SHORTEST_PART, compound_part},
    languages::Languages,
    mask::DocSet,
    matching::{Matched, Matcher},
    order::{Cursor, Key, LAST, Ranked},
    query::{Condition, Pattern, Scope, Term, Word},
    rough::{PRESENCE_SHARE, Reported, Rough},
    run::Answer,
    score::{B, K1},
    standing::{DAY_MILLIS, HALF_DAYS, today},
};
