//! The one decoding layer: any text file becomes UTF-8 with `\n` line ends, and knows its lines.

use super::Remarks;
use crate::base::{Error, MAX_FILE_BYTES, Place, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use std::{fs::File, io::Read, path::Path};
use unicode_normalization::UnicodeNormalization;

/// How much of a line an error shows.
const SHOWN_CHARS: usize = 160;

const BLOCK_BYTES: usize = 256;

pub(crate) struct Source {
    pub name: String,
    pub text: String,
    /// How many line ends come before each block of the text. An entry for each line would take
    /// several times the room of a file of empty lines.
    lines_before: Vec<u32>,
}

impl Source {
    pub fn read(path: &Path, remarks: &mut Remarks) -> Result<Self> {
        Self::decode(&path.display().to_string(), &Self::bytes_of(path)?, remarks)
    }

    pub fn bytes_of(path: &Path) -> Result<Vec<u8>> {
        let name = path.display();
        let unreadable = |error| {
            Error::io(format!("cannot read {name}: {error}"))
                .help("check the path; in a scenario, paths are relative to the scenario file")
        };
        let too_large = |size: String| {
            Error::new(format!(
                "{name} is {size}over the limit of 256 MiB an input file"
            ))
            .help("split the file, or keep only what the run needs")
        };
        let file = File::open(path).map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        if length > MAX_FILE_BYTES {
            return Err(too_large(format!("{} MiB, ", length.div_ceil(1 << 20))));
        }
        // A pipe or a device has no length to check beforehand.
        let mut bytes = Vec::new();
        file.take(MAX_FILE_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(unreadable)?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(too_large(String::new()));
        }
        Ok(bytes)
    }

    pub fn decode(name: &str, bytes: &[u8], remarks: &mut Remarks) -> Result<Self> {
        let refuse = |what: &str, help: &str| {
            Err(Error::new(format!("this is {what}"))
                .at(Place::Named(name.into()))
                .help(help))
        };
        match bytes {
            [0x1f, 0x8b, ..] => {
                return match unpacked(bytes) {
                    Ok(inner) if inner.len() as u64 > MAX_FILE_BYTES => refuse(
                        "a gzip archive that holds more than the limit of 256 MiB an input file",
                        "split the file, or keep only what the run needs",
                    ),
                    Ok(inner) if inner.starts_with(&bytes[..2]) => {
                        refuse("a gzip archive inside another", "unpack it first")
                    }
                    Ok(inner) => Self::decode(name, &inner, remarks),
                    Err(error) => refuse(
                        &format!("a gzip archive that is damaged or cut off: {error}"),
                        "download or copy it again",
                    ),
                };
            }
            [0x1f, 0x9d, ..] => {
                return refuse(
                    "a .Z file, packed by Unix compress, which is not read",
                    "unpack it first, with gzip -d",
                );
            }
            [b'P', b'K', 3, 4, ..] => {
                return refuse(
                    "a zip archive or a spreadsheet, not text",
                    "unpack it, or save the sheet as CSV",
                );
            }
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return refuse("UTF-32 text", "save it as UTF-8");
            }
            _ => {}
        }
        let (encoding, mark) =
            Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
        let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let source = Self::new(name, &text);
        if let Some(at) = source.text.find('\u{fffd}').filter(|_| damaged) {
            return Err(source
                .error_at(at, format!("these bytes are not valid {}", encoding.name()))
                .help("save the file as UTF-8"));
        }
        if source.text.contains('\0') {
            return refuse("binary data, not text", "give a text file");
        }
        if let Some(at) = source
            .text
            .find(|c: char| !c.is_ascii())
            .filter(|_| encoding == WINDOWS_1252)
        {
            let line = source.line_of(at);
            remarks.warnings.push(format!(
                "{name}:{line} is not UTF-8 and was read as Windows-1252; if names look wrong, \
                 save the file as UTF-8"
            ));
        }
        Ok(source)
    }

    /// Evens out line ends, and the invisible characters that come with pasted text.
    pub fn new(name: &str, raw: &str) -> Self {
        let mut text = String::with_capacity(raw.len());
        let raw = raw
            .trim_end_matches(['\0', '\u{1a}'])
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n");
        // A Markdown fence around the text gives way to blank lines.
        let fenced = raw
            .strip_prefix("```")
            .and_then(|rest| rest[rest.find('\n')?..].trim_end().strip_suffix("```"));
        let mut is_quoted = false;
        for c in fenced.unwrap_or(&raw).chars() {
            // Between quotes, one of Unicode's own line ends is part of a name.
            let evened = if is_quoted && is_rare_line_end(c) {
                Some(c)
            } else {
                evened(c)
            };
            match evened {
                Some('"') => is_quoted = !is_quoted,
                Some('\n') => is_quoted = false,
                _ => {}
            }
            text.extend(evened);
        }
        let mut lines_before = vec![0];
        let mut count = 0;
        for block in text.as_bytes().chunks(BLOCK_BYTES) {
            count += line_ends(block) as u32;
            lines_before.push(count);
        }
        Self {
            name: name.into(),
            text,
            lines_before,
        }
    }

    /// The lines that are neither blank nor `#` comments, trimmed, with their numbers from 1.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        (1..)
            .zip(self.text.lines().map(str::trim))
            .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
    }

    pub fn line_of(&self, offset: usize) -> usize {
        let offset = offset.min(self.text.len());
        let block = offset / BLOCK_BYTES;
        let within = line_ends(&self.text.as_bytes()[block * BLOCK_BYTES..offset]);
        1 + self.lines_before[block] as usize + within
    }

    /// Only errors need this, so it may take its time.
    fn start_of_line(&self, line: usize) -> usize {
        let earlier = self.text.split_inclusive('\n').take(line.saturating_sub(1));
        earlier.map(str::len).sum()
    }

    /// The offset of `part`, which is a slice of the text.
    pub fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    pub fn place_at(&self, offset: usize) -> Place {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        self.place(self.line_of(offset), Some(column))
    }

    pub fn place(&self, line: usize, column: Option<usize>) -> Place {
        let start = self.start_of_line(line);
        let hidden = column.unwrap_or(0).saturating_sub(SHOWN_CHARS / 2);
        let text = self.text[start..]
            .lines()
            .next()
            .unwrap_or("")
            .chars()
            .skip(hidden)
            .take(SHOWN_CHARS)
            .collect();
        Place::Line {
            file: self.name.clone(),
            line,
            column,
            text,
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(Place::Named(self.name.clone()))
    }

    pub fn error_on(&self, line: usize, message: impl Into<String>) -> Error {
        Error::new(message).at(self.place(line, None))
    }

    pub fn error_at(&self, offset: usize, message: impl Into<String>) -> Error {
        Error::new(message).at(self.place_at(offset))
    }
}

/// It stops one byte past the limit.
fn unpacked(bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut inner = Vec::new();
    MultiGzDecoder::new(bytes)
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut inner)?;
    Ok(inner)
}

fn line_ends(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'\n').count()
}

pub(super) fn is_rare_line_end(c: char) -> bool {
    matches!(c, '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// What a character of a file is read as, if anything.
pub(super) fn evened(c: char) -> Option<char> {
    match c {
        '\r' => Some('\n'),
        _ if is_rare_line_end(c) => Some('\n'),
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' => Some(' '),
        '\u{2212}' => Some('-'),
        '\u{feff}' | '\u{200b}' | '\u{2060}' => None,
        _ => Some(c),
    }
}

/// A name with all taken out that a reader would not see: letter case, the Unicode form of
/// letters, and the kind and number of spaces.
pub(crate) fn folded(name: &str) -> String {
    let plain: String = name.chars().filter_map(evened).nfkc().collect();
    let words: Vec<&str> = plain.split_whitespace().collect();
    words.join(" ").to_lowercase()
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = || bytes.chunks_exact(2).take(256);
    let mostly_zero = |side: usize| {
        2 * pairs()
            .filter(|pair| pair[side] == 0 && pair[1 - side] != 0)
            .count()
            > pairs().count()
    };
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}
