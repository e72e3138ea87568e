//! Finds brackets nested past the limit, before the parser spends memory on them.

use crate::limits;

/// The line on which `text` first nests too deeply.
pub(super) fn too_deep(text: &str) -> Option<u64> {
    let bytes = text.as_bytes();
    let (mut at, mut depth) = (0, 0usize);
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            b'[' | b'(' if depth == limits::NESTING => {
                return Some(text[..at].matches('\n').count() as u64 + 1);
            }
            b'[' | b'(' => depth += 1,
            b']' | b')' => depth = depth.saturating_sub(1),
            b'\\' => at += 1,
            b'#' => at += bytes[at..].iter().take_while(|&&next| next != b'\n').count(),
            b'<' => at = after(bytes, at, b">"),
            b'"' | b'\'' if bytes[at..].starts_with(&[byte; 2]) => {
                at = after(bytes, at + 2, &[byte; 3])
            }
            b'"' | b'\'' => at = after(bytes, at, &[byte]),
            _ => {}
        }
    }
    None
}

/// The position after the next `end` that no backslash escapes.
fn after(bytes: &[u8], mut at: usize, end: &[u8]) -> usize {
    while let Some(&byte) = bytes.get(at) {
        if byte == end[0] && bytes[at..].starts_with(end) {
            return at + end.len();
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    at
}
