//! Soft links in groups of the original layout, which is h5py's default.
//!
//! `hdf5-pure` takes such a link for an object at an undefined address, and then cannot list the
//! group. So it reads the file through a filter, which takes the links out and keeps them here.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hdf5_pure::{FormatError, Source};

/// The cache type that marks a symbol table entry as a soft link.
const SOFT_LINK: [u8; 4] = [2, 0, 0, 0];

pub(super) struct SoftLink {
    pub(super) name: String,
    pub(super) target: String,
}

/// What the filter has seen of the group that was read last.
#[derive(Default)]
struct LastGroup {
    /// A local heap's header is read just before its strings.
    are_strings_next: bool,
    strings: Vec<u8>,
    links: Vec<SoftLink>,
}

#[derive(Clone, Default)]
pub(super) struct SoftLinks(Arc<Mutex<LastGroup>>);

impl SoftLinks {
    fn last_group(&self) -> MutexGuard<'_, LastGroup> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The result of `list`, and the links of the group that it lists.
    pub(super) fn during<T>(&self, list: impl FnOnce() -> T) -> (T, Vec<SoftLink>) {
        *self.last_group() = LastGroup::default();
        (list(), std::mem::take(&mut self.last_group().links))
    }
}

impl LastGroup {
    /// The string at a little-endian offset in the heap.
    fn string(&self, offset: &[u8]) -> String {
        let offset = offset.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte));
        let rest = self.strings.get(offset..).unwrap_or_default();
        let bytes: Vec<_> = rest.iter().copied().take_while(|&byte| byte != 0).take(4096).collect();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Moves the links out of a symbol table node. An entry has a name's offset and an address,
    /// and then 24 bytes: the cache type, a reserved word, and the offset of a link's target.
    fn take_links(&mut self, node: &mut [u8]) {
        let Some((header, entries)) = node.split_at_mut_checked(8) else { return };
        let count = usize::from(u16::from_le_bytes([header[6], header[7]]));
        let Some(size) = entries.len().checked_div(count).filter(|&size| size >= 28) else {
            return;
        };
        let mut kept = 0_u16;
        for start in (0..count).map(|index| index * size) {
            let (head, tail) = entries[start..start + size].split_at(size - 24);
            if tail.starts_with(&SOFT_LINK) {
                let name = self.string(&head[..(head.len() / 2).min(4)]);
                self.links.push(SoftLink { name, target: self.string(&tail[8..12]) });
            } else {
                entries.copy_within(start..start + size, usize::from(kept) * size);
                kept += 1;
            }
        }
        header[6..].copy_from_slice(&kept.to_le_bytes());
    }
}

/// A file as it would be with no soft links.
pub(super) struct WithoutLinks<S>(pub(super) S, pub(super) SoftLinks);

impl<S: Source> Source for WithoutLinks<S> {
    fn len(&self) -> u64 {
        self.0.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), FormatError> {
        self.0.read_at(offset, buffer)
    }

    fn read_metadata_at(&self, offset: u64, length: usize) -> Result<Vec<u8>, FormatError> {
        let (mut bytes, mut group) =
            (self.0.read_metadata_at(offset, length)?, self.1.last_group());
        if std::mem::take(&mut group.are_strings_next) {
            group.strings.clone_from(&bytes);
        } else if bytes.starts_with(b"HEAP\0") {
            group.are_strings_next = true;
        } else if bytes.starts_with(b"SNOD\x01") {
            group.take_links(&mut bytes);
        }
        Ok(bytes)
    }
}
