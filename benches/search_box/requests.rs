//! Each kind of request, as a ratio to tantivy's time.

use std::time::Duration;

use fastrand::Rng;
use veilsearch::{Match, Search, Sort, Subject, Viewer};

use crate::corpus::keywords;
use crate::generator::VIEWERS;
use crate::stock::Extra;
use crate::timing::{Result, median, timed};
use crate::{Engines, bare};

const QUERIES: usize = 200;
/// For the requests that take longest.
const FEW_QUERIES: usize = 40;
const ROUNDS: usize = 3;

/// Times one request of one viewer.
type Ask<'a> = &'a dyn Fn(&Viewer, &str) -> Result<Duration>;

fn searching(search: impl Fn(&str) -> Search) -> impl Fn(&Viewer, &str) -> Result<Duration> {
    move |viewer, q| Ok(timed(|| Ok(viewer.search(search(q))?))?.1)
}

impl Engines {
    /// One to three words of a heading.
    pub fn keyword_queries(&self) -> Vec<String> {
        let mut rng = Rng::with_seed(1);
        let query =
            || Vec::from_iter(keywords(self.corpus.heading(&mut rng)).take(rng.usize(1..=3))).join(" ");
        std::iter::repeat_with(query).filter(|q| !q.is_empty()).take(QUERIES).collect()
    }

    /// Words that are on fewer than one page in a thousand.
    fn rare_words(&self) -> Result<Vec<String>> {
        let (mut rng, mut rare) = (Rng::with_seed(2), Vec::new());
        while rare.len() < QUERIES {
            if let Some(word) = keywords(self.corpus.paragraph(&mut rng)).max_by_key(String::len)
                && (1..=self.wiki.pages.len() / 1000).contains(&self.stock.search(&word, Extra::Nothing)?)
            {
                rare.push(word);
            }
        }
        Ok(rare)
    }

    /// Each query's time is its median. Rounds go through both engines, so that a slow spell falls on both.
    fn row(&self, name: &str, queries: &[String], extra: Extra, ask: Ask<'_>) -> Result<()> {
        let viewers = VIEWERS.map(|(user, _)| self.ours.viewer(Subject::user(user)));
        let mut times = [(); 4].map(|()| vec![Vec::new(); queries.len()]);
        for _ in 0..ROUNDS {
            for (engine, times) in times.iter_mut().enumerate() {
                for (q, times) in queries.iter().zip(times) {
                    times.push(match viewers.get(engine) {
                        Some(viewer) => ask(viewer, q)?,
                        None => timed(|| self.stock.search(q, extra))?.1,
                    });
                }
            }
        }
        let [ours @ .., stock] =
            times.map(|times| times.into_iter().map(median).sum::<Duration>() / queries.len() as u32);
        let ratios = ours.map(|time| format!("{:.2}", time.div_duration_f64(stock)));
        println!("| {name} | {stock:.2?} | {} |", ratios.join(" | "));
        Ok(())
    }

    pub fn requests(&self) -> Result<()> {
        let (mut rng, words, plain) = (Rng::with_seed(3), self.keyword_queries(), &searching(bare));
        let phrases = Vec::from_iter(words.iter().filter(|q| q.contains(' ')).map(|q| format!("\"{q}\"")));
        let eight = || Vec::from_iter(keywords(self.corpus.paragraph(&mut rng)).take(8)).join(" OR ");
        let eight = Vec::from_iter(std::iter::repeat_with(eight).filter(|q| !q.is_empty()).take(QUERIES / 2));
        let (few, by_date) = (&words[..FEW_QUERIES], &searching(|q| bare(q).sort(Sort::Date)));
        let suggesting = |letters: usize| {
            move |viewer: &Viewer, q: &str| Ok(timed(|| Ok(viewer.suggest(&q[..letters])?))?.1)
        };

        self.row("Keywords", &words, Extra::Nothing, plain)?;
        self.row("A rare word", &self.rare_words()?, Extra::Nothing, plain)?;
        self.row("A phrase", &phrases, Extra::Nothing, plain)?;
        self.row("Any of eight words", &eight, Extra::Nothing, plain)?;
        self.row(
            "Eight words with `match: best`",
            &eight,
            Extra::Nothing,
            &searching(|q| bare(&q.replace(" OR ", " ")).matching(Match::Best)),
        )?;
        self.row(
            "Keywords with two facets",
            &words,
            Extra::Facets,
            &searching(|q| bare(q).facets(["space", "label"])),
        )?;
        self.row("Keywords by date", &words, Extra::ByDate, by_date)?;
        self.row("Recently changed", &vec!["*".into(); 10], Extra::ByDate, by_date)?;
        self.row(
            "Keywords in one space",
            &words,
            Extra::Nothing,
            &searching(|q| bare(&format!("{q} space:S1"))),
        )?;
        self.row("A whole page of results", &words, Extra::Snippets, &searching(|q| Search::new(q)))?;
        self.row(
            "– with a typo",
            few,
            Extra::Snippets,
            &searching(|q| Search::new([&q[..2], "q", &q[2..]].concat())),
        )?;
        self.row("Suggestions after one letter", few, Extra::Nothing, &suggesting(1))?;
        self.row("Suggestions after three", few, Extra::Nothing, &suggesting(3))?;
        let after_a_save = |ask: Ask<'_>, viewer: &Viewer, q: &str| self.save().and_then(|()| ask(viewer, q));
        self.row("Keywords, just after a save", few, Extra::Nothing, &|viewer, q| {
            after_a_save(plain, viewer, q)
        })?;
        let editable = &searching(|q| bare(q).action("edit"));
        self.row("– only pages that may be edited", few, Extra::Nothing, &|viewer, q| {
            after_a_save(editable, viewer, q)
        })
    }
}
