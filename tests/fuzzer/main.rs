//! The first byte of each input chooses what reads the rest.

#![no_main]

use lv2bridge_state::laws;

libfuzzer_sys::fuzz_target!(|input: &[u8]| match input {
    [0, payload @ ..] => _ = laws::check_payload(payload),
    [1, kind, body @ ..] => laws::check_atom((*kind).into(), body),
    [port @ (2 | 3), a, b, c, d, content @ ..] => {
        laws::check_output_port(*port == 2, u32::from_le_bytes([*a, *b, *c, *d]), content);
    }
    _ => {}
});
