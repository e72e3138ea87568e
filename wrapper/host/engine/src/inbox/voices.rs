//! A DAW's note events as MIDI. They may name a note by an ID, or several by wildcards.

use super::Inbox;
use crate::notes::{Channel, Voice};
use crate::{Expression, Note, NoteFilter};
use lv2bridge_model::midi::{self, ALL_SOUND_OFF, CONTROLLER, KEY_PRESSURE, NOTE_OFF, NOTE_ON};

impl Inbox<'_> {
    /// `velocity` is at least 1.
    pub fn note_on(&mut self, time: u32, note: Note, velocity: u8) {
        if !self.has_port(note.port) || note.channel >= 16 || note.key >= 128 {
            return;
        }
        let channel = self.own_channel(time, note).unwrap_or(note.channel);
        if let Some(notes) = self.notes() {
            if notes.is_full() {
                notes.end(0);
            }
            notes.voices.push(Voice { note, channel });
        }
        self.midi(time, note.port, &[NOTE_ON | channel, note.key, velocity]);
    }

    /// With MPE, gets a channel ready for a new note.
    fn own_channel(&mut self, time: u32, Note { port, channel, .. }: Note) -> Option<u8> {
        let notes = self.notes()?;
        let zone = notes.zones.get_mut(usize::from(port))?;
        let keys_down =
            |number| notes.keyboard.channel(port, number).map_or(0, |c| c.held.count_ones());
        let (channel, needs_reset) = zone.choose_channel(channel, keys_down);
        zone.announcement().for_each(|message| self.push_midi(time, port, &[&message]));
        if needs_reset {
            for neutral in Expression::NEUTRAL {
                self.express_on(time, port, channel, neutral);
            }
        }
        Some(channel)
    }

    fn express_on(&mut self, time: u32, port: u16, channel: u8, expression: Expression) {
        if let Some((message, length)) = midi::clean(&expression.on_channel(channel)) {
            self.push_midi(time, port, &[&message[..length]]);
        }
    }

    /// Lets go of the chosen notes: the one with `id`, if that is given.
    pub fn note_off(&mut self, time: u32, filter: NoteFilter, id: Option<i32>, velocity: u8) {
        self.end_notes(time, filter, id, velocity, false);
    }

    /// Lets go of the chosen notes that are down.
    pub fn notes_off(&mut self, time: u32, filter: NoteFilter) {
        self.note_off(time, filter, None, 0);
    }

    /// Silences the chosen notes. MIDI can only silence a whole channel, so where other keys of
    /// the channel may still sound, the notes are merely let go of.
    pub fn choke(&mut self, time: u32, filter: NoteFilter, id: Option<i32>) {
        self.end_notes(time, filter, id, 0, true);
    }

    fn end_notes(
        &mut self,
        time: u32,
        filter: NoteFilter,
        id: Option<i32>,
        velocity: u8,
        chokes: bool,
    ) {
        let is_mpe = self.processor.model().settings.mpe;
        let (id, mut has_sent) = (self.usable_id(filter, id), false);
        while let Some(Voice { note, channel }) = self.take_voice(filter, id) {
            // Without MPE, one event that names its key stands for one message, as in a MIDI track.
            if is_mpe || filter.exact().is_none() || !has_sent {
                self.midi(time, note.port, &[NOTE_OFF | channel, note.key, velocity]);
            }
            if chokes {
                self.silence(
                    time,
                    note.port,
                    channel,
                    if is_mpe { u128::MAX } else { 1 << note.key },
                );
            }
            has_sent = true;
        }
        match filter.exact() {
            Some((port, channel, key)) if !has_sent => {
                self.midi(time, port, &[NOTE_OFF | channel, key, velocity]);
            }
            _ => {}
        }
        // What came as plain MIDI has no ID.
        if id.is_none() && (chokes || filter.exact().is_none()) {
            self.for_channels(filter, |inbox, port, number, channel| {
                channel.release_keys(number, filter.keys(), |off| inbox.midi(time, port, &off));
                if chokes {
                    inbox.silence(time, port, number, filter.keys());
                }
            });
        }
    }

    /// An ID that no note has is ignored, if the event names its key in full.
    fn usable_id(&mut self, filter: NoteFilter, id: Option<i32>) -> Option<i32> {
        let is_in_use =
            self.notes().is_some_and(|notes| notes.voices.iter().any(|v| v.note.id == id));
        id.filter(|_| is_in_use || filter.exact().is_none())
    }

    fn find_voice(
        &mut self,
        filter: NoteFilter,
        id: Option<i32>,
        from: usize,
    ) -> Option<(usize, Voice)> {
        let mut voices = self.notes()?.voices.iter().copied().enumerate().skip(from);
        voices
            .find(|(_, Voice { note, .. })| filter.matches(note) && (id.is_none() || id == note.id))
    }

    fn take_voice(&mut self, filter: NoteFilter, id: Option<i32>) -> Option<Voice> {
        let (position, voice) = self.find_voice(filter, id, 0)?;
        self.processor.note_has_ended();
        let notes = self.notes()?;
        notes
            .zones
            .get_mut(usize::from(voice.note.port))
            .into_iter()
            .for_each(|z| z.touch(voice.channel));
        Some(notes.end(position))
    }

    /// Sends All Sound Off, if the channel's sound can come only from `keys` and none is down.
    fn silence(&mut self, time: u32, port: u16, number: u8, keys: u128) {
        let channel = self.notes().and_then(|notes| notes.keyboard.channel(port, number).copied());
        if channel.is_some_and(|c| c.held == 0 && c.struck != 0 && c.struck & !keys == 0) {
            self.push_midi(time, port, &[&[CONTROLLER | number, ALL_SOUND_OFF, 0]]);
        }
    }

    fn for_channels(&mut self, filter: NoteFilter, visit: impl Fn(&mut Self, u16, u8, Channel)) {
        let Some(chosen) = self.notes().map(|notes| notes.keyboard.channels(filter)) else {
            return;
        };
        for (port, number) in chosen {
            if let Some(&mut channel) = self.notes().and_then(|n| n.keyboard.channel(port, number))
            {
                visit(self, port, number, channel);
            }
        }
    }

    /// Lets go of every key and pedal. With `silences`, voices that ring on are ended too.
    pub(crate) fn release_all(&mut self, silences: bool) {
        let all = NoteFilter::default();
        while self.take_voice(all, None).is_some() {}
        self.for_channels(all, |inbox, port, number, channel| {
            channel.release_all(number, |message| inbox.push_midi(0, port, &[&message]));
            if silences {
                inbox.silence(0, port, number, u128::MAX);
            }
        });
    }

    /// Changes the chosen notes. Without MPE, MIDI has a message only for pressure.
    pub fn express(
        &mut self,
        time: u32,
        filter: NoteFilter,
        id: Option<i32>,
        expression: Expression,
    ) {
        let is_mpe = self.processor.model().settings.mpe;
        let press = |inbox: &mut Self, port: u16, channel: u8, key: u8| {
            if let Expression::Pressure(amount) = expression {
                inbox.midi(time, port, &[KEY_PRESSURE | channel, key, midi::to_7_bits(amount)]);
            }
        };
        if let Some((port, channel, key)) = filter.exact().filter(|_| !is_mpe) {
            return press(self, port, channel, key);
        }
        let (id, mut from) = (self.usable_id(filter, id), 0);
        while let Some((position, Voice { note, channel })) = self.find_voice(filter, id, from) {
            match self.notes().and_then(|notes| notes.zones.get_mut(usize::from(note.port))) {
                Some(zone) => {
                    zone.note_expression(channel);
                    self.express_on(time, note.port, channel, expression);
                }
                None => press(self, note.port, channel, note.key),
            }
            from = position + 1;
        }
    }
}
