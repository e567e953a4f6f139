//! Who is calling: the holder of the service key, a user with a token, or no one.

use std::fmt;

use axum::http::{HeaderMap, StatusCode, header};
use subtle::ConstantTimeEq;

use super::token::{Rejection, Verifier};
use super::{Credentials, Refusal};
use crate::error::Result;
use crate::principal::Subject;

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

pub(super) struct Authenticator {
    pub credentials: Credentials,
    pub verifier: Verifier,
}

impl Authenticator {
    pub fn new(credentials: Credentials) -> Result<Self> {
        credentials.validate()?;
        Ok(Self { verifier: Verifier::new(&credentials)?, credentials })
    }

    /// The issuer at which users sign in, spelled as it spells itself if that is known.
    #[cfg(feature = "mcp")]
    pub fn provider(&self) -> Option<String> {
        use super::token::{bare_issuer, safe_url};

        let Credentials { oidc_issuer, jwt_issuer, jwt_secret, .. } = &self.credentials;
        let discovered = self.verifier.latest().and_then(|own| Some(own.discovery.as_ref()?.issuer.clone()));
        let of_public_keys =
            || jwt_issuer.clone().filter(|url| jwt_secret.is_none() && safe_url(url).is_ok());
        discovered.or_else(|| Some(bare_issuer(oidc_issuer.as_ref()?).into())).or_else(of_public_keys)
    }

    pub async fn caller(&self, headers: &HeaderMap) -> Result<Caller, Refusal> {
        self.caller_of(headers, None).await
    }

    /// A credential that is wrong is refused, and never taken as none. `resource` is a further audience.
    pub async fn caller_of(&self, headers: &HeaderMap, resource: Option<&str>) -> Result<Caller, Refusal> {
        const ADVICE: &str =
            "send one `Authorization: Bearer` header, with the service key or a user's token";
        let bearer = match Vec::from_iter(headers.get_all(header::AUTHORIZATION)).as_slice() {
            [] if self.credentials.allow_anonymous => return Ok(Caller::Viewer(Subject::anonymous())),
            [] => None,
            [value] => value.to_str().ok().and_then(|value| value.split_once(' ')),
            _ => return Err(Refusal::new(StatusCode::BAD_REQUEST, ADVICE).challenging("invalid_request")),
        };
        let bearer = bearer.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let token = bearer.ok_or_else(|| Refusal::new(StatusCode::UNAUTHORIZED, ADVICE))?.1.trim();
        if self
            .credentials
            .service_key
            .as_ref()
            .is_some_and(|key| key.as_bytes().ct_eq(token.as_bytes()).into())
        {
            return Ok(Caller::Service);
        }
        let invalid =
            |message: &str| Refusal::new(StatusCode::UNAUTHORIZED, message).challenging("invalid_token");
        self.verifier.subject(token, resource).await.map(Caller::Viewer).map_err(
            |rejection| match rejection {
                Rejection::Unfit(cause) => invalid(&cause),
                Rejection::UnknownKey | Rejection::Foreign(_) => {
                    invalid("the key or token is not valid here")
                }
                Rejection::NoKeys(_) => Refusal::sign_in_unavailable(),
            },
        )
    }
}
