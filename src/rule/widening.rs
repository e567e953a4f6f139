//! Whether a new rule lets in a viewer whom the old one kept out.
//!
//! It looks for such a viewer by supposing, one test at a time, that they match it or that they do
//! not. Memberships play no part: a viewer may be in any set of groups.

use std::collections::{BTreeMap, BTreeSet};

use super::{Combine, Outcome, RuleId, RuleNode, RuleTable};
use crate::principal::{ANONYMOUS, AUTHENTICATED, EVERYONE, NOBODY, PrincipalId};

/// Real rules take a few suppositions for each test. Past this many, the answer is yes.
const MOST_SUPPOSITIONS: usize = 20_000;
const OUTCOMES: [Outcome; 3] = [Outcome::Deny, Outcome::Silent, Outcome::Allow];

/// For each test, by its principals, whether the viewer is supposed to match it.
type Supposed<'a> = BTreeMap<&'a [PrincipalId], bool>;

/// What a rule may still come to, and a test that would narrow that down.
#[derive(Clone, Copy)]
struct Prospect<'a> {
    may_be: [bool; 3],
    next_test: Option<&'a [PrincipalId]>,
}

impl Prospect<'_> {
    fn certain(outcome: Outcome) -> Self {
        Self { may_be: OUTCOMES.map(|each| each == outcome), next_test: None }
    }

    fn outcomes(self) -> impl Iterator<Item = Outcome> {
        OUTCOMES.into_iter().filter(move |outcome| self.may_be[*outcome as usize])
    }

    fn combined(how: Combine, left: Self, right: Self) -> Self {
        let mut may_be = [false; 3];
        for (one, other) in left.outcomes().flat_map(|one| right.outcomes().map(move |other| (one, other))) {
            may_be[how.apply(one, other) as usize] = true;
        }
        let is_open = may_be.iter().filter(|may| **may).count() > 1;
        Self { may_be, next_test: left.next_test.or(right.next_test).filter(|_| is_open) }
    }
}

/// A rule and all that it is made of, parts first.
struct Steps<'a>(Vec<(RuleId, &'a RuleNode)>);

impl<'a> Steps<'a> {
    fn of(table: &'a RuleTable, rule: RuleId) -> Self {
        let parts = table.parts_of([rule]).into_iter();
        Self(parts.filter_map(|part| Some((part, table.0.key(part)?))).collect())
    }

    fn prospect(&self, supposed: &Supposed<'a>) -> Prospect<'a> {
        let (mut known, silent) = (BTreeMap::new(), Prospect::certain(Outcome::Silent));
        for &(rule, node) in &self.0 {
            let of = |part: &RuleId| known.get(part).copied().unwrap_or(silent);
            let prospect = match node {
                RuleNode::Silent | RuleNode::Unlisted => silent,
                RuleNode::Test(effect, principals) => match supposed.get(&principals[..]) {
                    Some(true) => Prospect::certain((*effect).into()),
                    Some(false) => silent,
                    None => Prospect {
                        may_be: OUTCOMES.map(|each| each == Outcome::Silent || each == (*effect).into()),
                        next_test: Some(principals),
                    },
                },
                RuleNode::Combined(how, left, right) => Prospect::combined(*how, of(left), of(right)),
                RuleNode::WithProperties(read, _) => of(read),
            };
            known.insert(rule, prospect);
        }
        known.pop_last().map_or(silent, |(_, whole)| whole)
    }
}

/// Whether the anonymous visitor, or some logged-in user, could match just the tests supposed.
fn could_be_someone(supposed: &Supposed<'_>) -> bool {
    let tests = |matches: bool| supposed.iter().filter(move |(_, is)| **is == matches).map(|(test, _)| *test);
    let lacks: BTreeSet<PrincipalId> = tests(false).flatten().copied().chain([NOBODY]).collect();
    let fits = |standing: PrincipalId, may_hold: fn(PrincipalId) -> bool| {
        !lacks.contains(&standing)
            && tests(true).all(|test| test.iter().any(|named| may_hold(*named) && !lacks.contains(named)))
    };
    !lacks.contains(&EVERYONE)
        && (fits(ANONYMOUS, |named| [EVERYONE, ANONYMOUS].contains(&named))
            || fits(AUTHENTICATED, |named| named != ANONYMOUS))
}

/// Each rule comes with its own table, since a commit may number the rules afresh.
pub(crate) fn widens(old: (&RuleTable, RuleId), new: (&RuleTable, RuleId)) -> bool {
    let [old, new] = [old, new].map(|(table, rule)| Steps::of(table, rule));
    let mut pending = vec![Supposed::new()];
    for _ in 0..MOST_SUPPOSITIONS {
        let Some(supposed) = pending.pop() else { return false };
        let (was, is) = (old.prospect(&supposed), new.prospect(&supposed));
        let may_gain = is.outcomes().any(|outcome| outcome == Outcome::Allow)
            && was.outcomes().any(|outcome| outcome != Outcome::Allow);
        if !may_gain || !could_be_someone(&supposed) {
            continue;
        }
        let Some(test) = is.next_test.or(was.next_test) else { return true };
        for matches in [false, true] {
            let mut further = supposed.clone();
            further.insert(test, matches);
            pending.push(further);
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::principal::Directory;
    use crate::record::Effect;
    use crate::rule::{Algebra, Compiler, Layer, Origin};

    const NAMED: PrincipalId = 4;

    fn random_rule(rng: &mut fastrand::Rng, compiler: &Compiler, depth: u32) -> RuleId {
        if depth == 0 || rng.u32(..4) == 0 {
            let effect = if rng.u32(..3) == 0 { Effect::Deny } else { Effect::Allow };
            let principals = Vec::from_iter((0..rng.u32(..3)).map(|_| (rng.u32(..4 + NAMED), None)));
            let origin = Origin { layer: Layer::Entry, holder: 0, grant: "" };
            return compiler.test(principals.into_iter(), effect, origin);
        }
        let how = [Combine::First, Combine::All, Combine::Any][rng.usize(..3)];
        compiler.combine(how, &random_rule(rng, compiler, depth - 1), &random_rule(rng, compiler, depth - 1))
    }

    #[test]
    fn it_agrees_with_trying_every_viewer() {
        let (mut rng, directory) = (fastrand::Rng::with_seed(1), Directory::new(false));
        let logged_in = (0..1 << NAMED).map(|held: u32| {
            let named = (0..NAMED).filter(|bit| held >> bit & 1 == 1).map(|bit| 4 + bit);
            named.chain([EVERYONE, AUTHENTICATED]).collect()
        });
        let seeds = logged_in.chain([vec![EVERYONE, ANONYMOUS]]);
        let viewers = Vec::from_iter(seeds.map(|seeds| directory.expand(seeds, &BTreeMap::new())));
        let mut answers = [0, 0];
        for _ in 0..2000 {
            let compiler = Compiler::default();
            let [old, new] = [(); 2].map(|()| random_rule(&mut rng, &compiler, 4));
            let table = compiler.finish();
            let gains = viewers.iter().map(|viewer| table.outcomes(viewer)).any(|outcomes| {
                outcomes[new as usize] == Outcome::Allow && outcomes[old as usize] != Outcome::Allow
            });
            assert_eq!(widens((&table, old), (&table, new)), gains);
            answers[usize::from(gains)] += 1;
        }
        assert!(answers.iter().all(|count| *count > 200), "{answers:?}");
    }
}
