//! Triangles from STL and OBJ files. The contents tell the format, since neither names nor headers can be trusted.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Error, Read, Result};
use std::ops::Range;
use std::path::Path;

use flate2::read::MultiGzDecoder;
use glam::DVec3;

use super::limits;
use crate::encoding;
use crate::geometry::triangles::{Triangle, fan, fill};

/// The bytes of a binary STL file's header, and of each triangle.
const HEADER: usize = 84;
const RECORD: usize = 50;
/// More bytes than this after a binary file's last triangle are no mere padding.
const MOST_PADDING: u64 = 4096;

/// The triangles, and a warning if the file does not keep to its format.
pub(super) fn read(path: &Path) -> Result<(Vec<Triangle>, Option<String>)> {
    read_all(path).map(|(MeshData { triangles, .. }, warning)| (triangles, warning))
}

/// As [`read`], but a face with more than three corners stays whole.
pub(super) fn read_faces(path: &Path) -> Result<(Vec<Vec<DVec3>>, Option<String>)> {
    let (MeshData { triangles, polygons, .. }, warning) = read_all(path)?;
    let (mut faces, mut next) = (Vec::new(), 0);
    for (parts, corners) in polygons {
        faces.extend(triangles[next..parts.start].iter().map(Vec::from).chain([corners]));
        next = parts.end;
    }
    faces.extend(triangles[next..].iter().map(Vec::from));
    Ok((faces, warning))
}

fn read_all(path: &Path) -> Result<(MeshData, Option<String>)> {
    let (mut file, length) = open(path)?;
    let mut start = Vec::new();
    file.by_ref().take(1 << 16).read_to_end(&mut start)?;
    let count = start.get(HEADER - 4..).and_then(<[u8]>::first_chunk).map(|bytes| u32::from_le_bytes(*bytes) as usize);
    let is_exact = |count: usize| (HEADER + RECORD * count) as u64 == length;
    let is_utf16 = matches!(start[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    let count = count.filter(|&count| is_exact(count) || !is_utf16 && start.contains(&0));
    let mut file = BufReader::with_capacity(1 << 16, Cursor::new(start).chain(file));
    let (mesh, warning) = match count {
        Some(count) => binary(file, count, length)?,
        None if is_utf16 => {
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            (text(encoding::decode(&bytes).as_bytes())?, None)
        }
        None => (text(file)?, None),
    };
    if mesh.triangles.is_empty() {
        return Err(Error::other("it has no triangles: is it STL or OBJ?"));
    }
    Ok((mesh, warning))
}

/// A file's contents, unpacked if they are gzipped, and their length.
fn open(path: &Path) -> Result<(Box<dyn Read>, u64)> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(Error::other("it is not a file"));
    } else if metadata.len() > limits::MESH_BYTES {
        return Err(too_large(format!("{:.1} GB", metadata.len() as f64 / 1e9)));
    }
    let mut magic = Vec::new();
    File::open(path)?.take(3).read_to_end(&mut magic)?;
    if magic != [0x1f, 0x8b, 8] {
        return Ok((Box::new(File::open(path)?), metadata.len()));
    }
    let unpacked = || Ok::<_, Error>(MultiGzDecoder::new(File::open(path)?).take(limits::MESH_BYTES + 1));
    match io::copy(&mut unpacked()?, &mut io::sink()) {
        Ok(length) if length > limits::MESH_BYTES => Err(too_large("too many bytes once it is unpacked".into())),
        Ok(length) => Ok((Box::new(unpacked()?), length)),
        Err(error) => Err(Error::other(format!("it is gzipped, but cut short or damaged: {error}"))),
    }
}

fn too_large(size: String) -> Error {
    let limits =
        format!("{} million triangles and {} GB", limits::TRIANGLES / 1_000_000, limits::MESH_BYTES as f64 / 1e9);
    Error::other(format!("it has {size}, and the limits are {limits}; export it more coarsely"))
}

fn is_in_range(point: &DVec3) -> bool {
    point.abs().cmplt(DVec3::splat(limits::COORDINATE)).all()
}

/// Reads binary STL of this `length`, whose header has `promised` so many triangles. Some exporters leave that at zero,
/// and some pad the file.
fn binary(mut file: impl Read, promised: usize, length: u64) -> Result<(MeshData, Option<String>)> {
    let count = if promised == 0 { (length as usize - HEADER) / RECORD } else { promised };
    let expected = (HEADER + RECORD * count) as u64;
    let mismatch = || {
        Error::other(format!(
            "as binary STL its header promises {count} triangles, or {expected} bytes, but it has {length}: it is cut \
             short, damaged, or neither STL nor OBJ"
        ))
    };
    if !(expected..=expected + MOST_PADDING).contains(&length) {
        return Err(mismatch());
    }
    if count > limits::TRIANGLES {
        return Err(too_large(format!("{count} triangles")));
    }
    file.read_exact(&mut [0; HEADER])?;
    let triangle = |number| {
        let mut record = [0; RECORD];
        file.read_exact(&mut record)?;
        // The first three numbers are a normal, which the corners' order makes needless.
        let value = |n: usize| f64::from(f32::from_le_bytes(record.as_chunks().0[n]));
        let corners = [3, 6, 9].map(|n| DVec3::new(value(n), value(n + 1), value(n + 2)));
        let out_of_range =
            || Error::other(format!("triangle {number} has a corner that is not a number, or is out of range"));
        Some(corners).filter(|corners| corners.iter().all(is_in_range)).ok_or_else(out_of_range)
    };
    let (triangles, mut rest) = ((1..=count).map(triangle).collect::<Result<_>>()?, Vec::new());
    // Whole records that are not blank are triangles which the header has not counted.
    if file.read_to_end(&mut rest)? % RECORD == 0
        && rest.iter().any(|&byte| byte != rest[0] && !byte.is_ascii_graphic() && !byte.is_ascii_whitespace())
    {
        return Err(mismatch());
    }
    let warning = match (promised, rest.len()) {
        (0, _) => Some(format!("its header counts no triangles, so the {count} that it has room for were read")),
        (_, 0) => None,
        (_, bytes) => Some(format!("{bytes} bytes after its last triangle were left out")),
    };
    Ok((MeshData { triangles, ..MeshData::default() }, warning))
}

/// Reads ASCII STL or OBJ. The two share no keyword, so one reader serves.
fn text(mut file: impl BufRead) -> Result<MeshData> {
    let (mut reader, mut bytes, mut number) = (MeshData::default(), Vec::new(), 0);
    while file.read_until(b'\n', &mut bytes)? > 0 {
        for line in String::from_utf8_lossy(&bytes).trim_end().split('\r') {
            number += 1;
            reader.line(line).map_err(|cause| Error::other(format!("line {number}: {cause}")))?;
            if reader.triangles.len().max(reader.vertices.len() / 3) > limits::TRIANGLES {
                return Err(too_large("too many triangles".into()));
            }
        }
        bytes.clear();
    }
    reader.line("").map_err(|cause| Error::other(format!("line {number}: {cause}")))?;
    if reader.is_in_solid || !reader.corners.is_empty() {
        return Err(Error::other("it ends without `endsolid`: it is cut short"));
    }
    Ok(reader)
}

#[derive(Default)]
struct MeshData {
    triangles: Vec<Triangle>,
    /// The faces with more than three corners, each with the triangles that it was cut into.
    polygons: Vec<(Range<usize>, Vec<DVec3>)>,
    /// The vertices that an OBJ file has listed so far.
    vertices: Vec<DVec3>,
    /// The corners of the face that is being read.
    corners: Vec<DVec3>,
    is_in_solid: bool,
    /// The lines of a statement so far, if the last ended in a backslash.
    continued: String,
}

impl MeshData {
    fn line(&mut self, line: &str) -> std::result::Result<(), String> {
        let code = line.trim_start_matches('\u{feff}').split('#').next().unwrap_or_default();
        // In STL a backslash may end the name of a solid.
        let is_obj = || {
            !self.continued.is_empty()
                || matches!(code.split([' ', '\t', '\\']).find(|word| !word.is_empty()), Some("f" | "v" | "l" | "p"))
        };
        if let Some(part) = code.trim_end().strip_suffix('\\').filter(|_| is_obj()) {
            self.continued.extend([part, " "]);
            return Ok(());
        } else if self.continued.is_empty() {
            return self.statement(code);
        }
        let statement = std::mem::take(&mut self.continued) + code;
        self.statement(&statement)
    }

    fn statement(&mut self, code: &str) -> std::result::Result<(), String> {
        let mut words = code.split_whitespace();
        let first = words.next().unwrap_or_default();
        let is = |keyword: &str| first.eq_ignore_ascii_case(keyword);
        // Some exporters write `end loop`, `end_loop` or a bare `end`.
        let after_end = first.split_at_checked(3).filter(|(start, _)| start.eq_ignore_ascii_case("end"));
        let ended = after_end.map(|(_, rest)| match rest.trim_start_matches('_') {
            "" => words.clone().next().unwrap_or("solid"),
            part => part,
        });
        let ends = |part: &str| {
            ended.and_then(|word| word.get(..part.len())).is_some_and(|word| word.eq_ignore_ascii_case(part))
        };
        if is("vertex") {
            self.corners.push(point(words)?);
            self.is_in_solid = true;
        } else if is("v") {
            self.vertices.push(point(words)?);
        } else if is("f") {
            for word in words.take(limits::CORNERS + 1) {
                self.corners.push(self.vertex(word).ok_or_else(|| format!("`{word}` is no vertex so far"))?);
            }
        } else if ends("solid") {
            self.is_in_solid = false;
        }
        if self.corners.len() > limits::CORNERS {
            return Err(format!("a face may have at most {} corners", limits::CORNERS));
        }
        if is("f") || ends("loop") || ends("facet") && !self.corners.is_empty() {
            let first = self.triangles.len();
            match self.corners.len() {
                0..3 => return Err("a face needs three corners".into()),
                3 => self.triangles.extend(fan(&self.corners)),
                _ => self.triangles.extend(fill(&self.corners)),
            }
            if self.corners.len() > 3 {
                self.polygons.push((first..self.triangles.len(), self.corners.clone()));
            }
            self.corners.clear();
        }
        Ok(())
    }

    /// The vertex that a face names as `7`, as `7/2/5` or, counted from the last, as `-1`.
    fn vertex(&self, word: &str) -> Option<DVec3> {
        let number: isize = word.split('/').next()?.parse().ok()?;
        let index = if number < 0 { self.vertices.len() as isize + number } else { number - 1 };
        self.vertices.get(usize::try_from(index).ok()?).copied()
    }
}

fn point<'a>(mut words: impl Iterator<Item = &'a str>) -> std::result::Result<DVec3, String> {
    let mut coordinate = || {
        let word = words.next().ok_or("a vertex needs three coordinates")?;
        // Some exporters follow their country's decimal comma.
        let number = word.parse().or_else(|_| word.replacen(',', ".", 1).parse::<f64>()).ok();
        number.filter(|number| number.abs() < limits::COORDINATE).ok_or_else(|| format!("`{word}` is no coordinate"))
    };
    Ok(DVec3::new(coordinate()?, coordinate()?, coordinate()?))
}
