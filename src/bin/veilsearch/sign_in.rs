//! The options of `serve` that say who is let in.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use clap::builder::BoolishValueParser;
use veilsearch::Credentials;

use crate::failure::Failure;
use crate::terminal::{Out, remark};

const KEY_FILE: &str = "service.key";

/// Secrets come from the environment, where other users cannot read them as they can arguments.
#[derive(Args)]
#[command(next_help_heading = "Sign-in")]
pub struct SignInArgs {
    /// Take a request without credentials as the anonymous visitor's
    #[arg(long, env = "VEILSEARCH_ALLOW_ANONYMOUS", value_parser = BoolishValueParser::new())]
    allow_anonymous: bool,
    /// Take the tokens of this OpenID provider
    #[arg(long, value_name = "URL", env = "VEILSEARCH_OIDC_ISSUER")]
    oidc_issuer: Option<String>,
    /// The public client as which the page signs in there
    #[arg(long, value_name = "ID", env = "VEILSEARCH_OIDC_CLIENT_ID")]
    oidc_client_id: Option<String>,
    /// The scopes that the page and assistants ask for [default: "openid profile"]
    #[arg(long, value_name = "SCOPES", env = "VEILSEARCH_OIDC_SCOPE")]
    oidc_scope: Option<String>,
    /// A further parameter of the page's sign-in, such as audience=API; may be repeated
    #[arg(long = "oidc-parameter", value_name = "NAME=VALUE", env = "VEILSEARCH_OIDC_PARAMETER", value_delimiter = '&', value_parser = parse_parameter)]
    oidc_parameters: Vec<(String, String)>,
    /// Trust these certificate authorities, in PEM, when fetching keys [default: the public ones]
    #[arg(long, value_name = "FILE", env = "VEILSEARCH_OIDC_CA")]
    oidc_ca: Option<PathBuf>,
    /// Verify users' tokens with the key set at this URL or in this file, which is read again when it changes
    #[arg(long, value_name = "URL|FILE", env = "VEILSEARCH_JWT_KEYS")]
    jwt_keys: Option<String>,
    /// How long keys serve after they were last read [default: 3600]
    #[arg(long, value_name = "SECONDS", env = "VEILSEARCH_JWT_KEYS_GRACE")]
    jwt_keys_grace: Option<u64>,
    /// Verify users' tokens with these RSA, EC or Ed25519 public keys, in PEM or as a key set
    #[arg(long, value_name = "FILE", env = "VEILSEARCH_JWT_PUBLIC_KEY")]
    jwt_public_key: Option<PathBuf>,
    /// The one algorithm to accept [default: each key's own]
    #[arg(long, value_name = "NAME", env = "VEILSEARCH_JWT_ALGORITHM")]
    jwt_algorithm: Option<String>,
    /// The `iss` that tokens must have [default: the provider's]
    #[arg(long, value_name = "ISSUER", env = "VEILSEARCH_JWT_ISSUER")]
    jwt_issuer: Option<String>,
    /// The `aud` that tokens must have [default: the client's id]
    #[arg(long, value_name = "AUDIENCE", env = "VEILSEARCH_JWT_AUDIENCE")]
    jwt_audience: Option<String>,
    /// The claim with the user's name; dots lead into nested claims [default: sub]
    #[arg(long, value_name = "CLAIM", env = "VEILSEARCH_JWT_USER_CLAIM")]
    jwt_user_claim: Option<String>,
    /// The claim with the user's groups [default: groups]
    #[arg(long, value_name = "CLAIM", env = "VEILSEARCH_JWT_GROUPS_CLAIM")]
    jwt_groups_claim: Option<String>,
    /// Pass over the groups in tokens, since the index has all memberships
    #[arg(long, env = "VEILSEARCH_GROUPS_FROM_INDEX", value_parser = BoolishValueParser::new())]
    groups_from_index: bool,
}

fn parse_parameter(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or("write it as NAME=VALUE")
}

pub fn new_key() -> io::Result<String> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(io::Error::other)?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

fn read(path: &Path) -> Result<String, Failure> {
    std::fs::read_to_string(path).map_err(|cause| Failure::Usage(format!("{}: {cause}", path.display())))
}

fn secret(variable: &str) -> Result<Option<String>, Failure> {
    let value = std::env::var_os(variable).map(|value| value.into_string());
    value.transpose().map_err(|_| Failure::Usage(format!("{variable} is not UTF-8")))
}

fn service_key(dir: &Path) -> Result<String, Failure> {
    let path = dir.join(KEY_FILE);
    if let Some(key) = secret("VEILSEARCH_KEY")? {
        return Ok(key);
    }
    if !path.exists() {
        // A temporary file is readable by its owner only, and appears whole or not at all.
        let unwritable =
            |cause| Failure::Usage(format!("no service key can be kept ({cause}); set VEILSEARCH_KEY"));
        let (key, mut file) = (new_key()?, tempfile::NamedTempFile::new_in(dir).map_err(unwritable)?);
        file.write_all(key.as_bytes())?;
        if file.persist_noclobber(&path).is_ok() {
            Out::report(false, &key, |out, key| {
                out.line(format_args!(
                    "The service key is {key}\nIt is kept in {}, and will not be shown again.",
                    path.display()
                ))
            })?;
        }
    }
    Ok(read(&path)?.trim().into())
}

impl SignInArgs {
    /// `dir` is the index's folder.
    pub fn credentials(self, dir: &Path) -> Result<Credentials, Failure> {
        if self.oidc_issuer.is_some() && self.jwt_user_claim.is_none() {
            remark(
                "warning",
                "users are named by `sub`, which is an opaque id with most providers; see --jwt-user-claim",
            );
        }
        let mut credentials = Credentials::new()
            .service_key(service_key(dir)?)
            .allow_anonymous(self.allow_anonymous)
            .groups_from_index(self.groups_from_index);
        credentials.jwt_secret = secret("VEILSEARCH_JWT_SECRET")?;
        credentials.jwt_public_key = self.jwt_public_key.as_deref().map(read).transpose()?;
        credentials.jwt_keys = self.jwt_keys;
        credentials.jwt_keys_grace = self.jwt_keys_grace.map(Duration::from_secs);
        credentials.jwt_algorithm = self.jwt_algorithm;
        credentials.jwt_issuer = self.jwt_issuer;
        credentials.jwt_audience = self.jwt_audience;
        credentials.jwt_user_claim = self.jwt_user_claim;
        credentials.jwt_groups_claim = self.jwt_groups_claim;
        credentials.oidc_issuer = self.oidc_issuer;
        credentials.oidc_client_id = self.oidc_client_id;
        credentials.oidc_scope = self.oidc_scope;
        credentials.oidc_parameters = self.oidc_parameters.into_iter().collect();
        credentials.oidc_ca = self.oidc_ca;
        Ok(credentials)
    }
}
