//! An incomplete instance, which files, flags and Python keywords fill in key by key.

use hotx_problem::{Instance, InstanceBuilder, InvalidInstance, Key, Value};

/// Some or all of an instance's values. An empty one costs nothing to make, clone or move.
#[derive(Clone, Debug, Default)]
pub struct Draft(Vec<(Key, Value)>);

impl Draft {
    /// A draft of values whose keys all differ.
    pub(crate) fn of(values: Vec<(Key, Value)>) -> Self {
        Self(values)
    }

    /// Sets a key.
    pub fn set(&mut self, key: Key, value: Value) {
        self.0.retain(|(own, _)| *own != key);
        self.0.push((key, value));
    }

    /// A key's value.
    pub fn get(&self, key: Key) -> Option<&Value> {
        self.0.iter().find(|(own, _)| *own == key).map(|(_, value)| value)
    }

    /// Whether a key is set.
    pub fn has(&self, key: Key) -> bool {
        self.get(key).is_some()
    }

    /// Whether no key is set.
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The bytes in its lists.
    pub(crate) fn size(&self) -> usize {
        let size = |value: &Value| if let Value::List(list) = value { 8 * list.len() } else { 0 };
        self.0.iter().map(|(_, value)| size(value)).sum()
    }

    /// Copies every value that `other` has.
    pub fn override_with(&mut self, other: &Self) {
        other.0.iter().for_each(|(key, value)| self.set(*key, value.clone()));
    }

    /// Checks the values and makes the instance.
    pub fn build(self) -> Result<Instance, InvalidInstance> {
        self.into_builder()?.build()
    }

    /// A builder that holds the values, if each has the shape that its key needs.
    #[inline]
    pub fn into_builder(self) -> Result<InstanceBuilder, InvalidInstance> {
        let mut builder = Instance::builder();
        for (key, value) in self.0 {
            key.set(&mut builder, value)?;
        }
        Ok(builder)
    }
}
