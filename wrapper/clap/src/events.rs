//! The DAW's events, on their way to the host's inbox.

use crate::notes;
use crate::plugin::Plugin;
use clap_sys::events::*;
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};
use lv2bridge_host::{Inbox, Transport, c_slice};

#[inline(always)]
pub fn read(
    plugin: &Plugin,
    transport: Option<&clap_event_transport>,
    list: Option<&clap_input_events>,
    inbox: &mut Inbox,
) {
    if plugin.wants_transport
        && let Some(transport) = transport
    {
        inbox.transport(0, read_transport(transport, plugin.instance.rate()));
    }
    let Some(list @ &clap_input_events { size: Some(size), get: Some(get), .. }) = list else {
        return;
    };
    // SAFETY: the DAW's own functions; each event is null or as large as its header says.
    unsafe {
        for index in 0..size(list) {
            read_event(plugin, get(list, index), inbox);
        }
    }
}

/// # Safety
/// `event` is null or as large as its header says.
unsafe fn body<'a, T>(event: *const clap_event_header) -> Option<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { (event.as_ref()?.size as usize >= size_of::<T>()).then(|| &*event.cast::<T>()) }
}

/// # Safety
/// As for [`body`].
#[inline(never)]
unsafe fn read_event(
    plugin: &Plugin,
    event: *const clap_event_header,
    inbox: &mut Inbox,
) -> Option<()> {
    // SAFETY: the header's type says which event it starts, and a SysEx has the bytes that it says.
    unsafe {
        let header = event.as_ref().filter(|header| header.space_id == CLAP_CORE_EVENT_SPACE_ID)?;
        let time = header.time;
        match header.type_ {
            CLAP_EVENT_PARAM_VALUE => {
                let change: &clap_event_param_value = body(event)?;
                let (instance, index) =
                    (&plugin.instance, plugin.model().find_param(change.param_id)?);
                inbox.param(
                    time,
                    index,
                    instance.range(index).from_natural(change.value, instance.value(index)),
                );
            }
            CLAP_EVENT_PARAM_MOD => {
                let change: &clap_event_param_mod = body(event)?;
                // LV2 controls belong to the whole plugin, so one voice cannot be modulated.
                if change.note_id < 0 && change.key < 0 {
                    let index = plugin.model().find_param(change.param_id)?;
                    inbox.modulate(time, index, change.amount as f32);
                }
            }
            CLAP_EVENT_NOTE_ON => notes::start(body(event)?, inbox)?,
            CLAP_EVENT_NOTE_OFF | CLAP_EVENT_NOTE_CHOKE => notes::end(body(event)?, inbox),
            CLAP_EVENT_NOTE_EXPRESSION => notes::express(body(event)?, inbox)?,
            CLAP_EVENT_MIDI => {
                let message: &clap_event_midi = body(event)?;
                inbox.midi(time, message.port_index, &message.data);
            }
            CLAP_EVENT_MIDI_SYSEX => {
                let message: &clap_event_midi_sysex = body(event)?;
                inbox.system_exclusive(
                    time,
                    message.port_index,
                    c_slice(message.buffer, message.size as usize),
                );
            }
            CLAP_EVENT_TRANSPORT if plugin.wants_transport => {
                inbox.transport(time, read_transport(body(event)?, plugin.instance.rate()));
            }
            _ => {}
        }
    }
    Some(())
}

fn read_transport(transport: &clap_event_transport, rate: f64) -> Transport {
    let has = |flag: clap_transport_flags| transport.flags & flag != 0;
    let quarters = |fixed: i64| {
        has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE).then_some(fixed as f64 / CLAP_BEATTIME_FACTOR as f64)
    };
    let seconds = transport.song_pos_seconds as f64 / CLAP_SECTIME_FACTOR as f64;
    Transport {
        playing: has(CLAP_TRANSPORT_IS_PLAYING),
        frame: has(CLAP_TRANSPORT_HAS_SECONDS_TIMELINE).then(|| (seconds * rate).round() as i64),
        tempo: has(CLAP_TRANSPORT_HAS_TEMPO).then_some(transport.tempo),
        metre: has(CLAP_TRANSPORT_HAS_TIME_SIGNATURE)
            .then_some((transport.tsig_num, transport.tsig_denom)),
        quarters: quarters(transport.song_pos_beats),
        bar_start: quarters(transport.bar_start),
        bar: has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE).then_some(transport.bar_number),
    }
}
