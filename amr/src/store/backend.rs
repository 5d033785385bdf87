//! The interface to a library that writes HDF5 files.

use std::io::Result;

/// The types of number in a file.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    U8,
    I32,
    I64,
    U64,
    F32,
    F64,
}

/// A number that a file can hold.
pub(super) trait Element: bytemuck::Pod + rust_hdf5::H5Type + Send {
    const KIND: Kind;

    /// Its bits, whatever the byte order.
    fn word(self) -> u64;
}

macro_rules! elements {
    ($($type:ty: $kind:ident, $word:expr;)*) => {$(
        impl Element for $type {
            const KIND: Kind = Kind::$kind;

            #[inline]
            fn word(self) -> u64 {
                $word(self).into()
            }
        }
    )*};
}
elements! {
    u8: U8, u8::from;
    i32: I32, i32::cast_unsigned;
    i64: I64, i64::cast_unsigned;
    u64: U64, u64::from;
    f32: F32, f32::to_bits;
    f64: F64, f64::to_bits;
}

/// Evaluates an expression with `$type` as the name of the type that a `Kind` stands for.
macro_rules! with_type {
    ($kind:expr, $type:ident => $body:expr) => {
        with_type!($kind, $type => $body; U8 u8, I32 i32, I64 i64, U64 u64, F32 f32, F64 f64)
    };
    ($kind:expr, $type:ident => $body:expr; $($variant:ident $number:ty),*) => {
        match $kind {$(
            Kind::$variant => {
                type $type = $number;
                $body
            }
        )*}
    };
}
pub(super) use with_type;

/// The value of a group's attribute.
#[derive(Clone, Copy, Debug)]
pub(super) enum Attribute<'a> {
    Integer(i32),
    Real(f64),
    /// A compound of integers: their names, and their values.
    Record(&'a [&'a str], &'a [i32]),
    /// A compound of real numbers: their names, and their values.
    RealRecord(&'a [&'a str], &'a [f64]),
    Integers(&'a [i32]),
    Reals(&'a [f64]),
    /// A text of fixed length, padded with nulls.
    Ascii(&'a str),
}

/// A library with a file open. All ranks call each method, and it may fail on some of them only, but never leaves the
/// others waiting. Paths start at the root, without a slash.
pub(super) trait Backend {
    /// Whether ranks other than the first touch the file.
    fn is_shared(&self) -> bool;

    /// Adds a group to an existing one. The empty path gives the root its attributes.
    fn group(&mut self, path: &str, attributes: &[(&str, Attribute)]) -> Result<()>;

    /// Adds a contiguous dataset of one or two dimensions, which `write` and `label` then refer to.
    fn dataset(&mut self, path: &str, kind: Kind, shape: &[u64]) -> Result<()>;

    /// Adds a dataset of `total` compounds of integers, which the first rank gives one after another.
    fn records(&mut self, path: &str, members: &[&str], total: u64, values: &[i32]) -> Result<()>;

    /// Writes each rank's rows, if it has any. The bytes are those of a slice of the dataset's type.
    fn write(&mut self, first_row: u64, rows: u64, bytes: &[u8]) -> Result<()>;

    /// Gives the dataset an attribute.
    fn label(&mut self, name: &str, value: u64) -> Result<()>;

    fn close(&mut self) -> Result<()>;
}
