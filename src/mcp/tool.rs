//! What every tool is: arguments that are read strictly, and an answer from one viewer.

use std::sync::Arc;

use rmcp::model::{JsonObject, ToolAnnotations};
use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::api::Viewer;
use crate::error::{Error, Result};
use crate::record::json::parse_object;

/// A number that a tool takes.
pub(super) struct Amount {
    pub name: &'static str,
    pub meaning: &'static str,
    pub least: usize,
    pub usual: usize,
    pub most: usize,
}

impl Amount {
    pub fn schema(&self) -> Value {
        let Self { meaning, least, usual, most, .. } = self;
        json!({"type": "integer", "description": meaning, "minimum": least, "default": usual, "maximum": most})
    }

    pub fn of(&self, given: Option<usize>) -> Result<usize> {
        let Self { name, least, most, .. } = *self;
        match given.unwrap_or(self.usual) {
            amount if (least..=most).contains(&amount) => Ok(amount),
            amount => {
                Err(Error::request(format!("`{name}` is {amount}, and must be from {least} to {most}")))
            }
        }
    }
}

/// Its fields are its arguments. It must refuse unknown ones, so that naming a user is an error.
pub(super) trait Tool: DeserializeOwned {
    const NAME: &str;
    const TITLE: &str;
    const DESCRIPTION: &str;
    const REQUIRED: &str;
    type Answer: Serialize + JsonSchema;

    /// The schema of each argument. Derived ones have unions and formats, which some assistants refuse.
    fn arguments() -> Value;

    fn answer(self, viewer: &Viewer) -> Result<Self::Answer>;

    fn listed() -> rmcp::model::Tool {
        let input = json!({
            "type": "object", "properties": Self::arguments(), "required": [Self::REQUIRED], "additionalProperties": false,
        });
        let settings =
            SchemaSettings::draft2020_12().for_serialize().with(|own| own.inline_subschemas = true);
        let output = settings.into_generator().into_root_schema_for::<Self::Answer>().to_value();
        let [input, output] = [input, output].map(|schema| Arc::new(rmcp::model::object(schema)));
        let hints =
            ToolAnnotations::new().read_only(true).destructive(false).idempotent(true).open_world(false);
        rmcp::model::Tool::new(Self::NAME, Self::DESCRIPTION, input)
            .with_title(Self::TITLE)
            .with_raw_output_schema(output)
            .with_annotations(hints)
    }

    fn call(viewer: &Viewer, arguments: JsonObject) -> Result<Value> {
        let tool: Self = parse_object(&Value::Object(arguments).to_string()).map_err(Error::request)?;
        Ok(json!(tool.answer(viewer)?))
    }
}
