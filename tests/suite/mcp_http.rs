//! Who is let in at `/mcp`, and how a client learns where to sign in.

use std::net::TcpListener;

use serde_json::{Value, json};

use crate::assistant::{greeting, tool_call};
use crate::common::{Wiki, run_command};
use crate::server::{KEY, Reply, SECRET, Served, claims, serve_command, signed, token};

const METADATA: &str = "/.well-known/oauth-protected-resource/mcp";
const PUBLIC: &str = "https://search.example.org";

fn post(served: &Served, bearer: Option<&str>, extra: &str, message: &Value) -> Reply {
    let headers =
        format!("Content-Type: application/json\r\nAccept: application/json, text/event-stream\r\n{extra}");
    served.request("POST /mcp", bearer, &headers, &message.to_string())
}

fn search() -> Value {
    tool_call("search", &json!({"query": "budget"}))
}

fn total(reply: &Reply) -> Value {
    reply.json()["result"]["structuredContent"]["total"].clone()
}

#[test]
fn each_request_is_answered_for_its_own_token() {
    let wiki = Wiki::sample();
    let served = Served::new(&wiki, &["--allow-anonymous"]);
    let greeted = post(&served, Some(&token("di")), "", &greeting());
    assert_eq!((greeted.status, greeted.header("mcp-session-id")), (200, None));
    let mut with_groups = claims("ana");
    with_groups["groups"] = json!(["finance"]);
    let bearers = [Some(token("di")), Some(token("ana")), Some(signed(&with_groups, SECRET)), None];
    let replies =
        bearers.map(|bearer| post(&served, bearer.as_deref(), "Mcp-Session-Id: of-di\r\n", &search()));
    assert_eq!(replies.each_ref().map(total), [7, 3, 4, 1]);
    assert_eq!(replies[0].header("cache-control"), Some("no-store"));
}

#[test]
fn the_service_key_and_other_sites_are_refused_and_no_log_has_a_query() {
    let wiki = Wiki::sample();
    let (served, ana) = (
        Served::new(&wiki, &["--cors-origin", "https://chat.example.org", "--max-body", "999"]),
        token("ana"),
    );
    for (bearer, extra, status) in [
        (Some(KEY), "", 403),
        (None, "", 401),
        (Some("forged"), "", 401),
        (Some(&ana), "Origin: https://other.example.org\r\n", 403),
        (Some(&ana), "Origin: https://chat.example.org\r\n", 200),
    ] {
        assert_eq!(post(&served, bearer, extra, &search()).status, status, "{bearer:?} {extra}");
    }
    assert_eq!(
        post(&served, Some(&ana), "", &tool_call("search", &json!({"query": "budget ".repeat(200)}))).status,
        413
    );
    assert!(
        post(&served, Some(&ana), "", &tool_call("budget", &json!({}))).body.contains("there is no tool")
    );
    assert!((400..500).contains(&post(&served, Some(&ana), "", &json!(["budget"])).status));
    assert_eq!([None, Some(&*ana)].map(|bearer| served.get("/mcp", bearer).status), [401, 405]);
    let [log, audit] =
        ["log", "audit"].map(|name| std::fs::read_to_string(wiki.folder.path().join(name)).unwrap());
    assert!(log.contains("\"mcp\"") && !log.contains("budget"), "{log}");
    assert!(audit.contains("the service key is no user"), "{audit}");
}

#[test]
fn a_token_for_assistants_opens_nothing_else() {
    let wiki = Wiki::sample();
    let for_audience = |audience: &str| {
        let mut claims = claims("ana");
        claims["aud"] = json!(audience);
        signed(&claims, SECRET)
    };
    let served = Served::new(&wiki, &["--public-url", PUBLIC, "--jwt-audience", "search"]);
    for (bearer, statuses) in [
        (for_audience(&format!("{PUBLIC}/mcp")), [200, 401]),
        (for_audience("search"), [200, 200]),
        (for_audience("https://other.example.org/mcp"), [401, 401]),
        (token("ana"), [401, 401]),
    ] {
        let replies = [post(&served, Some(&bearer), "", &search()), served.get("/v1/me", Some(&bearer))];
        assert_eq!(replies.map(|reply| reply.status), statuses);
    }
    // A client chooses its `Host`, and could name the audience of a token for another server.
    let served = Served::new(&wiki, &[]);
    assert_eq!(post(&served, Some(&for_audience("http://localhost/mcp")), "", &search()).status, 401);
}

#[test]
fn a_client_is_told_where_to_sign_in_if_there_is_a_provider() {
    let wiki = Wiki::sample();
    let served = Served::new(&wiki, &[]);
    assert_eq!(served.get(METADATA, None).status, 404);
    assert_eq!(
        post(&served, None, "", &search()).header("www-authenticate"),
        Some(r#"bearer realm="veilsearch""#)
    );

    // The provider is down, which does not keep a server from starting.
    let issuer = format!("http://{}/realm", TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap());
    for (options, base) in [
        (&[][..], "http://localhost"),
        (&["--public-url", "https://example.org/wiki/"], "https://example.org/wiki"),
    ] {
        let mut command = serve_command(&wiki, &["--oidc-issuer", &issuer, "--jwt-audience", "search"]);
        let served = Served::start(command.args(options).env_remove("VEILSEARCH_JWT_SECRET"));
        let challenge = format!(r#"bearer realm="veilsearch", resource_metadata="{base}{METADATA}""#);
        assert_eq!(post(&served, None, "", &search()).header("www-authenticate"), Some(&*challenge));
        assert_eq!(
            served.get(METADATA, None).json(),
            json!({
                "resource": format!("{base}/mcp"), "authorization_servers": [issuer], "resource_name": "veilsearch",
                "scopes_supported": ["openid", "profile"], "bearer_methods_supported": ["header"],
            })
        );
    }
}

#[test]
fn a_public_url_that_cannot_be_one_stops_the_start() {
    let wiki = Wiki::sample();
    for url in [
        "search.example.org",
        "http://search.example.org",
        "https://example.org/mcp",
        "https://example.org/?a",
    ] {
        let ran = run_command(&mut serve_command(&wiki, &["--public-url", url]), b"");
        assert!(ran.code == 2 && ran.err.contains("the public URL"), "{url}");
    }
}
