//! Hands a workload to `run`, and reads back each query's time and total.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Lines of cells, as `Peer.java` describes them.
pub type Table<'a> = &'a mut dyn Iterator<Item = Vec<String>>;

/// With principal terms, with a ready bitset, and with no security; each by viewer.
pub type Measured = [[Vec<(Duration, u64)>; 3]; 3];

/// `analysis` is `none` or `english`.
pub fn measure(
    folder: &Path,
    analysis: &str,
    pages: Table<'_>,
    viewers: Table<'_>,
    queries: Table<'_>,
) -> Result<Measured> {
    let write = |name: &str, lines: Table<'_>| -> Result<()> {
        let mut file = BufWriter::new(File::create(folder.join(name))?);
        for line in lines {
            writeln!(file, "{}", line.join("\t"))?;
        }
        Ok(file.flush()?)
    };
    write("pages.tsv", pages)?;
    write("viewers.tsv", viewers)?;
    write("queries.tsv", queries)?;

    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/lucene/run");
    let output = Command::new(script).arg(folder).arg(analysis).stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err("benches/lucene/run failed".into());
    }
    let mut measured = Measured::default();
    for line in String::from_utf8(output.stdout)?.lines() {
        let numbers: Vec<u64> = line.split(' ').map(str::parse).collect::<std::result::Result<_, _>>()?;
        let &[way, viewer, nanos, total] = numbers.as_slice() else {
            return Err(format!("Lucene printed {line:?}").into());
        };
        measured[way as usize][viewer as usize].push((Duration::from_nanos(nanos), total));
    }
    Ok(measured)
}
