//! The OpenAPI document. Every body's schema is generated from the type that reads or writes it.

use std::sync::LazyLock;

use schemars::JsonSchema;
use schemars::generate::{SchemaGenerator, SchemaSettings};
use serde_json::{Map, Value, json};

use super::{bulk, metrics};
use crate::error::Error;
use crate::record::scalar::{Id, Scalar};
use crate::record::{Principal, Timestamp};
use crate::request::{OPERATIONS, Operation, Response};

const REFUSALS: [(&str, &str); 9] = [
    ("400", "The request is malformed or makes no sense, or a record is bad"),
    ("401", "The credential is missing, wrong or expired"),
    ("403", "The caller may not do this"),
    ("408", "The request took too long"),
    ("409", "The index does not have the stamp that was asked for"),
    ("413", "The body is too large"),
    ("429", "Too many requests are being answered"),
    ("500", "The index cannot be read or written"),
    ("503", "Another writer holds the index, or the cluster or the sign-in provider cannot answer"),
];

fn json_body(description: &str, schema: &Value) -> Value {
    json!({"description": description, "content": {"application/json": {"schema": schema}}})
}

fn document() -> Value {
    let settings = || {
        SchemaSettings::draft2020_12()
            .with(|settings| settings.definitions_path = "/components/schemas".into())
    };
    let [mut reading, mut writing] =
        [settings().for_deserialize(), settings().for_serialize()].map(SchemaGenerator::new);
    let failure = json!({"type": "object", "required": ["error"], "properties": {"error": writing.subschema_for::<Error>()}});
    let responses = |success: Value| {
        let refusals =
            REFUSALS.map(|(status, description)| (status.to_owned(), json_body(description, &failure)));
        Map::from_iter(refusals.into_iter().chain([("200".into(), success)]))
    };
    let answers = Response::json_schema(&mut writing).to_value();
    let mut paths = Map::new();
    for op in OPERATIONS {
        // Each variant's doc comment names the requests that it answers.
        let answers_op = |answer: &&Value| {
            answer["description"].as_str().is_some_and(|text| text.contains(&format!("`{op}`")))
        };
        let answer = answers["anyOf"].as_array().and_then(|answers| answers.iter().find(answers_op));
        let mut body = json_body("The request, without `op`", &json!(Operation::schema(op, &mut reading)));
        body["required"] = json!(true);
        for content_type in bulk::CONTENT_TYPES.iter().filter(|_| op == "apply") {
            body["content"][content_type] =
                json!({"schema": {"type": "string", "description": "A record on each line"}});
        }
        let responses = responses(json_body("The answer", answer.unwrap_or(&Value::Null)));
        let mut methods = json!({"post": {"operationId": op, "requestBody": body, "responses": responses}});
        if op == "stats" {
            methods["get"] = json!({"operationId": "getStats", "responses": responses});
        }
        paths.insert(format!("/v1/{op}"), methods);
    }
    let object = |properties: Value| json!({"type": "object", "properties": properties});
    let me = json_body(
        "Who is calling",
        &object(
            json!({"caller": {"type": "string"}, "administrator": {"type": "boolean"}, "groups": {"type": "array", "items": {"type": "string"}}}),
        ),
    );
    let metrics = json!({"description": "Metrics for Prometheus", "content": {(metrics::CONTENT_TYPE): {"schema": {"type": "string"}}}});
    let health = json_body("The index can be read", &object(json!({"status": {"const": "ok"}})));
    paths.insert("/v1/me".into(), json!({"get": {"operationId": "me", "responses": responses(me)}}));
    paths.insert(
        "/metrics".into(),
        json!({"get": {"operationId": "metrics", "responses": responses(metrics)}}),
    );
    paths.insert(
        "/health".into(),
        json!({"get": {"operationId": "health", "security": [], "responses": responses(health)}}),
    );

    // What is written of a type can always be read, so where it is both, the reading schema serves.
    let mut schemas = writing.take_definitions(true);
    schemas.extend(reading.take_definitions(true));
    json!({
        "openapi": "3.1.0",
        "info": {"title": "veilsearch", "version": env!("CARGO_PKG_VERSION"), "description": env!("CARGO_PKG_DESCRIPTION")},
        "security": [{"bearer": []}],
        "paths": paths,
        "components": {"schemas": schemas, "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer", "description": "The service key, or a user's JWT"}}},
    })
}

pub(super) static DOCUMENT: LazyLock<Value> = LazyLock::new(document);

/// Gives a schema to a type whose JSON is written by hand.
macro_rules! schema {
    ($($type:ident: $schema:tt,)*) => {$(
        impl JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    )*};
}

schema! {
    Principal: {"type": "string", "pattern": "^(user:|group:|wildcard:|(everyone|authenticated|anonymous|nobody)$)"},
    Id: {"type": ["string", "integer"]},
    Scalar: {"type": ["string", "number", "boolean"]},
    Timestamp: {"type": ["string", "number"], "description": "Written as RFC 3339; also read from other usual spellings"},
    Error: {"type": "object", "required": ["code", "message"], "properties": {"code": {"type": "string"}, "message": {"type": "string"}}},
}
