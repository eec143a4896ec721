//! What a numerical solver leaves where it means 0 or 1.

use hotx_problem::{Extension, Instance, Model, Solution};

/// A schedule without its round-off.
pub(crate) struct Cleaned {
    pub(crate) harvest_fraction: Vec<f64>,
    pub(crate) power: Vec<f64>,
    /// The largest change, as a share of a slot or of the highest power.
    pub(crate) rounding: f64,
}

/// Zeroes the powers that must be 0 and nearly are, and takes shares just outside 0 to 1 to those
/// ends. A power is nearly 0 if it is within `tolerance` of the highest in either schedule.
pub(crate) fn clean(
    instance: &Instance,
    harvest_fraction: &[f64],
    power: &[f64],
    optimum: &Solution,
    tolerance: f64,
) -> Cleaned {
    let powers = power.iter().chain(&optimum.power).copied().filter(|power| power.is_finite());
    let highest = powers.fold(0.0, f64::max);
    // Where being on has a cost, or few powers are allowed, even a tiny power is a real fault.
    let has = |extension| Model::of(instance).has(extension);
    let tiny = if has(Extension::DiscretePowers) || has(Extension::Circuit) {
        1e-9 * highest
    } else {
        0.0
    };
    let mut cleaned =
        Cleaned { harvest_fraction: harvest_fraction.into(), power: power.into(), rounding: 0.0 };
    for (share, power) in cleaned.harvest_fraction.iter_mut().zip(&mut cleaned.power) {
        let outside = (*share - share.clamp(0.0, 1.0)).abs();
        if outside <= tolerance {
            (*share, cleaned.rounding) = (share.clamp(0.0, 1.0), cleaned.rounding.max(outside));
        }
        let must_be_zero = *share == 1.0 || *power <= tiny;
        if must_be_zero && *power != 0.0 && power.abs() <= tolerance * highest {
            (*power, cleaned.rounding) = (0.0, cleaned.rounding.max(power.abs() / highest));
        }
    }
    cleaned
}
