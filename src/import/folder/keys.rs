//! Keys with values, from front matter or a generator's configuration in any of their syntaxes.

use serde_yaml_ng::{Mapping, Value};

const MOST_DEPTH: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Keys(pub Mapping);

pub(super) fn text_of(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().into()),
        Value::Number(number) => Some(number.to_string()),
        Value::Bool(truth) => Some(truth.to_string()),
        _ => None,
    }
}

/// One value counts as a list of one.
pub(super) fn items(value: &Value) -> &[Value] {
    match value {
        Value::Sequence(items) => items,
        Value::Null => &[],
        one => std::slice::from_ref(one),
    }
}

pub(super) fn is_false(value: &Value) -> bool {
    text_of(value).is_some_and(|text| ["false", "no", "off", "0"].contains(&text.to_lowercase().as_str()))
}

/// Generators differ in how they spell one key, and Hugo ignores case.
pub(super) fn plain(key: &str) -> String {
    key.chars().filter(|c| !"_-".contains(*c)).flat_map(char::to_lowercase).collect()
}

fn of_toml(value: toml::Value) -> Value {
    match value {
        toml::Value::String(text) => text.into(),
        toml::Value::Integer(number) => number.into(),
        toml::Value::Float(number) => number.into(),
        toml::Value::Boolean(truth) => truth.into(),
        toml::Value::Datetime(moment) => moment.to_string().into(),
        toml::Value::Array(items) => items.into_iter().map(of_toml).collect(),
        toml::Value::Table(table) => {
            Value::Mapping(table.into_iter().map(|(key, value)| (key.into(), of_toml(value))).collect())
        }
    }
}

/// The parser takes quadratic time over brackets that never close.
pub(super) fn parse_yaml(text: &str) -> Result<Value, String> {
    let depths = text.bytes().scan(0usize, |depth, byte| {
        *depth = (*depth + usize::from(b"[{".contains(&byte))).saturating_sub(b"]}".contains(&byte).into());
        Some(*depth)
    });
    if depths.max() > Some(MOST_DEPTH) {
        return Err("its brackets nest too deeply".into());
    }
    serde_yaml_ng::from_str(text).map_err(|cause| cause.to_string())
}

impl Keys {
    /// No keys, unless `value` is a mapping.
    pub fn of(value: &Value) -> Self {
        Self(value.as_mapping().cloned().unwrap_or_default())
    }

    pub fn from_toml(text: &str) -> Result<Self, String> {
        let table = text.parse().map_err(|cause: toml::de::Error| cause.message().to_owned())?;
        Ok(Self::of(&of_toml(toml::Value::Table(table))))
    }

    /// By the end of the file's name. JSON is read as the YAML that it also is.
    pub fn from_file(name: &str, text: &str) -> Result<Self, String> {
        if name.ends_with(".toml") {
            return Self::from_toml(text);
        }
        let mut value = parse_yaml(text)?;
        value.apply_merge().map_err(|cause| cause.to_string())?;
        Ok(Self::of(&value))
    }

    /// Lines of `key: value` in which nothing is quoted, and whether there were no other lines.
    pub fn from_bare_lines<'a>(lines: impl Iterator<Item = &'a str>) -> (Self, bool) {
        let pair = |line: &str| {
            let (key, value) = line
                .split_once(':')
                .filter(|(key, _)| key.chars().all(|c| c.is_alphanumeric() || c == '_'))?;
            Some((key.into(), value.trim().parse::<bool>().map_or_else(|_| value.trim().into(), Value::from)))
        };
        let pairs = Vec::from_iter(lines.filter(|line| !line.trim().is_empty()).map(pair));
        let are_all = pairs.iter().all(Option::is_some);
        (Self(pairs.into_iter().flatten().collect()), are_all)
    }

    /// The keys that have these as the table `name`.
    pub fn into_table(self, name: &str) -> Self {
        Self([(name.into(), self.0.into())].into_iter().collect())
    }

    /// Each key in its [`plain`] spelling.
    pub fn iter(&self) -> impl Iterator<Item = (String, &Value)> {
        self.0.iter().filter_map(|(key, value)| Some((plain(key.as_str()?), value)))
    }

    /// `name` is in its [`plain`] spelling.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let is_named = |key: &str| match key.is_ascii() {
            true => key
                .bytes()
                .filter(|byte| !b"_-".contains(byte))
                .map(|byte| byte.to_ascii_lowercase())
                .eq(name.bytes()),
            false => plain(key) == name,
        };
        self.0.iter().find(|(key, _)| key.as_str().is_some_and(is_named)).map(|(_, value)| value)
    }

    pub fn text(&self, name: &str) -> Option<String> {
        text_of(self.get(name)?).filter(|text| !text.is_empty())
    }

    pub fn texts(&self, name: &str) -> Vec<String> {
        self.get(name).into_iter().flat_map(items).filter_map(text_of).collect()
    }

    pub fn table(&self, name: &str) -> Self {
        self.get(name).map(Self::of).unwrap_or_default()
    }

    pub fn tables(&self, name: &str) -> impl Iterator<Item = Self> {
        self.get(name).into_iter().flat_map(items).map(Self::of)
    }

    pub fn is_true(&self, name: &str) -> bool {
        self.text(name).is_some_and(|text| text.eq_ignore_ascii_case("true"))
    }

    /// As [`fill_from`](Self::fill_from), and the same inside each table that both have.
    pub fn fill_deeply(&mut self, defaults: &Self) {
        for (key, value) in &mut self.0 {
            if let (Some(key), Value::Mapping(table)) = (key.as_str(), value) {
                let mut keys = Self(std::mem::take(table));
                keys.fill_deeply(&defaults.table(&plain(key)));
                *table = keys.0;
            }
        }
        self.fill_from(defaults);
    }

    /// Adds those of `defaults` that it lacks.
    pub fn fill_from(&mut self, defaults: &Self) {
        for (key, value) in &defaults.0 {
            if key.as_str().is_some_and(|key| self.get(&plain(key)).is_none()) {
                self.0.insert(key.clone(), value.clone());
            }
        }
    }
}
