//! From a file's path to the id of its page or media file.

use percent_encoding::percent_decode_str;

use crate::import::links::encoded;
use crate::record::DokuwikiAccess;

/// `fnencode` `safe` writes a character as `%` and its number, less 32, in base 36. A `]` ends a run of those.
fn from_safe(path: &str) -> Option<String> {
    let mut pieces = path.split('%');
    let mut name = pieces.next()?.to_owned();
    for piece in pieces {
        let (digits, plain) = piece.split_once(']').unwrap_or((piece, ""));
        name.push(char::from_u32(u32::from_str_radix(digits, 36).ok()?.checked_add(32)?)?);
        name.push_str(plain);
    }
    Some(name).filter(|_| path.is_ascii())
}

/// `None` if no id leads to the file, so that the wiki cannot show it.
pub(super) fn id_of(path: &str, fnencode: &str, access: &DokuwikiAccess) -> Option<String> {
    let decoded = match fnencode {
        "utf-8" => path.to_owned(),
        "safe" => from_safe(path)?,
        _ => {
            let name = percent_decode_str(path).decode_utf8().ok()?;
            (encoded(&name).replace("%2F", "/") == path).then(|| name.into_owned())?
        }
    };
    let id = decoded.replace('/', ":");
    (!id.is_empty() && !decoded.contains(':') && access.clean_id(&id) == id).then_some(id)
}
