//! What every tool is: arguments that are read strictly, and an answer from one viewer.

use std::sync::Arc;

use rmcp::model::{JsonObject, ToolAnnotations};
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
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

    /// Assistants also send 5 as `5.0` and as `"5"`.
    pub fn of(&self, given: Option<Value>) -> Result<usize> {
        let (Self { name, least, most, .. }, Some(given)) = (self, given) else { return Ok(self.usual) };
        let number = given.as_f64().or_else(|| given.as_str()?.parse().ok());
        let fits = |number: &f64| number.fract() == 0.0 && (*least as f64..=*most as f64).contains(number);
        number.filter(fits).map(|number| number as usize).ok_or_else(|| {
            Error::request(format!("`{name}` is {given}, and must be a whole number from {least} to {most}"))
        })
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
        // Clients warn of formats such as `uint64`.
        let settings =
            settings.with_transform(RecursiveTransform(|own: &mut Schema| _ = own.remove("format")));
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
