//! The command line.

use std::path::PathBuf;

use clap::Parser;

#[derive(Parser)]
pub struct Options {
    /// The size of the generated wiki; growth is measured against a tenth of it
    #[arg(long, default_value_t = 1_000_000)]
    pub pages: usize,
    /// Use the Markdown, HTML and text files in this folder instead of generated text
    #[arg(long, value_name = "DIR")]
    pub text: Option<PathBuf>,
    /// Only measure relevance, on the judged questions in each of these folders
    #[arg(long, value_name = "DIR", num_args = 1..)]
    pub judged: Vec<PathBuf>,
    /// Only measure how often passages hold the answers to the questions in this folder
    #[arg(long, value_name = "DIR")]
    pub answers: Option<PathBuf>,
    /// Leave out the peers with a filter, and the other models
    #[arg(long)]
    pub quick: bool,
    /// Also run Lucene, through benches/lucene/run
    #[arg(long)]
    pub lucene: bool,
    /// Draw the search times as SVG
    #[arg(long, value_name = "FILE")]
    pub chart: Option<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    pub bench: bool,
}
