//! The options of `search`, and the search that they ask for.

use std::collections::BTreeMap;
use std::ffi::OsString;

use clap::{Args, CommandFactory};
use veilsearch::{Filter, Match, Search, Sort};

use crate::args::{Cli, ViewerArgs};
use crate::failure::Failure;

fn parse_sort(name: &str) -> Result<Sort, String> {
    serde_json::from_value(name.into()).map_err(|_| "use relevance, date, oldest, title or id".into())
}

fn parse_match(name: &str) -> Result<Match, String> {
    serde_json::from_value(name.into()).map_err(|_| "use all or best".into())
}

#[derive(Args)]
pub struct SearchArgs {
    #[command(flatten)]
    pub viewer: ViewerArgs,
    /// Words, OR, -word, "a phrase", pre*, *end, word~, brackets, title:, label:, kind:, space:, author:, under:, modified:, language:
    #[arg(allow_hyphen_values = true)]
    query: String,
    /// More of the query
    #[arg(value_name = "WORD")]
    more: Vec<String>,
    /// Keep only hits with this space, under, kind, label, author, language, id, modified or field; != leaves them out; may be repeated, or be JSON
    #[arg(long = "filter", value_name = "NAME=VALUE")]
    filters: Vec<String>,
    /// Take the last word as still being typed
    #[arg(long)]
    prefix: bool,
    /// all: pages with every word; best: pages with enough of them, typos forgiven
    #[arg(long = "match", value_name = "HOW", default_value = "all", value_parser = parse_match)]
    matching: Match,
    /// Count comments and components as the page that they are on [default with --match best]
    #[arg(long)]
    fold: bool,
    /// Give comments and components as hits of their own
    #[arg(long, overrides_with = "fold")]
    no_fold: bool,
    /// How much recent pages gain; with 1, the score of one from today doubles
    #[arg(long, value_name = "WEIGHT", default_value_t = 0.0)]
    recency: f64,
    /// The most hits to show
    #[arg(long, value_name = "N", default_value_t = 10)]
    limit: usize,
    /// How many hits to skip
    #[arg(long, value_name = "N", default_value_t = 0)]
    offset: usize,
    /// Continue from the `next` of an earlier page
    #[arg(long, value_name = "CURSOR")]
    after: Option<String>,
    /// relevance, date, oldest, title or id
    #[arg(long, default_value = "relevance", value_parser = parse_sort)]
    sort: Sort,
    /// Count the matches by label, kind, space, author or a field; may be repeated
    #[arg(long = "facet", value_name = "NAME")]
    facets: Vec<String>,
    /// Keep only the hits on which the viewer may also do this
    #[arg(long)]
    action: Option<String>,
    /// Show this field with each hit, or with * all; may be repeated
    #[arg(long = "field", value_name = "NAME")]
    fields: Vec<String>,
    /// Show up to this many characters of each hit's best passages, in place of its snippet
    #[arg(long, value_name = "CHARACTERS", default_value_t = 0, hide_default_value = true)]
    passages: usize,
    /// Add each title and snippet as HTML
    #[arg(long, requires = "json")]
    html: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

/// `values` are alternatives.
fn filter_on(name: &str, values: Vec<&str>) -> Filter {
    match name {
        "id" => Filter::new().id(values),
        "space" | "spaces" => Filter::new().space(values),
        "under" => Filter::new().under(values),
        "kind" | "kinds" => Filter::new().kind(values),
        "label" | "labels" => Filter::new().label(values),
        "author" | "authors" => Filter::new().author(values),
        "language" => Filter::new().language(values),
        "modified" => Filter::new().any(values.into_iter().map(|range| Filter::new().modified(range))),
        field => Filter::new().field(field.strip_prefix("fields.").unwrap_or(field), values),
    }
}

fn filter_of(arguments: &[String]) -> Result<Filter, Failure> {
    let (mut values_by_name, mut filters) = (BTreeMap::<&str, Vec<&str>>::new(), Vec::new());
    for argument in arguments {
        let unclear = |cause: &dyn std::fmt::Display| Failure::Usage(format!("--filter {argument}: {cause}"));
        if argument.trim_start().starts_with('{') {
            filters.push(Filter::from_json(argument).map_err(|cause| unclear(&cause))?);
        } else if let Some(range) =
            argument.strip_prefix("modified").filter(|range| range.starts_with(['<', '>']))
        {
            filters.push(Filter::new().modified(range));
        } else {
            let (name, value) = argument.split_once('=').ok_or_else(|| unclear(&"write it as NAME=VALUE"))?;
            values_by_name.entry(name).or_default().push(value);
        }
    }
    filters.extend(values_by_name.into_iter().map(|(name, values)| match name.strip_suffix('!') {
        Some(name) => Filter::new().excluding(filter_on(name, values)),
        None => filter_on(name, values),
    }));
    Ok(Filter::new().all(filters))
}

impl SearchArgs {
    pub fn search(&self) -> Result<Search, Failure> {
        let words = Vec::from_iter([&self.query].into_iter().chain(&self.more).map(String::as_str));
        let mut search = Search::new(words.join(" ").replace(EXCLUSION, "-"))
            .filter(filter_of(&self.filters)?)
            .prefix(self.prefix)
            .matching(self.matching)
            .recency(self.recency)
            .limit(self.limit)
            .offset(self.offset)
            .sort(self.sort)
            .facets(&self.facets)
            .fields(&self.fields)
            .passages(self.passages)
            .html(self.html);
        (search.after, search.action) = (self.after.clone(), self.action.clone());
        search.fold = (self.fold || self.no_fold).then_some(self.fold);
        Ok(search)
    }
}

/// Stands for the minus of `-word` while the arguments are parsed. No argument can hold a NUL.
const EXCLUSION: &str = "\0";

/// clap lets a list of words start with a minus only if it takes all options after it as words too.
pub fn disguise_exclusions(arguments: &mut [OsString]) {
    let command = Cli::command();
    let Some(search) =
        command.find_subcommand("search").filter(|_| arguments.get(1).is_some_and(|name| name == "search"))
    else {
        return;
    };
    let takes_value = |option: &OsString| {
        let name = option.to_str().and_then(|option| option.strip_prefix("--"));
        search
            .get_arguments()
            .any(|known| name.is_some() && known.get_long() == name && known.get_action().takes_values())
    };
    for at in 3..arguments.len() {
        let word = arguments[at].to_str().and_then(|text| text.strip_prefix('-'));
        let word = word.filter(|word| !word.starts_with('-') && !["", "h"].contains(word));
        if let Some(word) = word.filter(|_| !takes_value(&arguments[at - 1])) {
            arguments[at] = [EXCLUSION, word].concat().into();
        }
    }
}
