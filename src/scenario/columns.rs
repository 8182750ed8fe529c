//! The key `columns`, which stands beside each key that names a table.

use crate::base::Result;
use crate::formats::Meanings;
use crate::keys::{Key, Section, Shape};

/// Its declaration, for a table with these `keys` under the key `file`.
pub(super) fn declare(file: &str, keys: &[&str]) -> Vec<Key> {
    let own = |key: &&str| Key::new(key, "The name of the column that holds this.", Shape::Text);
    let help = format!(
        "The columns of `{file}` that hold `{}`, if their names do not say.",
        keys.join("`, `")
    );
    vec![Key::new(
        "columns",
        &help,
        Shape::Table(keys.iter().map(own).collect()),
    )]
}

pub(super) fn read(section: &Section<'_>) -> Result<Meanings> {
    Meanings::new(&section.section("columns").values())
        .map_err(|error| error.at(section.place("columns")))
}
