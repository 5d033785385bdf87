//! The lines of an input file and of the files that it includes, as keywords and data.

use std::fs;
use std::path::{Path, PathBuf};

use crate::case::limits;
use crate::encoding;

/// A line without its comments. Each field has lost the blanks around it.
pub enum Card<'a> {
    Keyword(&'a Keyword),
    Data(&'a [&'a str]),
}

pub struct Keyword {
    /// The name is in capitals and without blanks, as are those of the parameters.
    pub name: String,
    /// The name as the file spells it, for messages.
    pub spelling: String,
    parameters: Vec<(String, String)>,
}

impl Keyword {
    fn new(line: &str) -> Self {
        let plain = |word: &str| word.split_whitespace().collect::<String>().to_uppercase();
        let fields = fields(line);
        let parameter = |field: &&str| {
            let (name, value) = field.split_once('=').unwrap_or((field, ""));
            (plain(name), value.trim().trim_matches('"').into())
        };
        let parameters = fields.iter().skip(1).map(parameter).collect();
        let spelling = fields.first().copied().unwrap_or_default();
        Self { name: plain(spelling), spelling: format!("*{spelling}"), parameters }
    }

    pub fn get(&self, parameter: &str) -> Option<&str> {
        self.parameters.iter().find(|(name, _)| name == parameter).map(|(_, value)| value.as_str())
    }

    pub fn require(&self, parameter: &str) -> Result<&str, String> {
        let value = self.get(parameter).filter(|value| !value.is_empty());
        value.ok_or_else(|| format!("`{}` needs `{parameter}=`", self.spelling))
    }
}

/// Hands on each card before the first step, where the model ends. An error gets the place of its card.
pub fn read(path: &Path, take: &mut dyn FnMut(Card) -> Result<(), String>) -> Result<(), String> {
    Reader { take, open: Vec::new(), files: 0, bytes: 0, is_done: false }.file(path)
}

struct Reader<'a> {
    take: &'a mut dyn FnMut(Card) -> Result<(), String>,
    /// The files that are being read, from the outermost.
    open: Vec<PathBuf>,
    /// How many have been opened, and their size in all.
    files: usize,
    bytes: u64,
    is_done: bool,
}

impl Reader<'_> {
    fn file(&mut self, path: &Path) -> Result<(), String> {
        let text = self.text(path)?;
        self.open.push(path.into());
        let lines = text.split(['\n', '\r']).map(|line| line.trim_matches(['\u{feff}', '\u{1a}', '\0']).trim());
        let mut lines = lines.zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with("**")).peekable();
        while let Some((line, number)) = lines.next().filter(|_| !self.is_done) {
            let outcome = match line.strip_prefix('*') {
                Some(start) => {
                    // A comma at its end continues a keyword's line, but many files also leave one before the data.
                    let mut whole = start.to_owned();
                    while let Some((more, _)) =
                        lines.next_if(|(next, _)| whole.ends_with(',') && next.starts_with(char::is_alphabetic))
                    {
                        whole += more;
                    }
                    self.keyword(&Keyword::new(&whole))
                }
                None => (self.take)(Card::Data(&fields(line))),
            };
            outcome.map_err(|cause| format!("line {number}: {cause}"))?;
        }
        self.open.pop();
        Ok(())
    }

    fn text(&mut self, path: &Path) -> Result<String, String> {
        let metadata = fs::metadata(path).map_err(|error| error.to_string())?;
        (self.files, self.bytes) = (self.files + 1, self.bytes + metadata.len());
        if !metadata.is_file() {
            return Err("it is not a file".into());
        } else if self.bytes > limits::MESH_BYTES {
            return Err(format!("it is over {} GB", limits::MESH_BYTES as f64 / 1e9));
        } else if self.open.iter().any(|open| open.canonicalize().ok() == path.canonicalize().ok()) {
            return Err("it includes itself".into());
        } else if self.files > limits::DECK_FILES || self.open.len() > limits::INCLUDE_DEPTH {
            let (count, depth) = (limits::DECK_FILES, limits::INCLUDE_DEPTH);
            return Err(format!("a deck may have {count} files, included up to {depth} deep"));
        }
        Ok(encoding::decode(&fs::read(path).map_err(|error| error.to_string())?).replace("\r\n", "\n"))
    }

    fn keyword(&mut self, keyword: &Keyword) -> Result<(), String> {
        match keyword.name.as_str() {
            "STEP" => self.is_done = true,
            "INCLUDE" => self.include(keyword.require("INPUT")?)?,
            name => {
                (self.take)(Card::Keyword(keyword))?;
                if let Some(input) = keyword.get("INPUT").filter(|_| ["NODE", "ELEMENT"].contains(&name)) {
                    self.include(input)?;
                }
            }
        }
        Ok(())
    }

    /// The solvers look in the folder of the job. Failing that, the file is beside the one that names it.
    fn include(&mut self, name: &str) -> Result<(), String> {
        let paths = [0, self.open.len() - 1].map(|n| self.open[n].with_file_name(name.replace('\\', "/")));
        let path = paths.iter().find(|path| path.exists()).unwrap_or(&paths[0]);
        self.file(path).map_err(|cause| format!("{}: {cause}", path.display()))
    }
}

/// Splits a line at the commas that are not between quotes. Empty fields at the end are left out.
fn fields(line: &str) -> Vec<&str> {
    let mut is_quoted = false;
    let separates = |letter: char| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    };
    let mut fields: Vec<_> = line.split(separates).map(str::trim).collect();
    while fields.pop_if(|last| last.is_empty()).is_some() {}
    fields
}
