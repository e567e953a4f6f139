//! The real binary as an MCP server on standard input and output, and a client that speaks plain JSON-RPC to it.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::common::{BINARY, Wiki};

pub fn message(method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
}

pub fn greeting() -> Value {
    let client = json!({"name": "test", "version": "1"});
    message("initialize", json!({"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": client}))
}

pub fn tool_call(tool: &str, arguments: &Value) -> Value {
    message("tools/call", json!({"name": tool, "arguments": arguments}))
}

pub struct Assistant {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Assistant {
    pub fn new(wiki: &Wiki, user: Option<&str>) -> Self {
        let mut command = Command::new(BINARY);
        command.args(["mcp", &wiki.dir()]).args(user.map_or(vec!["--anonymous"], |user| vec!["--as", user]));
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut assistant = Self { output: BufReader::new(child.stdout.take().unwrap()), child };
        assistant.exchange(&greeting());
        assistant.send(&json!({"jsonrpc": "2.0", "method": "notifications/initialized"}).to_string());
        assistant
    }

    pub fn send(&mut self, line: &str) {
        self.child.stdin.as_mut().unwrap().write_all(format!("{line}\n").as_bytes()).unwrap();
    }

    /// The response, as it was written. One to a line that had no id is passed over.
    pub fn exchange(&mut self, message: &Value) -> String {
        self.send(&message.to_string());
        let mut lines = (&mut self.output).lines().map(Result::unwrap);
        lines.find(|line| serde_json::from_str::<Value>(line).unwrap()["id"] == 1).unwrap()
    }

    /// The tool's answer, or the text of its failure.
    pub fn call(&mut self, tool: &str, arguments: Value) -> Result<Value, String> {
        let response: Value = serde_json::from_str(&self.exchange(&tool_call(tool, &arguments))).unwrap();
        let (result, text) =
            (&response["result"], response["result"]["content"][0]["text"].as_str().unwrap());
        if result["isError"] == true {
            return Err(text.into());
        }
        assert_eq!(serde_json::from_str::<Value>(text).unwrap(), result["structuredContent"]);
        Ok(result["structuredContent"].clone())
    }
}

impl Drop for Assistant {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
