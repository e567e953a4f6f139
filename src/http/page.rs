//! The page at `/`, built into the binary.

use std::sync::Arc;

use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};
use serde_json::{Value, json};

use super::Refusal;
use super::auth::Authenticator;
use super::token::safe_url;

/// Nothing inline, nothing from elsewhere, and no way for a string to become markup.
pub(super) const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
     img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

const SCRIPT: &str = "text/javascript; charset=utf-8";
const FILES: [(&str, &str, &str); 9] = [
    ("/address.js", SCRIPT, include_str!("page/address.js")),
    ("/provider.js", SCRIPT, include_str!("page/provider.js")),
    ("/style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("/icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
    ("/app.js", SCRIPT, include_str!("page/app.js")),
    ("/api.js", SCRIPT, include_str!("page/api.js")),
    ("/dom.js", SCRIPT, include_str!("page/dom.js")),
    ("/results.js", SCRIPT, include_str!("page/results.js")),
    ("/why.js", SCRIPT, include_str!("page/why.js")),
];

/// The provider's token endpoint is the one other place that the page may call.
async fn page(State(authenticator): State<Arc<Authenticator>>) -> impl IntoResponse {
    let signs_in = authenticator.credentials.oidc_client_id.is_some();
    let mut published = authenticator.verifier.latest().filter(|_| signs_in);
    if signs_in && published.is_none() {
        published = authenticator.verifier.current().await.ok();
    }
    let endpoint =
        published.and_then(|published| safe_url(published.discovery.as_ref()?.token_endpoint.as_ref()?).ok());
    let origin = endpoint.and_then(|uri| Some(format!("{}://{}", uri.scheme()?, uri.authority()?)));
    let policy = match origin.filter(|origin| !origin.contains([';', ',', '*', '\''])) {
        Some(origin) => CONTENT_SECURITY_POLICY.replace("connect-src", &format!("connect-src {origin}")),
        None => CONTENT_SECURITY_POLICY.into(),
    };
    let headers = [
        (header::CONTENT_TYPE, "text/html; charset=utf-8".into()),
        (header::CONTENT_SECURITY_POLICY, policy),
    ];
    (headers, include_str!("page/index.html"))
}

/// How the page signs in, or `null` if it cannot.
async fn provider(State(authenticator): State<Arc<Authenticator>>) -> Result<Json<Value>, Refusal> {
    let credentials = &authenticator.credentials;
    let Some(client) = &credentials.oidc_client_id else { return Ok(Json(Value::Null)) };
    let published = authenticator.verifier.latest();
    let discovery = published.as_ref().and_then(|published| published.discovery.as_ref());
    let discovery = discovery.ok_or_else(Refusal::sign_in_unavailable)?;
    let [authorization, token] = [&discovery.authorization_endpoint, &discovery.token_endpoint]
        .map(|url| url.as_ref().filter(|url| safe_url(url).is_ok()));
    Ok(Json(json!(authorization.zip(token).map(|(authorization, token)| json!({
        "issuer": discovery.issuer, "authorization_endpoint": authorization, "token_endpoint": token,
        "client_id": client, "audience": credentials.audience(), "parameters": credentials.oidc_parameters,
        "scope": credentials.scope(),
    })))))
}

pub(super) fn router<S>(authenticator: &Arc<Authenticator>) -> Router<S> {
    let files = FILES.into_iter().fold(Router::new(), |router, (path, content_type, text)| {
        router.route(path, get(move || async move { ([(header::CONTENT_TYPE, content_type)], text) }))
    });
    files.route("/", get(page)).route("/provider.json", get(provider)).with_state(authenticator.clone())
}
