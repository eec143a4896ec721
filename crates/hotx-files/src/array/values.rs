//! Picks one column out of a stream of binary numbers.

use std::io::{self, Read};

use super::selection::Stride;
use crate::FileError;
use crate::text::{MAX_BYTES, too_large};

pub(super) fn damaged(error: io::Error) -> FileError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => FileError::new("the file ends too soon; is it cut off?"),
        _ => FileError::new(format!("the file is damaged: {error}")),
    }
}

/// The entries that were selected, and what is known of their array.
#[derive(Default)]
pub(super) struct Numbers {
    pub(super) real: Vec<f64>,
    pub(super) imaginary: Option<Vec<f64>>,
    pub(super) shape: Vec<u64>,
    pub(super) is_column_major: bool,
    /// The unit that the file states apart from the array's name.
    pub(super) unit: Option<String>,
    /// Whether the file marks some entries as missing. They hold NaN.
    pub(super) has_gaps: bool,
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
    pub(super) kind: Kind,
    pub(super) size: u64,
    is_big_endian: bool,
}

impl Element {
    pub(super) fn new(kind: Kind, size: u64, is_big_endian: bool) -> Option<Self> {
        let is_known = matches!(size, 4 | 8) || (kind != Kind::Float && matches!(size, 1 | 2));
        is_known.then_some(Self { kind, size, is_big_endian })
    }

    /// Reads the wanted entries, each of `parts` numbers, and skips the rest of the array.
    pub(super) fn gather(
        self,
        reader: &mut dyn Read,
        at: Stride,
        parts: u64,
    ) -> Result<Vec<f64>, FileError> {
        let entry = self.size * parts;
        if at.total * entry > MAX_BYTES {
            return Err(too_large("the array", MAX_BYTES));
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

/// Reads to the end of a compressed stream, which is where its checksum is tested.
pub(super) fn verify(reader: &mut dyn Read) -> Result<(), FileError> {
    io::copy(&mut reader.take(MAX_BYTES), &mut io::sink()).map(drop).map_err(damaged)
}
