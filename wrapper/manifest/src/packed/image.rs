//! A few bytes of the runtime that are filled in after it is linked.

use std::ops::Range;
use std::sync::LazyLock;

/// A mark to find them by; the build, which `generator/build.rs` fills in; and where the header
/// of a self-contained plugin lies in the file, or zero.
static BYTES: [u8; 42] = *b"lv2bridge image 1 build-not-named!\0\0\0\0\0\0\0\0";
const MARK: Range<usize> = 0..18;
const BUILD: Range<usize> = 18..34;
const HEADER: Range<usize> = 34..42;

fn bytes() -> [u8; 42] {
    // SAFETY: the static is valid. The read is volatile since the compiler must not assume that
    // the file still holds the bytes above.
    unsafe { std::ptr::read_volatile(&raw const BYTES) }
}

/// Names this build of the runtime: the version, and a hash of its file. A helper must be of the
/// same build.
pub fn build_id() -> &'static str {
    static ID: LazyLock<String> = LazyLock::new(|| {
        format!("{}+{}", env!("CARGO_PKG_VERSION"), String::from_utf8_lossy(&bytes()[BUILD]))
    });
    &ID
}

/// Where this runtime's own header lies, if it is a self-contained plugin.
pub(super) fn own_header() -> Option<u64> {
    offset(&bytes()[HEADER])
}

/// Where the header lies in the file that starts with `head`, if it is a self-contained plugin.
pub fn header_in(head: &[u8]) -> Option<u64> {
    offset(head.get(field_in(head)?)?)
}

/// Records the place of the header in a runtime. None if it has no room for that.
pub(super) fn set_header(runtime: &mut [u8], header: u64) -> Option<()> {
    let field = field_in(runtime)?;
    runtime.get_mut(field)?.copy_from_slice(&header.to_le_bytes());
    Some(())
}

fn field_in(file: &[u8]) -> Option<Range<usize>> {
    let start = memchr::memmem::find(file, &bytes()[MARK])?;
    Some(start + HEADER.start..start + HEADER.end)
}

fn offset(field: &[u8]) -> Option<u64> {
    Some(u64::from_le_bytes(field.try_into().ok()?)).filter(|&offset| offset > 0)
}
