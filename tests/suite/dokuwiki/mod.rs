//! The `dokuwiki` model, DokuWiki's syntax and its installations, also against DokuWiki itself.

mod installations;
mod model;
#[cfg(unix)]
mod real;
mod syntax;
