//! Text from the bytes that editors save: UTF-8, UTF-16 or Windows-1252.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The most of a case file.
const TEXT_BYTES: u64 = 4 << 20;

/// A file's text, and a warning if its encoding had to be guessed.
pub fn read(path: &Path) -> io::Result<(String, Option<String>)> {
    let mut bytes = Vec::new();
    File::open(path)?.take(TEXT_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > TEXT_BYTES {
        return Err(io::Error::other(format!("it is over {} MiB, too large for a case", TEXT_BYTES >> 20)));
    }
    let (text, doubt) = decode(&bytes);
    if text.contains('\0') { Err(io::Error::other("it is not a text file")) } else { Ok((text, doubt)) }
}

/// The text of some bytes, and a warning if their encoding had to be guessed.
pub fn decode(bytes: &[u8]) -> (String, Option<String>) {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    // TOML starts with an ASCII character, so UTF-16 without a byte-order mark shows a zero byte at once.
    match bytes {
        [0xff, 0xfe, ..] | [_, 0, ..] => (utf16(u16::from_le_bytes), None),
        [0xfe, 0xff, ..] | [0, _, ..] => (utf16(u16::from_be_bytes), None),
        _ => match str::from_utf8(bytes) {
            Ok(text) => (text.into(), None),
            Err(error) => {
                let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
                let doubt = format!("line {line} is not UTF-8, so the file was read as Windows-1252; save it as UTF-8");
                (bytes.iter().copied().map(windows_1252).collect(), Some(doubt))
            }
        },
    }
}

/// Windows-1252 is Latin-1 except from 0x80 to 0x9f.
fn windows_1252(byte: u8) -> char {
    let special = byte.checked_sub(0x80).and_then(|index| "€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ".chars().nth(index.into()));
    special.unwrap_or(byte.into())
}
