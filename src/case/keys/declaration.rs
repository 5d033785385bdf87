//! What is declared of a key.

use std::fmt::{self, Display};
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;

const SIDES: [&str; 6] = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"];

pub struct Key {
    /// The path is as `--set` spells it, without any body's name. A last part of `SIDE` stands for each side of the domain.
    pub path: &'static str,
    pub kind: Kind,
    pub absent: Absent,
    pub unit: &'static str,
    /// The meaning is in Markdown, with links to the manual's pages.
    pub meaning: &'static str,
    /// What the case must have for it to have any effect.
    pub need: Option<Need>,
}

pub enum Kind {
    Table,
    /// A table in double brackets, which may be written up to so many times.
    Tables(usize),
    Text,
    Flag,
    Number(Bounds),
    /// A number, or a formula in `t`.
    Varying(Bounds),
    /// One moment of inertia, three, or a matrix.
    Tensor,
    /// A heading, or a number from 1.
    Column,
    Whole(u32, u32),
    Choice(&'static [&'static str]),
    Formula,
    /// A table of formulas.
    Formulas,
    /// A kind of boundary, or a table with a velocity.
    Side,
    /// A list with one item for each axis.
    Vector(&'static Kind),
    List(&'static Kind),
    /// A single value of the first kind, or a list of the second.
    Either(&'static Kind, &'static Kind),
}

/// What holds when a key is not given.
#[derive(Clone, Copy)]
pub enum Absent {
    Required,
    /// This value, in TOML.
    Is(&'static str),
    /// What the reader makes of the rest of the case, in words.
    Means(&'static str),
}

#[derive(Clone, Copy)]
pub enum Need {
    Surface,
    Body,
    Levels,
    CompressibleGas,
    Turbulence,
    Sharp,
}

pub const fn key(path: &'static str, kind: Kind, meaning: &'static str) -> Key {
    Key { path, kind, absent: Absent::Means("none"), unit: "", meaning, need: None }
}

impl Key {
    pub const fn required(self) -> Self {
        Self { absent: Absent::Required, ..self }
    }

    pub const fn or(self, value: &'static str) -> Self {
        Self { absent: Absent::Is(value), ..self }
    }

    pub const fn otherwise(self, words: &'static str) -> Self {
        Self { absent: Absent::Means(words), ..self }
    }

    pub const fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    pub const fn needs(self, need: Need) -> Self {
        Self { need: Some(need), ..self }
    }

    /// The path of its table, which is empty at the top level.
    pub fn table(&self) -> &'static str {
        self.path.rsplit_once('.').map_or("", |(table, _)| table)
    }

    /// What it is called in its table.
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        let name = self.path.rsplit('.').next().unwrap_or_default();
        SIDES.into_iter().filter(move |_| name == "SIDE").chain((name != "SIDE").then_some(name))
    }

    pub fn default(&self) -> Option<toml::Value> {
        let Absent::Is(value) = self.absent else { return None };
        Some(value.parse().expect("a default is TOML"))
    }
}

impl Kind {
    /// The kind that the key has when it is given as one value, and not as a list.
    pub fn single(&self) -> &Self {
        match self {
            Self::Either(single, _) => single,
            Self::Tensor => &Self::Number(Bounds::ANY),
            Self::Column => &Self::Whole(1, 1_000_000),
            _ => self,
        }
    }

    /// The words that a value of this kind may be.
    pub fn words(&self) -> &'static [&'static str] {
        match self {
            Self::Choice(words) => words,
            Self::Side => &["no-slip", "slip", "periodic", "open"],
            _ => &[],
        }
    }

    /// The kind of a list's items.
    pub fn item(&self) -> &Self {
        if let Self::Vector(item) | Self::List(item) | Self::Either(_, item) = self { item } else { self }
    }
}

/// The lower and the upper bound of a finite number.
#[derive(Clone, Copy)]
pub struct Bounds(pub Bound<f64>, pub Bound<f64>);

impl Bounds {
    pub const ANY: Self = Self(Unbounded, Unbounded);
    pub const POSITIVE: Self = Self(Excluded(0.0), Unbounded);

    pub fn contains(self, number: f64) -> bool {
        number.is_finite() && (self.0, self.1).contains(&number)
    }
}

impl Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let short = |x: f64| if x == 0.0 || (1e-3..1e6).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") };
        match (self.0, self.1) {
            (Unbounded, Unbounded) => write!(f, "a finite number"),
            (Excluded(0.0), Unbounded) => write!(f, "a positive number"),
            (Included(0.0), Unbounded) => write!(f, "zero or a positive number"),
            (Excluded(0.0), Included(most)) => write!(f, "a positive number up to {}", short(most)),
            (Excluded(0.0), Excluded(limit)) => write!(f, "a positive number below {}", short(limit)),
            (Included(least), Unbounded) => write!(f, "a number of {} or more", short(least)),
            (Included(least), Included(most)) => write!(f, "a number from {} to {}", short(least), short(most)),
            (Excluded(low), Excluded(high)) => write!(f, "a number between {} and {}", short(low), short(high)),
            (Included(least), Excluded(limit)) => write!(f, "a number from {} to below {}", short(least), short(limit)),
            (Excluded(low), Included(most)) => write!(f, "a number above {} and up to {}", short(low), short(most)),
            (Excluded(low), Unbounded) => write!(f, "a number above {}", short(low)),
            (Unbounded, Included(most)) => write!(f, "a number up to {}", short(most)),
            (Unbounded, Excluded(limit)) => write!(f, "a number below {}", short(limit)),
        }
    }
}
