//! Text files as people have them, and text as a terminal should get it.

use crate::{Error, limits, platform};
use std::io::Read;
use std::path::Path;

/// What Windows-1252 puts at 0x80 to 0x9F, where Latin-1 has only control codes.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// The text of a file.
#[derive(Debug, PartialEq)]
pub struct Decoded {
    pub text: String,
    /// The first line that was not Unicode and was taken for Latin-1.
    pub latin1_line: Option<usize>,
}

impl Decoded {
    /// Tells the user that the encoding was a guess, if it was.
    pub fn warning(&self, path: &Path) -> Option<String> {
        let line = self.latin1_line?;
        Some(format!(
            "{}:{line}: the text is not UTF-8 and was read as Latin-1; \
             if letters look wrong, save the file as UTF-8",
            path.display()
        ))
    }
}

/// Reads a regular file of bounded size. Pipes and devices are refused without waiting.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let failed = |error| Error::io(path, &error);
    let file = platform::open_without_blocking(path).map_err(failed)?;
    let metadata = file.metadata().map_err(failed)?;
    if !metadata.is_file() {
        return Err(Error::file(path, "is not a regular file"));
    }
    if metadata.len() > limits::FILE_SIZE {
        let limit = limits::FILE_SIZE >> 20;
        return Err(Error::file(path, format!("is larger than the limit of {limit} MiB")));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    file.take(limits::FILE_SIZE).read_to_end(&mut bytes).map_err(failed)?;
    Ok(bytes)
}

/// Decodes UTF-8, UTF-16, UTF-32 or Latin-1, drops a byte-order mark and makes line ends `\n`.
pub fn decode(bytes: &[u8]) -> Decoded {
    let unicode = |text| Decoded { text, latin1_line: None };
    let mut decoded = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => {
            unicode(utf32(bytes, u32::from_le_bytes))
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => {
            unicode(utf32(bytes, u32::from_be_bytes))
        }
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => unicode(utf16(bytes, u16::from_le_bytes)),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => unicode(utf16(bytes, u16::from_be_bytes)),
        _ => utf8_or_latin1(bytes),
    };
    decoded.text = tidy(decoded.text);
    decoded
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
    char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().map(|&quad| char::from_u32(unit(quad)));
    units.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf8_or_latin1(bytes: &[u8]) -> Decoded {
    if let Ok(text) = str::from_utf8(bytes) {
        return Decoded { text: text.into(), latin1_line: None };
    }
    let mut text = String::with_capacity(bytes.len());
    let mut latin1_line = None;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for &byte in chunk.invalid() {
            latin1_line.get_or_insert_with(|| text.matches('\n').count() + 1);
            let windows = WINDOWS_1252.chars().nth(usize::from(byte - 0x80));
            text.push(windows.unwrap_or(char::from(byte)));
        }
    }
    Decoded { text, latin1_line }
}

/// A file whose first line ends in a bare `\n` keeps its `\r`s: there they are a string's data.
fn tidy(mut text: String) -> String {
    text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    match text.find(['\r', '\n']) {
        Some(end) if text[end..].starts_with('\r') => {
            text = text.replace("\r\n", "\n");
            text.replace('\r', "\n")
        }
        _ => text,
    }
}

/// Names a character of `line` that passes for ASCII, as web pages and word processors leave them.
pub fn look_alike(line: &str) -> Option<String> {
    line.chars().enumerate().find_map(|(column, c)| {
        let what = match c {
            '\u{2018}'..='\u{201f}' => "a curly quote, not a straight one",
            '\u{2010}'..='\u{2015}' | '\u{2212}' => "a dash, not a plain minus",
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
                "an invisible character"
            }
            '\u{ff01}'..='\u{ff5e}' => "a full-width character",
            _ if c.is_whitespace() && !c.is_ascii() => "a special space, not a plain one",
            _ => return None,
        };
        Some(format!("column {} holds U+{:04X}, {what}", column + 1, u32::from(c)))
    })
}

fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Makes text safe for a terminal: control and reordering characters are spelt out as escapes.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

/// Makes a label of text: one line, single spaces, and nothing that a C string cannot hold.
pub fn one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || is_unprintable(c));
    let mut line = String::new();
    for word in words.filter(|word| !word.is_empty()) {
        line.extend([if line.is_empty() { "" } else { " " }, word]);
    }
    line
}

/// The longest start of `text` that has at most `length` bytes.
pub fn shortened(text: &str, length: usize) -> &str {
    let end = (0..=length.min(text.len())).rfind(|&end| text.is_char_boundary(end));
    &text[..end.unwrap_or(0)]
}
