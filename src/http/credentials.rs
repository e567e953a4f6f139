//! The settings that say who is let in.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use crate::error::{Error, Result};

const SHORTEST_SECRET: usize = 32;
/// Keys are fetched at most once a second.
const SHORTEST_GRACE: Duration = Duration::from_secs(2);

/// What a caller may show to be let in. With nothing set, no one is.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Credentials {
    /// Allows everything, as any viewer. It must have at least 32 bytes.
    pub service_key: Option<String>,
    /// Verifies users' HMAC tokens. It must have at least 32 bytes.
    pub jwt_secret: Option<String>,
    /// Verifies users' signed tokens: RSA, EC or Ed25519 public keys, in PEM or as a JSON key set.
    pub jwt_public_key: Option<String>,
    /// The URL or the path of such keys, which are read again when they change. A URL needs `jwt_issuer`.
    pub jwt_keys: Option<String>,
    /// How long those keys, or a provider's, serve after they were last read: an hour by default.
    pub jwt_keys_grace: Option<Duration>,
    /// The URL of an OpenID provider, which gives the keys and the `iss`. It needs an audience or a client.
    pub oidc_issuer: Option<String>,
    /// The public client as which the page signs in there. It is the audience, unless that is given.
    pub oidc_client_id: Option<String>,
    /// The scopes that the page and assistants ask for: `openid profile` by default.
    pub oidc_scope: Option<String>,
    /// Further parameters of the page's request to sign in, such as `audience` or `resource`.
    pub oidc_parameters: BTreeMap<String, String>,
    /// A PEM file of the certificate authorities to trust when fetching keys, in place of the public ones.
    pub oidc_ca: Option<PathBuf>,
    /// The claim that holds the user's name: `sub` by default. Dots lead into nested claims.
    pub jwt_user_claim: Option<String>,
    /// The claim that holds the user's groups: `groups` by default.
    pub jwt_groups_claim: Option<String>,
    /// Passes over the groups in tokens, since the index has all memberships. Without it, a token that
    /// says its groups were left out is refused.
    pub groups_from_index: bool,
    /// The one algorithm accepted. By default each key has its own, or HS256, RS256, ES256, ES384 or EdDSA.
    pub jwt_algorithm: Option<String>,
    /// The `iss` that tokens must have.
    pub jwt_issuer: Option<String>,
    /// The `aud` that tokens must have. Without it, a token that has an `aud` is refused.
    pub jwt_audience: Option<String>,
    /// Takes a request without credentials as the anonymous visitor's.
    pub allow_anonymous: bool,
}

impl Credentials {
    /// Credentials that let no one in yet.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        service_key: impl Into<String> => Some(service_key.into());
        jwt_secret: impl Into<String> => Some(jwt_secret.into());
        jwt_public_key: impl Into<String> => Some(jwt_public_key.into());
        jwt_algorithm: impl Into<String> => Some(jwt_algorithm.into());
        jwt_issuer: impl Into<String> => Some(jwt_issuer.into());
        jwt_audience: impl Into<String> => Some(jwt_audience.into());
        jwt_keys: impl Into<String> => Some(jwt_keys.into());
        jwt_keys_grace: Duration => Some(jwt_keys_grace);
        oidc_issuer: impl Into<String> => Some(oidc_issuer.into());
        oidc_client_id: impl Into<String> => Some(oidc_client_id.into());
        oidc_scope: impl Into<String> => Some(oidc_scope.into());
        oidc_ca: impl Into<PathBuf> => Some(oidc_ca.into());
        jwt_user_claim: impl Into<String> => Some(jwt_user_claim.into());
        jwt_groups_claim: impl Into<String> => Some(jwt_groups_claim.into());
        groups_from_index: bool => groups_from_index;
        allow_anonymous: bool => allow_anonymous;
    }

    /// Sets one key of `oidc_parameters`.
    #[must_use]
    pub fn oidc_parameter(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.oidc_parameters.insert(name.into(), value.into());
        self
    }

    pub(super) fn scope(&self) -> &str {
        self.oidc_scope.as_deref().unwrap_or("openid profile")
    }

    pub(super) fn audience(&self) -> Option<&String> {
        self.jwt_audience.as_ref().or(self.oidc_client_id.as_ref())
    }

    /// Refuses what contradicts itself, or would let in more than was meant.
    pub(super) fn validate(&self) -> Result<()> {
        let require = |holds: bool, cause: &str| if holds { Ok(()) } else { Err(Error::request(cause)) };
        for (what, secret) in [("service key", &self.service_key), ("JWT secret", &self.jwt_secret)] {
            let is_long = secret.as_ref().is_none_or(|secret| secret.len() >= SHORTEST_SECRET);
            require(is_long, &format!("the {what} is shorter than {SHORTEST_SECRET} bytes"))?;
        }
        for (what, value) in [
            ("OpenID client id", &self.oidc_client_id),
            ("JWT user claim", &self.jwt_user_claim),
            ("JWT groups claim", &self.jwt_groups_claim),
        ] {
            require(value.as_ref().is_none_or(|value| !value.is_empty()), &format!("the {what} is empty"))?;
        }
        let sources = [&self.jwt_secret, &self.jwt_public_key, &self.jwt_keys, &self.oidc_issuer];
        require(
            sources.into_iter().flatten().count() <= 1,
            "give only one of a JWT secret, a public key, a key set and an OpenID issuer",
        )?;
        require(
            self.oidc_issuer.is_none() || self.audience().is_some(),
            "an OpenID issuer needs a JWT audience or a client id, or the tokens of all its other applications would pass",
        )?;
        require(
            self.oidc_client_id.is_none() || self.oidc_issuer.is_some(),
            "an OpenID client id needs an OpenID issuer",
        )?;
        require(
            self.jwt_issuer.is_some() || self.jwt_keys.as_ref().is_none_or(|keys| !keys.contains("://")),
            "a key set at a URL needs a JWT issuer, since one set may sign for many",
        )?;
        require(
            !self.groups_from_index || self.jwt_groups_claim.is_none(),
            "groups come from the JWT groups claim or from the index, and both are given",
        )?;
        require(
            self.jwt_keys_grace.is_none_or(|grace| grace >= SHORTEST_GRACE),
            "the JWT keys' grace is under 2 seconds",
        )
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").field("allow_anonymous", &self.allow_anonymous).finish_non_exhaustive()
    }
}
