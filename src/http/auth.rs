//! Who is calling: the holder of the service key, a user with a token, or no one.

use std::fmt;

use axum::http::{HeaderMap, StatusCode, header};
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use serde::Deserialize;
use subtle::ConstantTimeEq;

use super::Refusal;
use crate::error::{Error, Result};
use crate::principal::Subject;

const SHORTEST_SECRET: usize = 32;
/// For clocks that differ a little.
const LEEWAY_SECONDS: u64 = 5;

/// What a caller may show to be let in. With nothing set, no one is.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Credentials {
    /// Allows everything, as any viewer. It must have at least 32 bytes.
    pub service_key: Option<String>,
    /// Verifies users' HMAC tokens. It must have at least 32 bytes.
    pub jwt_secret: Option<String>,
    /// Verifies users' signed tokens: an RSA, EC or Ed25519 public key in PEM.
    pub jwt_public_key: Option<String>,
    /// The one algorithm accepted. By default it is HS256, RS256, ES256 or EdDSA, as the key suggests.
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
        allow_anonymous: bool => allow_anonymous;
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").field("allow_anonymous", &self.allow_anonymous).finish_non_exhaustive()
    }
}

#[derive(Clone)]
pub(super) enum Caller {
    Service,
    Viewer(Subject),
}

impl fmt::Display for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Service => f.write_str("service"),
            Self::Viewer(subject) => match subject.name() {
                Some(name) => write!(f, "user:{name}"),
                None => f.write_str("anonymous"),
            },
        }
    }
}

#[derive(Deserialize)]
struct Claims {
    sub: String,
    #[serde(default)]
    groups: Vec<String>,
}

pub(super) struct Authenticator {
    service_key: Option<String>,
    tokens: Option<(DecodingKey, Validation)>,
    allows_anonymous: bool,
}

fn verifying_key(credentials: &Credentials) -> Result<Option<(DecodingKey, Algorithm)>> {
    match (&credentials.jwt_secret, &credentials.jwt_public_key) {
        (None, None) => Ok(None),
        (Some(_), Some(_)) => Err(Error::request("give a JWT secret or a public key, not both")),
        (Some(secret), None) => Ok(Some((
            DecodingKey::from_secret(secret.as_bytes())
                .map_err(|cause| Error::request(format!("the JWT secret cannot be used: {cause}")))?,
            Algorithm::HS256,
        ))),
        (None, Some(pem)) => (DecodingKey::from_rsa_pem(pem.as_bytes()).map(|key| (key, Algorithm::RS256)))
            .or_else(|_| DecodingKey::from_ec_pem(pem.as_bytes()).map(|key| (key, Algorithm::ES256)))
            .or_else(|_| DecodingKey::from_ed_pem(pem.as_bytes()).map(|key| (key, Algorithm::EdDSA)))
            .ok()
            .filter(|_| !pem.contains("PRIVATE KEY"))
            .map(Some)
            .ok_or_else(|| Error::request("the JWT key is not an RSA, EC or Ed25519 public key in PEM")),
    }
}

impl Authenticator {
    pub fn new(credentials: Credentials) -> Result<Self> {
        for (what, secret) in
            [("service key", &credentials.service_key), ("JWT secret", &credentials.jwt_secret)]
        {
            if secret.as_ref().is_some_and(|secret| secret.len() < SHORTEST_SECRET) {
                return Err(Error::request(format!("the {what} is shorter than {SHORTEST_SECRET} bytes")));
            }
        }
        let validation = |usual: Algorithm| {
            let algorithm =
                credentials.jwt_algorithm.as_deref().map_or(Some(usual), |name| name.parse().ok());
            let algorithm = algorithm.filter(|algorithm| algorithm.family() == usual.family());
            let mut validation =
                Validation::new(algorithm.ok_or_else(|| {
                    Error::request("the JWT algorithm is unknown, or is not one for this key")
                })?);
            (validation.leeway, validation.validate_nbf) = (LEEWAY_SECONDS, true);
            let mut required = vec!["exp", "sub"];
            if let Some(issuer) = &credentials.jwt_issuer {
                validation.set_issuer(&[issuer]);
                required.push("iss");
            }
            if let Some(audience) = &credentials.jwt_audience {
                validation.set_audience(&[audience]);
                required.push("aud");
            }
            validation.set_required_spec_claims(&required);
            Ok(validation)
        };
        let tokens =
            verifying_key(&credentials)?.map(|(key, usual)| Ok((key, validation(usual)?))).transpose()?;
        Ok(Self {
            service_key: credentials.service_key,
            tokens,
            allows_anonymous: credentials.allow_anonymous,
        })
    }

    /// A credential that is wrong is refused, and never taken as none.
    pub fn caller(&self, headers: &HeaderMap) -> Result<Caller, Refusal> {
        let refuse = |message: &str| Refusal::new(StatusCode::UNAUTHORIZED, message);
        let bearer = match Vec::from_iter(headers.get_all(header::AUTHORIZATION)).as_slice() {
            [] if self.allows_anonymous => return Ok(Caller::Viewer(Subject::anonymous())),
            [value] => value
                .to_str()
                .ok()
                .and_then(|value| value.split_once(' '))
                .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")),
            _ => None,
        };
        let token = bearer
            .ok_or_else(|| {
                refuse("send one `Authorization: Bearer` header, with the service key or a user's token")
            })?
            .1
            .trim();
        if self.service_key.as_ref().is_some_and(|key| key.as_bytes().ct_eq(token.as_bytes()).into()) {
            return Ok(Caller::Service);
        }
        let decoded = self
            .tokens
            .as_ref()
            .map(|(key, validation)| jsonwebtoken::decode::<Claims>(token, key, validation));
        match decoded {
            Some(Ok(decoded)) if !decoded.claims.sub.trim().is_empty() => {
                Ok(Caller::Viewer(Subject::user(decoded.claims.sub).with_groups(decoded.claims.groups)))
            }
            Some(Err(error)) if *error.kind() == jsonwebtoken::errors::ErrorKind::ExpiredSignature => {
                Err(refuse("the token has expired"))
            }
            _ => Err(refuse("the key or token is not valid here")),
        }
    }
}
