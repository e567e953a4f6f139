//! All that is read from one stream: records, requests, CSV, LDIF, macro policy, and Confluence and Jahia XML.
#![no_main]

mod preview;

use veilsearch::{Request, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = str::from_utf8(bytes).map(Request::from_json);
    _ = Source::from_reader("input", std::io::Cursor::new(bytes.to_vec())).and_then(preview::preview);
});
