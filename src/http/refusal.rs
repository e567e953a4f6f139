//! Failures as HTTP responses.

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::error::{Error, ErrorKind};
use crate::request::told_to_viewer;

/// Why a request was not served. As a response it has a status and the usual error body.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub(super) status: StatusCode,
    pub(super) code: &'static str,
    pub(super) message: String,
    /// The `error` of its challenge, as RFC 6750 names them.
    challenge: Option<&'static str>,
    /// Where its challenge sends a client to learn how to sign in.
    pub(super) metadata_url: Option<String>,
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
        Self { status, code, message: message.into(), challenge: None, metadata_url: None }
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
        let is_allowed = |c: &char| matches!(c, ' '..='~') && !matches!(c, '"' | '\\');
        let error = match (self.challenge, self.status) {
            (Some(error), _) => vec![("error", error), ("error_description", &self.message)],
            (None, StatusCode::FORBIDDEN) => vec![("error", "insufficient_scope")],
            (None, StatusCode::UNAUTHORIZED) => Vec::new(),
            _ => return None,
        };
        let metadata = self.metadata_url.as_deref().map(|url| ("resource_metadata", url));
        let quoted = |(name, value): (_, &str)| {
            format!("{name}=\"{}\"", String::from_iter(value.chars().filter(is_allowed)))
        };
        let parameters = [("realm", "veilsearch")].into_iter().chain(error).chain(metadata);
        Some(format!("Bearer {}", Vec::from_iter(parameters.map(quoted)).join(", ")))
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
        // This logs it too.
        let for_viewer = told_to_viewer(error);
        let message = if is_trusted { error.to_string() } else { for_viewer };
        Self { code: error.kind().code(), ..Self::new(status, message) }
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
