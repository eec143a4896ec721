//! A fingerprint of numbers as a file holds them. Records store it, so it must never change.

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Digest(pub(crate) u64);

impl Digest {
    /// The digest of the numbers under this name.
    pub(crate) fn named(name: &str) -> Self {
        let mut digest = Self::default();
        name.bytes().for_each(|byte| digest.add(byte.into()));
        digest
    }

    /// Each step can be undone, so a change in any one number changes the result.
    #[inline]
    pub(crate) fn add(&mut self, number: f64) {
        let mixed = (self.0 ^ number.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.0 = (mixed ^ (mixed >> 32)).wrapping_add(1);
    }

    /// Adds another column's digest. The order of the columns makes no difference.
    pub(crate) fn merge(&mut self, other: Self) {
        self.0 = self.0.wrapping_add(other.0);
    }
}
