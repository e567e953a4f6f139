//! Prints a generated wiki as records: `generate [PAGES] [MODEL] [SEED]`.
//!
//! Its users are `narrow`, `middling` and `wide`.

#[path = "../datasets/generator.rs"]
mod generator;

use std::error::Error;
use std::io::{BufWriter, Write, stdout};

use veilsearch::{Model, Record, Settings};

fn main() -> Result<(), Box<dyn Error>> {
    let argument = |position: usize, usual: &str| std::env::args().nth(position).unwrap_or(usual.into());
    let (pages, seed): (usize, u64) = (argument(1, "10000").parse()?, argument(3, "1").parse()?);
    let model: Model = argument(2, "confluence").parse()?;

    let (wiki, mut settings) = (generator::Wiki::new(pages, seed), Settings::new());
    settings.model = Some(model);
    let pages =
        (0..pages).zip(generator::contents(seed)).map(|(number, content)| wiki.place(number, content).into());
    let mut out = BufWriter::new(stdout().lock());
    for record in [Record::from(settings)].into_iter().chain(wiki.records(model)).chain(pages) {
        serde_json::to_writer(&mut out, &record)?;
        writeln!(out)?;
    }
    Ok(out.flush()?)
}
