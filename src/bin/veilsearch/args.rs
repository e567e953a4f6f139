//! The commands and their options.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Arg, Args, CommandFactory, FromArgMatches, Parser, Subcommand, value_parser};
use veilsearch::{Check, Extractor, Model, Principal, ServerOptions, Subject, Viewer};

use crate::failure::Failure;
use crate::opening;
use crate::search_args::{SearchArgs, disguise_exclusions};
use crate::serving::ServeArgs;
use crate::terminal;

/// Permission-aware full-text search for wikis.
///
/// Exit codes: 0 for success, hits or allowed; 1 for no hits or denied; 2 for an error.
#[derive(Parser)]
#[command(name = "veilsearch", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

/// Templates leave variables empty. An empty issuer or audience still counts, as it lets no one in.
fn without_empty_variable(option: Arg) -> Arg {
    let is_empty = option.get_env().and_then(std::env::var_os).is_some_and(|value| value.is_empty());
    if is_empty && !["jwt_issuer", "jwt_audience"].contains(&option.get_id().as_str()) {
        option.env(None)
    } else {
        option
    }
}

pub fn parse() -> Result<Command, clap::Error> {
    let mut arguments = Vec::from_iter(std::env::args_os());
    disguise_exclusions(&mut arguments);
    let command = Cli::command().mut_subcommands(|command| command.mut_args(without_empty_variable));
    Ok(Cli::from_arg_matches(&command.try_get_matches_from(arguments)?)?.command)
}

#[derive(Subcommand)]
pub enum Command {
    /// Search the bundled sample wiki as several people
    Demo(DemoArgs),
    /// Commit records and exports to an index as one batch, creating it if need be
    Index(IndexArgs),
    /// Search as one viewer
    Search(SearchArgs),
    /// Complete what a viewer has typed
    Suggest(SuggestArgs),
    /// Print what a viewer may read of one document, as JSON
    Get(GetArgs),
    /// Print those of some ids that a viewer may see, in the order given
    Visible(VisibleArgs),
    /// Say whether a viewer may do something
    Check(CheckArgs),
    /// List the documents on which a viewer may do something
    List(ListArgs),
    /// List who may do something
    Who(WhoArgs),
    /// Show a document's own list and its effective ACL fields
    Acl(AclArgs),
    /// Show the size and settings of an index
    Stats(StatsArgs),
    /// Answer JSON requests from standard input, a line each
    Batch(DirArgs),
    /// Rebuild every ACL field and bitmap, without touching text
    Reindex(DirArgs),
    /// Drop all deleted text from the files
    Compact(DirArgs),
    /// Check every checksum, and every ACL field against its lists
    Verify(DirArgs),
    /// Let the members of the folder's group search and change the index
    Share(ShareArgs),
    /// Print the whole index as records
    Export(DirArgs),
    /// Serve the HTTP API and its page
    Serve(Box<ServeArgs>),
    /// Let an assistant search as one viewer, by MCP on standard input and output
    Mcp(ViewerArgs),
    /// Print the script that completes commands and options in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, for `man`
    Manual,
}

#[derive(Args)]
pub struct DirArgs {
    /// The index's folder
    pub dir: PathBuf,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
struct Identity {
    /// Ask as this user
    #[arg(long = "as", value_name = "USER")]
    user: Option<String>,
    /// Ask as the visitor who is not logged in
    #[arg(long)]
    anonymous: bool,
}

#[derive(Args)]
pub struct ViewerArgs {
    /// The index's folder
    dir: PathBuf,
    #[command(flatten)]
    identity: Identity,
    /// Count the viewer as a member of this group too; may be repeated
    #[arg(long = "group", value_name = "NAME")]
    groups: Vec<String>,
}

impl ViewerArgs {
    pub fn open(self) -> Result<Viewer, Failure> {
        let index = opening::open(&self.dir)?;
        if let Some(user) =
            self.identity.user.as_deref().filter(|user| !user.is_empty() && self.groups.is_empty())
            && !index.knows_user(user)?
        {
            let advice = if user.starts_with("user:") {
                "give the bare name"
            } else {
                "check the spelling, or add --group"
            };
            terminal::remark(
                "hint",
                &format!("this index has never seen {user:?}, who counts only as logged in; {advice}"),
            );
        }
        Ok(index.viewer(
            self.identity.user.map_or_else(Subject::anonymous, Subject::user).with_groups(self.groups),
        ))
    }
}

#[derive(Args)]
pub struct DemoArgs {
    /// What to search for
    #[arg(default_value = "budget", allow_hyphen_values = true)]
    pub query: String,
    /// Open the search page on the sample wiki instead
    #[arg(long)]
    pub serve: bool,
    /// Where to serve it; port 0 takes any free one
    #[arg(long, value_name = "ADDRESS", requires = "serve", default_value_t = ServerOptions::new().listen)]
    pub listen: SocketAddr,
}

#[derive(Args)]
pub struct IndexArgs {
    /// The index's folder
    pub dir: PathBuf,
    /// Record files, exports, folders, CSV or LDIF; `-` is standard input, and NAME=PATH names one for --sync
    #[arg(required = true, value_name = "SOURCE")]
    pub sources: Vec<PathBuf>,
    /// confluence, jahia, oak or dokuwiki [default: what the index or the sources have, or else confluence]
    #[arg(long)]
    pub model: Option<Model>,
    /// Who may read a source that does not say so itself; may be repeated
    #[arg(long, value_name = "PRINCIPAL")]
    pub grant: Vec<Principal>,
    /// Where the sources' pages are served, for the links of hits; it is remembered for each source
    #[arg(long, value_name = "URL")]
    pub base_url: Option<String>,
    /// Also remove what each source gave before and no longer gives
    #[arg(long)]
    pub sync: bool,
    /// Go on although a source has become empty, or has nothing in common with its namesake
    #[arg(long)]
    pub force: bool,
    /// Change nothing, and say who would gain and lose sight of how many documents
    #[arg(long)]
    pub dry_run: bool,
    /// The encoding of CSV, LDIF and pages that are not UTF-8, such as windows-1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The time zone of a Confluence export's dates, such as Asia/Kolkata, where the export does not tell
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    pub time_zone: Option<String>,
    /// Index the body of this Confluence macro or Hugo shortcode, which shows it to every reader; may be repeated
    #[arg(long = "show-macro", value_name = "NAME")]
    pub shown_macros: Vec<String>,
    /// Let --grant open a Confluence HTML export, although it does not tell which pages were restricted
    #[arg(long)]
    pub open_html_export: bool,
    /// Apply the changes only if this user may make every one
    #[arg(long = "as", value_name = "USER", conflicts_with_all = ["sync", "dry_run"])]
    pub user: Option<String>,
    /// Search on OpenSearch or Elasticsearch, in the index that this URL ends in; DIR remembers it
    #[arg(long, value_name = "URL")]
    pub cluster: Option<String>,
    #[command(flatten)]
    pub file_limits: FileLimits,
    /// How long to wait for another writer
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    pub wait: u64,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct FileLimits {
    /// The most time for reading one PDF or office file
    #[arg(long, value_name = "SECONDS", env = "VEILSEARCH_FILE_TIME", default_value_t = Extractor::new().time.as_secs(), value_parser = value_parser!(u64).range(1..=86_400))]
    file_time: u64,
    /// The most memory for reading one
    #[arg(long, value_name = "MIB", env = "VEILSEARCH_FILE_MEMORY", default_value_t = Extractor::new().memory_bytes >> 20, value_parser = value_parser!(u64).range(32..))]
    file_memory: u64,
    /// The size of the largest one to read; larger ones are indexed by their names
    #[arg(long, value_name = "MIB", env = "VEILSEARCH_FILE_SIZE", default_value_t = Extractor::new().file_bytes >> 20)]
    file_size: u64,
}

impl FileLimits {
    pub fn extractor(&self) -> Extractor {
        let [memory, size] =
            [self.file_memory, self.file_size].map(|mebibytes| mebibytes.saturating_mul(1 << 20));
        Extractor::new().time(Duration::from_secs(self.file_time)).memory_bytes(memory).file_bytes(size)
    }
}

#[derive(Args)]
pub struct SuggestArgs {
    #[command(flatten)]
    pub viewer: ViewerArgs,
    /// What has been typed so far
    #[arg(allow_hyphen_values = true)]
    pub text: String,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct GetArgs {
    #[command(flatten)]
    pub viewer: ViewerArgs,
    /// The document
    pub id: String,
}

#[derive(Args)]
pub struct VisibleArgs {
    #[command(flatten)]
    pub viewer: ViewerArgs,
    /// The documents [default: a line each from standard input]
    #[arg(value_name = "ID")]
    pub ids: Vec<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct QuestionArgs {
    /// view, edit, create, remove, set-permissions, administer, or another of the model's
    action: String,
    /// The document; for `create`, the container
    id: String,
    /// Ask about one property (oak)
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// For `create`, the kind of the new document
    #[arg(long)]
    kind: Option<String>,
}

impl From<QuestionArgs> for Check {
    fn from(QuestionArgs { action, id, field, kind }: QuestionArgs) -> Self {
        let mut check = Check::new(action, id);
        (check.field, check.kind) = (field, kind);
        check
    }
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub viewer: ViewerArgs,
    #[command(flatten)]
    pub question: QuestionArgs,
    /// Give the reasons
    #[arg(long)]
    pub explain: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct ListArgs {
    #[command(flatten)]
    pub viewer: ViewerArgs,
    /// view, edit, or another of the model's actions
    pub action: String,
    /// Only documents of this kind; for `create`, the kind of the new document
    #[arg(long)]
    pub kind: Option<String>,
    /// Only documents below this one
    #[arg(long, value_name = "ID")]
    pub under: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct WhoArgs {
    /// The index's folder
    pub dir: PathBuf,
    #[command(flatten)]
    pub question: QuestionArgs,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct AclArgs {
    /// The index's folder
    pub dir: PathBuf,
    /// The document
    pub id: String,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct StatsArgs {
    /// The index's folder
    pub dir: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct ShareArgs {
    /// The index's folder
    pub dir: PathBuf,
    /// Keep it to its owner again
    #[arg(long)]
    pub off: bool,
}
