//! Lists of numbers, as a checkpoint stores them.

use std::io::{Error, ErrorKind, Result};

use plunge_amr::{Checkpoint, CheckpointWriter, Communicator};

/// A number that an `f64` holds exactly.
pub trait Number {
    fn get(&self) -> f64;
    fn set(&mut self, value: f64);
}

macro_rules! numbers {
    ($($kind:ty),*) => {$(
        impl Number for $kind {
            fn get(&self) -> f64 {
                *self as f64
            }

            fn set(&mut self, value: f64) {
                *self = value as Self;
            }
        }
    )*};
}
numbers!(f64, u64, usize);

/// Numbers that are stored under one name. One list serves writing and reading, so the two cannot disagree.
pub struct Group<'a> {
    name: String,
    numbers: Vec<&'a mut dyn Number>,
    is_local: bool,
}

impl<'a> Group<'a> {
    pub fn new(name: impl Into<String>, numbers: Vec<&'a mut dyn Number>) -> Self {
        Self { name: name.into(), numbers, is_local: false }
    }

    /// Of numbers that each rank measures for itself. The largest are stored.
    pub fn local(name: &str, numbers: Vec<&'a mut dyn Number>) -> Self {
        Self { is_local: true, ..Self::new(name, numbers) }
    }

    pub fn and(mut self, more: impl IntoIterator<Item = &'a mut f64>) -> Self {
        self.numbers.extend(more.into_iter().map(|number| number as &mut dyn Number));
        self
    }

    pub fn save<const D: usize>(self, file: &mut CheckpointWriter<D>, comm: &dyn Communicator) -> Result<()> {
        let mut values: Vec<_> = self.numbers.iter().map(|number| number.get()).collect();
        if self.is_local {
            comm.max(&mut values);
        }
        file.numbers(&self.name, &values)
    }

    pub fn restore(self, file: &Checkpoint) -> Result<()> {
        let values = file.numbers(&self.name)?;
        if values.len() != self.numbers.len() {
            let cause = format!("`{}` has {} numbers, not {}", self.name, values.len(), self.numbers.len());
            return Err(Error::new(ErrorKind::Unsupported, format!("the checkpoint's {cause}")));
        }
        self.numbers.into_iter().zip(values).for_each(|(number, value)| number.set(value));
        Ok(())
    }
}
