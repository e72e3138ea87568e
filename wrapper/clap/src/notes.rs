//! CLAP's own note events, in which -1 stands for any port, channel, key or ID.

use clap_sys::events::*;
use lv2bridge_host::{Expression, Inbox, Note, NoteFilter, midi};

fn filter(port: i16, channel: i16, key: i16) -> NoteFilter {
    let chosen = |part: i16| (part >= 0).then(|| part.min(255) as u8);
    NoteFilter { port: port.try_into().ok(), channel: chosen(channel), key: chosen(key) }
}

fn id(note_id: i32) -> Option<i32> {
    (note_id >= 0).then_some(note_id)
}

pub fn start(event: &clap_event_note, inbox: &mut Inbox) -> Option<()> {
    let note = Note {
        port: event.port_index.max(0) as u16,
        channel: event.channel.max(0).try_into().ok()?,
        key: event.key.try_into().ok()?,
        id: id(event.note_id),
    };
    inbox.note_on(event.header.time, note, midi::note_on_velocity(event.velocity));
    Some(())
}

/// A note-off or a choke.
pub fn end(event: &clap_event_note, inbox: &mut Inbox) {
    let (time, notes) = (event.header.time, filter(event.port_index, event.channel, event.key));
    match event.header.type_ {
        CLAP_EVENT_NOTE_CHOKE => inbox.choke(time, notes, id(event.note_id)),
        _ => inbox.note_off(time, notes, id(event.note_id), midi::to_7_bits(event.velocity)),
    }
}

pub fn express(event: &clap_event_note_expression, inbox: &mut Inbox) -> Option<()> {
    let expression = match event.expression_id {
        CLAP_NOTE_EXPRESSION_TUNING => Expression::Tuning(event.value),
        CLAP_NOTE_EXPRESSION_PRESSURE => Expression::Pressure(event.value),
        CLAP_NOTE_EXPRESSION_BRIGHTNESS => Expression::Brightness(event.value),
        _ => return None,
    };
    let notes = filter(event.port_index, event.channel, event.key);
    inbox.express(event.header.time, notes, id(event.note_id), expression);
    Some(())
}
