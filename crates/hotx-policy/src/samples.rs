//! Instances for the unit tests.

use hotx_problem::{Instance, InstanceBuilder};

/// Three slots with a floor of 1, no primary, and 1 J to start with.
pub(crate) fn alone() -> InstanceBuilder {
    Instance::builder().h_ss([1.0; 3]).noise_power(1.0).primary_power(0.0).initial_energy(1.0)
}
