//! Each route, from credentials to response.

use std::sync::Arc;
use std::time::Instant;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, MethodRouter, get, on};
use axum::{Json, Router};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use serde_json::json;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tower_http::cors::CorsLayer;

use super::audit::{AuditLog, Trail};
use super::auth::Caller;
use super::guard::off_runtime;
#[cfg(feature = "mcp")]
use super::mcp;
use super::metrics::{self, Metrics};
use super::{Gate, Refusal, ServerOptions, bulk, openapi, page};
use crate::error::{Error, Result};
use crate::request::{self, OPERATIONS, Operation};
use crate::tree::ROOT_ID;

struct App {
    gate: Gate,
    options: ServerOptions,
    audit: Arc<AuditLog>,
    metrics: Metrics,
    slots: Arc<Semaphore>,
    #[cfg(feature = "mcp")]
    mcp: mcp::Endpoint,
}

/// A request that has been let in. Its slot is held until its work ends, even if the client has gone.
struct Admitted {
    caller: Caller,
    trail: Trail,
    slot: OwnedSemaphorePermit,
}

impl App {
    async fn within_time<T>(
        &self,
        what: &str,
        work: impl Future<Output = Result<T, Refusal>>,
    ) -> Result<T, Refusal> {
        let late = |_| {
            Refusal::new(
                StatusCode::REQUEST_TIMEOUT,
                format!("{what} took longer than {:?}", self.options.timeout),
            )
        };
        tokio::time::timeout(self.options.timeout, work).await.map_err(late)?
    }

    fn slot(&self) -> Result<OwnedSemaphorePermit, Refusal> {
        self.slots.clone().try_acquire_owned().map_err(|_| {
            let cause = format!("{} requests are already being answered", self.options.max_in_flight);
            Refusal::new(StatusCode::TOO_MANY_REQUESTS, cause)
        })
    }

    async fn read_body(&self, body: Body) -> Result<String, Refusal> {
        let most = self.options.max_body_bytes;
        let bytes = Limited::new(body, most).collect().await.map_err(|error| {
            match error.is::<LengthLimitError>() {
                true => Refusal::new(
                    StatusCode::PAYLOAD_TOO_LARGE,
                    format!("the body is past the limit of {most} bytes"),
                ),
                false => Refusal::new(StatusCode::BAD_REQUEST, "the body was cut short"),
            }
        })?;
        String::from_utf8(bytes.to_bytes().into())
            .map_err(|_| Refusal::new(StatusCode::BAD_REQUEST, "the body is not UTF-8"))
    }

    async fn operate(
        &self,
        op: &'static str,
        Admitted { caller, mut trail, slot }: Admitted,
        request: Request,
    ) -> Result<Response, Refusal> {
        let (index, is_trusted) = (self.gate.index.clone(), matches!(caller, Caller::Service));
        if !is_trusted {
            request::admit_untrusted(op).map_err(|error| Refusal::of(&error, false))?;
        }
        let content_type = request
            .headers()
            .get(header::CONTENT_TYPE)
            .and_then(|value| value.to_str().ok())
            .unwrap_or_default();
        if op == "apply" && bulk::CONTENT_TYPES.iter().any(|bulk| content_type.starts_with(bulk)) {
            let (reader, feed) =
                bulk::stream(request.into_body(), self.options.max_bulk_bytes, self.options.timeout);
            let work =
                off_runtime(true, move || (trail.outcome(bulk::apply(&index, reader, &trail)), slot).0);
            let (fed, applied) = tokio::join!(feed, work);
            return fed.and(applied).map(|response| Json(response).into_response());
        }
        // A browser sends a form to any site without asking, and an anonymous one carries no token.
        if op == "submit"
            && !request.headers().contains_key(header::AUTHORIZATION)
            && !content_type.starts_with("application/json")
        {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "an anonymous write must be sent as application/json",
            ));
        }
        let body = match *request.method() {
            Method::POST => self.within_time("the body", self.read_body(request.into_body())).await?,
            _ => "{}".into(),
        };
        let work = off_runtime(is_trusted, move || {
            let (mut operation, _slot) = (Operation::parse(op, &body)?, slot);
            let is_write = operation.records().is_some();
            if is_write {
                trail.on_behalf_of = operation.viewer_keys().and_then(|(user, _)| user.clone());
                operation.records().into_iter().flatten().try_for_each(|record| trail.asked(record))?;
                trail.flush()?;
            }
            let response = match &caller {
                Caller::Service => index.respond(request::Request(operation)),
                Caller::Viewer(subject) => request::respond_to(&index, subject, operation),
            };
            Ok(Json(if is_write { trail.outcome(response) } else { response }?).into_response())
        });
        // A write cannot be called back, so its caller waits to learn how it ended.
        if matches!(op, "apply" | "submit") {
            work.await
        } else {
            self.within_time("the request", work).await
        }
    }

    #[cfg(feature = "mcp")]
    async fn assist(&self, trail: &mut Trail, request: Request) -> Result<Response, Refusal> {
        let (Gate { index, authenticator }, (head, body)) = (&self.gate, request.into_parts());
        let caller = authenticator.caller_of(&head.headers, self.mcp.audience().as_deref()).await;
        let caller = caller.map_err(|mut refusal| {
            refusal.metadata_url = self.mcp.metadata_url(authenticator, &head.headers);
            refusal
        })?;
        trail.caller = caller.to_string();
        let viewer = index.viewer(self.mcp.admit(caller, &head.headers)?);
        let service = crate::mcp::Service { viewer, slot: Some(Arc::new(self.slot()?)) };
        let body = self.within_time("the body", self.read_body(body)).await?;
        self.within_time("the request", async { Ok(mcp::respond(service, head, body).await) }).await
    }

    async fn serve(
        &self,
        route: &'static str,
        trail: &mut Trail,
        request: Request,
    ) -> Result<Response, Refusal> {
        #[cfg(feature = "mcp")]
        if route == "mcp" {
            return self.assist(trail, request).await;
        }
        let caller = self.gate.authenticator.caller(request.headers()).await?;
        trail.caller = caller.to_string();
        match (route, &caller) {
            ("metrics", Caller::Service) => {
                let (index, in_flight) = (
                    self.gate.index.clone(),
                    self.options.max_in_flight.saturating_sub(self.slots.available_permits()),
                );
                let stats = off_runtime(true, move || index.stats()).await?;
                Ok(([(header::CONTENT_TYPE, metrics::CONTENT_TYPE)], self.metrics.render(&stats, in_flight))
                    .into_response())
            }
            ("metrics", _) => Err(Refusal::of(&request::needs_service_key(), false)),
            ("me", _) => {
                let _slot = self.slot()?;
                let is_administrator = self.gate.administers(&caller, ROOT_ID).await?;
                let mut me = json!({"caller": trail.caller, "administrator": is_administrator});
                if let Caller::Viewer(subject) = &caller
                    && !subject.groups().is_empty()
                {
                    me["groups"] = json!(subject.groups());
                }
                Ok(Json(me).into_response())
            }
            (op, _) => {
                let slot = self.slot()?;
                self.operate(op, Admitted { caller, trail: trail.clone(), slot }, request).await
            }
        }
    }
}

/// A route that needs credentials, and that is counted, logged and audited.
fn guarded(route: &'static str, methods: MethodFilter) -> MethodRouter<Arc<App>> {
    let handler = move |State(app): State<Arc<App>>, request: Request| async move {
        let (started, mut trail) = (Instant::now(), app.audit.trail(route));
        let served = app.serve(route, &mut trail, request).await;
        if let Err(refusal @ Refusal { status: StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN, .. }) =
            &served
        {
            trail.ended("refused", json!({"status": refusal.status(), "message": refusal.message}));
        }
        let (response, took) = (served.into_response(), started.elapsed());
        app.metrics.observe(route, response.status().as_u16(), took);
        tracing::info!(route, status = response.status().as_u16(), micros = took.as_micros() as u64, caller = ?trail.caller, "request");
        response
    };
    on(methods, handler)
}

async fn health(State(app): State<Arc<App>>) -> Result<Response, Refusal> {
    off_runtime(false, move || {
        app.gate.index.snapshot().map(|_| Json(json!({"status": "ok"})).into_response())
    })
    .await
}

#[cfg(feature = "mcp")]
fn for_assistants() -> Router<Arc<App>> {
    let metadata = |State(app): State<Arc<App>>, request: Request| async move {
        let none =
            || Refusal::new(StatusCode::NOT_FOUND, "this server's tokens come from no OpenID provider");
        app.mcp.metadata(&app.gate.authenticator, request.headers()).map(Json).ok_or_else(none)
    };
    // Some clients start with a GET, and must be told there too where to sign in.
    let router = Router::new().route(mcp::PATH, guarded("mcp", MethodFilter::POST.or(MethodFilter::GET)));
    mcp::METADATA_PATHS.into_iter().fold(router, |router, path| router.route(path, get(metadata)))
}

async fn with_safe_headers(mut response: Response) -> Response {
    let policy = HeaderValue::from_static(page::CONTENT_SECURITY_POLICY);
    response.headers_mut().entry(header::CONTENT_SECURITY_POLICY).or_insert(policy);
    let headers = [
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        // A cached response would outlive a revocation.
        (header::CACHE_CONTROL, "no-store"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

pub(super) fn router(gate: Gate, options: ServerOptions) -> Result<Router> {
    let origin = |origin: &String| {
        let value = HeaderValue::from_str(origin)
            .ok()
            .filter(|_| origin.split_once("://").is_some_and(|(_, host)| !host.contains(['/', '*'])));
        value.ok_or_else(|| {
            Error::request(format!("{origin:?} is not an origin, such as https://wiki.example.org"))
        })
    };
    let origins: Vec<HeaderValue> = options.cors_origins.iter().map(origin).collect::<Result<_>>()?;
    let (audit, slots) = (
        AuditLog::open(options.audit_log.as_deref())?,
        Semaphore::new(options.max_in_flight.min(Semaphore::MAX_PERMITS)),
    );
    let (page, headers) =
        (page::router(&gate.authenticator), vec![header::AUTHORIZATION, header::CONTENT_TYPE]);
    #[cfg(feature = "mcp")]
    let (page, headers) = (page.merge(for_assistants()), [&headers[..], &mcp::HEADERS].concat());
    let app = Arc::new(App {
        #[cfg(feature = "mcp")]
        mcp: mcp::Endpoint::new(&options)?,
        gate,
        options,
        audit,
        metrics: Metrics::new(),
        slots: Arc::new(slots),
    });
    let mut router = (OPERATIONS.iter())
        .fold(page, |router, op| router.route(&format!("/v1/{op}"), guarded(op, MethodFilter::POST)))
        .route("/v1/stats", guarded("stats", MethodFilter::GET))
        .route("/v1/me", guarded("me", MethodFilter::GET))
        .route("/metrics", guarded("metrics", MethodFilter::GET))
        .route("/health", get(health))
        .route("/openapi.json", get(|| async { Json(&*openapi::DOCUMENT) }))
        .fallback(|| async {
            Refusal::new(StatusCode::NOT_FOUND, "there is no such route; /openapi.json lists them")
        })
        .method_not_allowed_fallback(|| async {
            Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "this route takes another method")
        })
        .layer(axum::middleware::map_response(with_safe_headers));
    if !origins.is_empty() {
        let cors = CorsLayer::new().allow_origin(origins).allow_methods([Method::GET, Method::POST]);
        let cors = cors.expose_headers([header::WWW_AUTHENTICATE, header::RETRY_AFTER]);
        router = router.layer(cors.allow_headers(headers));
    }
    Ok(router.with_state(app))
}
