//! How often the passages of the right page hold the answer to a question.

use std::collections::HashSet;

use veilsearch::{Filter, Match, Search, Viewer};

use crate::common::Result;
use crate::judged::Question;

const SIZES: [usize; 4] = [500, 1000, 2000, 4000];
/// Answers were written in their authors' own words, more or less.
const SHARE_ON_PAGE: f64 = 0.5;
const SHARE_GIVEN: f64 = 0.8;

/// Each word by itself, and each two in a row.
fn phrases(text: &str) -> [HashSet<String>; 2] {
    let text = text.to_lowercase();
    let words = Vec::from_iter(text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
    [1, 2].map(|length| words.windows(length).map(|row| row.join(" ")).collect())
}

/// Those of `wanted` that `text` has.
fn found_in(text: &str, wanted: &HashSet<String>) -> HashSet<String> {
    phrases(text).into_iter().flatten().filter(|phrase| wanted.contains(phrase)).collect()
}

pub fn print(viewer: &Viewer, questions: &[Question]) -> Result<()> {
    let (mut asked, mut counts) = (0, [[0; 2]; SIZES.len()]);
    for Question { text, relevant, answer } in questions {
        let (Some(answer), Some(id)) = (answer, relevant.first()) else { continue };
        let Some(page) = viewer.get(id)? else { continue };
        let [words, pairs] = phrases(answer);
        let of_answer = if pairs.is_empty() { words } else { pairs };
        let wanted = found_in(&page.body, &of_answer);
        if (wanted.len() as f64) < SHARE_ON_PAGE * of_answer.len() as f64 {
            continue;
        }
        asked += 1;
        for (size, counts) in SIZES.into_iter().zip(&mut counts) {
            let search =
                Search::new(text).matching(Match::Best).filter(Filter::new().id([id])).passages(size);
            let passages = viewer.search(search)?.hits.into_iter().flat_map(|hit| hit.passages);
            let given = [
                passages.map(|passage| passage.text + "\n").collect(),
                String::from_iter(page.body.chars().take(size)),
            ];
            for (count, given) in counts.iter_mut().zip(given) {
                *count +=
                    u32::from(found_in(&given, &wanted).len() as f64 >= SHARE_GIVEN * wanted.len() as f64);
            }
        }
    }
    println!("| Characters | Of {asked} answers, passages hold | The page's start holds |\n|---|---|---|");
    SIZES
        .iter()
        .zip(counts)
        .for_each(|(size, [passages, start])| println!("| {size} | {passages} | {start} |"));
    Ok(())
}
