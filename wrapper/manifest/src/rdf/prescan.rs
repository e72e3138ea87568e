//! Refuses what the parser would spend memory on before it yields a statement: deep brackets,
//! and prefixes that a long base makes large.

use crate::limits;

/// What the parser may keep for all the prefixes of a file, and its share of that for each.
const ALL_PREFIXES: usize = 16 << 20;
const PREFIX_OVERHEAD: usize = 256;

/// The first line of `text` that is past a limit, and what is wrong with it.
pub(super) fn check(text: &str) -> Result<(), (u64, String)> {
    let bytes = text.as_bytes();
    let (mut at, mut depth) = (0, 0usize);
    let mut directives = Directives::default();
    let fault = |at: usize, cause| {
        let line = bytes[..at].iter().filter(|&&byte| byte == b'\n').count();
        (line as u64 + 1, cause)
    };
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            b'[' | b'(' if depth == limits::NESTING => {
                return Err(fault(at, format!("brackets are nested past the limit of {depth}")));
            }
            b'[' | b'(' => depth += 1,
            b']' | b')' => depth = depth.saturating_sub(1),
            b'\\' => at += 1,
            b'#' => at += bytes[at..].iter().take_while(|&&next| next != b'\n').count(),
            b'<' => {
                let start = at;
                at = after(bytes, at, b">").min(bytes.len());
                directives.take_uri(&bytes[start..at]).map_err(|cause| fault(start, cause))?;
            }
            b'"' | b'\'' if bytes[at..].starts_with(&[byte; 2]) => {
                at = after(bytes, at + 2, &[byte; 3])
            }
            b'"' | b'\'' => at = after(bytes, at, &[byte]),
            _ if is_in_word(byte) => {
                let start = at - 1;
                at += bytes[at..].iter().take_while(|&&next| is_in_word(next)).count();
                directives.take_word(&bytes[start..at], bytes[..start].ends_with(b"@"));
            }
            _ => {}
        }
    }
    Ok(())
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b':' | b'_' | b'-' | 0x80..)
}

#[derive(Clone, Copy)]
enum Directive {
    Base,
    Prefix,
}

/// Follows `@base` and `@prefix`, in either spelling, for a bound on the size of their URIs.
#[derive(Default)]
struct Directives {
    /// The one that the next URI belongs to.
    open: Option<Directive>,
    base_length: usize,
    total: usize,
}

impl Directives {
    fn take_word(&mut self, word: &[u8], follows_at_sign: bool) {
        if word.eq_ignore_ascii_case(b"base") {
            self.open = Some(Directive::Base);
        } else if word.eq_ignore_ascii_case(b"prefix")
            || follows_at_sign && word.starts_with(b"prefix")
        {
            self.open = Some(Directive::Prefix);
        }
    }

    fn take_uri(&mut self, uri: &[u8]) -> Result<(), String> {
        let Some(directive) = self.open.take() else { return Ok(()) };
        let scheme = uri.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        let is_absolute = scheme > 0 && uri.get(scheme) == Some(&b':');
        let length = uri.len() + if is_absolute { 0 } else { self.base_length };
        if let Directive::Base = directive {
            self.base_length = length;
        }
        self.total += length + PREFIX_OVERHEAD;
        if length > limits::PREFIX_LENGTH {
            let limit = limits::PREFIX_LENGTH >> 10;
            return Err(format!("a prefix or base is longer than the limit of {limit} KiB"));
        }
        if self.total > ALL_PREFIXES {
            let limit = ALL_PREFIXES >> 20;
            return Err(format!("the prefixes and bases are past the limit of {limit} MiB"));
        }
        Ok(())
    }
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
