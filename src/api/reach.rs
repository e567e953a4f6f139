//! Answering a viewer who is not trusted, to whom a hidden id must be an absent one.

use super::request::{AclRequest, CheckRequest, ListRequest, Operation, SubmitRequest, WhoRequest};
use super::{Check, Index, Listing, Response, Viewer};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::principal::Subject;

/// No id is empty.
const ABSENT_ID: &str = "";

fn forbidden(cause: &str) -> Error {
    Error::new(ErrorKind::Forbidden, cause)
}

impl Viewer {
    fn require_administrator(&self, id: &str) -> Result<()> {
        if self.administers(id)? {
            Ok(())
        } else {
            Err(forbidden(
                "this takes an administrator of the application, or of the space in which the id lies",
            ))
        }
    }
}

impl Index {
    /// As [`respond`](Self::respond), with no more authority than `subject` has.
    pub(crate) fn respond_to(&self, subject: &Subject, mut operation: Operation) -> Result<Response> {
        // What is allowed and what is answered must come from one commit.
        let index = self.pinned()?;
        let (viewer, snapshot) = (index.viewer(subject.clone()), index.snapshot()?);
        let normal = |name: Option<&str>| name.map(|name| snapshot.wiki().directory.normal_name(name));
        let is_explanation = matches!(operation, Operation::Check(CheckRequest { explain: Some(true), .. }));
        if let Some((user, groups)) = operation.viewer_keys() {
            let is_other = groups.is_some()
                || user.as_ref().is_some_and(|user| normal(user.as_deref()) != normal(subject.name()));
            if is_other && !is_explanation {
                return Err(forbidden("a token can ask only as its own user, and without `groups`"));
            }
            if !is_other || user.is_none() {
                *user = Some(subject.name().map(String::from));
                groups.get_or_insert_default().extend_from_slice(subject.groups());
            }
        }
        match &mut operation {
            // These check and answer in one step, and a cluster may have to answer from a later commit.
            Operation::Search(_) | Operation::Suggest(_) | Operation::Get(_) => {
                return self.respond(super::Request(operation));
            }
            Operation::Check(CheckRequest { explain: Some(true), id, .. })
            | Operation::Who(WhoRequest { id, .. })
            | Operation::Acl(AclRequest { id }) => {
                viewer.require_administrator(id)?;
            }
            Operation::Check(CheckRequest { action, id, field, kind, .. }) => {
                let is_there =
                    viewer.judged(id, |judge, node| node.is_some_and(|node| judge.may_name(node)))?;
                let check = Check {
                    field: field.take(),
                    kind: kind.take(),
                    ..Check::new(action, if is_there { id } else { ABSENT_ID })
                };
                return Ok(Response::Check { allowed: viewer.check(&check)?, reasons: None });
            }
            Operation::List(request @ ListRequest { .. }) => {
                return Ok(Response::List {
                    ids: viewer.list(&Listing { visible_only: true, ..request.listing() })?,
                });
            }
            Operation::Submit(SubmitRequest { records, .. }) => {
                let records = std::mem::take(records).into_iter().zip((1..).map(Place::record)).collect();
                return self
                    .viewer(subject.clone())
                    .submit_within(records, true)
                    .map(|_| Response::Submit { applied: true });
            }
            Operation::Apply(_) | Operation::Macro(_) => return Err(forbidden("this takes the service key")),
        }
        index.respond(super::Request(operation))
    }
}
