//! The questions that can be asked about a viewer's rights.

use crate::model::{Item, Question};

/// The actions that the models have in common. Wherever one is taken, so is any string, such as an
/// `oak` privilege or a `jahia` permission.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// See the document, in search results or otherwise.
    View,
    /// Change its content.
    Edit,
    /// Add a child to it.
    Create,
    /// Delete it.
    Remove,
    /// Change its access list.
    SetPermissions,
    /// Administer the space, the site or the application.
    Administer,
    /// Export it (`confluence`).
    Export,
    /// See its source (`confluence`).
    ViewSource,
    /// Administer the system (`confluence`).
    System,
    /// Reorder its children (`oak`).
    Reorder,
}

impl AsRef<str> for Action {
    fn as_ref(&self) -> &str {
        match self {
            Self::View => "view",
            Self::Edit => "edit",
            Self::Create => "create",
            Self::Remove => "remove",
            Self::SetPermissions => "set-permissions",
            Self::Administer => "administer",
            Self::Export => "export",
            Self::ViewSource => "view-source",
            Self::System => "system",
            Self::Reorder => "reorder",
        }
    }
}

/// May one do this to that document?
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Check {
    /// What to do.
    pub action: String,
    /// To which document; for `create`, the container.
    pub id: String,
    /// Asks about one property instead of the document (`oak`).
    pub field: Option<String>,
    /// For `create`, the kind of the new document.
    pub kind: Option<String>,
}

impl Check {
    /// Asks about `action` on the document `id`.
    pub fn new(action: impl AsRef<str>, id: impl Into<String>) -> Self {
        Self { action: action.as_ref().into(), id: id.into(), field: None, kind: None }
    }

    setters! {
        field: impl Into<String> => Some(field.into());
        kind: impl Into<String> => Some(kind.into());
    }

    pub(crate) fn question(&self) -> Question<'_> {
        let item = self.field.as_deref().map_or(Item::Document, Item::Property);
        Question { action: &self.action, item, new_kind: self.kind.as_deref() }
    }
}

/// To which documents may one do this?
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// What to do.
    pub action: String,
    /// Only documents of this kind; for `create`, the kind of the new document.
    pub kind: Option<String>,
    /// Only documents below this one.
    pub under: Option<String>,
    /// How many ids to skip.
    pub offset: usize,
    /// The most ids to return; all of them if absent.
    pub limit: Option<usize>,
    /// Only documents that the viewer may also see, or administers. Without it the list can name any.
    pub visible_only: bool,
}

impl Listing {
    /// Every document on which `action` is allowed.
    pub fn new(action: impl AsRef<str>) -> Self {
        Self {
            action: action.as_ref().into(),
            kind: None,
            under: None,
            offset: 0,
            limit: None,
            visible_only: false,
        }
    }

    setters! {
        kind: impl Into<String> => Some(kind.into());
        under: impl Into<String> => Some(under.into());
        offset: usize => offset;
        limit: usize => Some(limit);
        visible_only: bool => visible_only;
    }
}
