//! The plain searches beside Lucene, with its own English analysis.

#[path = "../lucene/mod.rs"]
mod peer;

use std::collections::HashSet;
use std::time::Duration;

use veilsearch::{Listing, Subject};

use crate::corpus::keywords;
use crate::generator::VIEWERS;
use crate::requests::searching;
use crate::stock::Extra;
use crate::timing::{Result, scratch};
use crate::{Engines, bare};

impl Engines {
    pub fn lucene(&self) -> Result<()> {
        let seen = VIEWERS.iter().map(|(user, _)| {
            Ok(HashSet::from_iter(self.ours.viewer(Subject::user(*user)).list(&Listing::new("view"))?))
        });
        let (seen, kinds) = (seen.collect::<Result<Vec<HashSet<String>>>>()?, self.plain_queries()?);
        // Each viewer is a principal of the pages that they see.
        let page = |number: usize| {
            let page = self.wiki.place(number, self.corpus.page(number));
            let readers = VIEWERS.iter().zip(&seen).filter(|(_, seen)| seen.contains(&page.id));
            let readers = Vec::from_iter(readers.map(|((user, _), _)| *user)).join(" ");
            let texts = [page.title, page.body].map(|text| text.replace(char::is_control, " "));
            texts.into_iter().chain([String::new(), readers, "all".into(), "all".into()]).collect()
        };
        let query = |q: &String| {
            let shape = if q.starts_with('"') {
                "Phrase"
            } else if q.contains(" OR ") {
                "Or"
            } else {
                "And"
            };
            [shape.into()].into_iter().chain(keywords(q)).collect()
        };
        let [_, with_bitset, unsecured] = peer::measure(
            scratch()?.path(),
            "english",
            &mut (0..self.wiki.pages.len()).map(page),
            &mut VIEWERS.iter().map(|(user, _)| vec![user.to_string(), "all".into()]),
            &mut kinds.iter().flat_map(|(_, queries)| queries).map(query),
        )?;

        println!(
            "\n| Against Lucene | No security | Each viewer against that | With a ready bitset | Each against that |"
        );
        println!("|---|---|---|---|---|");
        let mut first = 0;
        for (name, queries) in &kinds {
            let [ours @ .., _] =
                self.race(&self.ours, queries, &|q| self.stock_time(q, Extra::Nothing), &searching(bare))?;
            let mean = |all: &Vec<(Duration, u64)>| {
                all[first..][..queries.len()].iter().map(|(time, _)| *time).sum::<Duration>()
                    / queries.len() as u32
            };
            // It has no viewer, so the best of its three runs stands for all.
            let (unsecured, with_bitset) =
                (unsecured.iter().map(mean).min().ok_or("no viewers")?, with_bitset.each_ref().map(mean));
            let ratios = |theirs: [Duration; 3]| {
                Vec::from_iter(
                    ours.iter()
                        .zip(theirs)
                        .map(|(ours, theirs)| format!("{:.2}", ours.div_duration_f64(theirs))),
                )
                .join(" / ")
            };
            println!(
                "| {name} | {unsecured:.2?} | {} | {with_bitset:.2?} | {} |",
                ratios([unsecured; 3]),
                ratios(with_bitset)
            );
            first += queries.len();
        }
        let mut ours = 0;
        for q in kinds.iter().flat_map(|(_, queries)| queries) {
            ours += self.ours.viewer(Subject::user(VIEWERS[1].0)).search(bare(q))?.total;
        }
        let theirs: u64 = with_bitset[1].iter().map(|(_, total)| total).sum();
        println!(
            "\nFor the second viewer, Lucene finds {:.2} times as many matches.",
            theirs as f64 / ours as f64
        );
        Ok(())
    }
}
