//! HTTP to the cluster: its address, credentials, TLS, and what counts as worth trying again.

use std::path::Path;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;
use ureq::Agent;
use ureq::http::{HeaderValue, Request, Uri, header};

use crate::error::{Error, ErrorKind, Result};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(120);
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(4);
const LARGEST_RESPONSE: u64 = 512 << 20;

/// A call that did not succeed.
pub(super) enum CallError {
    /// The cluster has no such index.
    Absent(Error),
    /// It is overloaded, or a node or shard is down.
    Transient(Error),
    /// The request is larger than the server, or a proxy before it, takes.
    TooLarge(Error),
    Lasting(Error),
}

pub(super) fn failure(url: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Cluster, format!("{url}: {cause}"))
}

impl From<Error> for CallError {
    fn from(error: Error) -> Self {
        Self::Lasting(error)
    }
}

impl CallError {
    pub fn error(self) -> Error {
        let (Self::Absent(error) | Self::Transient(error) | Self::TooLarge(error) | Self::Lasting(error)) =
            self;
        error
    }
}

/// The server, and the name of the index on it. A bad URL is not repeated, as it may hold a password.
pub(super) fn split_url(url: &str) -> Result<(&str, &str)> {
    if url.contains('@') {
        let variables = "VEILSEARCH_CLUSTER_USER and VEILSEARCH_CLUSTER_PASSWORD";
        return Err(Error::request(format!(
            "the cluster's URL is stored, so give its credentials in {variables}"
        )));
    }
    let is_server = |server: &str| {
        let uri = server.parse::<Uri>().ok().filter(|_| !server.contains(['?', '#']));
        uri.is_some_and(|uri| {
            matches!(uri.scheme_str(), Some("http" | "https"))
                && uri.host().is_some_and(|host| !host.is_empty())
        })
    };
    // No pattern or list, which would reach other indexes.
    let is_name = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || "-_.".contains(c))
    };
    url.rsplit_once('/').filter(|(server, name)| is_server(server) && is_name(name)).ok_or_else(|| {
        Error::request("the cluster's URL must end in a lower-case name for its index, as https://search.example.org:9200/wiki does")
    })
}

fn variable(name: &str) -> Result<Option<String>> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty()).map(|value| value.into_string());
    value.transpose().map_err(|_| Error::new(ErrorKind::Cluster, format!("{name} is not UTF-8")))
}

fn authorization() -> Result<Option<HeaderValue>> {
    let [user, password, key] =
        ["USER", "PASSWORD", "API_KEY"].map(|name| variable(&format!("VEILSEARCH_CLUSTER_{name}")));
    let text = match (user?, password?, key?) {
        (None, None, None) => return Ok(None),
        (Some(user), Some(password), None) => {
            format!("Basic {}", BASE64_STANDARD.encode([user, password].join(":")))
        }
        (None, None, Some(key)) => format!("ApiKey {}", key.trim()),
        _ => {
            let cause = "set both VEILSEARCH_CLUSTER_USER and VEILSEARCH_CLUSTER_PASSWORD, or only VEILSEARCH_CLUSTER_API_KEY";
            return Err(Error::new(ErrorKind::Cluster, cause));
        }
    };
    let unfit =
        |_| Error::new(ErrorKind::Cluster, "VEILSEARCH_CLUSTER_API_KEY has a character that no key has");
    let mut value = HeaderValue::try_from(text).map_err(unfit)?;
    value.set_sensitive(true);
    Ok(Some(value))
}

/// Connections, which are set up on first use.
#[derive(Default)]
pub(crate) struct Client(OnceLock<Result<(Agent, Option<HeaderValue>)>>);

impl Client {
    pub(super) fn at<'a>(&'a self, url: &'a str) -> Result<Remote<'a>> {
        let connect = || {
            let tls = crate::tls::trusting(variable("VEILSEARCH_CLUSTER_CA")?.as_deref().map(Path::new))?;
            // A redirect or a proxy would take the documents to a host that no one named.
            let config = Agent::config_builder()
                .max_redirects(0)
                .proxy(None)
                .http_status_as_error(false)
                .timeout_connect(Some(CONNECT_TIMEOUT))
                .timeout_global(Some(REQUEST_TIMEOUT))
                .max_idle_connections(64)
                .max_idle_connections_per_host(64)
                .tls_config(tls);
            Ok((config.build().into(), authorization()?))
        };
        let (agent, authorization) = self.0.get_or_init(connect).as_ref().map_err(Error::clone)?;
        Ok(Remote {
            agent,
            authorization: authorization.as_ref(),
            server: split_url(url)?.0,
            url,
            patience: Duration::ZERO,
        })
    }
}

/// One index on one cluster.
pub(super) struct Remote<'a> {
    agent: &'a Agent,
    authorization: Option<&'a HeaderValue>,
    server: &'a str,
    pub url: &'a str,
    pub patience: Duration,
}

/// An error's innermost type and reason.
fn cause_of(error: &Value) -> String {
    let error = error.pointer("/failed_shards/0/reason").unwrap_or(error);
    let innermost =
        std::iter::successors(Some(error), |error| error.get("caused_by")).last().unwrap_or(error);
    let text = |key: &str| innermost[key].as_str().or(error[key].as_str()).unwrap_or_default();
    let cause = error.as_str().map_or_else(|| [text("type"), text("reason")].join(" "), str::to_owned);
    cause[..cause.floor_char_boundary(400)].trim().into()
}

fn past_limit(cause: &str) -> Option<Error> {
    let limits = ["too_many_clauses", "too_many_nested_clauses", "too_many_buckets", "max_nested_depth"];
    let is_past = limits.iter().any(|name| cause.contains(name));
    is_past.then(|| Error::limit(format!("the search is past a limit of the cluster ({cause})")))
}

impl Remote<'_> {
    /// Tries again after passing trouble, with growing pauses.
    pub fn patiently<T>(&self, mut attempt: impl FnMut() -> Result<T, CallError>) -> Result<T, CallError> {
        let (started, mut pause) = (Instant::now(), FIRST_PAUSE);
        loop {
            match attempt() {
                Err(CallError::Transient(_)) if started.elapsed() < self.patience => {
                    std::thread::sleep(pause)
                }
                outcome => return outcome,
            }
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    /// What a response, or one item of it, means by its status and its `error`.
    pub fn call_error(&self, status: u64, error: &Value) -> CallError {
        let cause = cause_of(error);
        let failed = |advice: &str| failure(self.url, format!("it answered {status} ({cause}){advice}"));
        match status {
            // The cluster's message may repeat the user's name.
            401 => CallError::Lasting(failure(
                self.url,
                "it refuses the credentials; set VEILSEARCH_CLUSTER_USER and VEILSEARCH_CLUSTER_PASSWORD, or VEILSEARCH_CLUSTER_API_KEY",
            )),
            403 => CallError::Lasting(failed("; the account's role needs more rights")),
            404 if cause.contains("index_not_found") => CallError::Absent(failed("")),
            413 => CallError::TooLarge(failure(
                self.url,
                "it answered 413, as the request is larger than it takes",
            )),
            409 => CallError::Lasting(failed("; it was changed from outside during the update")),
            _ if let Some(error) = past_limit(&cause) => CallError::Lasting(error),
            408 | 429 | 500.. => CallError::Transient(failed("")),
            _ => CallError::Lasting(failed("")),
        }
    }

    fn exchange(&self, method: &str, url: &str, content_type: &str, body: &[u8]) -> Result<Value, CallError> {
        let mut request =
            Request::builder().method(method).uri(url).header(header::ACCEPT, "application/json");
        if let Some(authorization) = self.authorization {
            request = request.header(header::AUTHORIZATION, authorization);
        }
        let unreachable = |cause: ureq::Error| {
            CallError::Transient(failure(self.url, format!("it cannot be reached ({cause})")))
        };
        let sent = match body {
            [] => request.body(()).map(|request| self.agent.run(request)),
            _ => request
                .header(header::CONTENT_TYPE, content_type)
                .body(body)
                .map(|request| self.agent.run(request)),
        };
        let mut response = sent.map_err(|cause| failure(self.url, cause))?.map_err(unreachable)?;
        let bytes =
            response.body_mut().with_config().limit(LARGEST_RESPONSE).read_to_vec().map_err(unreachable)?;
        match (response.status(), serde_json::from_slice::<Value>(&bytes)) {
            (status, Ok(answer)) if status.is_success() => Ok(answer),
            (status, Err(_)) if status.is_success() => {
                Err(failure(self.url, "its answer is not JSON").into())
            }
            (status, answer) => {
                Err(self.call_error(status.as_u16().into(), &answer.unwrap_or_default()["error"]))
            }
        }
    }

    /// What the server says of itself.
    pub fn greeting(&self) -> Result<Value, CallError> {
        self.exchange("GET", &format!("{}/", self.server), "", &[])
    }

    /// `path` follows the index's name. A `null` body is none.
    pub fn call(&self, method: &str, path: &str, body: &Value) -> Result<Value, CallError> {
        let body = if body.is_null() { String::new() } else { body.to_string() };
        self.exchange(method, &[self.url, path].concat(), "application/json", body.as_bytes())
    }

    pub fn post_lines(&self, path: &str, lines: &[u8]) -> Result<Value, CallError> {
        self.exchange("POST", &[self.url, path].concat(), "application/x-ndjson", lines)
    }

    /// A search that every shard has answered in full.
    pub fn search(&self, body: &Value) -> Result<Value, CallError> {
        let answer = self.call("POST", "/_search", body)?;
        let shards = &answer["_shards"];
        // `terminated_early` says nothing here: OpenSearch 3 sets it on aggregations that are complete.
        if answer["timed_out"] != false {
            return Err(CallError::Transient(failure(self.url, "the search timed out")));
        }
        if shards["failed"] != 0 || shards["successful"] != shards["total"] {
            let cause = cause_of(&shards["failures"][0]["reason"]);
            past_limit(&cause).map_or(Ok(()), Err)?;
            let counts = format!("{} of {} shards answered {cause}", shards["successful"], shards["total"]);
            return Err(CallError::Transient(failure(self.url, counts.trim_end())));
        }
        Ok(answer)
    }

    /// A count that an answer must have.
    pub fn count(&self, value: &Value) -> Result<u64> {
        value.as_u64().ok_or_else(|| failure(self.url, "its answer lacks a count that was asked for"))
    }
}
