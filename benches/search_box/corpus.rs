//! Pages and queries of real text.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use veilsearch::{Doc, Timestamp};

use crate::timing::Result;

const FILLERS: &str =
    "and are can for from has have how into its not that the this use using was what when with you";
/// A page is from 3 to 96 paragraphs in a row, and more often few than many.
const PARAGRAPHS: [f64; 2] = [3.0, 96.0];

pub struct Corpus {
    paragraphs: Vec<String>,
    headings: Vec<String>,
}

/// The words that someone would search for.
pub fn keywords(text: &str) -> impl Iterator<Item = String> {
    let words = text.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase);
    words.filter(|word| {
        word.len() > 2
            && word.chars().all(|c| c.is_ascii_lowercase())
            && FILLERS.split(' ').all(|filler| filler != word)
    })
}

impl Corpus {
    pub fn fetch() -> Result<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        if !Command::new(root.join("benches/search_box/fetch")).status()?.success() {
            return Err("benches/search_box/fetch failed".into());
        }
        let read = |name| {
            std::fs::read(root.join("target/corpus").join(name))
                .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        };
        let (manual, dictionary) = (read("manual.txt")?, read("dictionary.txt")?);
        let lines = Vec::from_iter(manual.lines().chain(dictionary.lines()).map(str::trim));
        let is_heading = |pair: &&[&str]| {
            let is_underlined = pair[1].len() > 5 && pair[1].chars().all(|c| "=-~".contains(c));
            is_underlined && (9..62).contains(&pair[0].len()) && pair[0].starts_with(char::is_alphabetic)
        };
        let paragraphs = lines.split(|line| line.is_empty()).map(|lines| lines.join(" "));
        Ok(Self {
            paragraphs: paragraphs.filter(|text| (60..2000).contains(&text.len())).collect(),
            headings: lines.windows(2).filter(is_heading).map(|pair| pair[0].into()).collect(),
        })
    }

    pub fn paragraph(&self, rng: &mut Rng) -> &str {
        &self.paragraphs[rng.usize(..self.paragraphs.len())]
    }

    pub fn heading(&self, rng: &mut Rng) -> &str {
        &self.headings[rng.usize(..self.headings.len())]
    }

    /// The same for the same number.
    pub fn page(&self, number: usize) -> Doc {
        let (mut rng, [fewest, most]) = (Rng::with_seed(number as u64), PARAGRAPHS);
        let length = (fewest * (most / fewest).powf(rng.f64())) as usize;
        let body = self.paragraphs[rng.usize(..self.paragraphs.len() - length)..][..length].join("\n");
        let mut page = Doc::default()
            .title(self.heading(&mut rng))
            .body(body)
            .labels([format!("topic{}", rng.u32(..200))]);
        page.modified = Timestamp::from_millis(1000 * rng.i64(1_600_000_000..1_790_000_000));
        page
    }
}
