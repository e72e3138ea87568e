//! VST3's fixed text fields.

use lv2bridge_host::fill_c_field;
use std::ffi::c_char;

/// `text` as UTF-8, cut at a whole character.
pub fn narrow<const N: usize>(text: &str) -> [c_char; N] {
    let mut field = [0; N];
    fill_c_field(&mut field, text);
    field
}

/// `text` as UTF-16, cut at a whole character.
pub fn wide<const N: usize>(text: &str) -> [u16; N] {
    let (mut field, mut length) = ([0; N], 0);
    for character in text.chars() {
        if length + character.len_utf16() >= N {
            break;
        }
        length += character.encode_utf16(&mut field[length..]).len();
    }
    field
}

/// # Safety
/// `text` is null, or is zero-terminated or 128 units long.
pub unsafe fn read_wide(text: *const u16) -> Option<String> {
    // SAFETY: the caller's promise.
    let units = (0..128).map(|n| unsafe { *text.add(n) }).take_while(|&unit| unit != 0);
    (!text.is_null()).then(|| String::from_utf16_lossy(&units.collect::<Vec<_>>()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_real_utf_16_and_never_end_in_half_a_character() {
        assert_eq!(wide::<5>("é🎹x"), [0xE9, 0xD83C, 0xDFB9, 0x78, 0]);
        assert_eq!(wide::<3>("é🎹x"), [0xE9, 0, 0]);
    }
}
