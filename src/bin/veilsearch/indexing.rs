//! `index`.

use std::io;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;
use veilsearch::{Commit, ImportOptions, Index, OpenOptions, Source, Subject, Summary};

use crate::args::IndexArgs;
use crate::failure::{Failure, Outcome};
use crate::terminal::{self, BOLD, DIM, Out, clean, counted, progress_bar, styled};

#[derive(Serialize)]
struct Report {
    sources: Vec<Summary>,
    revision: u64,
    /// In the index as a whole.
    documents: u64,
    tokenized: u64,
    warnings: Vec<String>,
}

fn open_source(path: &Path) -> veilsearch::Result<Source> {
    if path == Path::new("-") {
        Source::from_reader("standard input", io::stdin())
    } else {
        Source::open(path)
    }
}

fn import(
    index: &Index,
    sources: Vec<Source>,
    options: &ImportOptions,
) -> veilsearch::Result<(Vec<Summary>, Commit)> {
    let bar = progress_bar("{spinner} {msg} [{bar:30}] {bytes}, {binary_bytes_per_sec}, {eta} left");
    bar.set_message("waiting for the writer's lock");
    let (mut batch, mut summaries) = (index.batch()?, Vec::new());
    for source in sources {
        bar.reset();
        summaries.push(batch.import_with(source, options, |progress| {
            bar.set_message(counted(progress.records, "record"));
            progress.total_bytes.into_iter().for_each(|total| bar.set_length(total));
            bar.set_position(progress.bytes);
        })?);
    }
    bar.set_message("committing");
    Ok((summaries, batch.commit()?))
}

fn describe(out: &mut Out, report: &Report) -> io::Result<()> {
    for summary in &report.sources {
        out.line(format_args!(
            "{} {}",
            styled(BOLD, &summary.source),
            styled(DIM, &format!("({})", summary.format))
        ))?;
        let taken: Vec<String> =
            summary.taken.iter().map(|(what, count)| format!("{what} {count}")).collect();
        out.line(format_args!(
            "  took: {}",
            clean(&if taken.is_empty() { "nothing".into() } else { taken.join(", ") })
        ))?;
        for (heading, tallies) in [("left out", &summary.left_out), ("hidden", &summary.hidden)] {
            for (reason, tally) in tallies {
                let more = if tally.count > 3 { ", …" } else { "" };
                let examples =
                    format!("({}{more})", tally.examples[..tally.examples.len().min(3)].join(", "));
                out.line(format_args!(
                    "  {heading}: {}: {} {}",
                    clean(reason),
                    tally.count,
                    styled(DIM, &examples)
                ))?;
            }
        }
        summary.notes.iter().try_for_each(|note| out.line(format_args!("  note: {}", clean(note))))?;
    }
    report.warnings.iter().for_each(|warning| terminal::remark("warning", warning));
    out.line(format_args!(
        "Committed revision {}. The index holds {}.",
        report.revision,
        counted(report.documents, "document")
    ))
}

pub fn run(args: IndexArgs) -> Outcome {
    let sources = args.sources.iter().map(|path| open_source(path)).collect::<Result<Vec<_>, _>>()?;
    let open = OpenOptions::new().write_timeout(Duration::from_secs(args.wait));
    let (had_folder, had_index) = (args.dir.exists(), Index::exists(&args.dir));
    let index = match args.model.or_else(|| sources.iter().find_map(Source::model).filter(|_| !had_index)) {
        None if had_index => open.open(&args.dir)?,
        model => open.open_or_create(&args.dir, model.unwrap_or_default())?,
    };
    let options = ImportOptions::new().grant(args.grant);
    let imported = match args.user {
        Some(user) => index.viewer(Subject::user(user)).submit_sources(sources, &options),
        None => import(&index, sources, &options),
    };
    let (sources, commit) = match imported {
        Ok(imported) => imported,
        Err(error) => {
            if !had_index && index.discard_if_unused() == Ok(true) && !had_folder {
                _ = std::fs::remove_dir(&args.dir);
            }
            return Err(Failure::Index(error));
        }
    };
    let Commit { revision, tokenized, warnings, .. } = commit;
    Out::report(
        args.json,
        &Report { sources, revision, documents: index.stats()?.documents, tokenized, warnings },
        describe,
    )?;
    Ok(true)
}
