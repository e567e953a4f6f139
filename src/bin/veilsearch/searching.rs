//! `search`, `suggest`, `get` and `visible`.

use std::io;

use anstyle::Style;
use serde_json::json;
use veilsearch::{Hit, Part, Passage, Results, Section};

use crate::args::{GetArgs, SuggestArgs, VisibleArgs};
use crate::failure::Outcome;
use crate::search_args::SearchArgs;
use crate::terminal::{BOLD, DIM, Out, clean, counted, highlighted, remark, styled};

pub fn heading(hit: &Hit) -> String {
    let title = if hit.title.is_empty() {
        styled(BOLD, &format!("({})", hit.kind))
    } else {
        highlighted(&hit.title, &hit.title_highlights, BOLD)
    };
    let names = hit.breadcrumb.iter().map(|crumb| {
        if crumb.title.is_empty() { crumb.id.rsplit('/').next().unwrap_or_default() } else { &crumb.title }
    });
    let trail = names.collect::<Vec<_>>().join(" > ");
    let place = if trail.is_empty() { String::new() } else { format!(" in {trail}") };
    format!("{title}  {}", styled(DIM, &format!("{} {}{place}", hit.kind, hit.id)))
}

/// It starts with where it is from, and keeps its lines.
fn describe_passage(out: &mut Out, hit: &Hit, passage: &Passage) -> io::Result<()> {
    let origin = origin(hit, passage.part.as_ref(), passage.section.as_ref());
    out.line(format_args!("  {}", styled(DIM, format!("-- {}", origin.join("  ")).trim_end())))?;
    let mut start = 0;
    for line in passage.text.split('\n') {
        let mut highlights = passage.highlights.clone();
        for highlight in &mut highlights {
            [highlight.start, highlight.end] =
                [highlight.start, highlight.end].map(|at| at.clamp(start, start + line.len()) - start);
        }
        highlights.retain(|highlight| highlight.start < highlight.end);
        out.line(format!("  {}", highlighted(line, &highlights, Style::new())).trim_end())?;
        start += line.len() + 1;
    }
    Ok(())
}

fn origin(hit: &Hit, part: Option<&Part>, section: Option<&Section>) -> Vec<String> {
    let part = part.map(|part| {
        format!("from: {} {}", part.kind, part.id.strip_prefix(&format!("{}/", hit.id)).unwrap_or(&part.id))
    });
    part.into_iter().chain(section.map(|section| format!("section: {}", section.title))).collect()
}

fn describe_hit(out: &mut Out, hit: &Hit) -> io::Result<()> {
    out.line(heading(hit))?;
    hit.passages.iter().try_for_each(|passage| describe_passage(out, hit, passage))?;
    if hit.passages.is_empty() && !hit.snippet.is_empty() {
        out.line(format_args!("  {}", highlighted(&hit.snippet, &hit.highlights, Style::new())))?;
    }
    let of_snippet = hit.passages.is_empty().then(|| origin(hit, hit.part.as_ref(), hit.section.as_ref()));
    let fields = hit.fields.iter().map(|(name, values)| format!("{name}: {}", values.as_slice().join(", ")));
    let missing = (!hit.missing.is_empty()).then(|| format!("missing: {}", hit.missing.join(", ")));
    let details = Vec::from_iter(
        hit.modified
            .iter()
            .map(ToString::to_string)
            .chain(hit.url.clone())
            .chain(of_snippet.into_iter().flatten())
            .chain(fields)
            .chain(missing),
    );
    if !details.is_empty() {
        out.line(format_args!("  {}", styled(DIM, &details.join("  "))))?;
    }
    out.line("")
}

fn describe(out: &mut Out, results: &Results) -> io::Result<()> {
    results.hits.iter().try_for_each(|hit| describe_hit(out, hit))?;
    for (name, counts) in &results.facets {
        let counts: Vec<String> =
            counts.iter().map(|facet| format!("{} ({})", clean(&facet.value), facet.count)).collect();
        let more = if results.facets_with_more.contains(name) { ", and more" } else { "" };
        out.line(format_args!("{}: {}{more}", styled(BOLD, name), counts.join(", ")))?;
    }
    let shown = results.hits.len() as u64;
    let part = if shown == results.total { String::new() } else { format!("{shown} of ") };
    out.line(styled(DIM, &format!("{part}{}", counted(results.total, "hit"))))?;
    if let Some(query) = &results.did_you_mean {
        out.line(format_args!("Did you mean: {}", styled(BOLD, query)))?;
    }
    if !results.closest.is_empty() {
        out.line("\nThese come closest:\n")?;
    }
    results.closest.iter().try_for_each(|hit| describe_hit(out, hit))
}

pub fn search(args: SearchArgs) -> Outcome {
    let search = args.search()?;
    let results = args.viewer.open()?.search(search)?;
    results.hints.iter().filter(|_| !args.json).for_each(|hint| remark("hint", hint));
    if results.incomplete && !args.json {
        remark("note", "the latest text of some documents has not reached the cluster, so they are left out");
    }
    Out::report(args.json, &results, describe)?;
    Ok(results.total > 0)
}

pub fn suggest(args: SuggestArgs) -> Outcome {
    let suggestions = args.viewer.open()?.suggest(&args.text)?;
    Out::report(args.json, &json!({ "suggestions": suggestions }), |out, _| {
        suggestions.iter().try_for_each(|suggestion| out.line(clean(&suggestion.text)))
    })?;
    Ok(!suggestions.is_empty())
}

pub fn get(args: GetArgs) -> Outcome {
    let doc = args.viewer.open()?.get(&args.id)?;
    Out::report(true, &json!({ "doc": doc }), |_, _| Ok(()))?;
    Ok(doc.is_some())
}

pub fn visible(args: VisibleArgs) -> Outcome {
    let viewer = args.viewer.open()?;
    let ids = match args.ids.is_empty() {
        true => viewer.visible(io::read_to_string(io::stdin())?.trim_start_matches('\u{feff}').lines())?,
        false => viewer.visible(args.ids)?,
    };
    Out::report(args.json, &json!({ "ids": ids }), |out, _| {
        ids.iter().try_for_each(|id| out.line(clean(id)))
    })?;
    Ok(!ids.is_empty())
}
