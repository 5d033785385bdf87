//! A CSV file of finite numbers.

use std::fs::File;
use std::io::{BufWriter, Error, Result, Write};
use std::path::PathBuf;

use super::folder::cannot_write;

pub struct Series {
    path: PathBuf,
    columns: Vec<String>,
    file: BufWriter<File>,
}

impl Series {
    pub fn create(path: PathBuf, columns: Vec<String>) -> Result<Self> {
        let file = BufWriter::new(File::create(&path).map_err(cannot_write(&path))?);
        let mut series = Self { path, columns, file };
        series.append(&(series.columns.join(",") + "\n"))?;
        Ok(series)
    }

    /// A row as text, unless one of its values is not finite.
    pub fn line(&self, row: &[f64]) -> Result<String> {
        debug_assert_eq!(row.len(), self.columns.len());
        match self.columns.iter().zip(row).find(|(_, value)| !value.is_finite()) {
            Some((column, _)) => Err(Error::other(format!("`{column}` of {} is not finite", self.path.display()))),
            None => Ok(row.iter().map(|&value| shortest(value)).collect::<Vec<_>>().join(",") + "\n"),
        }
    }

    /// Adds a line in one piece, so that the buffer never passes on half of it.
    pub fn append(&mut self, line: &str) -> Result<()> {
        self.file.write_all(line.as_bytes()).map_err(cannot_write(&self.path))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.file.flush().map_err(cannot_write(&self.path))
    }
}

/// The fewest digits that read back as the same number.
fn shortest(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        1e-4..1e15 => format!("{value}"),
        _ => format!("{value:e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::shortest;

    #[test]
    fn numbers_are_short_and_exact() {
        let values = [-0.0, 4096.0, 0.1, 0.1 + 0.2, -2.5e-17, 1e300];
        assert_eq!(values.map(shortest), ["0", "4096", "0.1", "0.30000000000000004", "-2.5e-17", "1e300"]);
    }
}
