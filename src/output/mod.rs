//! What every writer of results shares: files that appear whole, a folder with one writer, the table
//! that commands print, and the frame and the axes of a page.

mod folder;
mod html;
mod scale;
mod table;
mod whole_file;

pub(crate) use folder::{Folder, JOURNAL, open_plain_file, starts_with};
pub(crate) use html::{document, file_name};
pub(crate) use scale::Scale;
pub(crate) use table::{SummaryLine, table};
pub(crate) use whole_file::{HIDDEN_PREFIX, Sealed, WholeFile, cannot_write};
