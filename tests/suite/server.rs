//! The real binary serving on a loopback port, and a client that speaks plain HTTP to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use jsonwebtoken::{EncodingKey, Header, get_current_timestamp};
use serde_json::{Value, json};

use crate::common::{BINARY, Wiki};

pub const KEY: &str = "a sample service key of 32 bytes or more";
pub const SECRET: &str = "a sample JWT secret of 32 bytes or more";

pub fn claims(user: &str) -> Value {
    json!({"sub": user, "exp": get_current_timestamp() + 600})
}

pub fn signed(claims: &Value, secret: &str) -> String {
    jsonwebtoken::encode(&Header::default(), claims, &EncodingKey::from_secret(secret.as_bytes()).unwrap())
        .unwrap()
}

pub fn token(user: &str) -> String {
    signed(&claims(user), SECRET)
}

#[derive(Debug, PartialEq)]
pub struct Reply {
    pub status: u16,
    /// In lower case, without the date.
    pub headers: Vec<String>,
    pub body: String,
}

impl Reply {
    pub fn read(stream: &TcpStream) -> Self {
        let mut reader = BufReader::new(stream);
        let mut lines = reader.by_ref().lines().map(|line| line.unwrap().to_lowercase());
        let status = lines.next().unwrap().split(' ').nth(1).unwrap().parse().unwrap();
        let headers: Vec<String> =
            lines.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("date:")).collect();
        let length = headers.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let mut body = String::new();
        reader.take(length.unwrap_or(0)).read_to_string(&mut body).unwrap();
        Self { status, headers, body }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("{self:?}"))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }
}

/// Sends `text`, and leaves the connection open.
pub fn send(address: &str, text: &str) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    // The server may refuse, and hang up, before it has read everything.
    _ = stream.write_all(text.as_bytes());
    stream
}

pub struct Served {
    pub child: Child,
    pub address: String,
    /// What it printed before its address.
    pub greeting: String,
}

pub fn serve_command(wiki: &Wiki, options: &[&str]) -> Command {
    let mut command = Command::new(BINARY);
    command
        .args(["serve", &wiki.dir(), "--listen", "127.0.0.1:0", "--audit-log"])
        .arg(wiki.folder.path().join("audit"));
    command.args(options).env("VEILSEARCH_KEY", KEY).env("VEILSEARCH_JWT_SECRET", SECRET);
    command.stderr(std::fs::File::create(wiki.folder.path().join("log")).unwrap());
    command
}

impl Served {
    pub fn new(wiki: &Wiki, options: &[&str]) -> Self {
        Self::start(&mut serve_command(wiki, options))
    }

    pub fn start(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut served = Self { child, address: String::new(), greeting: String::new() };
        for line in lines.map(Result::unwrap) {
            if let Some(url) = line.strip_prefix("Listening on http://") {
                served.address = url.split('/').next().unwrap().into();
                return served;
            }
            served.greeting += &line;
        }
        panic!("the server did not start");
    }

    pub fn send(&self, text: &str) -> TcpStream {
        send(&self.address, text)
    }

    /// The head of a request with a body of `length` bytes. `line` is its method and path.
    pub fn head(line: &str, bearer: Option<&str>, extra: &str, length: usize) -> String {
        let authorization =
            bearer.map(|bearer| format!("Authorization: Bearer {bearer}\r\n")).unwrap_or_default();
        format!(
            "{line} HTTP/1.1\r\nHost: localhost\r\n{authorization}{extra}Content-Length: {length}\r\n\r\n"
        )
    }

    pub fn request(&self, line: &str, bearer: Option<&str>, extra: &str, body: &str) -> Reply {
        Reply::read(&self.send(&(Self::head(line, bearer, extra, body.len()) + body)))
    }

    pub fn get(&self, path: &str, bearer: Option<&str>) -> Reply {
        self.request(&format!("GET {path}"), bearer, "", "")
    }

    pub fn post(&self, op: &str, bearer: Option<&str>, body: &Value) -> Reply {
        self.request(
            &format!("POST /v1/{op}"),
            bearer,
            "Content-Type: application/json\r\n",
            &body.to_string(),
        )
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
