//! What the readers of XML share.

use super::Source;
use crate::base::Error;

/// What `&name;` stands for. One that is not known stays as it is written.
pub(super) fn entity(name: &str) -> String {
    let written = format!("&{name};");
    quick_xml::escape::unescape(&written).map_or_else(|_| written.clone(), String::from)
}

pub(super) fn invalid(source: &Source, offset: usize, error: &quick_xml::Error) -> Error {
    source
        .error_at(offset, format!("this is not valid XML: {error}"))
        .help("mend the XML here, or download the file again")
}
