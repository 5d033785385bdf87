//! Every key is declared once, in `list`. The reader's defaults and bounds, the checks for unknown and idle keys, the JSON
//! schema and the manual's tables all come from there.

mod declaration;
mod json;
mod list;
#[cfg(test)]
mod manual;

pub(super) use declaration::{Bounds, Key, Kind, Need};
pub(crate) use json::json_schema;
pub(super) use list::{KEYS, find, keys_of};
