//! What each part of a query does in `best`: whether it binds, may be lacking, or is a filler.

use super::query::{Pattern, Query, Scope, Term};
use super::spellings::as_one_word;
use crate::error::Result;
use crate::text::analysis::{Words, stands_alone};
use crate::text::{Fillers, Language, unspaced};

/// Says whether the viewer can read a field of some name in any document.
type SeesField<'a> = &'a dyn Fn(&str) -> Result<bool>;

/// A part of a query, by what it does in `best`.
pub(super) enum Clause {
    Filler(Term),
    /// Plain words, of which a document may lack any. There are several only if `OR` joins them.
    Optional(Vec<Term>),
    /// A quoted phrase, or words for one field.
    Required(Query),
    /// A filter or an exclusion.
    Narrowing(Query),
}

impl Clause {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Filler(term) => vec![term],
            Self::Optional(terms) => terms.iter().collect(),
            Self::Required(part) | Self::Narrowing(part) => part.terms(),
        }
    }
}

fn is_optional(term: &Term) -> bool {
    !term.is_quoted && term.scope == Scope::Everywhere
}

/// The terms of a query that is nothing but plain words joined by `OR`.
fn alternatives(query: &Query) -> Option<Vec<Term>> {
    match query {
        Query::Text(term) if is_optional(term) => Some(vec![term.clone()]),
        Query::Any(parts) if !parts.is_empty() => {
            Some(parts.iter().map(alternatives).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

fn gather(query: &Query, sees_field: SeesField<'_>, clauses: &mut Vec<Clause>) -> Result<()> {
    match (query, alternatives(query)) {
        (_, Some(terms)) => clauses.push(Clause::Optional(terms)),
        (Query::All(parts), _) => parts.iter().try_for_each(|part| gather(part, sees_field, clauses))?,
        (Query::IfField { name, then, otherwise }, _) => {
            gather(if sees_field(name)? { then } else { otherwise }, sees_field, clauses)?;
        }
        (Query::Text(Term { scope: Scope::Everywhere | Scope::Title | Scope::Body, .. }), _) => {
            clauses.push(Clause::Required(query.clone()));
        }
        _ => clauses.push(Clause::Narrowing(query.clone())),
    }
    Ok(())
}

fn lone_term(clause: &Clause) -> Option<&Term> {
    if let Clause::Optional(terms) = clause
        && let [term] = terms.as_slice()
    {
        Some(term)
    } else {
        None
    }
}

/// `log in` also finds `login`.
fn join_neighbours(clauses: &mut [Clause], is_filler: &[bool]) {
    for at in (1..clauses.len()).filter(|at| !is_filler[at - 1]) {
        if let [Clause::Optional(first), Clause::Optional(second)] = &mut clauses[at - 1..=at]
            && let ([first], [second]) = (first.as_mut_slice(), second.as_mut_slice())
            && let Some(joined) = as_one_word(&[first.as_typed(), second.as_typed()].concat())
        {
            first.also(vec![joined.clone()]);
            second.also(vec![joined]);
        }
    }
}

/// Sorts the parts of `query`. `others` are the languages of visible documents, besides the index's.
pub(super) fn clauses(
    query: &Query,
    sees_field: SeesField<'_>,
    of_index: Language,
    others: &[Language],
) -> Result<Vec<Clause>> {
    let mut clauses = Vec::new();
    gather(query, sees_field, &mut clauses)?;
    let terms = || clauses.iter().filter_map(lone_term);
    let fillers = Fillers::of_query(
        &terms().filter_map(Term::plain_words).flatten().collect::<Vec<_>>(),
        of_index,
        others,
    );
    let has_lower_case = terms().any(|term| term.typed.contains(char::is_lowercase));
    let is_filler = |term: &Term| match term.plain_words() {
        // `IT` and `WHO` are names.
        _ if has_lower_case && term.typed.len() > 1 && term.typed.chars().all(char::is_uppercase) => false,
        Some(words) if stands_alone(&term.typed) => {
            fillers.contains(&words.concat()) || unspaced::is_particle(&words.concat())
        }
        Some(words) => words.iter().all(|word| fillers.contains(word)) || fillers.contains(&words.concat()),
        None => false,
    };
    let is_filler = Vec::from_iter(clauses.iter().map(|clause| lone_term(clause).is_some_and(is_filler)));
    join_neighbours(&mut clauses, &is_filler);
    let has_substance =
        |(clause, is_filler): (&Clause, &bool)| !is_filler && !matches!(clause, Clause::Narrowing(_));
    let is_all_fillers = !clauses.iter().zip(&is_filler).any(has_substance);
    let mut sorted = Vec::new();
    for (clause, is_filler) in clauses.into_iter().zip(is_filler) {
        match clause {
            // In "to be or not to be" every word matters.
            Clause::Optional(terms) if is_filler && is_all_fillers => {
                sorted.extend(terms.into_iter().map(Query::Text).map(Clause::Required))
            }
            Clause::Optional(terms) if is_filler => sorted.extend(terms.into_iter().map(Clause::Filler)),
            Clause::Optional(terms) if terms.len() == 1 => {
                sorted.extend(
                    terms
                        .into_iter()
                        .flat_map(unhyphenated)
                        .map(|term| Clause::Optional(vec![widened(term)])),
                );
            }
            Clause::Optional(terms) => {
                sorted.push(Clause::Optional(terms.into_iter().map(widened).collect()))
            }
            other => sorted.push(other),
        }
    }
    Ok(sorted)
}

/// Prose hyphenates freely, so a document may have the words of `time-sharing` apart, or only one.
fn unhyphenated(term: Term) -> Vec<Term> {
    let words = Vec::from_iter(term.typed.split(['-', '‐', '‑']));
    let is_of_letters = |word: &&str| word.chars().all(char::is_alphabetic) && !stands_alone(word);
    if words.len() != term.as_typed().len()
        || term.plain_words().is_none()
        || !words.iter().all(is_of_letters)
    {
        return vec![term];
    }
    let mut spans =
        Words::new(&term.typed).map(|(span, _)| term.span.start + span.start..term.span.start + span.end);
    let piece = |(word, pattern): (&&str, &Pattern)| {
        let readings =
            [vec![pattern.clone()]].into_iter().chain(term.readings[1..].iter().cloned()).collect();
        Term { typed: (*word).into(), span: spans.next().unwrap_or_default(), readings, ..term.clone() }
    };
    let mut pieces = Vec::from_iter(words.iter().zip(term.as_typed()).map(piece));
    pieces.last_mut().filter(|_| term.is_unfinished()).into_iter().for_each(Term::complete);
    pieces
}

fn widened(mut term: Term) -> Term {
    if let Some(word) = term.word().cloned() {
        // `signup` is written as two words when it is a verb.
        for particle in ["up", "in", "out", "off"] {
            let verb = word.spelling.strip_suffix(particle).filter(|verb| verb.chars().count() >= 3);
            verb.into_iter().for_each(|verb| term.also(Pattern::words(&format!("{verb} {particle}"))));
        }
        term.also(vec![Pattern::Compound(word)]);
    } else if let Some(bare) =
        term.plain_words().and_then(|word| unspaced::without_particle(&word.concat()).map(Pattern::words))
    {
        term.also(bare);
    }
    term
}

impl Query {
    /// The query as a command that was pasted, if it could be one: `tar -xzf` becomes `"tar xzf"`.
    pub(super) fn with_flags_as_words(&self) -> Option<Self> {
        let Self::All(parts) = self else { return None };
        let exactly = |term: &Term| {
            Some(
                term.plain_words()
                    .filter(|_| is_optional(term))?
                    .into_iter()
                    .map(|word| Pattern::Exactly(word.into()))
                    .collect::<Vec<_>>(),
            )
        };
        let (mut pasted, mut has_flag) = (Vec::new(), false);
        for part in parts {
            if let Self::Not(excluded) = part
                && let (Self::Text(flag), Some(Self::Text(before))) = (&**excluded, pasted.last_mut())
                && let Some(words) = exactly(flag)
                && let Some(lead) =
                    exactly(before).or_else(|| before.is_quoted.then(|| before.as_typed().to_vec()))
            {
                (before.readings, before.is_quoted, has_flag) = (vec![[lead, words].concat()], true, true);
                before.typed.extend([" ", &flag.typed]);
            } else {
                pasted.push(part.clone());
            }
        }
        has_flag.then_some(Self::All(pasted))
    }
}
