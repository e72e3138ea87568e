//! The state through an `IBStream`, from wherever its position is.

use crate::plugin::Core;
use std::io::{self, Read, Write};
use vst3::ComRef;
use vst3::Steinberg::{IBStream, IBStreamTrait, int32, kResultOk, tresult};

pub struct Stream<'a>(pub ComRef<'a, IBStream>);

/// Makes `call` with a size and a place for the count of bytes.
fn transfer(size: usize, call: impl FnOnce(int32, &mut int32) -> tresult) -> io::Result<usize> {
    let (size, mut count) = (size.min(1 << 24) as int32, 0);
    // Some streams report a short read as a failure, but still give its count.
    match call(size, &mut count) {
        status if (0..=size).contains(&count) && (status == kResultOk || count > 0) => {
            Ok(count as usize)
        }
        _ => Err(io::ErrorKind::Other.into()),
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: a live stream, and a buffer of at least this size.
        transfer(buffer.len(), |size, count| unsafe {
            self.0.read(buffer.as_mut_ptr().cast(), size, count)
        })
    }
}

impl Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: a live stream, and a buffer of at least this size, which it only reads.
        transfer(bytes.len(), |size, count| unsafe {
            self.0.write(bytes.as_ptr().cast_mut().cast(), size, count)
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Core {
    pub fn save(&self, stream: ComRef<IBStream>) -> bool {
        self.load_requested_preset();
        self.instance.save().is_ok_and(|bytes| Stream(stream).write_all(&bytes).is_ok())
    }

    pub fn load(&self, stream: ComRef<IBStream>) -> bool {
        self.midi_params.forget_sent();
        self.replace_state(|| self.instance.load(Stream(stream)).is_ok())
    }
}
