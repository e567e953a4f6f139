//! Seeded random records of every sort, each valid in the state that it meets.

use fastrand::Rng;
use veilsearch::{
    Acl, DenyScope, Doc, Effect, Entry, Heading, Kind, MacroPolicy, Model, Permission, Principal, Record,
    Role, Settings, Timestamp, Value, Workspace,
};

use crate::reference::Reference;

pub const MODELS: [Model; 3] = [Model::Confluence, Model::Jahia, Model::Oak];
pub const USERS: [&str; 4] = ["ana", "bo", "cy", "di"];
pub const VIEWERS: [Option<&str>; 6] =
    [Some("ana"), Some("bo"), Some("cy"), Some("di"), Some("stranger"), None];
/// `bo` is also a user, and the last two gain members from `jahia` roles.
const GROUPS: [&str; 6] = ["eng", "ops", "hr", "bo", "privileged", "site-privileged@cat"];
pub const WORDS: [&str; 14] = [
    "plan", "plans", "planning", "plant", "plane", "budget", "budgets", "badger", "cat", "cats", "car",
    "storm", "stork", "zebra",
];
/// Spellings that only the analysis brings together, with each other or with the words above.
pub const ODD_WORDS: [&str; 16] = [
    "plán",
    "planen",
    "plane",
    "planée",
    "planer",
    "catStorm",
    "cat-storm",
    "catstorm",
    "sturmplan",
    "l'école",
    "v4.17",
    "东京",
    "会议室",
    "서버를",
    "the",
    "🦀",
];
pub const LABELS: [&str; 3] = ["plan", "Draft", "urgent"];

pub struct Generator {
    pub rng: Rng,
    pub state: Reference,
    /// Whether to make odd words, headings, languages and boosts too.
    pub is_rich: bool,
}

impl Generator {
    /// A generator, and records that give its wiki something to see.
    pub fn new(model: Model, seed: u64) -> (Self, Vec<Record>) {
        let mut generator = Self { rng: Rng::with_seed(seed), state: Reference::new(model), is_rich: false };
        let open = |grant| Record::grant("/", Entry::allow(Principal::Everyone, [grant]));
        let start: Vec<Record> = match model {
            Model::Confluence => vec![
                open("view"),
                generator.definition(),
                Kind::new("board", ["space", "page"])
                    .restrictions(true)
                    .children(["comment"])
                    .action("create", "draw")
                    .action("edit", "draw")
                    .into(),
            ],
            Model::Jahia => vec![open("reader"), Role::new("reader", ["jcr:read_live"]).into()],
            _ => vec![open("jcr:read")],
        };
        start.iter().for_each(|record| generator.state.apply(record.clone()));
        (generator, start)
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    fn some<T: Clone + PartialEq>(&mut self, options: &[T], most: usize) -> Vec<T> {
        let mut chosen = options.to_vec();
        self.rng.shuffle(&mut chosen);
        chosen.truncate(self.rng.usize(1..=most));
        chosen
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub fn word(&mut self) -> &'static str {
        if self.is_rich && self.one_in(4) { self.pick(&ODD_WORDS) } else { self.pick(&WORDS) }
    }

    pub fn text(&mut self, most: usize) -> String {
        (0..self.rng.usize(0..=most)).map(|_| self.word()).collect::<Vec<_>>().join(" ")
    }

    fn member(&mut self) -> Principal {
        if self.rng.bool() {
            Principal::user(self.pick(&USERS))
        } else {
            Principal::group(self.pick(&GROUPS))
        }
    }

    fn principal(&mut self) -> Principal {
        use Principal::{Anonymous, Authenticated, Everyone, Nobody};
        if self.one_in(3) {
            self.pick(&[Everyone, Everyone, Authenticated, Authenticated, Anonymous, Nobody])
        } else {
            self.member()
        }
    }

    pub fn fill(&mut self, doc: &Doc) -> Doc {
        let mut filled = Doc::new(&doc.id, &doc.parent).title(self.text(3));
        let length = self.pick(&[6, 6, 90]);
        (filled.kind, filled.name, filled.body) = (doc.kind.clone(), doc.name.clone(), self.text(length));
        filled.labels = if self.rng.bool() {
            self.some(&LABELS, 2).into_iter().map(String::from).collect()
        } else {
            Vec::new()
        };
        filled.author = self.rng.bool().then(|| self.pick(&USERS).into());
        filled.modified = self
            .rng
            .bool()
            .then(|| Timestamp::from_millis(1_767_225_600_000 + self.rng.i64(-3..3) * 86_400_000).unwrap());
        filled.url = self.rng.bool().then(|| format!("/view/{}", self.rng.u8(..)));
        for name in ["status", "notes"] {
            filled.fields.extend(self.rng.bool().then(|| (name.into(), Value::from(self.text(2)))));
        }
        if self.is_rich {
            let heading = Heading::new(self.word()).anchor(self.word());
            filled.body = format!("{}\n{}", heading.text, filled.body);
            filled.headings = vec![heading];
            filled.language = self.pick(&[None, Some("de"), Some("fr"), Some("en")]).map(String::from);
            filled.boost = self.pick(&[None, Some(0.5), Some(40.0)]);
        }
        filled
    }

    fn parent_for(&mut self, id: &str, kind: &str) -> Option<String> {
        let fits = |container: &str| match kind {
            "space" => container == "rep:root",
            "page" | "board" => matches!(container, "space" | "page"),
            "blog" => container == "space",
            "attachment" => matches!(container, "page" | "blog"),
            "comment" => !matches!(container, "space" | "rep:root"),
            _ => true,
        };
        let state = &self.state;
        let ids = state.docs.keys().map(String::as_str).chain(["/"]);
        let options: Vec<String> = ids
            .filter(|parent| fits(state.kind(parent)) && !state.upward(parent).contains(&id))
            .map(String::from)
            .collect();
        self.rng.choice(options)
    }

    fn doc(&mut self) -> Option<Record> {
        let id = format!("d{}", self.rng.u32(..28));
        let kind = match (self.state.model, self.state.docs.get(&id).cloned()) {
            (Model::Confluence, Some(old)) => old.kind.unwrap(),
            (Model::Confluence, None) => self
                .pick(&["space", "page", "page", "page", "page", "blog", "comment", "attachment", "board"])
                .into(),
            (Model::Jahia, _) => self.pick(&["jnt:page", "jnt:page", "jnt:virtualsite"]).into(),
            _ => self.pick(&["nt:unstructured", "nt:folder"]).into(),
        };
        let mut doc = Doc::new(&id, self.parent_for(&id, &kind)?).kind(kind);
        doc.name = self.rng.bool().then(|| self.pick(&["cat", "bobcat", "a", "jcr:content"]).into());
        Some(self.fill(&doc).into())
    }

    fn grants(&mut self, id: &str) -> Option<Vec<&'static str>> {
        let (options, most): (&[&str], _) = match (self.state.model, self.state.kind(id)) {
            (Model::Confluence, "rep:root") => (&["view", "view", "administer", "system", "create-space"], 4),
            (Model::Confluence, "space") => (
                &[
                    "view",
                    "view",
                    "view",
                    "view",
                    "edit",
                    "blog",
                    "comment",
                    "attach",
                    "remove",
                    "remove-blog",
                    "remove-comment",
                    "remove-attachment",
                    "remove-own",
                    "restrict",
                    "export",
                    "administer",
                    "draw",
                ],
                14,
            ),
            (Model::Confluence, "page" | "blog" | "board") => (&["view", "edit", "view-source"], 2),
            (Model::Confluence, _) => return None,
            (Model::Jahia, _) => (&["reader", "reader", "editor", "chief", "ghost"], 2),
            _ => (
                &[
                    "jcr:read",
                    "jcr:read",
                    "rep:readNodes",
                    "rep:readProperties",
                    "rep:readProperties",
                    "jcr:write",
                    "jcr:all",
                    "jcr:addChildNodes",
                    "rep:alterProperties",
                ],
                2,
            ),
        };
        Some(self.some(options, most))
    }

    fn entry(&mut self, id: &str) -> Option<Entry> {
        let mut entry = Entry::allow(self.principal(), self.grants(id)?);
        if self.state.model != Model::Confluence && self.rng.bool() {
            entry.effect = Effect::Deny;
        }
        while self.state.model == Model::Oak && self.one_in(2) && entry.restrictions.len() < 2 {
            let globs = ["", "*", "/cat", "/cat/", "*cat", "/*/a", "*/body", "/*cat*/*s", "cat"];
            let (name, values): (_, &[&str]) = self.pick(&[
                ("rep:globs", &globs[..]),
                ("rep:ntNames", &["nt:folder", "rep:root"]),
                ("rep:prefixes", &["jcr", ""]),
                (
                    "rep:itemNames",
                    &["cat", "body", "jcr:title", "labels", "status", "notes", "author", "modified", "url"],
                ),
                ("rep:itemNames", &["body", "jcr:title", "labels", "status", "notes", "author", "modified"]),
                ("rep:itemNames", &["language", "boost"]),
                ("rep:current", &["*", "body", "status"]),
                ("rep:subtrees", &["/cat", "cat/", "/a", "status", ""]),
            ]);
            entry = match self.one_in(8) {
                true => entry.restriction("rep:glob", self.pick(&globs)),
                false => entry.restriction(
                    name,
                    self.some(values, 3).into_iter().map(String::from).collect::<Vec<_>>(),
                ),
            };
        }
        Some(entry)
    }

    fn acl(&mut self, id: &str) -> Option<Record> {
        let count = self.rng.usize(0..5);
        let mut acl = Acl::new(id, (0..count).map(|_| self.entry(id)).collect::<Option<Vec<_>>>()?);
        if self.state.model == Model::Jahia {
            acl.entries.sort_by_key(|entry| entry.principal.clone());
            acl.entries.dedup_by_key(|entry| entry.principal.clone());
            acl.inherit = Some(!self.one_in(4));
        }
        acl.closed =
            (self.state.model == Model::Oak && self.one_in(5)).then(|| vec![self.member(), self.principal()]);
        Some(acl.into())
    }

    fn definition(&mut self) -> Record {
        let settings = Settings::new().text_fields(self.pick(&[&["notes"][..], &[]]).iter().copied());
        let settings = settings.superusers(self.one_in(4).then(|| self.member()));
        match (self.state.model, self.rng.u32(..6)) {
            (Model::Jahia, 0) => settings
                .deny_scope(self.pick(&[DenyScope::Role, DenyScope::Principal]))
                .workspace(self.pick(&[Workspace::Live, Workspace::Live, Workspace::Default]))
                .into(),
            (_, 0) => settings.into(),
            (Model::Confluence, 1) => MacroPolicy::new("sql").trusted([self.member()]).into(),
            (Model::Confluence, _) => {
                let board = Kind::new("board", ["space", "page"]).restrictions(true).children(["comment"]);
                board
                    .action("create", "draw")
                    .action("edit", self.pick(&["draw", "edit"]))
                    .action("view", self.pick(&["view", "draw"]))
                    .into()
            }
            (Model::Jahia, 1) => Permission::new(
                "jcr:all_live",
                self.some(&["jcr:read_live", "jcr:modifyProperties_live", "publish"], 3),
            )
            .remove(self.one_in(5))
            .into(),
            (Model::Jahia, _) => {
                let permissions =
                    ["jcr:read_live", "jcr:read_default", "jcr:all_live", "jcr:modifyProperties", "publish"];
                let (name, parent) =
                    self.pick(&[("editor", None), ("editor", Some("reader")), ("chief", Some("editor"))]);
                let mut role = Role::new(name, self.some(&permissions, 2))
                    .privileged(self.rng.bool())
                    .remove(self.one_in(8));
                role.parent = parent.map(String::from);
                if self.rng.bool() {
                    role.external("access", self.pick(&["site", "d3"]), self.some(&permissions, 1))
                } else {
                    role
                }
                .into()
            }
            _ => Permission::new(self.pick(&["crx:replicate", "app:review"]), [""; 0]).into(),
        }
    }

    fn attempt(&mut self) -> Option<Record> {
        let id = self.rng.choice(self.state.docs.keys().cloned().collect::<Vec<_>>());
        let unlisted_space = self
            .state
            .docs
            .keys()
            .find(|id| self.state.kind(id) == "space" && self.state.entries(id).len() < 2)
            .cloned();
        let holder = if self.one_in(12) { Some("/".into()) } else { unlisted_space.or(id.clone()) };
        Some(match self.rng.u32(..42) {
            0..14 => self.doc()?,
            14..17 => {
                let (id, kind) = id.map(|id| (id.clone(), self.state.kind(&id).to_owned()))?;
                Record::move_to(&id, self.parent_for(&id, &kind)?)
            }
            17 => Record::delete(format!("d{}", self.rng.u32(..28))),
            18..22 if holder.as_deref() == Some("/") && !self.one_in(4) => return None,
            18..22 => self.acl(&holder?)?,
            22..28 => Record::grant(holder.as_ref()?, self.entry(holder.as_ref()?)?),
            28..31 => {
                let holder = holder?;
                let principal = self.rng.choice(self.state.entries(&holder))?.principal.clone();
                let grants = self.grants(&holder).filter(|_| holder != "/" || self.one_in(4))?;
                if self.one_in(3) {
                    Record::revoke_all(holder, principal)
                } else {
                    Record::revoke(holder, principal, grants)
                }
            }
            31 => Record::group(
                self.pick(&GROUPS),
                (0..self.rng.u32(..4)).map(|_| self.member()).collect::<Vec<_>>(),
            ),
            32..35 => Record::join(self.pick(&GROUPS), self.member()),
            35 => Record::leave(self.pick(&GROUPS), self.member()),
            36 => Record::user(self.pick(&USERS), !self.one_in(4)),
            37 => Record::withhold(id?, "not published"),
            38 => Record::release(self.rng.choice(&self.state.withheld)?),
            _ => self.definition(),
        })
    }

    pub fn batch(&mut self, size: usize) -> Vec<Record> {
        let mut records = Vec::new();
        while records.len() < size {
            records.extend(self.attempt().inspect(|record| self.state.apply(record.clone())));
        }
        records
    }

    /// A query in the whole syntax.
    pub fn query(&mut self, depth: u32) -> String {
        let word = self.pick(&WORDS);
        if self.is_rich && self.one_in(3) {
            return match self.rng.u32(..7) {
                0 => format!("*{}", &word[word.len() - 2..]),
                1 => format!("language:{}", self.pick(&["de", "en"])),
                2 => format!("{word} -{}", self.pick(&WORDS)),
                3 => format!("{word}{} die der", self.pick(&WORDS)),
                4 => self.pick(&ODD_WORDS).into(),
                _ => self.text(7),
            };
        }
        match self.rng.u32(..if depth == 0 { 15 } else { 21 }) {
            0..3 => word.into(),
            3 => format!("\"{word} {}\"", self.pick(&WORDS)),
            4 => format!("{}*", &word[..self.rng.usize(1..=3)]),
            5 => format!("{word}~"),
            6 => format!("{}:{word}", self.pick(&["title", "body", "status", "notes", "secret"])),
            7 => format!("label:{}", self.pick(&["plan", "draft", "=Draft", "secret"])),
            8 => format!("kind:{}", self.pick(&["page", "comment", "nt:folder", "jnt:page"])),
            9 => format!("{}:d{}", self.pick(&["under", "space"]), self.rng.u32(..28)),
            10 => format!("author:{}", self.pick(&USERS)),
            11 => format!("modified:{}2026-01-01", self.pick(&[">", "<", "<=", ""])),
            12 => format!("status:={word}"),
            13 => format!("{}x", &word[..word.len() - 1]),
            14 => String::new(),
            15 | 16 => format!("{} {}", self.query(depth - 1), self.query(depth - 1)),
            17 | 18 => format!("({} OR {})", self.query(depth - 1), self.query(depth - 1)),
            _ => format!("-({})", self.query(depth - 1)),
        }
    }
}
