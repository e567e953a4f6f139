//! Answering a viewer who is not trusted, to whom a hidden id must be an absent one.

use super::operation::{
    AclRequest, CheckRequest, Operation, Request, SearchRequest, SubmitRequest, WhoRequest,
};
use super::response::Response;
use crate::api::{Check, Index, Listing};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Feature;
use crate::principal::{Subject, normal_name};
use crate::record::scalar::Id;

/// No id is empty.
const ABSENT_ID: &str = "";

fn forbidden(cause: &str) -> Error {
    Error::new(ErrorKind::Forbidden, cause)
}

pub(crate) fn needs_service_key() -> Error {
    forbidden("this takes the service key")
}

/// A fault of the index's own names its files, so it goes to the log and not to the viewer.
pub(crate) fn told_to_viewer(error: &Error) -> String {
    use ErrorKind::{BadRecord, BadRequest, BadSource, Forbidden, Limit, Stale};
    if matches!(error.kind(), BadRecord | BadRequest | BadSource | Forbidden | Limit | Stale) {
        return error.to_string();
    }
    tracing::error!(%error, "a request failed");
    "the index cannot answer now; the server's log says why".into()
}

/// Refuses, before its body is read, a request that no viewer may make.
pub(crate) fn admit_untrusted(op: &str) -> Result<()> {
    if matches!(op, "apply" | "inventory" | "macro" | "stats") { Err(needs_service_key()) } else { Ok(()) }
}

/// Makes `subject` the request's viewer. Only an explanation may be about someone else.
fn bind_viewer(index: &Index, subject: &Subject, operation: &mut Operation) -> Result<()> {
    let is_explanation = matches!(operation, Operation::Check(CheckRequest { explain: Some(true), .. }));
    let Some((user, groups)) = operation.viewer_keys() else { return Ok(()) };
    let ignores_case = index.model().has(Feature::CaseInsensitiveNames);
    let normal = |name: Option<&str>| name.map(|name| normal_name(name, ignores_case));
    let is_other = groups.is_some()
        || user.as_ref().is_some_and(|user| normal(user.as_deref()) != normal(subject.name()));
    if is_other && !is_explanation {
        return Err(forbidden("a token can ask only as its own user, and without `groups`"));
    }
    if !is_other || user.is_none() {
        *user = Some(subject.name().map(String::from));
        groups.get_or_insert_default().extend_from_slice(subject.groups());
    }
    Ok(())
}

/// As [`Index::respond`], with no more authority than `subject` has.
pub(crate) fn respond_to(index: &Index, subject: &Subject, mut operation: Operation) -> Result<Response> {
    bind_viewer(index, subject, &mut operation)?;
    let viewer_of = |index: &Index| index.viewer(subject.clone());
    match operation {
        // It would tell when something hidden has changed.
        Operation::Search(SearchRequest { stamp: Some(_), .. }) => {
            Err(forbidden("`stamp` takes the service key"))
        }
        Operation::Search(_) | Operation::Suggest(_) | Operation::Get(_) | Operation::Visible(_) => {
            index.respond(Request(operation))
        }
        Operation::Check(CheckRequest { explain: Some(true), ref id, .. })
        | Operation::Who(WhoRequest { ref id, .. })
        | Operation::Acl(AclRequest { ref id }) => {
            // What is allowed and what is answered must come from one commit.
            let index = index.pinned()?;
            if !viewer_of(&index).administers(&id.0)? {
                return Err(forbidden(
                    "this takes an administrator of the application, or of the space in which the id lies",
                ));
            }
            index.respond(Request(operation))
        }
        Operation::Check(CheckRequest { action, id: Id(id), field, kind, .. }) => {
            let viewer = viewer_of(&index.pinned()?);
            let is_there = viewer.with_authorizer(&id, |authorizer, node| {
                node.is_some_and(|node| authorizer.may_name(node))
            })?;
            let check = Check { field, kind, ..Check::new(action, if is_there { &id } else { ABSENT_ID }) };
            Ok(Response::Check { allowed: viewer.check(&check)?, reasons: None })
        }
        Operation::List(list) => Ok(Response::List {
            ids: viewer_of(index).list(&Listing { visible_only: true, ..list.listing() })?,
        }),
        Operation::Submit(SubmitRequest { records, .. }) => viewer_of(index).submit_request(records, true),
        Operation::Apply(_) | Operation::Inventory(_) | Operation::Macro(_) | Operation::Stats(_) => {
            Err(needs_service_key())
        }
    }
}
