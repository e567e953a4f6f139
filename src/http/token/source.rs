//! Reading keys from a file, a URL or an OpenID provider. Only the settings ever say where.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use jsonwebtoken::Algorithm;
use serde::Deserialize;
use ureq::Agent;
use ureq::http::Uri;
use ureq::tls::TlsConfig;

use super::keys::KeySet;
use crate::error::{Error, Result};
use crate::http::Credentials;

const TIMEOUT: Duration = Duration::from_secs(5);
const LARGEST_DOCUMENT: u64 = 1 << 20;
const DISCOVERY_PATH: &str = "/.well-known/openid-configuration";

/// What a provider says of itself.
#[derive(Deserialize)]
pub(in crate::http) struct Discovery {
    pub issuer: String,
    /// AD FS gives its access tokens another `iss`.
    pub access_token_issuer: Option<String>,
    jwks_uri: String,
    pub authorization_endpoint: Option<String>,
    pub token_endpoint: Option<String>,
}

#[derive(Default)]
pub(in crate::http) struct Published {
    pub(super) keys: KeySet,
    pub discovery: Option<Discovery>,
}

pub(super) enum Failure {
    /// It may pass.
    Unreachable(String),
    Wrong(String),
}

enum Location {
    File(PathBuf),
    Url(String),
    Issuer(String),
}

pub(super) struct Source {
    location: Location,
    tls: TlsConfig,
    algorithm: Option<Algorithm>,
}

fn is_loopback(uri: &Uri) -> bool {
    let host = uri.host().unwrap_or_default();
    host == "localhost"
        || host.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| address.is_loopback())
}

/// Whoever can change keys on their way can sign in as anyone.
pub(in crate::http) fn safe_url(url: &str) -> Result<Uri, String> {
    let is_safe = |uri: &Uri| {
        uri.scheme_str() == Some("https") || (uri.scheme_str() == Some("http") && is_loopback(uri))
    };
    let has_password = |uri: &Uri| uri.authority().is_some_and(|authority| authority.as_str().contains('@'));
    match url.parse().ok().filter(is_safe) {
        Some(uri) if has_password(&uri) => Err("a URL for keys cannot have a user or a password".into()),
        uri => uri.ok_or_else(|| format!("{url:?} is not an https URL; plain http is only for this machine")),
    }
}

/// People also give the address of its discovery document.
pub(in crate::http) fn bare_issuer(url: &str) -> &str {
    url.trim_end_matches(DISCOVERY_PATH)
}

impl Source {
    pub fn of(credentials: &Credentials, algorithm: Option<Algorithm>) -> Result<Option<Self>> {
        let checked = |url: &str| safe_url(url).map(|_| url.to_owned()).map_err(Error::request);
        let location = match (&credentials.oidc_issuer, &credentials.jwt_keys) {
            (Some(issuer), _) => Location::Issuer(checked(bare_issuer(issuer))?),
            (_, Some(url)) if url.contains("://") => Location::Url(checked(url)?),
            (_, Some(path)) => Location::File(std::path::absolute(path).unwrap_or(path.into())),
            (None, None) => return Ok(None),
        };
        Ok(Some(Self { location, tls: crate::tls::trusting(credentials.oidc_ca.as_deref())?, algorithm }))
    }

    pub fn is_file(&self) -> bool {
        matches!(self.location, Location::File(_))
    }

    fn get(&self, url: &str) -> Result<String, Failure> {
        let uri = safe_url(url).map_err(Failure::Wrong)?;
        let config = Agent::config_builder()
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_global(Some(TIMEOUT));
        // Elsewhere the environment's proxy is used, which sees only TLS.
        let config = if is_loopback(&uri) { config.proxy(None) } else { config };
        let unreachable = |cause: ureq::Error| Failure::Unreachable(format!("{url}: {cause}"));
        let mut response =
            Agent::from(config.tls_config(self.tls.clone()).build()).get(uri).call().map_err(unreachable)?;
        let answered = format!("{url}: it answered {}", response.status());
        match response.status().as_u16() {
            200 => response
                .body_mut()
                .with_config()
                .limit(LARGEST_DOCUMENT)
                .read_to_string()
                .map_err(unreachable),
            429 | 500.. => Err(Failure::Unreachable(answered)),
            _ => Err(Failure::Wrong(answered)),
        }
    }

    fn discover(&self, issuer: &str) -> Result<Discovery, Failure> {
        let url = [issuer.trim_end_matches('/'), DISCOVERY_PATH].concat();
        let discovery: Discovery = serde_json::from_str(&self.get(&url)?)
            .map_err(|cause| Failure::Wrong(format!("{url}: {cause}")))?;
        if discovery.issuer.trim_end_matches('/') != issuer.trim_end_matches('/') {
            let advice =
                if discovery.issuer.contains("{tenantid}") { "; give the issuer of one tenant" } else { "" };
            return Err(Failure::Wrong(format!("{url}: its `issuer` is {:?}{advice}", discovery.issuer)));
        }
        if issuer.starts_with("https") && !discovery.jwks_uri.starts_with("https") {
            return Err(Failure::Wrong(format!("{url}: its `jwks_uri` is not an https URL")));
        }
        Ok(discovery)
    }

    /// With the place that the keys are from.
    pub fn read(&self) -> Result<(Published, String), Failure> {
        let (text, place, discovery) = match &self.location {
            Location::File(path) => {
                let place = path.display().to_string();
                let text = std::fs::read_to_string(path)
                    .map_err(|cause| Failure::Wrong(format!("{place}: {cause}")))?;
                (text, place, None)
            }
            Location::Url(url) => (self.get(url)?, url.clone(), None),
            Location::Issuer(issuer) => {
                let discovery = self.discover(issuer)?;
                (self.get(&discovery.jwks_uri)?, discovery.jwks_uri.clone(), Some(discovery))
            }
        };
        let keys = KeySet::parse(&text, self.algorithm)
            .map_err(|cause| Failure::Wrong(format!("{place}: {cause}")))?;
        Ok((Published { keys, discovery }, place))
    }
}
