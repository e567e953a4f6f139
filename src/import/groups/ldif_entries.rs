//! The syntax of LDIF (RFC 2849): folded lines, comments and base64.

use std::io::BufRead;

use base64::Engine;

use crate::error::{Place, Result};
use crate::import::bad_source;
use crate::limits::{MAX_LINE_BYTES, at_most};

/// An attribute in lower case, with its options, and one of its values.
pub(super) struct Attribute {
    pub name: String,
    pub value: Vec<u8>,
    pub place: Place,
}

pub(super) struct Entries<R> {
    lines: std::io::Split<R>,
    file: Place,
    line: u64,
    /// Whether `ldapsearch` has promised to end the file with its result.
    pub expects_result: bool,
}

fn attribute(line: &[u8], place: Place) -> Result<Attribute> {
    let colon = line
        .iter()
        .position(|byte| *byte == b':')
        .ok_or_else(|| bad_source(&place, "expected `name: value`"))?;
    let (mut name, rest) =
        (String::from_utf8_lossy(&line[..colon]).trim().to_lowercase(), &line[colon + 1..]);
    let value = match rest.split_first() {
        Some((b':', encoded)) => base64::prelude::BASE64_STANDARD
            .decode(encoded.trim_ascii())
            .map_err(|cause| bad_source(&place, format!("the base64 is broken: {cause}")))?,
        // A value kept at a URL is never fetched.
        Some((b'<', _)) => {
            name += ";url";
            Vec::new()
        }
        _ => rest.trim_ascii().to_vec(),
    };
    Ok(Attribute { name, value, place })
}

impl<R: BufRead> Entries<R> {
    pub fn new(input: R, file: Place) -> Self {
        Self { lines: input.split(b'\n'), file, line: 0, expects_result: false }
    }

    /// The attributes up to the next blank line; none at the end of the file.
    pub fn next_entry(&mut self) -> Result<Vec<Attribute>> {
        let mut unfolded: Vec<(Vec<u8>, u64)> = Vec::new();
        for line in self.lines.by_ref() {
            self.line += 1;
            let place = self.file.at_line(self.line);
            let mut line = line.map_err(|cause| bad_source(&place, cause))?;
            line.pop_if(|last| *last == b'\r');
            self.expects_result |= line == b"# extended LDIF";
            match (line.first(), unfolded.last_mut()) {
                // ldifde may fold just before a space, but never leaves a line of nothing else.
                _ if line.trim_ascii().is_empty() && line.len() != 2 => {
                    unfolded.retain(|(line, _)| !line.starts_with(b"#"));
                    if !unfolded.is_empty() {
                        break;
                    }
                }
                (Some(b' '), Some((previous, _))) => {
                    previous.extend(&line[1..]);
                    at_most(previous.len(), MAX_LINE_BYTES, "bytes in a value")
                        .map_err(|error| error.at(&place))?;
                }
                _ => unfolded.push((line, self.line)),
            }
        }
        unfolded.retain(|(line, _)| !line.starts_with(b"#") && !line.trim_ascii().is_empty());
        unfolded.into_iter().map(|(line, number)| attribute(&line, self.file.at_line(number))).collect()
    }
}
