//! Opens files and decodes them as text.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::FileError;
#[cfg(feature = "all-formats")]
use crate::encoding::decode;

/// The maximum size of a file that is read whole, in one line of a stream, or in one array.
pub(crate) const MAX_BYTES: u64 = 2 << 30;

/// How a file compressed with gzip begins.
pub(crate) const GZIP: [u8; 2] = [0x1f, 0x8b];

pub(crate) fn unreadable(error: io::Error) -> FileError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => FileError::new("the file ends too soon; is it cut off?"),
        _ => FileError::new(format!("cannot read it: {error}")),
    }
}

pub(crate) fn too_large(what: &str, limit: u64) -> FileError {
    let limit = match limit >> 30 {
        0 => format!("{} MiB", limit >> 20),
        gibibytes => format!("{gibibytes} GiB"),
    };
    FileError::new(format!("{what} is larger than the limit of {limit}"))
}

/// A path's extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().map_or_else(String::new, |e| e.to_string_lossy().to_lowercase())
}

/// The extension that says what a file holds: `csv` for `log.csv.gz`.
pub(crate) fn inner_extension(path: &Path) -> String {
    match extension(path).as_str() {
        "gz" => extension(&path.with_extension("")),
        own => own.into(),
    }
}

/// A key or a heading in lower case, with underscores between words: `Noise Power` is
/// `noise_power`.
pub fn normal_name(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || "_-\u{feff}".contains(c));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase()
}

/// Opens a file, or standard input for `-`, and inflates it if it is compressed with gzip.
pub(crate) fn open_inflated(path: &Path) -> Result<Box<dyn Read + Send>, FileError> {
    let mut raw: Box<dyn Read + Send> = match path == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(unreadable)?),
    };
    let mut head = Vec::new();
    raw.by_ref().take(2).read_to_end(&mut head).map_err(unreadable)?;
    let is_gzip = head == GZIP;
    let whole = Cursor::new(head).chain(raw);
    Ok(if is_gzip { Box::new(MultiGzDecoder::new(whole)) } else { Box::new(whole) })
}

/// Opens a file, or standard input for `-`, as bytes with no byte-order mark and no UTF-16.
pub(crate) fn open_text(path: &Path) -> Result<Box<dyn BufRead + Send>, FileError> {
    let mut raw = open_inflated(path)?;
    let mut head = Vec::new();
    raw.by_ref().take(4).read_to_end(&mut head).map_err(unreadable)?;
    let refuse = |what: &str| Err(FileError::new(format!("this is {what}; save it as UTF-8 text")));
    let (mark, encoding) = match head[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => return refuse("UTF-32"),
        [0xd0, 0xcf, 0x11, 0xe0] => return refuse("an old Excel workbook, not .xlsx"),
        [b'P', b'K', 3, 4]
        | [0x1f, 0x8b, ..]
        | [0xfd, b'7', b'z', b'X']
        | [b'B', b'Z', b'h', _]
        | [0x28, 0xb5, 0x2f, 0xfd] => return refuse("an archive"),
        [b'P', b'A', b'R', b'1'] => return refuse("a Parquet file"),
        [0, 0, ..] | [_, 0, 0, 0] => return refuse("a binary file"),
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] | [_, 0, _, 0] => (0, Some("UTF-16LE")),
        [0xfe, 0xff, ..] | [0, _, 0, _] => (0, Some("UTF-16BE")),
        _ => (0, None),
    };
    let whole = Cursor::new(head.split_off(mark)).chain(raw);
    Ok(match encoding {
        None => Box::new(BufReader::with_capacity(1 << 16, whole)),
        #[cfg(feature = "all-formats")]
        Some(name) => {
            let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
            builder.encoding(encoding_rs::Encoding::for_label(name.as_bytes())).strip_bom(true);
            Box::new(BufReader::new(builder.build(whole)))
        }
        #[cfg(not(feature = "all-formats"))]
        Some(name) => return refuse(name),
    })
}

#[cfg(not(feature = "all-formats"))]
fn decode(bytes: Vec<u8>, _typed: &[&str]) -> String {
    String::from_utf8_lossy(&bytes).into_owned()
}

/// A whole file of at most `limit` bytes, with lines that end in `\n` or `\r\n`.
pub fn read_text(path: &Path, limit: u64) -> Result<String, FileError> {
    read_text_with(path, limit, &[])
}

/// As [`read_text`], for a text that should hold some of the `typed` words.
pub(crate) fn read_text_with(path: &Path, limit: u64, typed: &[&str]) -> Result<String, FileError> {
    let read = || {
        let size = path.metadata().map_or(0, |file| file.len());
        if size > limit {
            return Err(too_large("the file", limit));
        }
        let mut bytes = Vec::with_capacity(size as usize);
        open_text(path)?.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > limit {
            return Err(too_large("the file", limit));
        }
        // DOS programs end a file with Ctrl-Z, and old Macs end a line with a carriage return
        // alone.
        bytes.pop_if(|last| *last == 0x1a);
        let mut at = 0;
        while let Some(found) = memchr::memchr(b'\r', &bytes[at..]) {
            at += found + 1;
            if !matches!(bytes.get(at), Some(b'\n' | b'\r')) {
                bytes[at - 1] = b'\n';
            }
        }
        Ok(decode(bytes, typed))
    };
    read().map_err(|error| error.in_file(path))
}

/// The lines of a stream that are not blank, with their numbers.
pub(crate) struct LineReader {
    reader: Box<dyn BufRead + Send>,
    number: usize,
    /// What followed a lone carriage return in the last read.
    rest: Cursor<Vec<u8>>,
}

impl LineReader {
    pub(crate) fn open(path: &Path) -> Result<Self, FileError> {
        Ok(Self { reader: open_text(path)?, number: 0, rest: Cursor::default() })
    }

    pub(crate) fn next_line(&mut self) -> Result<Option<(usize, String)>, FileError> {
        loop {
            self.number += 1;
            let mut line = Vec::new();
            if self.rest.read_until(b'\r', &mut line).map_err(unreadable)? == 0 {
                match read_line(&mut self.reader, &mut line).map_err(unreadable)? as u64 {
                    0 => return Ok(None),
                    1..=MAX_BYTES => {}
                    _ => return Err(too_large("the line", MAX_BYTES).on_line(self.number)),
                }
                if let Some(end) = memchr::memchr(b'\r', line.trim_ascii_end()) {
                    self.rest = Cursor::new(line.split_off(end + 1));
                }
            }
            let mut text = decode(line, &[]);
            // Files joined end to end keep their byte-order marks.
            if text.starts_with('\u{feff}') {
                text.remove(0);
            }
            text.truncate(text.trim_end().trim_end_matches('\u{1a}').len());
            if !text.is_empty() {
                return Ok(Some((self.number, text)));
            }
        }
    }
}

/// As `read_until`, but with a vector search, and no further than just beyond the limit.
fn read_line(reader: &mut dyn BufRead, line: &mut Vec<u8>) -> std::io::Result<usize> {
    let buffered = match reader.fill_buf() {
        Ok([]) => return Ok(0),
        Err(error) if error.kind() == std::io::ErrorKind::Interrupted => &[],
        buffered => buffered?,
    };
    let Some(end) = memchr::memchr(b'\n', buffered) else {
        return reader.take(MAX_BYTES + 1).read_until(b'\n', line);
    };
    line.extend_from_slice(&buffered[..=end]);
    reader.consume(end + 1);
    Ok(end + 1)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn the_limit_holds_once_a_file_is_inflated() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        let mut encoder = flate2::write::GzEncoder::new(&mut file, flate2::Compression::fast());
        encoder.write_all(&vec![b'7'; (1 << 20) + 1]).unwrap();
        encoder.finish().unwrap();
        assert!(read_text(file.path(), 1 << 20).unwrap_err().to_string().contains("of 1 MiB"));
        assert_eq!(read_text(file.path(), 2 << 20).unwrap().len(), (1 << 20) + 1);
    }
}
