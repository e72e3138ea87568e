//! MIDI 1.0 messages.

pub const NOTE_OFF: u8 = 0x80;
pub const NOTE_ON: u8 = 0x90;
pub const KEY_PRESSURE: u8 = 0xA0;
pub const CONTROLLER: u8 = 0xB0;
pub const PROGRAM_CHANGE: u8 = 0xC0;
pub const CHANNEL_PRESSURE: u8 = 0xD0;
pub const PITCH_BEND: u8 = 0xE0;
pub const SYSTEM_EXCLUSIVE: u8 = 0xF0;
pub const END_OF_EXCLUSIVE: u8 = 0xF7;

pub const BANK_SELECT: u8 = 0;
pub const BANK_SELECT_LOW: u8 = 32;
pub const SUSTAIN: u8 = 64;
pub const BRIGHTNESS: u8 = 74;
pub const ALL_SOUND_OFF: u8 = 120;
pub const ALL_NOTES_OFF: u8 = 123;

/// A value from 0 to 1 as a data byte.
pub fn to_7_bits(value: f64) -> u8 {
    (value.clamp(0.0, 1.0) * 127.0).round() as u8
}

/// A note-on's velocity, which never rounds down to a note-off.
pub fn note_on_velocity(velocity: f64) -> u8 {
    to_7_bits(velocity).max(1)
}

/// The three bytes of a channel message, if `channel` and `data` are in range.
pub fn channel_message(status: u8, channel: i16, data: i16, value: u8) -> Option<[u8; 3]> {
    ((0..16).contains(&channel) && (0..128).contains(&data)).then_some([
        status | channel as u8,
        data as u8,
        value,
    ])
}

/// A message other than system exclusive as LV2 wants it, with its true length. A note-on of
/// velocity zero becomes a note-off.
pub fn clean(bytes: &[u8]) -> Option<([u8; 3], usize)> {
    let status = *bytes.first()?;
    let length = match status {
        0x80..=0xBF | 0xE0..=0xEF | 0xF2 => 3,
        0xC0..=0xDF | 0xF1 | 0xF3 => 2,
        0xF6 | 0xF8.. => 1,
        _ => return None,
    };
    let mut message = [status, 0, 0];
    for (slot, byte) in message[1..].iter_mut().zip(bytes.get(1..length)?) {
        *slot = byte & 0x7F;
    }
    if status & 0xF0 == NOTE_ON && message[2] == 0 {
        message[0] = NOTE_OFF | (status & 0x0F);
    }
    Some((message, length))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_get_their_true_length_and_a_silent_note_on_is_a_note_off() {
        assert_eq!(clean(&[0x93, 60, 0]), Some(([0x83, 60, 0], 3)));
        assert_eq!(clean(&[0xC1, 5, 99]), Some(([0xC1, 5, 0], 2)));
        assert_eq!(clean(&[0xF8, 0, 0]), Some(([0xF8, 0, 0], 1)));
        assert_eq!(clean(&[0x90, 60]), None);
        assert_eq!(clean(&[60, 0, 0]), None);
    }

    #[test]
    fn the_softest_note_still_sounds() {
        assert_eq!(note_on_velocity(0.001), 1);
        assert!((1..128).all(|v| note_on_velocity(f64::from(f32::from(v) / 127.0)) == v));
    }
}
