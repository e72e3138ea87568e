//! The bytes of D-Bus messages.

const FIXED_HEADER: usize = 16;
/// D-Bus allows 32 arrays and 32 structures inside one another.
const DEEPEST: usize = 64;

pub mod kind {
    pub const CALL: u8 = 1;
    pub const RETURN: u8 = 2;
    pub const ERROR: u8 = 3;
    pub const SIGNAL: u8 = 4;
}

pub mod field {
    pub const PATH: u8 = 1;
    pub const INTERFACE: u8 = 2;
    pub const MEMBER: u8 = 3;
    pub const REPLY_SERIAL: u8 = 5;
    pub const DESTINATION: u8 = 6;
    pub const SENDER: u8 = 7;
    pub const SIGNATURE: u8 = 8;
}

/// A value that was read. A variant is its content, and a structure a list.
#[derive(Debug, PartialEq)]
pub enum Value {
    Number(u64),
    Text(String),
    List(Vec<Value>),
}

impl Value {
    pub fn items(&self) -> &[Value] {
        if let Self::List(items) = self { items } else { &[] }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The value of `key` in a list of pairs.
    pub fn get(&self, key: &Value) -> Option<&Value> {
        self.items().iter().map(Self::items).find(|pair| pair.first() == Some(key))?.get(1)
    }
}

pub struct Message {
    pub kind: u8,
    fields: Value,
    pub body: Vec<Value>,
}

impl Message {
    pub fn field(&self, code: u8) -> Option<&Value> {
        self.fields.get(&Value::Number(code.into()))
    }

    pub fn text(&self, code: u8) -> &str {
        self.field(code).and_then(Value::text).unwrap_or_default()
    }

    /// The message at the start of `bytes`, and its length. None if it is incomplete or malformed.
    pub fn parse(bytes: &[u8]) -> Option<(Self, usize)> {
        let mut reader = Reader { bytes, at: 4, is_big_endian: *bytes.first()? == b'B' };
        let (length, _serial) = (reader.number(4)? as usize, reader.number(4)?);
        let fields = reader.value(b"a(yv)", DEEPEST)?;
        let start = reader.at.max(FIXED_HEADER).next_multiple_of(8);
        (reader.bytes, reader.at) = (bytes.get(..start.checked_add(length)?)?, start);
        let mut message = Self { kind: bytes[1], fields, body: Vec::new() };
        message.body = reader.values(message.text(field::SIGNATURE).as_bytes(), DEEPEST)?;
        Some((message, reader.bytes.len()))
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    is_big_endian: bool,
}

/// The first complete type of a signature, and the rest.
fn split_type(signature: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut open = 0;
    let is_last = |code: &u8| {
        open += i32::from(b"({".contains(code)) - i32::from(b")}".contains(code));
        open == 0 && *code != b'a'
    };
    Some(signature.split_at(signature.iter().position(is_last)? + 1))
}

fn alignment(code: u8) -> usize {
    match code {
        b'y' | b'g' | b'v' => 1,
        b'n' | b'q' => 2,
        b'x' | b't' | b'd' | b'(' | b'{' => 8,
        _ => 4,
    }
}

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        let taken = self.bytes.get(self.at..)?.get(..length)?;
        self.at += length;
        Some(taken)
    }

    fn number(&mut self, size: usize) -> Option<u64> {
        self.at = self.at.next_multiple_of(size);
        let (bytes, add) = (self.take(size)?.iter(), |sum, byte: &u8| sum << 8 | u64::from(*byte));
        Some(if self.is_big_endian { bytes.fold(0, add) } else { bytes.rev().fold(0, add) })
    }

    fn text(&mut self, length_size: usize) -> Option<&'a [u8]> {
        let length = self.number(length_size)? as usize;
        self.take(length).filter(|_| self.take(1).is_some())
    }

    fn values(&mut self, mut signature: &[u8], depth_left: usize) -> Option<Vec<Value>> {
        let mut values = Vec::new();
        while !signature.is_empty() {
            let (first, rest) = split_type(signature)?;
            values.push(self.value(first, depth_left)?);
            signature = rest;
        }
        Some(values)
    }

    /// Every value takes at least a byte, so an array comes to an end.
    fn value(&mut self, signature: &[u8], depth_left: usize) -> Option<Value> {
        let inner = depth_left.checked_sub(1)?;
        Some(match signature {
            [code @ (b's' | b'o' | b'g')] => {
                Value::Text(String::from_utf8_lossy(self.text(alignment(*code))?).into())
            }
            [b'v'] => self.text(1).and_then(|signature| self.value(signature, inner))?,
            [code] => Value::Number(self.number(alignment(*code))?),
            [b'a', item @ ..] => {
                let length = self.number(4)? as usize;
                self.at = self.at.next_multiple_of(alignment(item[0]));
                let (end, mut items) = (self.at.checked_add(length)?, Vec::new());
                while self.at < end {
                    items.push(self.value(item, inner)?);
                }
                Value::List(items)
            }
            [b'(' | b'{', members @ .., _] if !members.is_empty() => {
                self.at = self.at.next_multiple_of(8);
                Value::List(self.values(members, inner)?)
            }
            _ => return None,
        })
    }
}

/// Little-endian values, aligned from the start.
#[derive(Default)]
pub struct Writer(Vec<u8>);

impl Writer {
    fn align(&mut self, size: usize) {
        self.0.resize(self.0.len().next_multiple_of(size), 0);
    }

    fn word(&mut self, word: u32) {
        self.align(4);
        self.0.extend(word.to_le_bytes());
    }

    /// A string, which may hold no zero.
    pub fn text(&mut self, text: &str) {
        self.word(text.len() as u32);
        self.0.extend(text.bytes().chain([0]));
    }

    pub fn signature(&mut self, signature: &str) {
        self.0.push(signature.len() as u8);
        self.0.extend(signature.bytes().chain([0]));
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.word(bytes.len() as u32);
        self.0.extend(bytes);
    }

    /// An array with one structure or dictionary entry for each of `items`.
    pub fn entries<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T)) {
        self.word(0);
        let length_at = self.0.len() - 4;
        self.align(8);
        let start = self.0.len();
        for item in items {
            self.align(8);
            write(self, item);
        }
        let length = (self.0.len() - start) as u32;
        self.0[length_at..][..4].copy_from_slice(&length.to_le_bytes());
    }
}

/// A bus name, an object's path and an interface.
pub type Target<'a> = [&'a str; 3];

/// A call of a method, with the arguments that `write` gives.
pub fn call(
    serial: u32,
    [name, path, interface]: Target,
    member: &str,
    signature: &str,
    write: impl FnOnce(&mut Writer),
) -> Vec<u8> {
    let (mut header, mut body) = (Writer(vec![b'l', kind::CALL, 0, 1]), Writer::default());
    write(&mut body);
    header.word(body.0.len() as u32);
    header.word(serial);
    let fields = [
        (field::PATH, "o", path),
        (field::INTERFACE, "s", interface),
        (field::MEMBER, "s", member),
        (field::DESTINATION, "s", name),
        (field::SIGNATURE, "g", signature),
    ];
    header.entries(&fields, |header, &(code, kind, value)| {
        header.0.push(code);
        header.signature(kind);
        if kind == "g" { header.signature(value) } else { header.text(value) }
    });
    header.align(8);
    [header.0, body.0].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A big-endian signal with the signature `uas`, which no bus on a little-endian computer sends.
    const SIGNAL: &[u8] =
        b"B\x04\0\x01\0\0\0\x0F\0\0\0\x07\0\0\0\x09\x08\x01g\0\x03uas\0\0\0\0\0\0\0\0\
        \0\0\x01\x02\0\0\0\x07\0\0\0\x02hi\0";

    #[test]
    fn a_message_is_read_only_when_it_is_whole() {
        let (message, length) = Message::parse(&[SIGNAL, b"next"].concat()).unwrap();
        assert_eq!((message.kind, length), (kind::SIGNAL, SIGNAL.len()));
        assert_eq!(message.body, [Value::Number(258), Value::List(vec![Value::Text("hi".into())])]);
        assert!((0..length).all(|cut| Message::parse(&SIGNAL[..cut]).is_none()));
    }

    #[test]
    fn no_damaged_byte_makes_the_reader_leave_the_message() {
        for (at, byte) in (0..SIGNAL.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut damaged = SIGNAL.to_vec();
            damaged[at] = byte;
            assert!(Message::parse(&damaged).is_none_or(|(_, length)| length <= SIGNAL.len()));
        }
    }
}
