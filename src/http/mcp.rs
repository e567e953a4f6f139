//! `/mcp`, and what an assistant needs to sign in there (RFC 9728).
//!
//! There are no sessions. Each request is answered for the token that it carries, so none can be taken over.

use std::sync::Arc;

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, Request, StatusCode, header};
use axum::response::{IntoResponse, Response};
use rmcp::transport::streamable_http_server::session::never::NeverSessionManager;
use rmcp::transport::streamable_http_server::{StreamableHttpServerConfig, StreamableHttpService};
use serde_json::{Value, json};

use super::auth::{Authenticator, Caller};
use super::token::safe_url;
use super::{Refusal, ServerOptions};
use crate::error::{Error, Result};
use crate::mcp::Service;
use crate::principal::Subject;

pub(super) const PATH: &str = "/mcp";
/// Older clients look only in the second place.
pub(super) const METADATA_PATHS: [&str; 2] =
    ["/.well-known/oauth-protected-resource/mcp", "/.well-known/oauth-protected-resource"];
/// What a client in a browser sends besides.
pub(super) const HEADERS: [HeaderName; 3] = [
    HeaderName::from_static("mcp-protocol-version"),
    HeaderName::from_static("mcp-method"),
    HeaderName::from_static("mcp-name"),
];

pub(super) struct Endpoint {
    /// Without a `/` at its end.
    public_url: Option<String>,
    origins: Vec<String>,
}

impl Endpoint {
    pub fn new(options: &ServerOptions) -> Result<Self> {
        let checked = |url: &String| {
            let bare = url.trim_end_matches('/');
            if safe_url(bare).is_err() || bare.contains(['?', '#', '"', '\\']) || bare.ends_with(PATH) {
                return Err(Error::request(format!(
                    "the public URL {url:?} is not the https address of a server, such as https://search.example.org"
                )));
            }
            Ok(bare.to_owned())
        };
        let public_url = options.public_url.as_ref().map(checked).transpose()?;
        Ok(Self { public_url, origins: options.cors_origins.clone() })
    }

    /// The `aud` of a token that was issued for `/mcp` alone. A request's own `Host` has no say in it.
    pub fn audience(&self) -> Option<String> {
        self.public_url.as_ref().map(|url| [url, PATH].concat())
    }

    fn base_url(&self, headers: &HeaderMap) -> Option<String> {
        self.public_url.clone().or_else(|| {
            let host = Authority::try_from(headers.get(header::HOST)?.as_bytes()).ok()?;
            let is_secure = headers.get("x-forwarded-proto").is_some_and(|scheme| scheme == "https");
            Some(format!("{}://{host}", if is_secure { "https" } else { "http" }))
        })
    }

    /// `None` unless the tokens come from a provider at which a client could sign in.
    pub fn metadata(&self, authenticator: &Authenticator, headers: &HeaderMap) -> Option<Value> {
        Some(json!({
            "resource": self.base_url(headers)? + PATH,
            "authorization_servers": [authenticator.provider()?],
            "scopes_supported": Vec::from_iter(authenticator.credentials.scope().split_whitespace()),
            "bearer_methods_supported": ["header"],
            "resource_name": "veilsearch",
        }))
    }

    pub fn metadata_url(&self, authenticator: &Authenticator, headers: &HeaderMap) -> Option<String> {
        authenticator.provider().and(self.base_url(headers)).map(|base| base + METADATA_PATHS[0])
    }

    pub fn admit(&self, caller: Caller, headers: &HeaderMap) -> Result<Subject, Refusal> {
        let forbidden = |cause| Err(Refusal::new(StatusCode::FORBIDDEN, cause));
        // Any site could otherwise reach an intranet's server through its visitor's browser.
        if !headers
            .get_all(header::ORIGIN)
            .iter()
            .all(|origin| self.origins.iter().any(|known| origin == known))
        {
            return forbidden("pages of this origin may not call the server");
        }
        match caller {
            Caller::Viewer(subject) => Ok(subject),
            Caller::Service => forbidden("the service key is no user; an assistant needs its user's token"),
        }
    }
}

/// `body` has been read within the server's own limits.
pub(super) async fn respond(service: Service, head: Parts, body: String) -> Response {
    let config = StreamableHttpServerConfig::default()
        .with_legacy_session_mode(false)
        .with_json_response(true)
        .with_max_request_body_bytes(usize::MAX)
        .disable_allowed_hosts();
    let transport = StreamableHttpService::new(
        move || Ok(service.clone()),
        Arc::new(NeverSessionManager::default()),
        config,
    );
    transport.handle(Request::from_parts(head, Body::from(body))).await.into_response()
}
