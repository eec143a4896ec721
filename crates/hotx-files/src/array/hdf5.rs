//! HDF5 files, and so MAT-files of version 7.3.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{Read, Seek};

use hdf5_pure::{
    AttrValue, CompoundMember, Dataset, Datatype, DatatypeByteOrder, File, Group, Object,
    ReadSeekSource,
};

use super::address::Address;
use super::selection::Selection;
use super::values::{Element, Kind, Numbers};
use super::{Archive, MAX_VARIABLES, not_numeric, too_many_variables};
use crate::FileError;
use crate::binary::catch_panic;
use crate::column::ColumnUnit;
use crate::text::{MAX_BYTES, too_large};

type Attributes = HashMap<String, AttrValue>;

pub(super) struct Hdf5 {
    root: Group,
    names: Vec<String>,
    /// MATLAB lists an array's dimensions in reverse.
    is_matlab: bool,
}

fn invalid_hdf5(error: impl Display) -> FileError {
    let advice = "if other programs read it, save it with no filter but gzip, and without \
                  libver=\"latest\"";
    FileError::new(format!("it cannot be read as HDF5 ({error}); {advice}"))
}

/// A group's members, without those in which MATLAB keeps the insides of cells and objects.
fn members(group: &Group) -> Result<Vec<String>, FileError> {
    let mut names =
        [group.datasets().map_err(invalid_hdf5)?, group.groups().map_err(invalid_hdf5)?].concat();
    names.retain(|name| !matches!(name.as_str(), "#refs#" | "#subsystem#"));
    if names.len() > MAX_VARIABLES { Err(too_many_variables()) } else { Ok(names) }
}

fn member(group: &Group, name: &str) -> Result<Object, FileError> {
    let dataset = group.dataset(name).map(|dataset| Object::Dataset(Box::new(dataset)));
    dataset.or_else(|_| group.group(name).map(Object::Group)).map_err(invalid_hdf5)
}

fn text<'a>(attributes: &'a Attributes, name: &str) -> Option<&'a str> {
    attributes.get(name).and_then(AttrValue::as_str)
}

impl Hdf5 {
    pub(super) fn open(
        file: impl Read + Seek + Send + 'static,
        is_matlab: bool,
    ) -> Result<Self, FileError> {
        catch_panic(|| {
            let source = ReadSeekSource::new(file).map_err(invalid_hdf5)?;
            let root = File::from_source(source).map_err(invalid_hdf5)?.root();
            Ok(Self { names: members(&root)?, root, is_matlab })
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

    /// One of the objects that a dataset of references points to.
    fn element(
        &self,
        dataset: &Dataset,
        address: &mut Address,
        brackets: [char; 2],
    ) -> Result<Object, FileError> {
        let shape = self.shape(dataset)?;
        if shape.iter().product::<u64>() > 100 * MAX_VARIABLES as u64 {
            return Err(FileError::new(format!("the limit is {} cells", 100 * MAX_VARIABLES)));
        }
        let place = address.element(&shape, brackets)? as usize;
        let objects = dataset.dereference().map_err(invalid_hdf5)?;
        objects.into_iter().nth(place).ok_or_else(|| invalid_hdf5("a cell is missing"))
    }

    /// Steps into a group. In an array of structs each field refers to one value for each struct.
    fn field(&self, group: &Group, address: &mut Address) -> Result<Object, FileError> {
        if group.attrs().is_ok_and(|attributes| attributes.contains_key("MATLAB_sparse")) {
            return Err(FileError::new("it is sparse; save full(name)"));
        }
        let names = members(group)?;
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
            None => member(group, name),
            Some(dataset) => {
                self.shape(&dataset)?;
                let mut objects = dataset.dereference().map_err(invalid_hdf5)?.into_iter();
                objects.nth(place as usize).ok_or_else(|| invalid_hdf5("a struct is missing"))
            }
        }
    }

    fn numbers(
        &self,
        dataset: &Dataset,
        address: &mut Address,
        selection: &Selection,
    ) -> Result<Numbers, FileError> {
        let attributes = dataset.attrs().unwrap_or_default();
        let is_numeric = |class: &str| {
            matches!(class, "double" | "single" | "logical")
                || class.trim_start_matches('u').starts_with("int")
        };
        if attributes.contains_key("MATLAB_empty") {
            return Err(FileError::new("it is empty"));
        } else if !text(&attributes, "MATLAB_class").is_none_or(is_numeric) {
            return Err(not_numeric());
        } else if attributes.contains_key("scale_factor") || attributes.contains_key("add_offset") {
            return Err(FileError::new(
                "it is packed with `scale_factor` or `add_offset`; save it unpacked",
            ));
        }
        let datatype = dataset.datatype().map_err(invalid_hdf5)?;
        let (real, imaginary) = parts(&datatype, 0, address)?;
        address.end()?;
        let shape = self.shape(dataset)?;
        let at = selection.stride(&shape, self.is_matlab)?;
        let (bytes, entry) =
            (dataset.read_raw().map_err(invalid_hdf5)?, u64::from(datatype.type_size()));
        let gather = |(element, offset): NumberField| {
            let read = |index: u64| {
                let start = usize::try_from((index * entry).checked_add(offset)?).ok()?;
                element.read(&mut bytes.get(start..)?).ok()
            };
            at.indices()
                .map(read)
                .collect::<Option<Vec<_>>>()
                .ok_or_else(|| invalid_hdf5("data is missing"))
        };
        let unit = text(&attributes, "units").or(text(&attributes, "unit"));
        Ok(Numbers {
            real: gather(real)?,
            imaginary: imaginary.map(gather).transpose()?,
            shape,
            is_column_major: self.is_matlab,
            unit: unit.filter(|unit| ColumnUnit::parse(unit).is_some()).map(String::from),
        })
    }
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
            let mut object = member(&self.root, &self.names[index])?;
            loop {
                object = match &object {
                    Object::Group(group) => self.field(group, address)?,
                    Object::Dataset(dataset) => match dataset.datatype().map_err(invalid_hdf5)? {
                        Datatype::Reference { .. } => self.element(dataset, address, ['{', '}'])?,
                        _ => return self.numbers(dataset, address, selection),
                    },
                    _ => return Err(not_numeric()),
                };
            }
        })
    }
}
