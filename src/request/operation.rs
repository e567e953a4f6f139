//! The JSON of each request.

use serde::{Deserialize, Deserializer};

use crate::api::Listing;
use crate::error::{Error, Result};
use crate::record::Record;
use crate::record::json::{objects, optional_object, parse_object};
use crate::record::scalar::Id;
use crate::search::{Filter, Match, Search, Sort};

/// Who is asking. `as` must be there, even if only as `null`, so that no one is anonymous by mistake.
pub(crate) type As = Option<Option<String>>;

fn present<'de, D: Deserializer<'de>>(deserializer: D) -> Result<As, D::Error> {
    Option::deserialize(deserializer).map(Some)
}

const RECORD: &str = "record";

fn records<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Record>, D::Error> {
    objects(deserializer, RECORD)
}

fn malformed(cause: String) -> Error {
    if cause.starts_with(RECORD) { Error::record(cause) } else { Error::request(cause) }
}

/// Declares a request. One `for viewer` also has the keys `as` and `groups`.
macro_rules! request {
    ($(#[$doc:meta])* $name:ident for viewer { $($fields:tt)* }) => {
        request!($(#[$doc])* $name {
            /// The viewer's name, or `null` for the anonymous visitor.
            #[serde(rename = "as", default, deserialize_with = "present")]
            user: Option<Option<String>>,
            /// Groups, by bare name, that only the caller knows of.
            groups: Option<Vec<String>>,
            $($fields)*
        });
    };
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Deserialize)]
        #[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
        #[serde(deny_unknown_fields)]
        pub(crate) struct $name { $($(#[$field_doc])* pub $field: $type,)* }
    };
}

request!(
    /// The documents that match and that the viewer may see.
    SearchRequest for viewer {
        /// The query. An empty one matches every visible document.
        #[serde(default)]
        q: String,
        /// Conditions that every hit meets, whatever `q` says.
        #[serde(default, deserialize_with = "optional_object")]
        filter: Option<Box<Filter>>,
        /// Whether the last word of `q` is still being typed.
        prefix: Option<bool>,
        #[serde(rename = "match")]
        matching: Option<Match>,
        /// Whether the parts of a page count as that page. By default they do with `best`.
        fold: Option<bool>,
        /// How much recent documents gain, from 0 (the default) to 100.
        recency: Option<f64>,
        /// The most hits to return: 10 by default, and at most 1,000.
        limit: Option<usize>,
        /// How many hits to skip.
        offset: Option<usize>,
        /// Continues from the `next` of an earlier page.
        after: Option<String>,
        sort: Option<Sort>,
        /// `label`, `kind`, `space`, `author` or keys of `fields`.
        facets: Option<Vec<String>>,
        /// The most values for each facet: 100 by default.
        facet_limit: Option<usize>,
        /// Keeps only the hits on which the viewer may also do this.
        action: Option<String>,
        /// Adds `title_html` and `snippet_html` to each hit.
        html: Option<bool>,
        /// The keys of `fields` to give with each hit; `*` is all of them.
        fields: Option<Vec<String>>,
        /// `false` leaves out snippets and highlights.
        snippets: Option<bool>,
        /// The most characters of its best passages to give with each hit.
        passages: Option<usize>,
        /// `false` leaves out breadcrumbs.
        breadcrumbs: Option<bool>,
        /// `false` leaves out `did_you_mean` and `closest`.
        corrections: Option<bool>,
        /// Makes it fail as `stale` unless the index has this stamp. Not for a user's token.
        stamp: Option<String>,
    }
);
request!(
    /// Completions of what the viewer has typed.
    SuggestRequest for viewer { q: String, }
);
request!(
    /// The readable parts of one document.
    GetRequest for viewer { id: Id, }
);
request!(
    /// Those of some ids that the viewer may see, in the order given.
    VisibleRequest for viewer { ids: Vec<Id>, }
);
request!(
    /// The size and settings of the index.
    StatsRequest {}
);
request!(
    /// Every document's id and date.
    InventoryRequest {}
);
request!(
    /// Whether the viewer may do an action.
    CheckRequest for viewer {
        action: String,
        id: Id,
        /// Asks about one property (`oak`).
        field: Option<String>,
        /// For `create`, the kind of the new document.
        kind: Option<String>,
        /// Adds the reasons.
        explain: Option<bool>,
    }
);
request!(
    /// The documents on which the viewer may do an action.
    ListRequest for viewer {
        action: String,
        kind: Option<String>,
        under: Option<Id>,
        offset: Option<usize>,
        limit: Option<usize>,
    }
);
request!(
    /// Who may do an action.
    WhoRequest { action: String, id: Id, field: Option<String>, kind: Option<String>, }
);
request!(
    /// A document's own list and its ACL fields.
    AclRequest { id: Id, }
);
request!(
    /// Whether a macro may run in a document.
    MacroRequest { id: Id, key: String, }
);
request!(
    /// Commits records as one batch.
    ApplyRequest {
        #[serde(deserialize_with = "records")]
        records: Vec<Record>,
    }
);
request!(
    /// Commits records as one batch, if the viewer may make every change.
    SubmitRequest for viewer {
        #[serde(deserialize_with = "records")]
        records: Vec<Record>,
    }
);

macro_rules! operations {
    ($($name:literal: $variant:ident($request:ident),)*) => {
        #[derive(Debug, Clone, Deserialize)]
        #[serde(tag = "op")]
        pub(crate) enum Operation {
            $(#[serde(rename = $name)] $variant($request),)*
        }

        #[cfg(feature = "http")]
        pub(crate) const OPERATIONS: [&str; [$($name),*].len()] = [$($name),*];

        #[cfg(feature = "http")]
        impl Operation {
            /// Parses a request that comes without its `op`.
            pub fn parse(op: &str, json: &str) -> Result<Self> {
                match op {
                    $($name => parse_object(json).map(Self::$variant).map_err(malformed),)*
                    _ => Err(Error::request(format!("there is no request {op:?}"))),
                }
            }

            pub fn schema(op: &str, generator: &mut schemars::SchemaGenerator) -> Option<schemars::Schema> {
                match op {
                    $($name => Some(generator.subschema_for::<$request>()),)*
                    _ => None,
                }
            }
        }
    };
}

operations! {
    "search": Search(SearchRequest),
    "suggest": Suggest(SuggestRequest),
    "get": Get(GetRequest),
    "visible": Visible(VisibleRequest),
    "check": Check(CheckRequest),
    "list": List(ListRequest),
    "who": Who(WhoRequest),
    "acl": Acl(AclRequest),
    "macro": Macro(MacroRequest),
    "stats": Stats(StatsRequest),
    "inventory": Inventory(InventoryRequest),
    "apply": Apply(ApplyRequest),
    "submit": Submit(SubmitRequest),
}

#[cfg(feature = "http")]
impl Operation {
    /// `as` and `groups`, if the request has a viewer.
    pub fn viewer_keys(&mut self) -> Option<(&mut As, &mut Option<Vec<String>>)> {
        match self {
            Self::Search(SearchRequest { user, groups, .. })
            | Self::Suggest(SuggestRequest { user, groups, .. })
            | Self::Get(GetRequest { user, groups, .. })
            | Self::Visible(VisibleRequest { user, groups, .. })
            | Self::Check(CheckRequest { user, groups, .. })
            | Self::List(ListRequest { user, groups, .. })
            | Self::Submit(SubmitRequest { user, groups, .. }) => Some((user, groups)),
            Self::Who(_)
            | Self::Acl(_)
            | Self::Macro(_)
            | Self::Stats(_)
            | Self::Inventory(_)
            | Self::Apply(_) => None,
        }
    }

    pub fn records(&self) -> Option<&[Record]> {
        match self {
            Self::Apply(ApplyRequest { records }) | Self::Submit(SubmitRequest { records, .. }) => {
                Some(records)
            }
            _ => None,
        }
    }
}

/// A request in its JSON form. [`Index::respond`](crate::Index::respond) answers it with the application's full authority.
#[derive(Debug, Clone)]
pub struct Request(pub(crate) Operation);

impl Request {
    /// Parses one JSON object, tagged by `op`. An unknown or repeated key is an error.
    pub fn from_json(json: &str) -> Result<Self> {
        parse_object(json).map(Self).map_err(malformed)
    }
}

impl ListRequest {
    pub fn listing(&self) -> Listing {
        let (kind, under) = (self.kind.clone(), self.under.clone().map(|id| id.0));
        Listing {
            kind,
            under,
            offset: self.offset.unwrap_or(0),
            limit: self.limit,
            ..Listing::new(&self.action)
        }
    }
}

impl SearchRequest {
    pub fn into_search(self) -> Search {
        let usual = Search::new(self.q);
        Search {
            matching: self.matching.unwrap_or(usual.matching),
            filter: *self.filter.unwrap_or_default(),
            prefix: self.prefix.unwrap_or(usual.prefix),
            html: self.html.unwrap_or(usual.html),
            fields: self.fields.unwrap_or_default(),
            fold: self.fold,
            recency: self.recency.unwrap_or(usual.recency),
            limit: self.limit.unwrap_or(usual.limit),
            offset: self.offset.unwrap_or(usual.offset),
            after: self.after,
            sort: self.sort.unwrap_or(usual.sort),
            facets: self.facets.unwrap_or_default(),
            facet_limit: self.facet_limit.unwrap_or(usual.facet_limit),
            action: self.action,
            snippets: self.snippets.unwrap_or(usual.snippets),
            passages: self.passages.unwrap_or(usual.passages),
            breadcrumbs: self.breadcrumbs.unwrap_or(usual.breadcrumbs),
            corrections: self.corrections.unwrap_or(usual.corrections),
            stamp: self.stamp,
            ..usual
        }
    }
}
