//! CSV with `group` and `member` columns.

use std::collections::BTreeMap;
use std::io::Read;

use csv::{ByteRecord, ReaderBuilder};

use crate::error::{Place, Result};
use crate::import::bad_source;
use crate::import::decode::{Stream, limit_lines};
use crate::import::output::Output;
use crate::record::{Principal, Record};

/// A title and blank rows may come before the header.
const ROWS_BEFORE_HEADER: usize = 10;
const GROUP: [&str; 3] = ["group", "groups", "groupname"];
const MEMBER: [&str; 6] = ["member", "members", "membername", "user", "users", "username"];
const MEMBER_TYPE: [&str; 2] = ["type", "membertype"];

#[derive(Clone, Copy, PartialEq)]
pub(in crate::import) struct Layout {
    separator: u8,
    group: usize,
    member: usize,
    member_type: Option<usize>,
    width: usize,
}

fn rows<R: Read>(input: R, separator: u8) -> csv::ByteRecordsIntoIter<R> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(input)
        .into_byte_records()
}

fn heading(cell: &[u8]) -> String {
    String::from_utf8_lossy(cell).to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

fn layout_of(row: &ByteRecord, separator: u8) -> Option<Layout> {
    let column =
        |names: &[&str]| names.iter().find_map(|name| row.iter().position(|cell| heading(cell) == *name));
    Some(Layout {
        separator,
        group: column(&GROUP)?,
        member: column(&MEMBER)?,
        member_type: column(&MEMBER_TYPE),
        width: row.len(),
    })
}

/// Finds the header, and the separator that it is written with.
pub(in crate::import) fn sniff(head: &[u8]) -> Option<Layout> {
    b",;\t|".iter().find_map(|&separator| {
        rows(head, separator).take(ROWS_BEFORE_HEADER).find_map(|row| layout_of(&row.ok()?, separator))
    })
}

fn member(cell: &str, member_type: &str) -> Result<Principal, String> {
    let tagged = cell.split_once(':').map(|(tag, name)| (tag.trim().to_lowercase(), name.trim()));
    match (tagged.as_ref().map(|(tag, name)| (tag.as_str(), *name)), member_type.to_lowercase().as_str()) {
        (Some(("group", name)), "" | "group") => Ok(Principal::group(name)),
        (Some(("user", name)), "" | "user") => Ok(Principal::user(name)),
        (Some(("group" | "user", _)), _) => Err(format!("{cell:?} disagrees with its type, {member_type:?}")),
        (_, "") if cell.to_lowercase().parse::<Principal>().is_ok() => {
            Err(format!("{cell:?} cannot be a member; write user:{cell} if it is a user's name"))
        }
        (_, "" | "user") => Ok(Principal::user(cell)),
        (_, "group") => Ok(Principal::group(cell)),
        _ => Err(format!("the type {member_type:?} is neither user nor group")),
    }
}

fn shape_fault(cells: &[String], layout: Layout, group: &str) -> Option<&'static str> {
    if cells.iter().skip(layout.width).any(|extra| !extra.is_empty()) {
        Some("this row has more cells than the header; quote a name that holds the separator")
    } else if cells.len() <= layout.group.max(layout.member) {
        Some("this row has fewer cells than the header; is the separator another one, or the file cut short?")
    } else {
        group.is_empty().then_some("this row has no group; if it belongs to the one above, repeat that name")
    }
}

pub(in crate::import) fn read(
    stream: Stream<'_>,
    layout: Layout,
    file: &Place,
    output: &mut Output,
) -> Result<()> {
    let (mut groups, mut has_header) = (BTreeMap::<String, (String, Vec<Principal>, Place)>::new(), false);
    for row in rows(limit_lines(stream), layout.separator) {
        let row = row.map_err(|cause| bad_source(file, cause))?;
        let place = file.at_line(row.position().map_or(0, csv::Position::line));
        let header = layout_of(&row, layout.separator).filter(|found| *found == layout);
        if header.is_some() && !has_header {
            let count =
                |names: &[&str]| row.iter().filter(|cell| names.contains(&heading(cell).as_str())).count();
            if count(&GROUP) + count(&MEMBER) > 2 {
                return Err(bad_source(
                    &place,
                    "two columns have headings that mean the same, and either could be meant; rename one",
                ));
            }
            let used = [Some(layout.group), Some(layout.member), layout.member_type];
            for (_, cell) in row
                .iter()
                .enumerate()
                .filter(|(at, cell)| !used.contains(&Some(*at)) && !heading(cell).is_empty())
            {
                output.leave_out("other columns", &String::from_utf8_lossy(cell));
            }
        }
        has_header |= header.is_some();
        if !has_header || header.is_some() {
            continue;
        }
        let cells = row.iter().map(|cell| {
            Ok(output
                .text(cell, &place)?
                .trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}' || c == '\u{200b}')
                .to_owned())
        });
        let cells: Vec<String> = cells.collect::<Result<_>>()?;
        let cell = |at: usize| cells.get(at).map_or("", String::as_str);
        let (group, name) = (cell(layout.group), cell(layout.member));
        let tagged = group.split_once(':').filter(|(tag, _)| tag.eq_ignore_ascii_case("group"));
        let group = tagged.map_or(group, |(_, name)| name.trim());
        if cells.iter().all(String::is_empty) {
            continue;
        }
        if let Some(fault) = shape_fault(&cells, layout, group) {
            return Err(bad_source(&place, fault));
        }
        let member = (!name.is_empty()).then(|| member(name, layout.member_type.map_or("", cell)));
        let member = member.transpose().map_err(|fault| bad_source(&place, fault))?;
        member
            .iter()
            .chain([&Principal::group(group)])
            .try_for_each(Principal::validate)
            .map_err(|error| error.at(&place))?;
        if name.contains([';', '|']) {
            output.guess("cells that may hold several members were taken as one name", name);
        }
        let key = output.known.wiki.directory.normal_name(group);
        groups.entry(key).or_insert_with(|| (group.into(), Vec::new(), place)).1.extend(member);
    }
    groups
        .into_values()
        .try_for_each(|(name, members, place)| output.add(Record::group(name, members), &place))
}
