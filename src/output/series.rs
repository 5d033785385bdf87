//! A CSV file of finite numbers.

use std::fs::File;
use std::io::{BufRead, BufReader, Error, Result, Write};
use std::path::PathBuf;

use super::disk::cannot_write;

pub struct Series {
    path: PathBuf,
    columns: Vec<String>,
    file: File,
    /// The bytes of the file that count. They end with a whole row.
    length: u64,
    /// Rows that are not in the file yet.
    pending: String,
}

impl Series {
    pub fn create(path: PathBuf, columns: Vec<String>) -> Result<Self> {
        let file = File::options().append(true).create_new(true).open(&path).map_err(cannot_write(&path))?;
        Ok(Self { pending: columns.join(",") + "\n", path, columns, file, length: 0 })
    }

    /// Finds the row of a step in an existing series. The file stays as it is until [`Self::trim`]. If it was
    /// begun before the last columns existed, it goes on without them.
    pub fn reopen(path: PathBuf, mut columns: Vec<String>, step: u64, time: f64) -> Result<Self> {
        let cannot_read = |error: Error| Error::other(format!("cannot open {}: {error}", path.display()));
        let file = File::options().read(true).append(true).open(&path).map_err(cannot_read)?;
        let (mut reader, mut line, mut length) = (BufReader::new(&file), Vec::new(), 0);
        // The header, the row at t = 0, and one a step.
        for number in 0..step.saturating_add(2) {
            line.clear();
            match reader.read_until(b'\n', &mut line).map_err(cannot_read)? {
                0 => break,
                bytes => length += bytes as u64,
            }
            if number == 0 {
                columns.truncate(line.split(|&byte| byte == b',').count());
            }
        }
        let cause = if !line.ends_with(b"\n") {
            "ends before"
        } else if !line.starts_with(format!("{},", shortest(time)).as_bytes()) {
            "has rows that do not match"
        } else {
            return Ok(Self { path, columns, file, length, pending: String::new() });
        };
        Err(Error::other(format!("{} {cause} the checkpoint, which is at step {step}, t = {time} s", path.display())))
    }

    /// A row as text, unless one of its values is not finite.
    pub fn line(&self, row: &[f64]) -> Result<String> {
        let row = &row[..self.columns.len()];
        match self.columns.iter().zip(row).find(|(_, value)| !value.is_finite()) {
            Some((column, _)) => Err(Error::other(format!("`{column}` of {} is not finite", self.path.display()))),
            None => Ok(row.iter().map(|&value| shortest(value)).collect::<Vec<_>>().join(",") + "\n"),
        }
    }

    pub fn append(&mut self, line: &str) {
        self.pending.push_str(line);
    }

    /// Writes the pending rows. A disk that fills on the way is left without half a row.
    pub fn flush(&mut self) -> Result<()> {
        let written = self.file.write_all(self.pending.as_bytes());
        written.inspect_err(|_| drop(self.trim())).map_err(cannot_write(&self.path))?;
        self.length += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
    }

    /// Flushes, and waits until the rows are on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        plunge_amr::sync(&self.file).map_err(cannot_write(&self.path))
    }

    /// Cuts off what follows the last row that counts.
    pub fn trim(&self) -> Result<()> {
        self.file.set_len(self.length).map_err(cannot_write(&self.path))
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
