//! HDF5 files, and so netCDF-4 files and MAT-files of version 7.3.

mod attributes;
mod links;

use std::fmt::Display;
use std::io::{Read, Seek};

use hdf5_pure::{
    CompoundMember, Dataset, Datatype, DatatypeByteOrder, File, Group, Object, ReadSeekSource,
};

use super::address::Address;
use super::selection::{Selection, Stride};
use super::values::{Element, Kind, Numbers};
use super::{Archive, MAX_VARIABLES, not_numeric, too_many_variables};
use crate::FileError;
use crate::binary::catch_panic;
use crate::error::quoted;
use crate::text::{MAX_BYTES, check_memory, too_large};
use attributes::Attributes;
use links::{SoftLink, SoftLinks, WithoutLinks};

/// A dataset is read in blocks of about this many bytes.
const BLOCK_SIZE: u64 = 8 << 20;
/// The most soft links on the way to one object, as in the HDF5 library.
const MAX_LINKS: usize = 16;

pub(super) struct Hdf5 {
    root: Group,
    names: Vec<String>,
    links: SoftLinks,
    /// MATLAB lists an array's dimensions in reverse.
    is_matlab: bool,
    is_netcdf: bool,
}

fn invalid_hdf5(error: impl Display) -> FileError {
    let advice = "if other programs read it, save it with no filter but gzip, and without \
                  libver=\"latest\"";
    FileError::new(format!("it cannot be read as HDF5 ({error}); {advice}"))
}

impl Hdf5 {
    pub(super) fn open(
        file: impl Read + Seek + Send + 'static,
        is_matlab: bool,
    ) -> Result<Self, FileError> {
        catch_panic(|| {
            let links = SoftLinks::default();
            let source = ReadSeekSource::new(file).map_err(invalid_hdf5)?;
            let file = File::from_source(WithoutLinks(source, links.clone()));
            let root = file.map_err(invalid_hdf5)?.root();
            let is_netcdf = root.attrs().is_ok_and(|all| all.contains_key("_NCProperties"));
            let hdf5 = Self { root, names: Vec::new(), links, is_matlab, is_netcdf };
            Ok(Self { names: hdf5.members(&hdf5.root)?, ..hdf5 })
        })
    }

    /// A group's members, without those in which MATLAB keeps the insides of cells and objects.
    fn members(&self, group: &Group) -> Result<Vec<String>, FileError> {
        let (datasets, links) = self.links.during(|| group.datasets());
        let mut names = datasets.map_err(invalid_hdf5)?;
        names.extend(group.groups().map_err(invalid_hdf5)?);
        names.extend(links.into_iter().map(|link| link.name));
        names.retain(|name| !matches!(name.as_str(), "#refs#" | "#subsystem#"));
        if names.len() > MAX_VARIABLES { Err(too_many_variables()) } else { Ok(names) }
    }

    /// A group's member, or what it links to. `followed` counts the links on the way.
    fn member(&self, group: &Group, name: &str, followed: &mut usize) -> Result<Object, FileError> {
        let (dataset, links) = self.links.during(|| group.dataset(name));
        let Some(SoftLink { target, .. }) = links.iter().find(|link| link.name == name) else {
            let dataset = dataset.map(|dataset| Object::Dataset(Box::new(dataset)));
            return dataset.or_else(|_| group.group(name).map(Object::Group)).map_err(invalid_hdf5);
        };
        *followed += 1;
        let start = if target.starts_with('/') { &self.root } else { group };
        let mut steps = target.split('/').filter(|step| !matches!(*step, "" | "."));
        let end = steps.try_fold(Object::Group(start.clone()), |object, step| match object {
            Object::Group(group) if *followed <= MAX_LINKS => {
                self.member(&group, step, followed).ok()
            }
            _ => None,
        });
        end.ok_or_else(|| {
            FileError::new(format!("it is a soft link to {}, which is not found", quoted(target)))
        })
    }

    /// A dataset's shape as its writer saw it. Its size and its chunk size must be within the
    /// limit.
    fn shape(&self, dataset: &Dataset) -> Result<Vec<u64>, FileError> {
        let mut shape = dataset.shape().map_err(invalid_hdf5)?;
        let chunk = dataset.chunk_shape().map_err(invalid_hdf5)?.unwrap_or_default();
        let entry = dataset.element_size().map_err(invalid_hdf5)?;
        let bytes = |shape: &[u64]| shape.iter().fold(entry, |all, &n| all.saturating_mul(n));
        if bytes(&shape).max(bytes(&chunk)) > MAX_BYTES {
            return Err(too_large("the array", MAX_BYTES));
        }
        if self.is_matlab {
            shape.reverse();
        }
        Ok(shape)
    }

    /// The object that a dataset of references points to at this place.
    fn referenced(&self, dataset: &Dataset, place: u64) -> Result<Object, FileError> {
        if self.shape(dataset)?.iter().product::<u64>() > 100 * MAX_VARIABLES as u64 {
            return Err(FileError::new(format!("the limit is {} cells", 100 * MAX_VARIABLES)));
        }
        let mut objects = dataset.dereference().map_err(invalid_hdf5)?.into_iter();
        objects.nth(place as usize).ok_or_else(|| invalid_hdf5("a cell or a struct is missing"))
    }

    /// Steps into a group. In an array of structs each field refers to one value for each struct.
    fn field(&self, group: &Group, address: &mut Address) -> Result<Object, FileError> {
        if group.attrs().is_ok_and(|attributes| attributes.contains_key("MATLAB_sparse")) {
            return Err(FileError::new("it is sparse; save full(name)"));
        }
        let names = self.members(group)?;
        let references = |name: &String| {
            let dataset = group.dataset(name).ok().filter(|_| self.is_matlab)?;
            let is_bare = !dataset.attrs().ok()?.contains_key("MATLAB_class");
            (is_bare && matches!(dataset.datatype(), Ok(Datatype::Reference { .. })))
                .then_some(dataset)
        };
        let first = names.first().and_then(references);
        let shape = first.as_ref().map(|dataset| self.shape(dataset)).transpose()?;
        let place = address.element(shape.as_deref().unwrap_or(&[1, 1]), ['(', ')'])?;
        let name = &names[address.member(&names)?];
        match references(name).filter(|_| first.is_some()) {
            None => self.member(group, name, &mut 0),
            Some(dataset) => self.referenced(&dataset, place),
        }
    }

    fn numbers(
        &self,
        dataset: &Dataset,
        address: &mut Address,
        selection: &Selection,
    ) -> Result<Numbers, FileError> {
        let attributes = Attributes::of(dataset)?;
        attributes.check()?;
        let datatype = dataset.datatype().map_err(invalid_hdf5)?;
        let (real, imaginary) = parts(&datatype, 0, address)?;
        address.end()?;
        let shape = self.shape(dataset)?;
        let at = selection.stride(&shape, self.is_matlab)?;
        let fields: Vec<_> = [real].into_iter().chain(imaginary).collect();
        let mut columns = gather(dataset, at, &fields)?.into_iter();
        let (mut values, imaginary) = (columns.next().unwrap_or_default(), columns.next());
        // netCDF gives bytes no default fill if it is told not to fill them.
        let is_filled = || {
            matches!(dataset.fill_value::<u8>(), Ok(Some(_)))
                || matches!(dataset.fill_value::<i8>(), Ok(Some(_)))
        };
        let has_netcdf_fill = (self.is_netcdf || attributes.are_netcdf())
            && matches!(datatype, Datatype::FixedPoint { size, .. } if size > 1 || is_filled());
        Ok(Numbers {
            has_gaps: imaginary.is_none() && attributes.mask(&mut values, real.0, has_netcdf_fill),
            real: values,
            imaginary,
            shape,
            is_column_major: self.is_matlab,
            unit: attributes.unit(),
        })
    }
}

/// Reads the wanted entries' `fields`. Only one block of the dataset is in memory at a time.
fn gather(
    dataset: &Dataset,
    at: Stride,
    fields: &[NumberField],
) -> Result<Vec<Vec<f64>>, FileError> {
    let entry = dataset.element_size().map_err(invalid_hdf5)?;
    let rows = dataset.shape().map_err(invalid_hdf5)?.first().copied().unwrap_or(1);
    let chunk = dataset.chunk_shape().map_err(invalid_hdf5)?.unwrap_or_default();
    // A block is a range of the first dimension. It holds whole chunks, so each is inflated once.
    let (row_length, chunk_rows) = (at.total / rows, chunk.first().map_or(1, |&rows| rows.max(1)));
    let block_rows = (BLOCK_SIZE / (row_length * entry).max(1) / chunk_rows).max(1) * chunk_rows;
    let block_length = block_rows.min(rows) * row_length;
    // A chunk is held as it is stored, inflated and unshuffled.
    let working = (block_length + 3 * chunk.iter().product::<u64>()) * entry;
    check_memory("the array", working + 8 * at.count * fields.len() as u64)?;

    let mut columns: Vec<_> =
        fields.iter().map(|_| Vec::with_capacity(at.count as usize)).collect();
    let mut indices = at.indices().peekable();
    while let Some(index) = indices.peek() {
        let first_row = index / row_length / chunk_rows * chunk_rows;
        let bytes = dataset.read_raw_rows(first_row, block_rows).map_err(invalid_hdf5)?;
        let first = first_row * row_length;
        while let Some(index) = indices.next_if(|index| index - first < block_length) {
            for (&(element, offset), column) in fields.iter().zip(&mut columns) {
                let start = ((index - first) * entry).saturating_add(offset) as usize;
                let value = bytes.get(start..).and_then(|mut bytes| element.read(&mut bytes).ok());
                column.push(value.ok_or_else(|| invalid_hdf5("data is missing"))?);
            }
        }
    }
    Ok(columns)
}

/// How a number is stored, and where in an entry.
type NumberField = (Element, u64);

/// An entry's real and imaginary parts. For a compound type, the address names the field.
fn parts(
    datatype: &Datatype,
    offset: u64,
    address: &mut Address,
) -> Result<(NumberField, Option<NumberField>), FileError> {
    let plain = |kind, size: &u32, order: &DatatypeByteOrder| {
        let element = Element::new(kind, u64::from(*size), *order == DatatypeByteOrder::BigEndian);
        let advice =
            "hotx reads integers, and 32 and 64-bit floats; save it with array.astype(float)";
        Ok(((element.ok_or(FileError::new(advice))?, offset), None))
    };
    match datatype {
        Datatype::FloatingPoint { size, byte_order, .. } => plain(Kind::Float, size, byte_order),
        Datatype::FixedPoint { size, byte_order, layout, .. }
            if u32::from(layout.bit_precision) == size.saturating_mul(8) =>
        {
            plain(if layout.signed { Kind::Signed } else { Kind::Unsigned }, size, byte_order)
        }
        // This is how h5py stores true and false.
        Datatype::Enumeration { base_type, .. } => parts(base_type, offset, address),
        Datatype::Compound { members, .. } => {
            let inner = |member: &CompoundMember, address: &mut Address| {
                parts(&member.datatype, offset.saturating_add(member.byte_offset), address)
            };
            let names: Vec<_> = members.iter().map(|member| member.name.clone()).collect();
            match &names.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["r", "i"] | ["real", "imag"] | ["re", "im"] => {
                    Ok((inner(&members[0], address)?.0, Some(inner(&members[1], address)?.0)))
                }
                _ => inner(&members[address.member(&names)?], address),
            }
        }
        _ => Err(not_numeric()),
    }
}

impl Archive for Hdf5 {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn read(
        &mut self,
        index: usize,
        address: &mut Address,
        selection: &Selection,
    ) -> Result<Numbers, FileError> {
        catch_panic(|| {
            let mut object = self.member(&self.root, &self.names[index], &mut 0)?;
            loop {
                object = match &object {
                    Object::Group(group) => self.field(group, address)?,
                    Object::Dataset(dataset) => match dataset.datatype().map_err(invalid_hdf5)? {
                        Datatype::Reference { .. } => {
                            let place = address.element(&self.shape(dataset)?, ['{', '}'])?;
                            self.referenced(dataset, place)?
                        }
                        _ => return self.numbers(dataset, address, selection),
                    },
                    _ => return Err(not_numeric()),
                };
            }
        })
    }
}
