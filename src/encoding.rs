//! Text from the bytes that editors save: UTF-8, UTF-16 or Windows-1252.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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

/// The text of some bytes, and a warning if their encoding had to be guessed. A byte-order mark settles it.
pub fn decode(bytes: &[u8]) -> (String, Option<String>) {
    let valid = Encoding::utf8_valid_up_to(bytes);
    // Text starts with an ASCII character, so UTF-16 without a mark shows a zero byte at once.
    let (text, encoding, _) = match bytes {
        [_, 0, ..] => UTF_16LE,
        [0, _, ..] => UTF_16BE,
        _ if valid == bytes.len() => UTF_8,
        _ => WINDOWS_1252,
    }
    .decode(bytes);
    let doubt = (encoding == WINDOWS_1252).then(|| {
        let line = bytes[..valid].split(|&byte| byte == b'\n').count();
        format!("line {line} is not UTF-8, so the file was read as Windows-1252; save it as UTF-8")
    });
    (text.into(), doubt)
}
