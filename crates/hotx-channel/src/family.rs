//! The families of instances that tests and benchmarks draw from.

use hotx_problem::{Choice, Instance, UnknownName};
use rand::RngExt;

use crate::{Activity, Fading, InstanceDistribution, PrimarySlots, stream};

/// The random stream for what a family draws beyond its distribution.
pub(crate) const FAMILY_STREAM: u64 = 32;

/// The maximum initial energy of `short-slots`, in joules.
const SHORT_SLOTS_ENERGY: f64 = 2e-3;

/// A change to the paper's setting, which has M = N − 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub enum Family {
    /// No change.
    Paper,
    /// M = 0.6 N.
    #[strum(serialize = "paper-0.6")]
    PaperSixTenths,
    /// E0 = 0 and α = 0.3.
    EmptyBattery,
    /// M ≥ N.
    AlwaysOn,
    /// M = N/2, unknown to the secondary.
    UnknownStop,
    /// τ = 1 ms, and E0 up to 2 mJ.
    ShortSlots,
    /// A primary that switches with probability 0.2, at 0.5 to 2 W.
    OnOff,
    /// Gains that never change.
    Constant,
    /// Gains that change every fifth slot.
    Block,
    /// Caps so low that the problem is a knapsack.
    TightCap,
    /// Almost no noise or interference.
    HighSnr,
    /// σ² = 1000.
    LowSnr,
    /// Realistic physical units.
    Microwatt,
    /// Each gain is 0 with probability 0.3.
    Outages,
    /// Exponential harvest power, in every slot.
    FadedHarvest,
    /// Capacity 1.5 and E0 = 0.5.
    SmallBattery,
    /// Capacity 10.
    LargeBattery,
    /// Peak power 0.8 and capacity 4.
    PeakPower,
}

impl Choice for Family {
    const KIND: &str = "family";
}

impl Family {
    /// Every family of the paper's model.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The family's distribution for this many slots.
    pub fn distribution(self, slots: usize) -> InstanceDistribution {
        let relative = |share, offset| PrimarySlots { share, offset };
        let mut s = InstanceDistribution {
            slots,
            primary_slots: relative(1.0, -2.0),
            ..InstanceDistribution::default()
        };
        let radio = &mut s.links[..3];
        match self {
            Self::Paper => {}
            Self::PaperSixTenths => s.primary_slots = relative(0.6, 0.0),
            Self::EmptyBattery => s.fix(|keys| keys.initial_energy(0.0).efficiency(0.3)),
            Self::AlwaysOn => s.primary_slots = relative(1.0, (slots % 3) as f64),
            Self::UnknownStop => {
                s.primary_slots = relative(0.5, -0.25);
                s.fix(|keys| keys.primary_known(false));
            }
            Self::ShortSlots => {
                s.fix(|keys| keys.slot_duration(1e-3).initial_energy(SHORT_SLOTS_ENERGY))
            }
            Self::OnOff => {
                s.primary_slots = PrimarySlots::ALL;
                s.primary = Activity {
                    power: 0.5,
                    power_max: Some(2.0),
                    off_probability: 0.2,
                    on_probability: 0.2,
                };
            }
            Self::Constant => radio.iter_mut().for_each(|link| link.block_length = slots),
            Self::Block => radio.iter_mut().for_each(|link| link.block_length = 5),
            Self::TightCap => {
                s.fix(|keys| keys.interference_limit(0.002).initial_energy(0.0));
                (s.primary.power, s.primary.power_max) = (0.001, Some(0.1));
                s.primary_slots = PrimarySlots::ALL;
            }
            Self::HighSnr => {
                radio[1].mean = 1e-7;
                s.fix(|keys| keys.noise_power(1e-7));
            }
            Self::LowSnr => s.fix(|keys| keys.noise_power(1000.0)),
            Self::Microwatt => {
                (radio[0].mean, radio[1].mean, radio[2].mean) = (1e-7, 1e-9, 1e-8);
                s.primary.power = 1e-5;
                s.fix(|keys| {
                    keys.noise_power(1e-14).initial_energy(2e-5).interference_limit(1e-13)
                });
            }
            Self::Outages => radio.iter_mut().for_each(|link| link.outage_probability = 0.3),
            Self::FadedHarvest => {
                s.links[3].fading = Fading::Rayleigh;
                s.fix(|keys| keys.harvest_power(1.0));
            }
            Self::SmallBattery => s.fix(|keys| keys.battery_capacity(1.5).initial_energy(0.5)),
            Self::LargeBattery => s.fix(|keys| keys.battery_capacity(10.0)),
            Self::PeakPower => s.fix(|keys| keys.peak_power(0.8).battery_capacity(4.0)),
        }
        s
    }

    /// Draw number `draw` of `seed`.
    ///
    /// # Panics
    /// If `slots` is 0 or beyond the limit for an instance.
    pub fn draw(self, slots: usize, seed: u64, draw: u64) -> Instance {
        let mut distribution = self.distribution(slots);
        if self == Self::ShortSlots {
            let share = stream(seed, draw, FAMILY_STREAM).random::<f64>();
            distribution.fix(|keys| keys.initial_energy(SHORT_SLOTS_ENERGY * share));
        }
        distribution.draw(seed, draw).expect("a family's settings are valid")
    }
}
