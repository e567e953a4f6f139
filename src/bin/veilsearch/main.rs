//! The `veilsearch` command.

#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod args;
mod assistant;
mod batch;
mod demo;
mod failure;
mod indexing;
mod maintenance;
mod opening;
mod permissions;
mod reference;
mod search_args;
mod searching;
mod serving;
mod sign_in;
mod summaries;
mod terminal;

use std::process::ExitCode;

use args::Command;
use failure::Outcome;

fn run(command: Command) -> Outcome {
    match command {
        Command::Demo(args) => demo::run(args),
        Command::Index(args) => indexing::run(args),
        Command::Search(args) => searching::search(args),
        Command::Suggest(args) => searching::suggest(args),
        Command::Get(args) => searching::get(args),
        Command::Visible(args) => searching::visible(args),
        Command::Check(args) => permissions::check(args),
        Command::List(args) => permissions::list(args),
        Command::Who(args) => permissions::who(args),
        Command::Acl(args) => permissions::acl(args),
        Command::Stats(args) => maintenance::stats(args),
        Command::Batch(args) => batch::run(args),
        Command::Reindex(args) => maintenance::reindex(args),
        Command::Compact(args) => maintenance::compact(args),
        Command::Verify(args) => maintenance::verify(args),
        Command::Share(args) => maintenance::share(args),
        Command::Serve(args) => serving::run(*args),
        Command::Mcp(args) => assistant::run(args),
        Command::Completions { shell } => reference::completions(shell),
        Command::Manual => reference::manual(),
        Command::Export(args) => maintenance::export(args),
    }
}

fn main() -> ExitCode {
    veilsearch::Extractor::serve();
    match args::parse() {
        Ok(command) => failure::exit_code(run(command)),
        // An id such as `-h1` asks for help, and exit code 0 would read as allowed.
        Err(help) if std::env::args_os().count() > 3 => {
            _ = help.print();
            ExitCode::from(2)
        }
        Err(error) => error.exit(),
    }
}
