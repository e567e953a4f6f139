//! Hands the workload to `benches/lucene/run`, and reads back each query's time and total.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::common::Result;
use crate::common::generator::VIEWERS;
use crate::sample::Sample;
use crate::workload::{Query, Workload, terms};

/// With principal terms, with a ready bitset, and with no security; each by viewer.
pub fn run(workload: &Workload, queries: &[&Query], folder: &Path) -> Result<[[Vec<Sample>; 3]; 3]> {
    std::fs::create_dir(folder)?;
    let write = |name: &str, lines: &mut dyn Iterator<Item = Vec<String>>| -> Result<()> {
        let mut file = BufWriter::new(File::create(folder.join(name))?);
        for line in lines {
            writeln!(file, "{}", line.join("\t"))?;
        }
        Ok(file.flush()?)
    };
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
    write("pages.tsv", &mut (0..workload.pages.len()).map(page))?;
    write(
        "viewers.tsv",
        &mut (0..VIEWERS.len()).map(|viewer| workload.principals(viewer).into_iter().collect()),
    )?;
    write("queries.tsv", &mut queries.iter().map(query))?;

    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/lucene/run");
    let output = Command::new(script).arg(folder).stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err("benches/lucene/run failed".into());
    }
    let mut samples: [[Vec<Sample>; 3]; 3] = Default::default();
    for line in String::from_utf8(output.stdout)?.lines() {
        let numbers: Vec<u64> = line.split(' ').map(str::parse).collect::<std::result::Result<_, _>>()?;
        let &[way, viewer, nanos, total] = numbers.as_slice() else {
            return Err(format!("Lucene printed {line:?}").into());
        };
        samples[way as usize][viewer as usize].push(Sample { time: Duration::from_nanos(nanos), total });
    }
    Ok(samples)
}
