//! Failures as HTTP responses.

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::error::{Error, ErrorKind};

/// Why a request was not served. As a response it has a status and the usual error body.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub(super) status: StatusCode,
    pub(super) code: &'static str,
    pub(super) message: String,
    /// The `error` of its challenge, as RFC 6750 names them.
    challenge: Option<&'static str>,
}

impl Refusal {
    pub(super) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        let code = match status {
            StatusCode::UNAUTHORIZED => "unauthorized",
            StatusCode::FORBIDDEN => "forbidden",
            StatusCode::NOT_FOUND => "not_found",
            StatusCode::REQUEST_TIMEOUT => "timeout",
            StatusCode::PAYLOAD_TOO_LARGE => "too_large",
            StatusCode::TOO_MANY_REQUESTS => "overloaded",
            StatusCode::INTERNAL_SERVER_ERROR => "internal",
            _ => "bad_request",
        };
        Self { status, code, message: message.into(), challenge: None }
    }

    pub(super) fn challenging(self, error: &'static str) -> Self {
        Self { challenge: Some(error), ..self }
    }

    pub(super) fn sign_in_unavailable() -> Self {
        let message =
            "the sign-in provider cannot be reached, so no token can be checked; the server's log says why";
        Self { code: "sign_in_unavailable", ..Self::new(StatusCode::SERVICE_UNAVAILABLE, message) }
    }

    /// A request without credentials is told only how to give them.
    fn authenticate_header(&self) -> Option<String> {
        const SCHEME: &str = r#"Bearer realm="veilsearch""#;
        let is_allowed = |c: &char| matches!(c, ' '..='~') && !matches!(c, '"' | '\\');
        match (self.challenge, self.status) {
            (Some(error), _) => {
                let description: String = self.message.chars().filter(is_allowed).collect();
                Some(format!(r#"{SCHEME}, error="{error}", error_description="{description}""#))
            }
            (None, StatusCode::FORBIDDEN) => Some(format!(r#"{SCHEME}, error="insufficient_scope""#)),
            (None, status) => (status == StatusCode::UNAUTHORIZED).then(|| SCHEME.into()),
        }
    }

    /// The server's own faults name its files, so those are told only to a trusted caller.
    pub(super) fn of(error: &Error, is_trusted: bool) -> Self {
        let status = match error.kind() {
            ErrorKind::BadRecord | ErrorKind::BadRequest | ErrorKind::BadSource | ErrorKind::Limit => {
                StatusCode::BAD_REQUEST
            }
            ErrorKind::Forbidden => StatusCode::FORBIDDEN,
            ErrorKind::Stale => StatusCode::CONFLICT,
            ErrorKind::Busy | ErrorKind::Cluster => StatusCode::SERVICE_UNAVAILABLE,
            ErrorKind::NoIndex | ErrorKind::NewerFormat | ErrorKind::Damaged | ErrorKind::Io => {
                StatusCode::INTERNAL_SERVER_ERROR
            }
        };
        if status.is_server_error() {
            tracing::error!(%error, "a request failed");
        }
        let is_told = is_trusted || status.is_client_error();
        let message = if is_told {
            error.to_string()
        } else {
            "the index cannot answer now; the server's log says why".into()
        };
        Self { status, code: error.kind().code(), message, challenge: None }
    }

    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.status.as_u16()
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response =
            (self.status, Json(json!({"error": {"code": self.code, "message": self.message}})))
                .into_response();
        let challenge =
            self.authenticate_header().and_then(|challenge| HeaderValue::try_from(challenge).ok());
        response.headers_mut().extend(challenge.map(|challenge| (header::WWW_AUTHENTICATE, challenge)));
        if matches!(self.status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE) {
            response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response
    }
}
