//! An instance in the making, by key: what files, flags and keywords all fill in.

use hotx_problem::{Instance, InstanceBuilder, InvalidInstance, Key, Value};

/// Some or all of an instance's values.
#[derive(Clone, Debug, Default)]
pub struct Draft([Option<Value>; Key::ALL.len()]);

impl Draft {
    /// Sets a key.
    pub fn set(&mut self, key: Key, value: Value) {
        self.0[key as usize] = Some(value);
    }

    /// A key's value.
    pub fn get(&self, key: Key) -> Option<&Value> {
        self.0[key as usize].as_ref()
    }

    /// Whether a key is set.
    pub fn has(&self, key: Key) -> bool {
        self.get(key).is_some()
    }

    /// The bytes in its lists.
    pub(crate) fn size(&self) -> usize {
        let size = |value: &Value| if let Value::List(list) = value { 8 * list.len() } else { 0 };
        self.0.iter().flatten().map(size).sum()
    }

    /// Takes over every value that `other` has.
    pub fn override_with(&mut self, other: &Self) {
        for (own, other) in self.0.iter_mut().zip(&other.0).filter(|(_, other)| other.is_some()) {
            own.clone_from(other);
        }
    }

    /// Checks the values and makes the instance.
    pub fn build(self) -> Result<Instance, InvalidInstance> {
        self.into_builder()?.build()
    }

    /// A builder that holds the values, if each has the shape that its key needs.
    pub fn into_builder(mut self) -> Result<InstanceBuilder, InvalidInstance> {
        let mut builder = Instance::builder();
        for (key, value) in Key::ALL.iter().zip(&mut self.0) {
            if let Some(value) = value.take() {
                key.set(&mut builder, value)?;
            }
        }
        Ok(builder)
    }
}
