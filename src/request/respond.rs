//! Answering a request with the application's full authority.

use super::operation::{
    AclRequest, ApplyRequest, As, CheckRequest, GetRequest, MacroRequest, Operation, Request, SubmitRequest,
    SuggestRequest, VisibleRequest, WhoRequest,
};
use super::response::Response;
use crate::api::{Check, Index, Viewer};
use crate::error::{Error, Place, Result};
use crate::principal::Subject;
use crate::record::Record;
use crate::record::scalar::Id;

impl Viewer {
    /// Other warnings of a commit may speak of what the viewer cannot see.
    pub(super) fn submit_request(&self, records: Vec<Record>, only_visible: bool) -> Result<Response> {
        let (_, warnings) =
            self.submit_within(records.into_iter().zip((1..).map(Place::record)).collect(), only_visible)?;
        Ok(Response::Submit { applied: true, warnings })
    }
}

impl Index {
    fn viewer_as(&self, user: As, groups: Option<Vec<String>>) -> Result<Viewer> {
        let user = user.ok_or_else(|| {
            Error::request("`as` is missing: give a user's name, or null for the anonymous visitor")
        })?;
        Ok(self.viewer(
            user.map_or_else(Subject::anonymous, Subject::user).with_groups(groups.unwrap_or_default()),
        ))
    }

    /// Answers a request.
    pub fn respond(&self, request: Request) -> Result<Response> {
        Ok(match request.0 {
            Operation::Search(mut search) => Response::Search(
                self.viewer_as(search.user.take(), search.groups.take())?.search(search.into_search())?,
            ),
            Operation::Suggest(SuggestRequest { user, groups, q }) => {
                Response::Suggest { suggestions: self.viewer_as(user, groups)?.suggest(&q)? }
            }
            Operation::Get(GetRequest { user, groups, id: Id(id) }) => {
                Response::Get { doc: self.viewer_as(user, groups)?.get(&id)?.map(Box::new) }
            }
            Operation::Visible(VisibleRequest { user, groups, ids }) => {
                Response::List { ids: self.viewer_as(user, groups)?.visible(ids.into_iter().map(|id| id.0))? }
            }
            Operation::Inventory(_) => Response::Inventory { documents: self.inventory()? },
            Operation::Stats(_) => Response::Stats(Box::new(self.stats()?)),
            Operation::Check(CheckRequest { user, groups, action, id: Id(id), field, kind, explain }) => {
                let (viewer, check) = (self.viewer_as(user, groups)?, Check { action, id, field, kind });
                if explain == Some(true) {
                    let decision = viewer.explain(&check)?;
                    Response::Check { allowed: decision.allowed, reasons: Some(decision.reasons) }
                } else {
                    Response::Check { allowed: viewer.check(&check)?, reasons: None }
                }
            }
            Operation::List(mut list) => Response::List {
                ids: self.viewer_as(list.user.take(), list.groups.take())?.list(&list.listing())?,
            },
            Operation::Who(WhoRequest { action, id: Id(id), field, kind }) => {
                Response::Who(self.who(&Check { action, id, field, kind })?)
            }
            Operation::Acl(AclRequest { id: Id(id) }) => Response::Acl(
                self.acl(&id)?.ok_or_else(|| Error::request(format!("there is no document {id:?}")))?,
            ),
            Operation::Macro(MacroRequest { id: Id(id), key }) => {
                Response::Check { allowed: self.macro_allowed(&id, &key)?, reasons: None }
            }
            Operation::Apply(ApplyRequest { records }) => self.apply_request(records)?.into(),
            Operation::Submit(SubmitRequest { user, groups, records }) => {
                self.viewer_as(user, groups)?.submit_request(records, false)?
            }
        })
    }
}
