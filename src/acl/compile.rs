//! Finds the ACL field that each document in some subtrees should have.

use smallvec::SmallVec;

use super::Progress;
use super::sweep::Sweep;
use crate::error::Result;
use crate::model::{Plan, PlanUser, Question, Wiki};
use crate::rule::{Compiler, RuleId, RuleNode, SILENT};
use crate::tree::{Node, NodeId};

#[derive(Default)]
struct Gathered {
    assigned: Vec<(NodeId, RuleId)>,
    property_rules: Vec<RuleId>,
    /// By read rule, shape and property rules; it saves building the names for each document.
    with_properties: foldhash::HashMap<(RuleId, u32, SmallVec<[RuleId; 8]>), RuleId>,
}

struct Compile<'a> {
    wiki: &'a Wiki,
    compiler: &'a Compiler,
    tops: &'a [NodeId],
    progress: Progress<'a>,
}

impl Compile<'_> {
    fn with_properties(&self, gathered: &mut Gathered, read: RuleId, node: &Node) -> RuleId {
        let rules = &gathered.property_rules;
        if read == SILENT || rules.iter().all(|rule| *rule == read) {
            return read;
        }
        *gathered.with_properties.entry((read, node.shape, rules.as_slice().into())).or_insert_with(|| {
            let all = self.wiki.tree.shape(node).properties.iter().zip(rules);
            let differing = all.filter(|(_, rule)| **rule != read).map(|(name, rule)| (name.clone(), *rule));
            self.compiler.intern(&RuleNode::WithProperties(read, differing.collect()))
        })
    }
}

impl PlanUser<Compiler> for Compile<'_> {
    type Output = Result<Vec<Gathered>>;

    fn run(self, plan: &impl Plan<Compiler>) -> Self::Output {
        Sweep::run(
            self.wiki,
            plan,
            self.tops,
            self.progress,
            |gathered: &mut Gathered, context: &_, id, node: &Node| {
                if node.is_document() && plan.is_unlisted(id) {
                    gathered.assigned.push((id, self.compiler.intern(&RuleNode::Unlisted)));
                } else if node.is_document() {
                    let read = plan.rule(context, id, node).unwrap_or(SILENT);
                    gathered.property_rules.clear();
                    plan.property_rules(context, id, node, &mut gathered.property_rules);
                    let rule = self.with_properties(gathered, read, node);
                    gathered.assigned.push((id, rule));
                }
            },
        )
    }
}

/// The rule of every document at or below `tops`, of which none may lie below another.
pub(super) fn compile(
    wiki: &Wiki,
    compiler: &Compiler,
    tops: &[NodeId],
    progress: Progress<'_>,
) -> Result<Vec<Vec<(NodeId, RuleId)>>> {
    let gathered = wiki.with_plan(Question::VIEW, compiler, Compile { wiki, compiler, tops, progress })??;
    Ok(gathered.into_iter().map(|gathered| gathered.assigned).collect())
}
