//! Every route against every kind of credential, over real sockets.

use std::process::Command;

use axum::Router;
use axum::routing::get;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde_json::{Value, json};
use veilsearch::{Administrator, Credentials, Gate, SpaceAdministrator};

use crate::common::{Wiki, reread, run_command};
use crate::http_sign_in::private_key;
use crate::server::{KEY, Reply, SECRET, Served, claims, serve_command, signed, token};

pub fn with(mut claims: Value, key: &str, value: Value) -> Value {
    claims[key] = value;
    claims.as_object_mut().unwrap().retain(|_, value| !value.is_null());
    claims
}

fn bad_credentials() -> Vec<String> {
    let admin = claims("admin");
    let encode = |part: &Value| BASE64_URL_SAFE_NO_PAD.encode(part.to_string());
    let secret = EncodingKey::from_secret(SECRET.as_bytes()).unwrap();
    vec![
        "nonsense".into(),
        KEY[1..].into(),
        format!("{KEY}x"),
        SECRET.into(),
        signed(&with(admin.clone(), "exp", json!(1_000_000_000)), SECRET),
        signed(&with(admin.clone(), "exp", json!(null)), SECRET),
        signed(&with(admin.clone(), "nbf", json!(9_000_000_000u64)), SECRET),
        signed(&with(admin.clone(), "sub", json!(null)), SECRET),
        signed(&with(admin.clone(), "sub", json!("")), SECRET),
        signed(&with(admin.clone(), "aud", json!("another service")), SECRET),
        signed(&with(admin.clone(), "groups", json!("wiki-admins,staff")), SECRET),
        signed(&admin, "another secret that has 32 bytes or more"),
        signed(&admin, KEY),
        format!("{}.{}.", encode(&json!({"alg": "none", "typ": "JWT"})), encode(&admin)),
        token("bo").replace(token("bo").split('.').nth(1).unwrap(), &encode(&admin)),
        jsonwebtoken::encode(&Header::new(Algorithm::HS512), &admin, &secret).unwrap(),
    ]
}

/// Each request, with its status for: the service key, the application's administrator, the
/// administrator of the space of `q3`, that of another space, a plain user, and the anonymous visitor.
fn routes() -> Vec<(&'static str, Value, [u16; 6])> {
    const ANYONE: [u16; 6] = [200; 6];
    const ADMINISTRATORS: [u16; 6] = [200, 200, 200, 403, 403, 403];
    const SERVICE: [u16; 6] = [200, 403, 403, 403, 403, 403];
    vec![
        ("search", json!({"q": "budget"}), ANYONE),
        ("suggest", json!({"q": "bud"}), ANYONE),
        ("get", json!({"id": "q3"}), ANYONE),
        ("check", json!({"action": "view", "id": "q3"}), ANYONE),
        ("list", json!({"action": "view"}), ANYONE),
        ("visible", json!({"ids": ["q3"]}), ANYONE),
        ("visible", json!({"as": "di", "ids": ["q3"]}), SERVICE),
        ("stats", json!({}), SERVICE),
        ("inventory", json!({}), SERVICE),
        ("search", json!({"stamp": "none"}), [409, 403, 403, 403, 403, 403]),
        ("v1/stats", Value::Null, SERVICE),
        ("submit", json!({"records": []}), ANYONE),
        ("check", json!({"as": "di", "action": "view", "id": "q3", "explain": true}), ADMINISTRATORS),
        ("who", json!({"action": "view", "id": "q3"}), ADMINISTRATORS),
        ("acl", json!({"id": "q3"}), ADMINISTRATORS),
        ("acl", json!({"id": "/"}), [200, 200, 403, 403, 403, 403]),
        ("macro", json!({"id": "q3", "key": "html"}), SERVICE),
        ("apply", json!({"records": []}), SERVICE),
        ("search", json!({"as": "di"}), SERVICE),
        ("suggest", json!({"as": "di", "q": ""}), SERVICE),
        ("get", json!({"as": "di", "id": "q3"}), SERVICE),
        ("check", json!({"as": "di", "action": "view", "id": "q3"}), SERVICE),
        ("list", json!({"as": "di", "action": "view"}), SERVICE),
        ("submit", json!({"as": "di", "records": []}), SERVICE),
        ("search", json!({"groups": ["leadership"]}), SERVICE),
        ("search", json!({"groups": []}), SERVICE),
        ("metrics", Value::Null, SERVICE),
        ("v1/me", Value::Null, ANYONE),
    ]
}

fn call(server: &Served, op: &str, bearer: Option<&str>, body: &Value) -> Reply {
    if body.is_null() { server.get(&format!("/{op}"), bearer) } else { server.post(op, bearer, body) }
}

#[test]
fn each_credential_has_its_own_reach() {
    let wiki = Wiki::sample();
    let (server, closed) = (Served::new(&wiki, &["--allow-anonymous"]), Served::new(&wiki, &[]));
    let callers = [
        Some(KEY.into()),
        Some(token("admin")),
        Some(token("cy")),
        Some(token("ana")),
        Some(token("bo")),
        None,
    ];
    for (op, body, statuses) in routes() {
        for (bearer, status) in callers.iter().zip(statuses) {
            let needs_viewer = bearer.as_deref() == Some(KEY)
                && "search suggest get visible check list submit".contains(op)
                && body.get("as").is_none();
            let body = if needs_viewer { with(body.clone(), "as", json!("bo")) } else { body.clone() };
            assert_eq!(call(&server, op, bearer.as_deref(), &body).status, status, "{op} {body} {bearer:?}");
        }
        let refused = bad_credentials().into_iter().map(|bearer| call(&server, op, Some(&bearer), &body));
        for (nth, reply) in refused.chain([call(&closed, op, None, &body)]).enumerate() {
            assert_eq!(
                (reply.status, &reply.json()["error"]["code"]),
                (401, &json!("unauthorized")),
                "{op} {nth}"
            );
            let challenge =
                reply.header("www-authenticate").unwrap().strip_prefix(r#"bearer realm="veilsearch""#);
            assert_eq!(
                challenge.unwrap().starts_with(r#", error="invalid_token", "#),
                nth < bad_credentials().len()
            );
        }
    }
    let document = closed.get("/openapi.json", None).json();
    for path in document["paths"].as_object().unwrap().keys().filter(|path| *path != "/health") {
        assert!(routes().iter().any(|(op, ..)| path.ends_with(&format!("/{op}"))), "{path} is not tested");
    }
    assert_eq!([closed.get("/health", None).status, closed.get("/", None).status], [200, 200]);
    assert_eq!(server.post("search", Some(KEY), &json!({"q": "budget"})).status, 400);
}

#[test]
fn a_token_is_answered_as_its_user_with_its_groups() {
    let wiki = Wiki::sample();
    let server = Served::new(&wiki, &["--allow-anonymous"]);
    let leader = signed(&with(claims("guest"), "groups", json!(["leadership"])), SECRET);
    for (bearer, mut viewer) in [
        (Some(token("bo")), json!({"as": "bo"})),
        (Some(token("ed")), json!({"as": "ed"})),
        (Some(leader), json!({"as": "guest", "groups": ["leadership"]})),
        (None, json!({"as": null})),
    ] {
        let own_name = json!({"q": "budget", "as": viewer["as"]});
        (viewer["op"], viewer["q"]) = (json!("search"), json!("budget"));
        for body in [json!({"q": "budget"}), own_name] {
            assert_eq!(
                server.post("search", bearer.as_deref(), &body).json(),
                reread(&wiki.ask(viewer.clone()))
            );
        }
    }
    server.post(
        "apply",
        Some(KEY),
        &json!({"records": [{"op": "leave", "group": "sre", "member": "user:bo"}]}),
    );
    assert_eq!(server.post("search", Some(&token("bo")), &json!({"q": "outage"})).json()["total"], 0);
}

#[test]
fn to_a_token_a_hidden_id_is_an_absent_one() {
    let (wiki, without) = (Wiki::sample(), Wiki::sample());
    without.apply(
        r#"{"op":"delete","id":"FIN"}
        {"op":"delete","id":"salaries"}"#,
    );
    let servers = [&wiki, &without].map(|wiki| Served::new(wiki, &["--allow-anonymous"]));
    for id in ["FIN", "q3", "barometer", "salaries"] {
        let mut requests = vec![
            ("get", json!({"id": id})),
            ("search", json!({"q": format!("under:{id} OR space:{id}"), "facets": ["space"]})),
            ("acl", json!({"id": id})),
            ("visible", json!({"ids": [id, "battery"]})),
            ("search", json!({"filter": {"not": {"any": [{"under": id}, {"space": id}, {"id": id}]}}})),
        ];
        for action in ["view", "edit", "create", "administer", "system", "set-permissions", "nonsense"] {
            for kind in [None, Some("page"), Some("space")] {
                requests.extend([
                    ("check", json!({"id": id, "action": action, "kind": kind})),
                    ("check", json!({"id": id, "action": action, "kind": kind, "explain": true})),
                    ("who", json!({"id": id, "action": action, "kind": kind})),
                    ("list", json!({"under": id, "action": action, "kind": kind})),
                    ("list", json!({"action": action, "kind": kind})),
                ]);
            }
        }
        for record in [
            json!({"op": "doc", "id": "new", "parent": id}),
            json!({"op": "move", "id": id, "parent": "ENG"}),
            json!({"op": "move", "id": "slo", "parent": id}),
            json!({"op": "delete", "id": id}),
            json!({"op": "acl", "id": id, "entries": []}),
            json!({"op": "grant", "id": id, "principal": "user:ana", "grants": ["view"]}),
            json!({"op": "revoke", "id": id, "principal": "group:people"}),
        ] {
            requests.push(("submit", json!({"records": [record]})));
        }
        for bearer in [Some(token("ana")), Some(token("bo")), None] {
            for (op, body) in &requests {
                let [hidden, absent] =
                    servers.each_ref().map(|server| server.post(op, bearer.as_deref(), body));
                assert_eq!(hidden, absent, "{op} {body}");
            }
        }
    }
}

/// `own` is the private half of `public`.
fn assert_only_right_tokens_pass(algorithm: Algorithm, public: &str, [own, other]: [EncodingKey; 2]) {
    let wiki = Wiki::sample();
    let path = wiki.write("public.pem", public);
    let options =
        ["--jwt-public-key", path.to_str().unwrap(), "--jwt-issuer", "login", "--jwt-audience", "search"];
    let server = Served::start(serve_command(&wiki, &options).env_remove("VEILSEARCH_JWT_SECRET"));
    let sign = |claims: &Value, key: &EncodingKey| {
        jsonwebtoken::encode(&Header::new(algorithm), claims, key).unwrap()
    };
    let good = with(with(claims("bo"), "iss", json!("login")), "aud", json!("search"));
    assert_eq!(server.get("/v1/me", Some(&sign(&good, &own))).json()["caller"], "user:bo");
    let spoiled =
        [("iss", json!("other")), ("iss", json!(null)), ("aud", json!("other")), ("aud", json!(null))];
    let spoiled = spoiled.map(|(key, value)| sign(&with(good.clone(), key, value), &own));
    for bearer in spoiled.into_iter().chain([sign(&good, &other), signed(&good, public)]) {
        assert_eq!(server.get("/v1/me", Some(&bearer)).status, 401);
    }
}

#[test]
fn a_public_key_fixes_the_algorithm_issuer_and_audience() {
    let keys = [7, 8].map(private_key);
    let public = "MCowBQYDK2VwAyEA6kpsY+KcUgq+9VB7Ey7F+ZVHdq6+vnuSQh7qaRRG0iw=";
    assert_only_right_tokens_pass(
        Algorithm::EdDSA,
        &format!("-----BEGIN PUBLIC KEY-----\n{public}\n-----END PUBLIC KEY-----\n"),
        keys,
    );
}

#[test]
#[ignore = "needs openssl"]
fn rsa_and_ec_keys_work_too() {
    let openssl = |args: &str, input: &str| {
        run_command(Command::new("openssl").args(args.split(' ')), input.as_bytes()).out
    };
    for (algorithm, recipe) in
        [(Algorithm::RS256, "RSA"), (Algorithm::ES256, "EC -pkeyopt ec_paramgen_curve:P-256")]
    {
        let pems = [(); 2].map(|()| openssl(&format!("genpkey -algorithm {recipe}"), ""));
        let key = |pem: &String| {
            EncodingKey::from_rsa_pem(pem.as_bytes())
                .or_else(|_| EncodingKey::from_ec_pem(pem.as_bytes()))
                .unwrap()
        };
        let earlier = openssl("pkey -pubout", &openssl(&format!("genpkey -algorithm {recipe}"), ""));
        assert_only_right_tokens_pass(
            algorithm,
            &(earlier + &openssl("pkey -pubout", &pems[0])),
            pems.each_ref().map(key),
        );
    }
}

#[test]
fn short_secrets_are_refused_and_a_missing_key_is_made_once() {
    let wiki = Wiki::sample();
    for variable in ["VEILSEARCH_KEY", "VEILSEARCH_JWT_SECRET"] {
        let ran = run_command(serve_command(&wiki, &[]).env(variable, "s".repeat(31)), b"");
        assert!(
            ran.code == 2 && ran.err.contains("shorter than 32 bytes") && !ran.err.contains("ssss"),
            "{}",
            ran.err
        );
    }
    let [first, second] =
        [(); 2].map(|()| Served::start(serve_command(&wiki, &[]).env_remove("VEILSEARCH_KEY")));
    let key = std::fs::read_to_string(wiki.path().join("service.key")).unwrap();
    assert!(first.greeting.contains(&key) && second.greeting.is_empty());
    assert_eq!(second.get("/metrics", Some(&key)).status, 200);
}

#[test]
fn the_guards_go_by_where_the_id_really_lies() {
    let wiki = Wiki::sample();
    let gate = Gate::new(wiki.index.clone(), Credentials::new().service_key(KEY).jwt_secret(SECRET)).unwrap();
    let app = Router::new()
        .route("/all", get(|admin: Administrator| async move { format!("{:?}", admin.user) }))
        .route("/{space}/{id}", get(|admin: SpaceAdministrator| async move { admin.id }))
        .with_state(gate);
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let address = listener.local_addr().unwrap().to_string();
    runtime.spawn(axum::serve(listener, app).into_future());
    let status = |path: &str, bearer: Option<&str>| {
        Reply::read(&crate::server::send(&address, &Served::head(&format!("GET {path}"), bearer, "", 0)))
            .status
    };
    let statuses = |path: &str| {
        [Some(KEY), Some(&token("admin")), Some(&token("cy")), Some(&token("ana")), None]
            .map(|bearer| status(path, bearer))
    };

    assert_eq!(statuses("/all"), [200, 200, 403, 403, 401]);
    assert_eq!(statuses("/ENG/q3?space=ENG&id=slo"), [200, 200, 200, 403, 401]);
    assert_eq!(statuses("/ENG/absent"), [200, 200, 403, 403, 401]);
    wiki.apply(r#"{"op":"move","id":"q3","parent":"ENG"}"#);
    assert_eq!(statuses("/FIN/q3"), [200, 200, 403, 200, 401]);
}

#[test]
fn the_right_to_write_under_a_hidden_parent_does_not_show_a_token_that_it_is_there() {
    let wiki = Wiki::new(
        veilsearch::Model::Oak,
        r#"{"op":"doc","id":"hidden","parent":"/"} {"op":"grant","id":"/","principal":"user:ana","grants":["jcr:write"]}"#,
    );
    let server = Served::new(&wiki, &[]);
    let [hidden, absent] = ["hidden", "absent"].map(|parent| {
        let records = json!([{"op": "doc", "id": "C", "parent": "N"}, {"op": "delete", "id": "N"}, {"op": "doc", "id": "N", "parent": parent}]);
        server.post("submit", Some(&token("ana")), &json!({"records": records}))
    });
    assert!(hidden.status == 403 && hidden == absent, "{hidden:?} {absent:?}");
}
