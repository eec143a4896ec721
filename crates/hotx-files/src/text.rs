//! Opens files and decodes them as text.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::FileError;
#[cfg(feature = "all-formats")]
use crate::encoding::decode_legacy;

/// The maximum size of a file that is read whole, in one line of a stream, or in one array.
pub(crate) const MAX_BYTES: u64 = 2 << 30;

/// The maximum length of a table's line.
const MAX_TABLE_LINE: u64 = 64 << 20;
/// The maximum size of the blocks of a text that hold only white space. It leaves room for an empty
/// line in every slot.
const MAX_BLANK: u64 = 32 << 20;

/// How a file compressed with gzip begins.
pub(crate) const GZIP: [u8; 2] = [0x1f, 0x8b];

pub(crate) fn unreadable(error: io::Error) -> FileError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => FileError::new("the file ends too soon; is it cut off?"),
        io::ErrorKind::OutOfMemory => out_of_memory("it"),
        _ => (error.downcast())
            .unwrap_or_else(|error| FileError::new(format!("cannot read it: {error}"))),
    }
}

fn out_of_memory(what: &str) -> FileError {
    FileError::new(format!("{what} is too large for the memory available; save a smaller part"))
}

/// Checks that `bytes` can be allocated, before code that would abort the process if not.
pub(crate) fn check_memory(what: &str, bytes: u64) -> Result<(), FileError> {
    if bytes < 1 << 24 {
        return Ok(());
    }
    let mut trial = Vec::<u8>::new();
    let result = trial.try_reserve_exact(usize::try_from(bytes).unwrap_or(usize::MAX));
    // The compiler may remove an allocation that is never used.
    std::hint::black_box(&trial);
    result.map_err(|_| out_of_memory(what))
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

/// Stops at a text's first sign of being no data, since a small gzip file can inflate to gigabytes.
struct Limited<R> {
    text: R,
    max_line: u64,
    /// The length of the present line so far, and of all blank blocks.
    line: u64,
    blank: u64,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len().min(1 << 20);
        let length = self.text.read(&mut buffer[..room])?;
        let bytes = &buffer[..length];
        self.line = match memchr::memrchr2(b'\n', b'\r', bytes) {
            Some(end) => (length - end - 1) as u64,
            None => self.line + length as u64,
        };
        let blank = bytes.as_chunks::<1024>().0.iter().filter(|b| b.trim_ascii_start().is_empty());
        self.blank += 1024 * blank.count() as u64;
        if self.line > self.max_line {
            Err(io::Error::other(too_large("the line", self.max_line)))
        } else if self.blank > MAX_BLANK {
            Err(io::Error::other(too_large("the space taken by empty lines", MAX_BLANK)))
        } else {
            Ok(length)
        }
    }
}

/// Opens a file, or standard input for `-`, as bytes with no byte-order mark and no UTF-16.
fn open_text(path: &Path, max_line: u64) -> Result<Box<dyn BufRead + Send>, FileError> {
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
    let text: Box<dyn Read + Send> = match encoding {
        None => Box::new(whole),
        #[cfg(feature = "all-formats")]
        Some(name) => {
            let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
            builder.encoding(encoding_rs::Encoding::for_label(name.as_bytes())).strip_bom(true);
            Box::new(builder.build(whole))
        }
        #[cfg(not(feature = "all-formats"))]
        Some(name) => return refuse(name),
    };
    Ok(Box::new(BufReader::with_capacity(1 << 16, Limited { text, max_line, line: 0, blank: 0 })))
}

#[cfg(not(feature = "all-formats"))]
fn decode_legacy(bytes: &[u8], _typed: &[&str]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Text in UTF-8 or in a legacy code page. `typed` are words that the user expects in it.
fn decode(bytes: Vec<u8>, typed: &[&str]) -> Result<String, FileError> {
    String::from_utf8(bytes).or_else(|error| {
        // A byte may become three, in a string that grows by doubling.
        check_memory("it", 4 * error.as_bytes().len() as u64)?;
        Ok(decode_legacy(error.as_bytes(), typed))
    })
}

/// A whole file of at most `limit` bytes, with lines that end in `\n` or `\r\n`.
pub fn read_text(path: &Path, limit: u64) -> Result<String, FileError> {
    read_whole(path, limit, u64::MAX, &[])
}

/// As [`read_text`], for a table that should hold some of the `typed` words.
pub(crate) fn read_table_text(path: &Path, typed: &[&str]) -> Result<String, FileError> {
    read_whole(path, MAX_BYTES, MAX_TABLE_LINE, typed)
}

fn read_whole(path: &Path, limit: u64, max_line: u64, typed: &[&str]) -> Result<String, FileError> {
    let read = || {
        let size = path.metadata().map_or(0, |file| file.len());
        if size > limit {
            return Err(too_large("the file", limit));
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(size as usize).map_err(|_| out_of_memory("it"))?;
        let read = open_text(path, max_line)?.take(limit + 1).read_to_end(&mut bytes);
        read.map_err(|error| match error.downcast::<FileError>() {
            Ok(error) => error.on_line(1 + memchr::memchr_iter(b'\n', &bytes).count()),
            Err(error) => unreadable(error),
        })?;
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
        decode(bytes, typed)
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
        Ok(Self { reader: open_text(path, MAX_BYTES)?, number: 0, rest: Cursor::default() })
    }

    pub(crate) fn next_line(&mut self) -> Result<Option<(usize, String)>, FileError> {
        loop {
            self.number += 1;
            let mut line = Vec::new();
            if self.rest.read_until(b'\r', &mut line).map_err(unreadable)? == 0 {
                let read = read_line(&mut self.reader, &mut line, &mut self.number);
                read.map_err(|error| unreadable(error).on_line(self.number))?;
                if line.is_empty() {
                    return Ok(None);
                }
                if let Some(end) = memchr::memchr(b'\r', line.trim_ascii_end()) {
                    self.rest = Cursor::new(line);
                    self.rest.set_position(end as u64 + 1);
                    check_memory("it", end as u64)?;
                    line = self.rest.get_ref()[..=end].into();
                }
            }
            let mut text = decode(line, &[])?;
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

/// As `read_until`, but with a vector search, and with an error if memory runs out. It skips
/// blank lines a buffer at a time, and adds them to `number`.
fn read_line(reader: &mut dyn BufRead, line: &mut Vec<u8>, number: &mut usize) -> io::Result<()> {
    while line.last() != Some(&b'\n') {
        let buffered = match reader.fill_buf() {
            Ok([]) => break,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            buffered => buffered?,
        };
        let blank = &buffered[..buffered.len() - buffered.trim_ascii_start().len()];
        if let Some(end) = blank.iter().rposition(|&byte| byte == b'\n').filter(|_| line.is_empty())
        {
            *number += memchr::memchr_iter(b'\n', blank).count();
            reader.consume(end + 1);
            continue;
        }
        let length = memchr::memchr(b'\n', buffered).map_or(buffered.len(), |end| end + 1);
        line.try_reserve(length)?;
        line.extend_from_slice(&buffered[..length]);
        reader.consume(length);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn blank_lines_are_counted() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        write!(file, "\n \r\n a\rb\n{}c", "\n".repeat(100_000)).unwrap();
        let mut reader = LineReader::open(file.path()).unwrap();
        let lines: Vec<_> = std::iter::from_fn(|| reader.next_line().unwrap()).collect();
        assert_eq!(lines, [(3, " a".into()), (4, "b".into()), (100_005, "c".into())]);
    }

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
