//! Group memberships from a spreadsheet or a directory.

pub(super) mod csv;
mod dn;
pub(super) mod ldif;
mod ldif_entries;
