//! A seeded generator of large wikis, shared by the benchmark and the `generate` example.
//!
//! Pages come in the order in which people would have written them, so the pages of one space or
//! subtree lie scattered among all the others. That is the hard case for masks and for reindexing.

use fastrand::Rng;
use veilsearch::{Acl, Doc, Entry, Model, Principal, Record, Role, Timestamp};

pub const GROUPS: usize = 10_000;
/// The viewers, and how many groups each is in. They see about 1%, 25% and 90% of the pages.
pub const VIEWERS: [(&str, usize); 3] = [("narrow", 5), ("middling", 200), ("wide", 5_000)];

const VOCABULARY: usize = 200_000;
const GROUPS_IN_SPACE: usize = 21;
const RESTRICTED_PER_HUNDRED: u32 = 3;
/// The benchmark's peers need a field for each level of restriction.
pub const NESTED_RESTRICTIONS: usize = 2;

/// The tree and the permissions, without text.
pub struct Wiki {
    /// The groups that may view each space. Space 0 holds a tenth of all pages, below page 0.
    pub spaces: Vec<Vec<usize>>,
    pub pages: Vec<Page>,
    /// The groups of each of [`VIEWERS`].
    pub memberships: [Vec<usize>; 3],
}

pub struct Page {
    pub space: usize,
    pub parent: Option<usize>,
    /// The groups to which it is restricted; none if it is not.
    pub restriction: Vec<usize>,
}

pub fn group(number: usize) -> Principal {
    Principal::group(format!("g{number}"))
}

impl Wiki {
    /// There is a space for every 500 pages.
    pub fn new(pages: usize, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let memberships = VIEWERS.map(|(_, count)| rng.choose_multiple(0..GROUPS, count));
        let mut spaces: Vec<Vec<usize>> = (0..(pages / 500).max(2))
            .map(|_| (0..GROUPS_IN_SPACE).map(|_| rng.usize(..GROUPS)).collect())
            .collect();
        // Chance must not decide who sees a tenth of the wiki, or whether a viewer sees anything.
        let only_wide = |group: &&usize| !memberships[..2].iter().any(|groups| groups.contains(group));
        spaces[0] = memberships[2].iter().filter(only_wide).take(GROUPS_IN_SPACE).copied().collect();
        spaces[1].extend(memberships.iter().map(|groups| groups[0]));

        let mut wiki = Self { pages: Vec::with_capacity(pages), memberships, spaces };
        let mut pages_in = vec![Vec::new(); wiki.spaces.len()];
        for number in 0..pages {
            let space = if number % 10 == 0 { 0 } else { rng.usize(1..wiki.spaces.len()) };
            let parent = rng.choice(&pages_in[space]).copied();
            let inherited = parent.map_or(0, |parent| wiki.restrictions(parent).count());
            let may_restrict =
                inherited < NESTED_RESTRICTIONS && pages_in[space].len() > pages_in.len() / 200;
            let named =
                if may_restrict && rng.u32(..100) < RESTRICTED_PER_HUNDRED { rng.usize(1..=2) } else { 0 };
            wiki.pages.push(Page {
                space,
                parent,
                restriction: (0..named).map(|_| rng.usize(..GROUPS)).collect(),
            });
            pages_in[space].push(number);
        }
        wiki
    }

    /// The restrictions on a page and on its ancestors.
    pub fn restrictions(&self, page: usize) -> impl Iterator<Item = &[usize]> {
        let upward = std::iter::successors(Some(page), |page| self.pages[*page].parent);
        upward.map(|page| self.pages[page].restriction.as_slice()).filter(|groups| !groups.is_empty())
    }

    /// Puts `content` in the place of page `number`.
    pub fn place(&self, number: usize, mut content: Doc) -> Doc {
        let page = &self.pages[number];
        content.id = format!("p{number}");
        content.parent =
            page.parent.map_or_else(|| format!("S{}", page.space), |parent| format!("p{parent}"));
        content
    }

    /// Everything but the pages themselves. The lists of pages may come before or after those.
    pub fn records(&self, model: Model) -> Vec<Record> {
        let (read, space_kind) = match model {
            Model::Jahia => ("reader", "jnt:virtualsite"),
            Model::Oak => ("jcr:read", "nt:folder"),
            _ => ("view", "space"),
        };
        let readers = |groups: &[usize]| {
            groups.iter().map(|number| Entry::allow(group(*number), [read])).collect::<Vec<_>>()
        };
        let mut records: Vec<Record> = match model {
            Model::Jahia => vec![
                Role::new("reader", ["jcr:read_live"]).into(),
                Role::new("editor", ["jcr:write"])
                    .parent("reader")
                    .privileged(true)
                    .external("site", "site", ["access"])
                    .into(),
            ],
            Model::Oak => Vec::new(),
            _ => vec![Acl::new("/", [Entry::allow(Principal::Authenticated, [read])]).into()],
        };
        for ((user, _), groups) in VIEWERS.iter().zip(&self.memberships) {
            records.extend(
                groups.iter().map(|number| Record::join(format!("g{number}"), Principal::user(*user))),
            );
        }
        for (number, groups) in self.spaces.iter().enumerate() {
            let (id, mut entries) = (format!("S{number}"), readers(groups));
            match model {
                Model::Jahia => entries.push(Entry::allow(group(groups[0]), ["editor"])),
                Model::Oak => entries.extend([
                    Entry::deny(group(groups[0]), [read]).restriction("rep:glob", "/*77"),
                    Entry::deny(Principal::Everyone, ["rep:readProperties"])
                        .restriction("rep:itemNames", ["author"]),
                ]),
                _ => {}
            }
            records.extend([Doc::new(&id, "/").kind(space_kind).into(), Acl::new(id, entries).into()]);
        }
        for (number, page) in self.pages.iter().enumerate().filter(|(_, page)| !page.restriction.is_empty()) {
            let mut acl = Acl::new(format!("p{number}"), readers(&page.restriction));
            match model {
                Model::Jahia => acl.inherit = Some(false),
                Model::Oak => acl.entries.insert(0, Entry::deny(Principal::Everyone, [read])),
                _ => {}
            }
            records.push(acl.into());
        }
        records
    }
}

/// Made-up words with Zipf frequencies: about 100 in a body and 4 in a title.
pub fn contents(seed: u64) -> impl Iterator<Item = Doc> {
    let spell = |rank: usize| {
        let digits = std::iter::successors(Some(rank + 64), |rest| (*rest >= 64).then_some(rest / 64));
        digits
            .flat_map(|digit| [b"bcdfghjkmnprtvwz"[digit % 16], b"aiou"[digit / 16 % 4]])
            .map(char::from)
            .collect::<String>()
    };
    let (words, mut rng): (Vec<String>, _) = ((0..VOCABULARY).map(spell).collect(), Rng::with_seed(seed));
    std::iter::repeat_with(move || {
        let mut text = |least: usize, most: usize| {
            let count = rng.usize(least..=most);
            let ranks =
                (0..count).map(|_| ((VOCABULARY as f64).powf(rng.f64()) as usize - 1).min(VOCABULARY - 1));
            ranks.map(|rank| words[rank].as_str()).collect::<Vec<_>>()
        };
        let mut doc =
            Doc::default().title(text(2, 6).join(" ")).body(text(50, 150).join(" ")).labels(text(0, 2));
        doc.author = Some(format!("author{}", rng.u32(..1000)));
        doc.modified = Timestamp::from_millis(1000 * rng.i64(1_600_000_000..1_790_000_000));
        doc
    })
}
