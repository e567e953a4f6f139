//! Carries a plan down subtrees, on all threads.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::column::Bits;
use crate::error::{Error, Result};
use crate::limits::TREE_DEPTH;
use crate::model::{Access, Plan, PlanUser, Question, Wiki};
use crate::rule::{Algebra, Evaluator};
use crate::tree::{END, Node, NodeId};

/// Told how many documents are done so far, from any thread.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64) + Sync);

/// A task hands half of its frontier to another once it is this wide.
const SPLIT_WIDTH: usize = 128;
const REPORT_EVERY: u64 = 16_384;

/// A node to visit, with the siblings that follow it unless it is the top of the sweep.
struct Pending<C> {
    id: NodeId,
    depth: u32,
    is_top: bool,
    above: C,
}

pub(super) struct Sweep<'a, P, V, S> {
    pub wiki: &'a Wiki,
    pub plan: &'a P,
    pub visit: V,
    pub progress: Progress<'a>,
    done: AtomicU64,
    results: Mutex<Vec<Result<S>>>,
}

impl<'a, P, V, S: Default + Send> Sweep<'a, P, V, S> {
    /// Visits each node at or below `tops`, and returns what each task has gathered.
    pub fn run<A>(
        wiki: &'a Wiki,
        plan: &'a P,
        tops: &[NodeId],
        progress: Progress<'a>,
        visit: V,
    ) -> Result<Vec<S>>
    where
        A: Algebra,
        P: Plan<A>,
        V: Fn(&mut S, &P::Context, NodeId, &Node) + Sync,
    {
        let sweep = Self { wiki, plan, visit, progress, done: AtomicU64::new(0), results: Mutex::default() };
        let start = |&id: &NodeId| {
            let lineage = wiki.tree.lineage(id);
            let above = plan.descend(wiki, &lineage[..lineage.len() - 1]);
            Pending { id, depth: lineage.len() as u32 - 1, is_top: true, above }
        };
        let frontier = tops.par_iter().with_min_len(SPLIT_WIDTH).map(start).collect();
        rayon::in_place_scope(|scope| sweep.task(scope, frontier));
        sweep.results.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().collect()
    }

    fn task<'s, A>(&'s self, scope: &rayon::Scope<'s>, mut frontier: Vec<Pending<P::Context>>)
    where
        A: Algebra,
        P: Plan<A, Context: 's>,
        V: Fn(&mut S, &P::Context, NodeId, &Node) + Sync,
    {
        let (mut gathered, mut unreported) = (Ok(S::default()), 0);
        let (mut nodes, mut next) = (Vec::new(), Vec::new());
        while let (false, Ok(state)) = (frontier.is_empty(), &mut gathered) {
            while frontier.len() > SPLIT_WIDTH {
                let part = frontier.split_off(frontier.len() / 2);
                scope.spawn(move |scope| self.task(scope, part));
            }
            // Fetching all the nodes first lets their cache misses overlap.
            nodes.clear();
            nodes.extend(frontier.iter().map(|pending| self.wiki.tree.node(pending.id)));
            let too_deep =
                frontier.iter().find(|pending| pending.depth as usize > TREE_DEPTH).map(|pending| pending.id);
            for (Pending { id, depth, is_top, above }, node) in frontier.drain(..).zip(&nodes) {
                let context = self.plan.enter(&above, id, node);
                (self.visit)(state, &context, id, node);
                if node.first_child != END {
                    next.push(Pending {
                        id: node.first_child,
                        depth: depth + 1,
                        is_top: false,
                        above: context,
                    });
                }
                if !is_top && node.next_sibling != END {
                    next.push(Pending { id: node.next_sibling, depth, is_top, above });
                }
            }
            std::mem::swap(&mut frontier, &mut next);
            unreported += nodes.len() as u64;
            if unreported >= REPORT_EVERY || frontier.is_empty() {
                (self.progress)(
                    self.done.fetch_add(unreported, Ordering::Relaxed) + std::mem::take(&mut unreported),
                );
            }
            if too_deep.is_some() {
                gathered = Err(Error::limit(format!(
                    "the tree would be deeper than the limit of {TREE_DEPTH} levels"
                )));
            }
        }
        self.results.lock().unwrap_or_else(PoisonError::into_inner).push(gathered);
    }
}

/// The nodes at or below `top` of which the question can be asked and the answer is yes.
pub(crate) fn permitted(
    wiki: &Wiki,
    access: &Access,
    question: Question<'_>,
    top: Option<NodeId>,
) -> Result<Bits> {
    let mut permitted = Bits::empty(wiki.tree.nodes.len());
    revise_permitted(&mut permitted, wiki, access, question, top.as_slice()).map(|()| permitted)
}

/// Puts `permitted` right at and below `tops`.
pub(crate) fn revise_permitted(
    permitted: &mut Bits,
    wiki: &Wiki,
    access: &Access,
    question: Question<'_>,
    tops: &[NodeId],
) -> Result<()> {
    struct Permitted<'a>(&'a Wiki, &'a Access, &'a [NodeId]);

    impl<'e> PlanUser<Evaluator<'e>> for Permitted<'_> {
        type Output = Result<Vec<Vec<(NodeId, bool)>>>;

        fn run(self, plan: &impl Plan<Evaluator<'e>>) -> Self::Output {
            let Self(wiki, access, tops) = self;
            Sweep::run(wiki, plan, tops, &|_| {}, |answers: &mut Vec<_>, context: &_, id, node: &Node| {
                let passes = || plan.rule(context, id, node).is_some_and(|outcome| access.passes(outcome));
                answers.push((id, node.is_document() && passes()));
            })
        }
    }

    let (tops, gone) = wiki.tree.tops_among(tops);
    gone.into_iter().for_each(|node| permitted.remove(node));
    let answers =
        wiki.with_plan(question, &Evaluator(&access.principals), Permitted(wiki, access, &tops))??;
    answers.into_iter().flatten().for_each(|(node, is_permitted)| permitted.set(node, is_permitted));
    Ok(())
}
