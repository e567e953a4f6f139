//! Finding the key whose value serde has refused.
//!
//! Serde reads an object that is tagged by `op` into a buffer first, and then cannot say where in it a
//! value is wrong. So each value is tried alone, to see which of them gives the same error.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// An error's cause, without its position in a text or a list.
fn cause(error: &serde_json::Error) -> String {
    let message = error.to_string();
    let mut cause = message
        .strip_suffix(&format!(" at line {} column {}", error.line(), error.column()))
        .unwrap_or(&message);
    while let Some((_, rest)) = cause.split_once(": ").filter(|(place, _)| place.ends_with(char::is_numeric))
    {
        cause = rest;
    }
    cause.into()
}

/// Each value directly inside `outer`, with its key: as the only one there, and the pointer to it.
fn each_alone(outer: Value) -> Vec<(Option<String>, Value, String)> {
    match outer {
        Value::Array(items) => items.into_iter().map(|item| (None, json!([item]), "/0".into())).collect(),
        Value::Object(mut entries) => {
            // It is copied for each key, and no `op` that exists is long.
            let tag =
                entries.remove_entry("op").filter(|(_, tag)| tag.as_str().is_some_and(|tag| tag.len() <= 64));
            let alone = |(key, value): (String, Value)| {
                let pointer = format!("/{}", key.replace('~', "~0").replace('/', "~1"));
                (
                    Some(key.clone()),
                    Value::Object(tag.clone().into_iter().chain([(key, value)]).collect()),
                    pointer,
                )
            };
            entries.into_iter().map(alone).collect()
        }
        _ => Vec::new(),
    }
}

/// The keys, joined by dots, that lead to the value for which `json` is not a `T`.
pub(super) fn key_at_fault<T: DeserializeOwned>(json: &str, error: &serde_json::Error) -> Option<String> {
    let wanted = cause(error);
    if ["unknown field", "duplicate field", "missing field"].iter().any(|named| wanted.starts_with(named)) {
        return None;
    }
    let mut whole: Value = serde_json::from_str(json).ok()?;
    let (mut pointer, mut keys) = (String::new(), Vec::new());
    loop {
        let outer = whole.pointer_mut(&pointer)?.take();
        let mut fails_with = |value: Value| {
            whole.pointer_mut(&pointer).map(|place| *place = value).is_some()
                && T::deserialize(&whole).is_err_and(|error| cause(&error) == wanted)
        };
        // A fault that stays without any of the values lies in what holds them.
        let bare = match &outer {
            Value::Object(entries) => Value::Object(
                entries
                    .get_key_value("op")
                    .map(|(key, tag)| (key.clone(), tag.clone()))
                    .into_iter()
                    .collect(),
            ),
            Value::Array(_) => json!([]),
            _ => break,
        };
        if fails_with(bare) {
            break;
        }
        let Some((key, _, step)) =
            each_alone(outer).into_iter().find(|(_, alone, _)| fails_with(alone.clone()))
        else {
            break;
        };
        keys.extend(key);
        pointer += &step;
    }
    (!keys.is_empty()).then(|| keys.join(".").trim_start_matches("records.").into())
}
