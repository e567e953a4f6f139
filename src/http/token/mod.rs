//! Verifying users' tokens.

mod cache;
mod claims;
mod keys;
mod source;

#[cfg(feature = "mcp")]
pub(super) use source::bare_issuer;
pub(super) use source::{Published, safe_url};

use std::sync::Arc;
use std::time::Duration;

use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, Header, Validation};

use super::Credentials;
use crate::error::{Error, Result};
use crate::principal::Subject;
use cache::KeyCache;
use claims::{ClaimNames, Claims};
use keys::{Key, KeySet};
use source::Source;

/// For clocks that differ a little.
const LEEWAY_SECONDS: u64 = 5;
const USUAL_GRACE: Duration = Duration::from_secs(60 * 60);
const LONGEST_LOGGED: usize = 200;

#[derive(Debug, thiserror::Error)]
pub(super) enum Rejection {
    /// It is this server's, so its holder is told what is wrong with it.
    #[error("{0}")]
    Unfit(String),
    /// Only the log is told.
    #[error("{0}")]
    Foreign(String),
    #[error("no known key has signed it")]
    UnknownKey,
    #[error("the keys cannot be read: {0}")]
    NoKeys(String),
}

enum Keys {
    Fixed(Arc<Published>),
    Fetched(Arc<KeyCache>),
}

pub(super) struct Verifier {
    keys: Keys,
    issuer: Option<String>,
    audience: Option<String>,
    claim_names: ClaimNames,
}

fn fixed_keys(credentials: &Credentials, algorithm: Option<Algorithm>) -> Result<KeySet, String> {
    let Some(text) = &credentials.jwt_public_key else {
        let secret =
            credentials.jwt_secret.as_ref().map(|secret| Key::of_secret(secret, algorithm)).transpose()?;
        return Ok(KeySet { keys: Vec::from_iter(secret), ..KeySet::default() });
    };
    let set = KeySet::parse(text, algorithm)?;
    set.unusable.first().cloned().or(set.fault()).map_or(Ok(set), Err)
}

/// What a token says of itself, which helps to mend a setting. Nothing in it is secret, or to be believed.
fn described(token: &str) -> String {
    let Ok(said) = jsonwebtoken::dangerous::insecure_decode::<Claims>(token) else { return "no JWT".into() };
    let short = |text: String| text.chars().take(LONGEST_LOGGED).collect::<String>();
    let [issuer, audience] =
        ["iss", "aud"].map(|name| short(said.claims.get(name).map_or("none".into(), ToString::to_string)));
    let (key, names) =
        (said.header.kid.unwrap_or("none".into()), Vec::from_iter(said.claims.keys().map(String::as_str)));
    format!(
        "alg {:?}, kid {}, iss {issuer}, aud {audience}, claims {}",
        said.header.alg,
        short(key),
        short(names.join(" "))
    )
}

impl Verifier {
    /// It fetches the keys once, if they are not given.
    pub fn new(credentials: &Credentials) -> Result<Self> {
        let unknown = |name: &str| Error::request(format!("the JWT algorithm {name:?} is not known"));
        let algorithm = credentials
            .jwt_algorithm
            .as_deref()
            .map(|name| name.parse().map_err(|_| unknown(name)))
            .transpose()?;
        let keys = match Source::of(credentials, algorithm)? {
            Some(source) => {
                Keys::Fetched(KeyCache::new(source, credentials.jwt_keys_grace.unwrap_or(USUAL_GRACE))?)
            }
            None => {
                let unusable = |cause| Error::request(format!("the JWT key cannot be used: {cause}"));
                Keys::Fixed(Arc::new(Published {
                    keys: fixed_keys(credentials, algorithm).map_err(unusable)?,
                    discovery: None,
                }))
            }
        };
        Ok(Self {
            keys,
            issuer: credentials.jwt_issuer.clone(),
            audience: credentials.audience().cloned(),
            claim_names: ClaimNames::of(credentials),
        })
    }

    /// What the keys' source last said, without asking it.
    pub fn latest(&self) -> Option<Arc<Published>> {
        match &self.keys {
            Keys::Fixed(published) => Some(published.clone()),
            Keys::Fetched(cache) => cache.latest(),
        }
    }

    pub async fn current(&self) -> Result<Arc<Published>, Rejection> {
        match &self.keys {
            Keys::Fixed(published) => Ok(published.clone()),
            Keys::Fetched(cache) => cache.current().await.map_err(Rejection::NoKeys),
        }
    }

    fn validation(&self, published: &Published, algorithm: Algorithm, resource: Option<&str>) -> Validation {
        let mut validation = Validation::new(algorithm);
        (validation.leeway, validation.validate_nbf) = (LEEWAY_SECONDS, true);
        let discovered =
            published.discovery.iter().flat_map(|own| own.access_token_issuer.iter().chain([&own.issuer]));
        let issuers = self.issuer.as_ref().map_or_else(|| Vec::from_iter(discovered), |issuer| vec![issuer]);
        if !issuers.is_empty() {
            validation.set_issuer(&issuers);
            validation.required_spec_claims.insert("iss".into());
        }
        let audiences = Vec::from_iter(self.audience.as_deref().into_iter().chain(resource));
        if !audiences.is_empty() {
            validation.set_audience(&audiences);
        }
        validation.required_spec_claims.extend(self.audience.as_ref().map(|_| "aud".into()));
        validation
    }

    /// Of the header only `kid` and `alg` count. Its `jku`, `x5u` and `jwk` would let it choose its own key.
    fn claims(
        &self,
        token: &str,
        header: &Header,
        published: &Published,
        resource: Option<&str>,
    ) -> Result<Claims, Rejection> {
        let is_named = published.keys.has(header.kid.as_deref());
        let may_be_its_own = |key: &&Key| {
            if is_named { key.id == header.kid } else { key.id.is_none() || header.kid.is_none() }
        };
        let foreign = |cause: &str| Rejection::Foreign(cause.into());
        for key in published.keys.keys.iter().filter(may_be_its_own) {
            let decoded = jsonwebtoken::decode(
                token,
                &key.material,
                &self.validation(published, key.algorithm, resource),
            );
            return Err(match decoded.map_err(|error| error.into_kind()) {
                Ok(decoded) => return Ok(decoded.claims),
                Err(ErrorKind::InvalidSignature | ErrorKind::InvalidAlgorithm) => continue,
                Err(ErrorKind::ExpiredSignature) => Rejection::Unfit("the token has expired".into()),
                Err(ErrorKind::ImmatureSignature) => Rejection::Unfit("the token's `nbf` lies ahead".into()),
                Err(ErrorKind::InvalidIssuer) => {
                    Rejection::Unfit("the token's `iss` is another issuer".into())
                }
                Err(ErrorKind::InvalidAudience) => {
                    Rejection::Unfit("the token's `aud` is another audience".into())
                }
                Err(ErrorKind::MissingRequiredClaim(name) | ErrorKind::InvalidClaimFormat(name)) => {
                    Rejection::Unfit(format!("the token's `{name}` is missing or malformed"))
                }
                Err(_) => foreign("it is malformed"),
            });
        }
        Err(if is_named {
            foreign("its signature or its algorithm is not that of its key")
        } else {
            Rejection::UnknownKey
        })
    }

    async fn verify(&self, token: &str, resource: Option<&str>) -> Result<Subject, Rejection> {
        let header = jsonwebtoken::decode_header(token)
            .map_err(|_| Rejection::Foreign("it is neither the service key nor a signed JWT".into()))?;
        let claims = match (self.claims(token, &header, &*self.current().await?, resource), &self.keys) {
            (Err(Rejection::UnknownKey), Keys::Fetched(cache)) => {
                let published = cache.looking_for(header.kid.as_deref()).await.map_err(Rejection::NoKeys)?;
                self.claims(token, &header, &published, resource)?
            }
            (claims, _) => claims?,
        };
        self.claim_names.subject(&claims).map_err(Rejection::Unfit)
    }

    /// `resource` is an audience that counts besides the usual one.
    pub async fn subject(&self, token: &str, resource: Option<&str>) -> Result<Subject, Rejection> {
        self.verify(token, resource).await.inspect_err(|rejection| {
            tracing::warn!(cause = ?rejection.to_string(), token = ?described(token), "a token was refused");
        })
    }
}
