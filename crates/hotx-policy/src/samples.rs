//! Instances for the unit tests.

use hotx_problem::{Instance, InstanceBuilder};

/// Three slots with a floor of 1, no primary, and 1 J to start with.
pub(crate) fn alone() -> InstanceBuilder {
    Instance::builder().h_ss([1.0; 3]).noise_power(1.0).primary_power(0.0).initial_energy(1.0)
}

/// Three slots with a floor of 1, a cap of 4 and an income of 2, and a first charge of 3.
pub(crate) fn three_slots() -> InstanceBuilder {
    let gains = Instance::builder().h_ss([1.0; 3]).h_ps(0.0).h_sp(0.25).noise_power(1.0);
    gains.primary_power(2.0).interference_limit(1.0).efficiency(1.0).initial_energy(3.0)
}
