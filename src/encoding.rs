//! Text from the bytes that editors and spreadsheets save.

use std::borrow::Cow;

/// What [`decode`] puts in place of a byte that is not UTF-8, such as a degree sign in Windows-1252.
pub const LOST: char = char::REPLACEMENT_CHARACTER;

/// The bytes are UTF-8, unless a byte-order mark says that they are UTF-16.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    encoding_rs::UTF_8.decode(bytes).0
}

/// Whether a character is a letter or a digit, or may have been one before it was lost.
pub fn is_alphanumeric(letter: char) -> bool {
    letter.is_alphanumeric() || letter == LOST
}
