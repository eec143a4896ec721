//! Picks one column out of a stream of binary numbers.

use std::io::{self, Read};

use crate::text::{MOST_BYTES, too_large};
use crate::{FileError, FileErrorExt, Reading};

pub(super) fn damaged(error: io::Error) -> FileError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => FileError::new("the file ends too soon; is it cut off?"),
        _ => FileError::new(format!("the file is damaged: {error}")),
    }
}

/// The part of an array that is wanted.
pub(super) struct Selection<'a> {
    /// Counted from 1. A vector needs none.
    pub(super) column: Option<usize>,
    pub(super) reading: &'a Reading,
}

pub(super) struct Numbers {
    pub(super) real: Vec<f64>,
    pub(super) imaginary: Option<Vec<f64>>,
}

/// The wanted entries among `total`: `count` of them, `stride` apart, from `first`.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    first: u64,
    stride: u64,
    count: u64,
    pub(super) total: u64,
}

impl Selection<'_> {
    pub(super) fn stride(&self, shape: &[u64], is_column_major: bool) -> Result<Stride, FileError> {
        let total = shape.iter().try_fold(1_u64, |total, &extent| total.checked_mul(extent));
        let total =
            total.filter(|&t| t <= MOST_BYTES).ok_or_else(|| too_large("the array", MOST_BYTES))?;
        let long: Vec<_> = shape.iter().copied().filter(|&extent| extent != 1).collect();
        let (rows, columns) = match (shape, &long[..], self.column) {
            (&[1, columns], _, Some(2..)) => (1, columns),
            (_, [] | [_], _) => (total, 1),
            (_, &[rows, columns], _) => (rows, columns),
            _ => {
                return Err(FileError::new(format!(
                    "it has {} dimensions; save a vector or a matrix",
                    long.len()
                )));
            }
        };
        let column = match self.column.map(|column| column as u64) {
            None if columns <= 1 => 0,
            Some(column) if (1..=columns).contains(&column) => column - 1,
            _ => {
                let cause = format!(
                    "it has {rows} rows and {columns} columns; add a column from 1 to {columns}, as in `:1`"
                );
                return Err(FileError::new(cause));
            }
        };
        let range = self.reading.within(if total == 0 { 0 } else { rows as usize })?;
        let (start, count) = (range.start as u64, range.len() as u64);
        Ok(match is_column_major {
            true => Stride { first: column * rows + start, stride: 1, count, total },
            false => Stride { first: start * columns + column, stride: columns, count, total },
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Float,
    Signed,
    Unsigned,
}

/// How one number is stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    kind: Kind,
    pub(super) size: u64,
    is_big_endian: bool,
}

impl Element {
    pub(super) fn new(kind: Kind, size: u64, is_big_endian: bool) -> Option<Self> {
        let is_known = matches!(size, 4 | 8) || (kind != Kind::Float && matches!(size, 1 | 2));
        is_known.then_some(Self { kind, size, is_big_endian })
    }

    /// Reads the wanted entries, each of `parts` numbers, and passes over the rest of the array.
    pub(super) fn gather(
        self,
        reader: &mut dyn Read,
        at: Stride,
        parts: u64,
    ) -> Result<Vec<f64>, FileError> {
        let entry = self.size * parts;
        if at.total * entry > MOST_BYTES {
            return Err(too_large("the array", MOST_BYTES));
        }
        let mut read = || {
            let mut values = Vec::new();
            for index in 0..at.count {
                skip(reader, entry * if index == 0 { at.first } else { at.stride - 1 })?;
                for _ in 0..parts {
                    values.push(self.read(reader)?);
                }
            }
            skip(reader, entry * (at.total - at.first - (at.count - 1) * at.stride - 1))?;
            Ok(values)
        };
        read().map_err(damaged)
    }

    pub(super) fn read(self, reader: &mut dyn Read) -> io::Result<f64> {
        let mut bytes = [0; 8];
        let own = &mut bytes[..self.size as usize];
        reader.read_exact(own)?;
        if self.is_big_endian {
            own.reverse();
        }
        let (bits, unused) = (u64::from_le_bytes(bytes), 64 - 8 * self.size);
        Ok(match self.kind {
            Kind::Float if self.size == 4 => f64::from(f32::from_bits(bits as u32)),
            Kind::Float => f64::from_bits(bits),
            Kind::Signed => ((bits << unused) as i64 >> unused) as f64,
            Kind::Unsigned => bits as f64,
        })
    }
}

pub(super) fn skip(reader: &mut dyn Read, mut bytes: u64) -> io::Result<()> {
    if bytes <= 256 {
        return reader.read_exact(&mut [0; 256][..bytes as usize]);
    }
    bytes -= io::copy(&mut reader.take(bytes), &mut io::sink())?;
    if bytes == 0 { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

/// Reads on to the end of a compressed stream, which is where its checksum is tested.
pub(super) fn verify(reader: &mut dyn Read) -> Result<(), FileError> {
    io::copy(&mut reader.take(1 << 16), &mut io::sink()).map(drop).map_err(damaged)
}
