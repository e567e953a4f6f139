//! The score of each match, as `docs/search.md` says it.

use std::collections::BTreeSet;
use std::time::SystemTime;

use tantivy::fieldnorm::FieldNormReader;

use super::matching::{Found, Matching, Set, count, idf};
use super::pages::Page;
use super::terms::{BODY, TITLE};

pub const DAY: i64 = 86_400_000;
const BOOSTS: [f64; 4] = [3.0, 1.0, 2.0, 1.0];

pub fn today() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as i64 / DAY
}

fn multiplied(score: u32, page: &Page, recency: f64) -> i64 {
    let age = page.modified().map(|date| (today() - date.millis().div_euclid(DAY)).max(0) as f64);
    (f64::from(score)
        * page.doc().boost.unwrap_or(1.0)
        * (1.0 + recency * age.map_or(0.0, |age| 180.0 / (180.0 + age)))) as i64
}

/// Lengths are kept in one byte.
fn rounded(words: usize) -> usize {
    FieldNormReader::id_to_fieldnorm(FieldNormReader::fieldnorm_to_id(words as u32)) as usize
}

fn length(page: &Page, area: usize) -> usize {
    let members = page.members.iter().enumerate().filter(|(nth, _)| area == BODY || *nth == page.titled);
    members.map(|(_, member)| rounded(member.areas[area].len())).sum()
}

/// The area, first position and last position of each occurrence in a title or a body.
fn places(found: &Found, page: usize, member: usize) -> BTreeSet<(usize, usize, usize)> {
    let in_area = |area: usize| {
        found.0[page][member][area]
            .iter()
            .flat_map(move |(_, places)| places.iter().map(move |&(start, end)| (area, start, end)))
    };
    [TITLE, BODY].into_iter().flat_map(in_area).collect()
}

fn proximity(terms: &[(&Found, f32)], page: usize, member: usize) -> u32 {
    let (places, mut gain) = (Vec::from_iter(terms.iter().map(|(found, _)| places(found, page, member))), 0);
    for at in 1..terms.len() {
        let nearest = |&(area, start, end): &(usize, usize, usize)| {
            let distance = |&(_, other_start, other_end): &(usize, usize, usize)| match () {
                _ if other_start > end => Some(other_start - end),
                _ if other_end < start => Some(start - other_end + 1),
                _ => None,
            };
            places[at]
                .iter()
                .filter(|other| other.0 == area)
                .filter_map(distance)
                .min()
                .filter(|distance| *distance <= 5)
        };
        let closeness =
            places[at - 1].iter().filter_map(nearest).map(|distance| 3600 / distance.pow(2)).sum::<usize>()
                as f64;
        gain +=
            (0.25 * f64::from(terms[at - 1].1.min(terms[at].1)) * (closeness / (closeness + 3600.0))) as u32;
    }
    let passage = |&(area, start, _): &(usize, usize, usize)| {
        let is_within =
            |own: &&BTreeSet<_>| own.range((area, start, 0)..(area, start + 16, 0)).next().is_some();
        places
            .iter()
            .zip(terms)
            .filter(|(own, _)| is_within(own))
            .map(|(_, (_, most))| *most as u64)
            .sum::<u64>()
    };
    gain + (0.4 * places.iter().flatten().map(passage).max().unwrap_or(0) as f64) as u32
}

/// Each match with its score. Only an order by relevance looks at how near the words stand.
pub fn scores(matching: &Matching, matches: &Set, recency: f64, is_by_relevance: bool) -> Vec<(usize, i64)> {
    let (pages, mut terms, mut main_terms) = (matching.pages, Vec::new(), Vec::new());
    for (found, importance) in matching.scored.iter().filter(|(found, _)| count(&found.pages()) > 0) {
        let most = (65_536.0 * 2.2 * idf(count(&found.pages()), pages.len()) * importance) as f32;
        terms.push((found, most));
        main_terms.extend((*importance == 1.0).then_some((found, most)));
    }
    let means = [TITLE, BODY].map(|area| {
        pages.iter().map(|page| length(page, area) as f64).sum::<f64>().max(1.0) / pages.len() as f64
    });
    let of_term = |found: &Found, most: f32, page: usize| {
        let factor = |area: usize| {
            (1.0 / (1.0 - 0.75 + 0.75 * rounded(length(&pages[page], area)) as f64 / means[area])) as f32
        };
        let mut sums = [0; 2];
        let areas = found.0[page]
            .iter()
            .enumerate()
            .flat_map(|(member, areas)| areas.iter().enumerate().map(move |area| (member, area)));
        for (member, (area, ways)) in areas {
            let is_of_part = area == TITLE && member != pages[page].titled;
            let boost = if is_of_part { 2.0 } else { BOOSTS[area] };
            let factor = if area == TITLE && !is_of_part { factor(TITLE) } else { 1.0 };
            let counted = |(weight, places): &(f64, Vec<_>)| {
                ((4096.0 * boost * weight).floor() as f32 * factor) as u32 * places.len() as u32
            };
            sums[usize::from(area == BODY)] += ways.iter().map(counted).sum::<u32>();
        }
        let sum = sums[0] + (sums[1] as f32 * factor(BODY)) as u32;
        (most * (sum as f32 / (sum as f32 + (1.2 * 4096.0) as f32))) as u32
    };
    let (title, for_title) =
        (matching.title.join(" "), terms.iter().map(|(_, most)| f64::from(*most)).sum::<f64>() as u32);
    let score = |page: usize| {
        let words: u32 = terms.iter().map(|(found, most)| of_term(found, *most, page)).sum();
        let is_titled = !title.is_empty() && pages[page].title() == title;
        (page, multiplied(words + if is_titled { for_title } else { 0 }, &pages[page], recency))
    };
    let mut scores = Vec::from_iter((0..pages.len()).filter(|page| matches[*page]).map(score));
    scores.sort_by_key(|&(page, score)| (-score, &pages[page].doc().id));
    for (page, score) in scores.iter_mut().take(if is_by_relevance && main_terms.len() > 1 { 50 } else { 0 })
    {
        let gains = (0..pages[*page].members.len()).map(|member| proximity(&main_terms, *page, member));
        *score += multiplied(gains.max().unwrap(), &pages[*page], recency);
    }
    scores
}
