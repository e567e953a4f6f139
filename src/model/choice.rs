//! The one place that knows which models there are.

use super::confluence::{Confluence, ConfluencePlan};
use super::contract::{Feature, PermissionModel};
use super::dokuwiki::{Dokuwiki, DokuwikiPlan};
use super::jahia::{Jahia, JahiaPlan};
use super::oak::{Oak, OakPlan};
use super::withholding::Withholding;
use super::{Plan, PlanUser, Question, Wiki};
use crate::error::Result;
use crate::record::Model;
use crate::rule::Algebra;

impl Model {
    pub(crate) fn semantics(self) -> &'static dyn PermissionModel {
        match self {
            Self::Confluence => &Confluence,
            Self::Jahia => &Jahia,
            Self::Oak => &Oak,
            Self::Dokuwiki => &Dokuwiki,
        }
    }

    pub(crate) fn has(self, feature: Feature) -> bool {
        self.semantics().features().contains(&feature)
    }
}

pub(super) fn run_plan<A: Algebra, U: PlanUser<A>>(
    wiki: &Wiki,
    question: Question<'_>,
    algebra: &A,
    user: U,
) -> Result<U::Output> {
    fn run<A: Algebra, U: PlanUser<A>>(plan: impl Plan<A>, wiki: &Wiki, algebra: &A, user: U) -> U::Output {
        user.run(&Withholding { plan, tree: &wiki.tree, algebra })
    }

    Ok(match wiki.model {
        Model::Confluence => run(ConfluencePlan::new(wiki, question, algebra)?, wiki, algebra, user),
        Model::Jahia => run(JahiaPlan::new(wiki, question, algebra)?, wiki, algebra, user),
        Model::Oak => run(OakPlan::new(wiki, question, algebra)?, wiki, algebra, user),
        Model::Dokuwiki => run(DokuwikiPlan::new(wiki, question, algebra)?, wiki, algebra, user),
    })
}
