//! The workload as Lucene is given it.

#[path = "../lucene/mod.rs"]
mod peer;

use std::path::Path;

use crate::common::Result;
use crate::common::generator::VIEWERS;
use crate::sample::Sample;
use crate::workload::{Query, Workload, terms};

/// With principal terms, with a ready bitset, and with no security; each by viewer.
pub fn run(workload: &Workload, queries: &[&Query], folder: &Path) -> Result<[[Vec<Sample>; 3]; 3]> {
    std::fs::create_dir(folder)?;
    let page = |number: usize| {
        let page = &workload.pages[number];
        let text = [terms(&page.title), terms(&page.body), page.labels.clone()];
        text.into_iter().chain(workload.levels(number)).map(|words| words.join(" ")).collect()
    };
    let query = |query: &&Query| {
        [format!("{:?}", query.shape)]
            .into_iter()
            .chain(query.words.iter().map(|forms| forms.join(" ")))
            .collect()
    };
    let measured = peer::measure(
        folder,
        "none",
        &mut (0..workload.pages.len()).map(page),
        &mut (0..VIEWERS.len()).map(|viewer| workload.principals(viewer).into_iter().collect()),
        &mut queries.iter().map(query),
    )?;
    Ok(measured
        .map(|way| way.map(|own| own.into_iter().map(|(time, total)| Sample { time, total }).collect())))
}
