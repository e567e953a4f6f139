//! Each kind of request, as a ratio to tantivy's time.

use std::time::Duration;

use fastrand::Rng;
use veilsearch::{Index, Match, Search, Sort, Subject, Viewer};

use crate::corpus::keywords;
use crate::generator::VIEWERS;
use crate::stock::Extra;
use crate::timing::{Result, median, timed};
use crate::{Engines, bare};

const QUERIES: usize = 200;
/// For the requests that take longest.
const FEW_QUERIES: usize = 40;

/// Times one request of one viewer.
type Ask<'a> = &'a dyn Fn(&Viewer, &str) -> Result<Duration>;
type Peer<'a> = &'a dyn Fn(&str) -> Result<Duration>;

fn print_row(name: &str, [ours @ .., stock]: [Duration; 4]) {
    let ratios = ours.map(|time| format!("{:.2}", time.div_duration_f64(stock)));
    println!("| {name} | {stock:.2?} | {} |", ratios.join(" | "));
}

pub fn searching(search: impl Fn(&str) -> Search) -> impl Fn(&Viewer, &str) -> Result<Duration> {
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

    /// The mean over `queries` of each one's median time: for each viewer, and then for tantivy. Rounds go through
    /// both engines, so that a slow spell falls on both.
    pub fn race(
        &self,
        index: &Index,
        queries: &[String],
        theirs: Peer<'_>,
        ask: Ask<'_>,
    ) -> Result<[Duration; 4]> {
        let viewers = VIEWERS.map(|(user, _)| index.viewer(Subject::user(user)));
        let mut times = [(); 4].map(|()| vec![Vec::new(); queries.len()]);
        for _ in 0..self.rounds {
            for (engine, times) in times.iter_mut().enumerate() {
                for (q, times) in queries.iter().zip(times) {
                    times.push(viewers.get(engine).map_or_else(|| theirs(q), |viewer| ask(viewer, q))?);
                }
            }
        }
        Ok(times.map(|times| times.into_iter().map(median).sum::<Duration>() / queries.len() as u32))
    }

    pub fn stock_time(&self, q: &str, extra: Extra) -> Result<Duration> {
        Ok(timed(|| self.stock.search(q, extra))?.1)
    }

    fn row(&self, name: &str, queries: &[String], extra: Extra, ask: Ask<'_>) -> Result<()> {
        self.race(&self.ours, queries, &|q| self.stock_time(q, extra), ask)
            .map(|times| print_row(name, times))
    }

    fn require_same_with_help(&self, q: &str) -> Result<()> {
        for (user, _) in VIEWERS {
            let [alone, helped] =
                [&self.ours, &self.helped].map(|index| index.viewer(Subject::user(user)).search(q));
            if alone? != helped? {
                return Err(format!("a second thread changes what {user} finds for {q:?}").into());
            }
        }
        Ok(())
    }

    /// Keywords, rare words, phrases and any of eight words.
    pub fn plain_queries(&self) -> Result<[(&'static str, Vec<String>); 4]> {
        let (mut rng, words) = (Rng::with_seed(3), self.keyword_queries());
        let phrases = Vec::from_iter(words.iter().filter(|q| q.contains(' ')).map(|q| format!("\"{q}\"")));
        let eight = || Vec::from_iter(keywords(self.corpus.paragraph(&mut rng)).take(8)).join(" OR ");
        let eight = Vec::from_iter(std::iter::repeat_with(eight).filter(|q| !q.is_empty()).take(QUERIES / 2));
        Ok([
            ("Keywords", words),
            ("A rare word", self.rare_words()?),
            ("A phrase", phrases),
            ("Any of eight words", eight),
        ])
    }

    pub fn requests(&self) -> Result<()> {
        let (queries, plain) = (self.plain_queries()?, &searching(bare));
        let [(_, words), .., (_, eight)] = queries.clone();
        let (few, by_date) = (&words[..FEW_QUERIES], &searching(|q| bare(q).sort(Sort::Date)));
        let best = &searching(|q| bare(&q.replace(" OR ", " ")).matching(Match::Best));
        let suggesting = |letters: usize| {
            move |viewer: &Viewer, q: &str| Ok(timed(|| Ok(viewer.suggest(&q[..letters])?))?.1)
        };

        queries.iter().try_for_each(|(name, queries)| self.row(name, queries, Extra::Nothing, plain))?;
        self.row("Eight words with `match: best`", &eight, Extra::Nothing, best)?;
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
        let stock = |q: &str| self.stock_time(q, Extra::Nothing);
        for (name, queries, ask) in [
            ("Keywords", &words, plain as Ask<'_>),
            ("Any of eight words", &eight, plain),
            ("With `match: best`", &eight, best),
        ] {
            print_row(&format!("{name}, with a second core"), self.race(&self.helped, queries, &stock, ask)?);
        }

        eight.iter().try_for_each(|q| self.require_same_with_help(q))?;

        let save = || self.save(&self.ours);
        let (saved, editable) = (
            &|viewer: &Viewer, q: &str| save().and_then(|()| plain(viewer, q)),
            &searching(|q| bare(q).action("edit")),
        );
        self.row("Keywords, just after a save", few, Extra::Nothing, saved)?;
        self.row("– only pages that may be edited", few, Extra::Nothing, &|viewer, q| {
            save().and_then(|()| editable(viewer, q))
        })?;
        // A save leaves the processor's caches cold for any engine.
        let times = self.race(&self.ours, few, &|q| save().and_then(|()| stock(q)), saved)?;
        print_row("Keywords, with tantivy too timed just after a save", times);
        Ok(())
    }
}
