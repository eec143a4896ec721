//! NumPy's `.npy` arrays and `.npz` archives.

use std::io::{BufReader, Read, Seek};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use zip::ZipArchive;

use super::address::Address;
use super::selection::Selection;
use super::values::{Element, Kind, Numbers, damaged, verify};
use super::{Archive, MAX_VARIABLES, too_many_variables};
use crate::FileError;
use crate::text::{MAX_BYTES, too_large};

const NOT_NUMBERS: &str = "it is not a plain numeric array; save it with array.astype(float)";

pub(super) struct Npy<R>(pub(super) R);

impl<R: Read + Seek> Archive for Npy<R> {
    fn names(&self) -> Vec<String> {
        vec![String::new()]
    }

    fn read(
        &mut self,
        _: usize,
        address: &mut Address,
        selection: &Selection,
    ) -> Result<Numbers, FileError> {
        address.end()?;
        self.0.rewind().map_err(damaged)?;
        self.numbers(selection)
    }
}

impl<R: Read> Npy<R> {
    fn numbers(&mut self, selection: &Selection) -> Result<Numbers, FileError> {
        let header = read_header(&mut self.0)?;
        let DType::Plain(stored) = header.dtype() else { return Err(FileError::new(NOT_NUMBERS)) };
        let (kind, parts) = match stored.type_char() {
            TypeChar::Float => (Kind::Float, 1),
            TypeChar::Complex => (Kind::Float, 2),
            TypeChar::Int => (Kind::Signed, 1),
            TypeChar::Uint | TypeChar::Bool => (Kind::Unsigned, 1),
            _ => return Err(FileError::new(NOT_NUMBERS)),
        };
        let element =
            Element::new(kind, stored.size_field() / parts, stored.endianness() == Endianness::Big)
                .ok_or_else(|| {
                    FileError::new(
                        "hotx reads 32 and 64-bit floats; save it with array.astype(float)",
                    )
                })?;
        let (shape, is_column_major) = (header.shape().to_vec(), header.order() == Order::Fortran);
        let values =
            element.gather(&mut self.0, selection.stride(&shape, is_column_major)?, parts)?;
        verify(&mut self.0)?;
        let (real, imaginary) = match parts {
            1 => (values, None),
            _ => {
                let (real, imaginary) =
                    values.as_chunks().0.iter().map(|&[re, im]| (re, im)).unzip();
                (real, Some(imaginary))
            }
        };
        Ok(Numbers { real, imaginary, shape, is_column_major, ..Numbers::default() })
    }
}

/// `npyz` trusts a header's length, nesting and shape, so those are checked before it sees them.
fn read_header(reader: &mut dyn Read) -> Result<NpyHeader, FileError> {
    let mut bytes = vec![0; 12];
    reader.read_exact(&mut bytes).map_err(damaged)?;
    let end = match bytes[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _, a, b, ..] => {
            10 + u64::from(u16::from_le_bytes([a, b]))
        }
        [0x93, b'N', b'U', b'M', b'P', b'Y', _, _, a, b, c, d] => {
            12 + u64::from(u32::from_le_bytes([a, b, c, d]))
        }
        _ => return Err(FileError::new("invalid NumPy array file; save it with numpy.save")),
    };
    if !(12..=4096).contains(&end) {
        return Err(FileError::new(NOT_NUMBERS));
    }
    bytes.resize(end as usize, 0);
    reader.read_exact(&mut bytes[12..]).map_err(damaged)?;
    let text = String::from_utf8_lossy(&bytes[10..]);
    if text.matches(['(', '[', '{']).count() > 3 || text.contains("|O") {
        return Err(FileError::new(NOT_NUMBERS));
    }
    let mut numbers = text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    numbers
        .try_fold(1_u64, |product, digits| product.checked_mul(digits.parse::<u64>().ok()?.max(1)))
        .ok_or_else(|| too_large("the array", MAX_BYTES))?;
    NpyHeader::from_reader(&bytes[..]).map_err(|_| FileError::new("the array's header is damaged"))
}

pub(super) struct Npz<R> {
    archive: ZipArchive<R>,
    /// Each array's name, and its index in the archive.
    arrays: Vec<(String, usize)>,
}

fn not_an_archive(error: zip::result::ZipError) -> FileError {
    FileError::new(format!("invalid .npz archive: {error}"))
}

impl<R: Read + Seek> Npz<R> {
    pub(super) fn open(file: R) -> Result<Self, FileError> {
        let mut archive = ZipArchive::new(file).map_err(not_an_archive)?;
        if archive.len() > MAX_VARIABLES {
            return Err(too_many_variables());
        }
        let mut arrays = Vec::new();
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(not_an_archive)?;
            let name = String::from_utf8_lossy(entry.name_raw());
            arrays.extend(name.strip_suffix(".npy").map(|name| (name.to_owned(), index)));
        }
        Ok(Self { archive, arrays })
    }
}

impl<R: Read + Seek> Archive for Npz<R> {
    fn names(&self) -> Vec<String> {
        self.arrays.iter().map(|(name, _)| name.clone()).collect()
    }

    fn read(
        &mut self,
        index: usize,
        address: &mut Address,
        selection: &Selection,
    ) -> Result<Numbers, FileError> {
        address.end()?;
        let entry = self.archive.by_index(self.arrays[index].1).map_err(not_an_archive)?;
        Npy(BufReader::new(entry)).numbers(selection)
    }
}
