//! The value of `modified:`.

use std::ops::Range;

use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{Span, ToSpan};

use crate::record::Timestamp;

/// A year, a month, a day or a moment, as the milliseconds that it covers in UTC.
fn period(text: &str) -> Option<Range<i64>> {
    let from = |padding: &str, length: Span| {
        let start: Date = Date::strptime("%Y-%m-%d", [text, padding].concat()).ok()?;
        let millis = |date: Date| Some(Offset::UTC.to_timestamp(date.into()).ok()?.as_millisecond());
        Some(millis(start)?..start.checked_add(length).ok().and_then(millis).unwrap_or(i64::MAX))
    };
    match text.len() {
        4 => from("-01-01", 1.year()),
        7 => from("-01", 1.month()),
        _ => {
            let start = text.parse::<Timestamp>().ok()?.millis();
            Some(start..start + if text.contains(':') { 1 } else { 24 * 60 * 60 * 1000 })
        }
    }
}

pub(super) fn parse_range(text: &str) -> Option<Range<i64>> {
    const ALWAYS: Range<i64> = i64::MIN..i64::MAX;
    if let Some((from, to)) = text.split_once("..") {
        let end = |text: &str| if matches!(text, "" | "*") { Some(ALWAYS) } else { period(text) };
        return Some(end(from)?.start..end(to)?.end);
    }
    let date = text.trim_start_matches(['<', '>', '=']);
    let Range { start, end } = period(date)?;
    match &text[..text.len() - date.len()] {
        "" | "=" => Some(start..end),
        ">" => Some(end..ALWAYS.end),
        ">=" => Some(start..ALWAYS.end),
        "<" => Some(ALWAYS.start..start),
        "<=" => Some(ALWAYS.start..end),
        _ => None,
    }
}
