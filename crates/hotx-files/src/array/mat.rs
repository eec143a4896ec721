//! MATLAB's MAT-files of versions 5 to 7.
//!
//! The crate `matfile` cannot read all that SciPy writes, and inflates whole files without a
//! limit, so this reads the format itself. The tests fuzz it.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::read::ZlibDecoder;

use super::address::Address;
use super::selection::Selection;
use super::values::{Element, Kind, Numbers, damaged, skip, verify};
use super::{Archive, MAX_VARIABLES, not_numeric, too_many_variables};
use crate::FileError;
use crate::text::{MAX_BYTES, too_large};

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const CELL_CLASS: u32 = 1;
const STRUCT_CLASS: u32 = 2;
const SPARSE_CLASS: u32 = 5;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;
const HOW_TO_SAVE: &str = "in MATLAB, load it and run: save('data.mat', '-v7')";

pub(super) struct Mat<R> {
    file: R,
    is_big_endian: bool,
    /// Each variable's name and place.
    variables: Vec<(String, u64)>,
}

/// One variable's bytes, decompressed if necessary.
struct Stream<'a> {
    reader: Box<dyn Read + 'a>,
    is_big_endian: bool,
}

/// The start of a variable.
struct MatrixHeader {
    class: u32,
    is_complex: bool,
    shape: Vec<u64>,
    name: String,
}

/// The head of a data element: its type, its size, and the padding after it.
struct Tag {
    kind: u32,
    size: u64,
    padding: u64,
}

fn invalid(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

impl<R: Read + Seek> Mat<R> {
    pub(super) fn open(mut file: R) -> Result<Self, FileError> {
        let mut header = [0; 128];
        let is_whole = file.read_exact(&mut header).is_ok();
        let is_big_endian = match (is_whole, &header[124..]) {
            (true, b"\x00\x01IM") => false,
            (true, b"\x01\x00MI") => true,
            _ => {
                return Err(FileError::new(format!(
                    "it is not a MAT-file of version 5 to 7.3; {HOW_TO_SAVE}"
                )));
            }
        };
        let mut mat = Self { file, is_big_endian, variables: Vec::new() };
        let end = mat.file.seek(SeekFrom::End(0)).map_err(damaged)?;
        let mut place = 128;
        for _ in 0..MAX_VARIABLES {
            if place >= end {
                return Ok(mat);
            }
            let (mut stream, size) = mat.stream(place).map_err(damaged)?;
            let name = stream.matrix().map_err(damaged)?.name;
            drop(stream);
            // MATLAB keeps the insides of objects in a variable with no name.
            if !name.is_empty() {
                // After `save -append`, the last copy counts.
                mat.variables.retain(|(own, _)| *own != name);
                mat.variables.push((name, place));
            }
            place += 8 + size;
        }
        Err(too_many_variables())
    }

    /// The body of the variable at `place`, and its size in the file.
    fn stream(&mut self, place: u64) -> io::Result<(Stream<'_>, u64)> {
        self.file.seek(SeekFrom::Start(place))?;
        let is_big_endian = self.is_big_endian;
        let tag = Stream { reader: Box::new(&mut self.file), is_big_endian }.tag()?;
        let body = (&mut self.file).take(tag.size);
        let mut stream = Stream { reader: Box::new(body), is_big_endian };
        let mut kind = tag.kind;
        if kind == COMPRESSED {
            stream.reader = Box::new(BufReader::new(ZlibDecoder::new(stream.reader)));
            kind = stream.tag()?.kind;
        }
        if kind == MATRIX {
            Ok((stream, tag.size))
        } else {
            Err(invalid("a variable is not a matrix"))
        }
    }
}

impl<R: Read + Seek> Archive for Mat<R> {
    fn names(&self) -> Vec<String> {
        self.variables.iter().map(|(name, _)| name.clone()).collect()
    }

    fn read(
        &mut self,
        index: usize,
        address: &mut Address,
        selection: &Selection,
    ) -> Result<Numbers, FileError> {
        let (mut stream, _) = self.stream(self.variables[index].1).map_err(damaged)?;
        let matrix = stream.follow(address)?;
        let stride = selection.stride(&matrix.shape, true)?;
        let mut part = || {
            // MATLAB stores numbers in the smallest type that holds them, whatever their class.
            let tag = stream.tag().map_err(damaged)?;
            let element = element(tag.kind, stream.is_big_endian)
                .filter(|e| e.size * stride.total == tag.size);
            let element =
                element.ok_or_else(|| damaged(invalid("the data does not fit its shape")))?;
            let values = element.gather(&mut stream.reader, stride, 1)?;
            // Some writers leave out the last padding.
            skip(&mut stream.reader, tag.padding).or_else(|e| match e.kind() {
                io::ErrorKind::UnexpectedEof => Ok(()),
                _ => Err(damaged(e)),
            })?;
            Ok::<_, FileError>(values)
        };
        let (real, imaginary) = (part()?, matrix.is_complex.then(part).transpose()?);
        verify(&mut stream.reader)?;
        Ok(Numbers {
            real,
            imaginary,
            shape: matrix.shape,
            is_column_major: true,
            ..Numbers::default()
        })
    }
}

fn element(kind: u32, is_big_endian: bool) -> Option<Element> {
    let (kind, size) = match kind {
        1 => (Kind::Signed, 1),
        2 => (Kind::Unsigned, 1),
        3 => (Kind::Signed, 2),
        4 => (Kind::Unsigned, 2),
        5 => (Kind::Signed, 4),
        6 => (Kind::Unsigned, 4),
        7 => (Kind::Float, 4),
        9 => (Kind::Float, 8),
        12 => (Kind::Signed, 8),
        13 => (Kind::Unsigned, 8),
        _ => return None,
    };
    Element::new(kind, size, is_big_endian)
}

impl Stream<'_> {
    /// Reads through cells and structs, to the start of the array at the end of the address.
    fn follow(&mut self, address: &mut Address) -> Result<MatrixHeader, FileError> {
        let mut skipped = 0;
        loop {
            let matrix = self.matrix().map_err(damaged)?;
            let before = match matrix.class {
                CELL_CLASS => address.element(&matrix.shape, ['{', '}'])?,
                STRUCT_CLASS => {
                    let fields = self.field_names().map_err(damaged)?;
                    let place = address.element(&matrix.shape, ['(', ')'])?;
                    let field = address.member(&fields)? as u64;
                    place.saturating_mul(fields.len() as u64).saturating_add(field)
                }
                SPARSE_CLASS => return Err(FileError::new("it is sparse; save full(name)")),
                class if NUMERIC_CLASSES.contains(&class) => return address.end().map(|()| matrix),
                _ => return Err(not_numeric()),
            };
            for _ in 0..before {
                let tag = self.tag().map_err(damaged)?;
                skipped += 8 + tag.size;
                if skipped > MAX_BYTES {
                    return Err(too_large("the variable", MAX_BYTES));
                }
                skip(&mut self.reader, tag.size + tag.padding).map_err(damaged)?;
            }
            match self.tag().map_err(damaged)? {
                Tag { kind: MATRIX, size: 0, .. } => return Err(FileError::new("it is empty")),
                Tag { kind: MATRIX, .. } => {}
                _ => return Err(damaged(invalid("a member is not a matrix"))),
            }
        }
    }

    /// A struct's names, each of which is padded with zeros to one length.
    fn field_names(&mut self) -> io::Result<Vec<String>> {
        let length = self.words()?.first().map_or(0, |&length| length as usize).max(1);
        let name = |bytes: &[u8]| {
            String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default())
                .into()
        };
        Ok(self.field()?.chunks(length).map(name).collect())
    }

    fn word(&self, bytes: [u8; 4]) -> u32 {
        if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
    }

    fn next_word(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.reader.read_exact(&mut bytes).map(|()| self.word(bytes))
    }

    fn tag(&mut self) -> io::Result<Tag> {
        let first = self.next_word()?;
        // Up to four bytes of data share eight with their tag.
        match u64::from(first >> 16) {
            0 => self.next_word().map(u64::from).map(|size| Tag {
                kind: first,
                size,
                padding: (8 - size % 8) % 8,
            }),
            size @ 1..=4 => Ok(Tag { kind: first & 0xffff, size, padding: 4 - size }),
            _ => Err(invalid("a short element is too long")),
        }
    }

    /// The bytes of one of the small elements that describe a variable.
    fn field(&mut self) -> io::Result<Vec<u8>> {
        let tag = self.tag()?;
        if tag.size > 64 * MAX_VARIABLES as u64 {
            return Err(invalid("a variable's description is too long"));
        }
        let mut bytes = vec![0; tag.size as usize];
        self.reader.read_exact(&mut bytes)?;
        skip(&mut self.reader, tag.padding).map(|()| bytes)
    }

    fn words(&mut self) -> io::Result<Vec<u32>> {
        Ok(self.field()?.as_chunks().0.iter().map(|&bytes| self.word(bytes)).collect())
    }

    fn matrix(&mut self) -> io::Result<MatrixHeader> {
        let flags = *self.words()?.first().ok_or_else(|| invalid("a variable has no class"))?;
        let class = flags & 0xff;
        // Tables, strings and other opaque objects have no shape before their name.
        let shape = if class == 17 { Vec::new() } else { self.words()? };
        let name = String::from_utf8_lossy(&self.field()?).into_owned();
        Ok(MatrixHeader {
            class,
            is_complex: flags & 0x800 != 0,
            shape: shape.into_iter().map(u64::from).collect(),
            name,
        })
    }
}
