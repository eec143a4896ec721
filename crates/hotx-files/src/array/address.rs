//! The address of an array inside a file: `log.link.gain`, `runs{2}`, `trial(3).h` or `run/gains`.

use crate::FileError;
use crate::column::{ColumnRequest, IfAbsent, names};
use crate::error::{listed, quoted};

/// The maximum nesting depth of structs, cells and groups.
pub(super) const MAX_DEPTH: usize = 64;

/// An address that is followed step by step, since only the file tells where a name ends.
pub(super) struct Address<'a> {
    rest: &'a str,
    request: &'a ColumnRequest,
    depth: usize,
    /// The steps taken, as they would be typed.
    pub(super) taken: String,
    /// The last name among them, which may state a unit.
    pub(super) name: String,
}

const STEPS: [char; 4] = ['.', '/', '{', '('];

impl<'a> Address<'a> {
    pub(super) fn new(text: &'a str, request: &'a ColumnRequest) -> Self {
        Self { rest: text.trim(), request, depth: 0, taken: String::new(), name: String::new() }
    }

    fn descend(&mut self) -> Result<(), FileError> {
        self.depth += 1;
        match self.depth > MAX_DEPTH {
            true => Err(FileError::new(format!("the limit of nesting is {MAX_DEPTH}"))),
            false => Ok(()),
        }
    }

    /// Steps to one of the members of a file, a struct or a group.
    pub(super) fn member(&mut self, members: &[String]) -> Result<usize, FileError> {
        self.descend()?;
        let is_top = self.depth == 1;
        let rest = self.rest.strip_prefix(['.', '/']).unwrap_or(self.rest);
        let starts = |&index: &usize| {
            let after = rest.strip_prefix(&members[index]).filter(|_| !rest.is_empty());
            after.is_some_and(|after| after.is_empty() || after.starts_with(STEPS))
        };
        let (index, length) = match (0..members.len())
            .filter(starts)
            .max_by_key(|&i| members[i].len())
        {
            Some(index) => (index, members[index].len()),
            None => {
                let length = rest.find(STEPS).unwrap_or(rest.len());
                (self.nearest(&rest[..length], members, is_top).map_err(FileError::new)?, length)
            }
        };
        let separator = if self.rest.starts_with('/') { "/" } else { "." };
        self.taken.extend([if is_top { "" } else { separator }, &members[index]]);
        (self.rest, self.name) = (&rest[length..], members[index].clone());
        Ok(index)
    }

    /// The member that matches `typed`, ignoring case, punctuation and units. If nothing is typed,
    /// it is the member named after the key, or the only member.
    fn nearest(&self, typed: &str, members: &[String], is_top: bool) -> Result<usize, String> {
        let name = if typed.is_empty() { self.request.name } else { typed };
        let exact = members.iter().position(|member| member == name);
        let mut alike =
            (0..members.len()).filter(|&i| names(&members[i], name, self.request.dimension));
        let there = listed(members.iter().map(String::as_str));
        let kind = if is_top { "variable" } else { "field" };
        let takes_only =
            typed.is_empty() && (!is_top || self.request.if_absent == IfAbsent::TakeOnly);
        match (exact.or(alike.next()), exact.is_none() && alike.next().is_some(), members) {
            (Some(index), false, _) => Ok(index),
            (None, _, [_]) if takes_only => Ok(0),
            (_, _, []) => Err(format!("it contains no {kind}s")),
            (_, _, [only]) if only.is_empty() => Err(format!(
                "it holds one array with no name; give it as {} FILE or FILE:NUMBER",
                self.request.flag()
            )),
            (None, _, _) if !takes_only => {
                Err(format!("there is no {kind} {}; it holds {there}", quoted(name)))
            }
            _ if is_top => {
                Err(format!("say which variable is `{name}`, as FILE:VARIABLE; it holds {there}"))
            }
            _ => Err(format!(
                "say which field is `{name}`, as FILE:{}.FIELD; it holds {there}",
                self.taken
            )),
        }
    }

    /// Steps to a cell, `{2}`, or to one of an array of structs, `(2)`. Returns its place in
    /// MATLAB's order, from 0.
    pub(super) fn element(
        &mut self,
        shape: &[u64],
        [open, close]: [char; 2],
    ) -> Result<u64, FileError> {
        self.descend()?;
        let total = shape.iter().fold(1_u64, |total, &extent| total.saturating_mul(extent));
        let (kind, size) = (if open == '{' { "cells" } else { "structs" }, super::size(shape));
        let refusal = || {
            let example = format!("{}{open}1{close}", self.taken);
            FileError::new(format!("it has {size} {kind}; choose one, as in FILE:{example}"))
        };
        let Some((inside, rest)) = self.rest.strip_prefix(open).and_then(|r| r.split_once(close))
        else {
            return if total == 1 { Ok(0) } else { Err(refusal()) };
        };
        let indices: Vec<_> =
            inside.split(',').map(|index| index.trim().parse::<u64>().ok()).collect();
        let extents = if indices.len() == 1 { &[total][..] } else { shape };
        let mut pairs = indices.iter().zip(extents).rev();
        let place = pairs.try_fold(0_u64, |place, (index, &extent)| {
            let index = index.filter(|index| (1..=extent).contains(index))?;
            place.checked_mul(extent)?.checked_add(index - 1)
        });
        let place = place.filter(|_| indices.len() == extents.len()).ok_or_else(refusal)?;
        self.taken += &format!("{open}{inside}{close}");
        self.rest = rest;
        Ok(place)
    }

    /// Checks that the address ends at the array that it has reached.
    pub(super) fn end(&self) -> Result<(), FileError> {
        match self.rest {
            "" => Ok(()),
            rest => Err(FileError::new(format!(
                "it is an array of numbers, and has no {}; choose a part of it as in FILE:{}:2 or \
                 FILE:{1}:*,2,3",
                quoted(rest),
                self.taken
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Key;

    #[test]
    fn the_longest_name_is_taken_even_with_a_dot_in_it() {
        let request = ColumnRequest::key(Key::HSs);
        let members = |names: &[&str]| names.iter().map(|&name| name.into()).collect::<Vec<_>>();
        let mut address = Address::new("/2.4GHz/runs{2,3}.rssi", &request);
        assert_eq!(address.member(&members(&["2", "2.4GHz"])), Ok(1));
        assert_eq!(address.member(&members(&["run", "runs"])), Ok(1));
        assert_eq!(address.element(&[2, 3], ['{', '}']), Ok(5));
        assert!(address.end().is_err());
        assert_eq!(address.member(&members(&["time", "rssi_dbm"])), Ok(1));
        assert_eq!((address.end(), &*address.taken), (Ok(()), "2.4GHz/runs{2,3}.rssi_dbm"));
    }

    #[test]
    fn a_cell_must_be_chosen_from_those_there() {
        let request = ColumnRequest::key(Key::HSs);
        for text in ["", "{0}", "{7}", "{3,1}", "{1,1,1}", "{x}", "(1)"] {
            assert!(Address::new(text, &request).element(&[2, 3], ['{', '}']).is_err(), "{text}");
        }
    }
}
