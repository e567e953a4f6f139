//! The audit log: a line of JSON for each change asked for, its outcome, and each refusal.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use serde_json::{Value, json};

use crate::disk;
use crate::error::{AtPath, Result};
use crate::record::Record;

pub(super) struct AuditLog {
    writer: Mutex<BufWriter<Box<dyn Write + Send>>>,
    path: PathBuf,
    requests: AtomicU64,
}

/// The lines of one request.
#[derive(Clone)]
pub(super) struct Trail {
    log: Arc<AuditLog>,
    request: u64,
    route: &'static str,
    pub caller: String,
    /// The viewer for whom the service key submits.
    pub on_behalf_of: Option<Option<String>>,
}

impl AuditLog {
    /// Without a path it goes to standard error.
    pub fn open(path: Option<&Path>) -> Result<Arc<Self>> {
        let writer: Box<dyn Write + Send> = match path {
            Some(path) => Box::new(disk::private_file().create(true).append(true).open(path).at_path(path)?),
            None => Box::new(io::stderr()),
        };
        let path = path.unwrap_or(Path::new("standard error")).into();
        Ok(Arc::new(Self { writer: Mutex::new(BufWriter::new(writer)), path, requests: AtomicU64::new(1) }))
    }

    pub fn trail(self: &Arc<Self>, route: &'static str) -> Trail {
        let request = self.requests.fetch_add(1, Ordering::Relaxed);
        Trail { log: self.clone(), request, route, caller: "unknown".into(), on_behalf_of: None }
    }
}

impl Trail {
    fn with_writer(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        write(&mut *self.log.writer.lock().unwrap_or_else(PoisonError::into_inner)).at_path(&self.log.path)
    }

    fn line(&self, event: &str, detail: Value) -> Result<()> {
        let time = jiff::Timestamp::try_from(SystemTime::now()).unwrap_or_default().to_string();
        let mut line = json!({
            "audit": event, "time": time, "request": self.request, "route": self.route,
            "caller": self.caller, "detail": detail,
        });
        if let Some(user) = &self.on_behalf_of {
            line["as"] = json!(user);
        }
        // JSON leaves the upper control characters raw, and this may go to a terminal.
        let line = line.to_string().replace(char::is_control, "\u{fffd}") + "\n";
        self.with_writer(|writer| writer.write_all(line.as_bytes()))
    }

    /// Of a document only its place is logged, since that decides which lists it falls under.
    pub fn asked(&self, record: &Record) -> Result<()> {
        self.line(
            "asked",
            match record {
                Record::Doc(doc) => {
                    json!({"op": "doc", "id": doc.id, "parent": doc.parent, "name": doc.name})
                }
                other => json!(other),
            },
        )
    }

    /// Called before a commit, so that a change that cannot be logged is not made.
    pub fn flush(&self) -> Result<()> {
        self.with_writer(|writer| writer.flush())
    }

    pub fn ended(&self, event: &str, detail: Value) {
        if let Err(error) = self.line(event, detail).and_then(|()| self.flush()) {
            tracing::error!(%error, "the audit log cannot be written");
        }
    }

    /// Logs how a write ended. An error's message is left out, since it can quote a document.
    pub fn outcome<T>(&self, outcome: Result<T>) -> Result<T> {
        match &outcome {
            Ok(_) => self.ended("applied", Value::Null),
            Err(error) => self.ended("not applied", json!({"code": error.kind().code()})),
        }
        outcome
    }
}
