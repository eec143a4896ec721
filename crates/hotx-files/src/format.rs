//! Detects a file's format from its first bytes, and calls the reader for that format.

use std::io::Read;
use std::path::Path;

use crate::FileError;
use crate::array::{ArrayFormat, Arrays};
use crate::column::{ColumnRequest, FoundColumns};
use crate::notes::Notes;
use crate::reading::Rules;
use crate::table::Table;
use crate::text::{inner_extension, open_inflated, unreadable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FileFormat {
    Text,
    Workbook,
    Array(ArrayFormat),
}

impl FileFormat {
    pub(crate) fn of(path: &Path) -> Result<Self, FileError> {
        let mut head = Vec::new();
        let read = open_inflated(path)
            .and_then(|file| file.take(4096).read_to_end(&mut head).map_err(unreadable));
        read.map_err(|error| error.in_file(path))?;
        Ok(Self::sniff(&head, &inner_extension(path)))
    }

    fn sniff(head: &[u8], extension: &str) -> Self {
        let has = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|h| h.starts_with(mark));
        let holds = |mark: &[u8]| head.windows(mark.len()).any(|window| window == mark);
        let is_zip = has(0, b"PK\x03\x04");
        Self::Array(match extension {
            _ if has(124, b"\x00\x02IM") || has(124, b"\x02\x00MI") => {
                ArrayFormat::Hdf5 { is_matlab: true }
            }
            _ if has(124, b"\x00\x01IM") || has(124, b"\x01\x00MI") => ArrayFormat::Mat,
            _ if [0, 512, 1024, 2048].iter().any(|&at| has(at, b"\x89HDF\r\n")) => {
                ArrayFormat::Hdf5 { is_matlab: false }
            }
            _ if has(0, b"\x93NUMPY") => ArrayFormat::Npy,
            _ if is_zip && holds(b".npy") => ArrayFormat::Npz,
            _ if is_zip && (holds(b"[Content_Types]") || holds(b"xl/")) => return Self::Workbook,
            "xlsx" | "xlsm" if is_zip => return Self::Workbook,
            _ if is_octave(head) => ArrayFormat::Octave,
            // `save -ascii` writes a table of text, whatever the file is called.
            "mat" if !head.is_ascii() || head.contains(&0) || has(0, b"MATLAB") => ArrayFormat::Mat,
            "npy" => ArrayFormat::Npy,
            "npz" => ArrayFormat::Npz,
            "h5" | "hdf5" => ArrayFormat::Hdf5 { is_matlab: false },
            _ => return Self::Text,
        })
    }

    pub(crate) fn is_array(self) -> bool {
        matches!(self, Self::Array(_))
    }

    /// Reads columns of the file at `path`, which has this format.
    pub(crate) fn read(
        self,
        path: &Path,
        requests: &[ColumnRequest],
        rules: &Rules,
        notes: &mut Notes,
    ) -> Result<FoundColumns, FileError> {
        let mut read = || match self {
            Self::Text => {
                Table::of_text(path, requests, rules, notes)?.read(requests, rules, notes)
            }
            #[cfg(feature = "all-formats")]
            Self::Workbook => Table::of_sheet(path, rules, notes)?.read(requests, rules, notes),
            #[cfg(not(feature = "all-formats"))]
            Self::Workbook => Err(FileError::new("this build cannot read Excel files")),
            Self::Array(format) => Arrays::open(path, format)?.read(requests, rules, notes),
        };
        let found = read();
        notes.place(path);
        found.map_err(|error| error.in_file(path))
    }
}

/// Whether a text has one of Octave's variables. A table's comments may give a name and a type too.
fn is_octave(head: &[u8]) -> bool {
    // Without its zeros, UTF-16 is ASCII.
    let text: String =
        head.iter().filter(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect();
    let lines: Vec<_> = text.split(['\r', '\n']).filter(|line| !line.is_empty()).collect();
    let kinds = ["matrix", "scalar", "struct", "cell", "string", "range", "bool"];
    let is_type = |line: &str| {
        line.starts_with("# type: ") && kinds.iter().any(|kind| line.trim_end().ends_with(kind))
    };
    text.contains("# Created by Octave") && text.contains("# name: ")
        || lines.windows(2).any(|pair| pair[0].contains("# name: ") && is_type(pair[1]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_content_outweighs_the_extension() {
        assert_eq!(FileFormat::sniff(b"\x93NUMPY\x01", "dat"), FileFormat::Array(ArrayFormat::Npy));
        let octave = b"# Created by Octave\n# name: a\n# type: scalar\n3\n";
        assert_eq!(FileFormat::sniff(octave, "txt"), FileFormat::Array(ArrayFormat::Octave));
        assert_eq!(FileFormat::sniff(b"  1.0e-3  2.0e-3\n", "mat"), FileFormat::Text);
        assert_eq!(
            FileFormat::sniff(b"# name: walk\n# type: rssi\n-70\n", "csv"),
            FileFormat::Text
        );
        assert_eq!(FileFormat::sniff(b"a,b\n1,2\n", "xlsx"), FileFormat::Text);
    }
}
