//! Water-filling in which energy flows only forward, through a battery that may be finite.
//!
//! One O(N log N) sweep serves two problems: the powers for a fixed schedule, and the relaxation
//! in which slots may be split, whose prices give the least price bound.
//!
//! ```
//! use hotx_problem::{Model, Stop};
//!
//! let model = Model::plain([[1.0, 9.0, 0.0], [2.0, 9.0, 0.0]], 3.0, 9.0);
//! let (mut power, mut prices) = ([0.0; 2], [0.0; 2]);
//! let mut water = hotx_water::Water::default();
//! water.fill(&model, &[false, false], &mut power, &mut prices, Stop::default()).unwrap();
//! assert!((power[0] - 2.0).abs() < 1e-12 && (power[1] - 1.0).abs() < 1e-12);
//! ```

mod demand;
mod fill;
mod general;
mod kinks;
mod leakage;
mod levels;
mod plain;
mod relax;
#[cfg(test)]
mod samples;
mod single_price;
mod slope;

use hotx_problem::{Model, Stop, Stopped};

use demand::Demands;
use general::GeneralDemands;
use levels::Levels;
use plain::PlainDemands;
pub use relax::fraction_and_power;
pub use single_price::single_price;

/// Working memory, kept so that repeated solves do not allocate.
#[derive(Debug, Default)]
pub struct Water {
    general: Sweep<GeneralDemands>,
    /// The same sweep on a leaner form of the demands, for plain models.
    plain: Sweep<PlainDemands>,
}

impl Water {
    /// Writes the best `power` for the schedule `harvest`, and the `prices` that prove it.
    ///
    /// The radio must not be discrete. Each sending slot pays its fixed cost even if it gets no
    /// power. If that cannot be paid, after those of the slots before, the slot harvests instead.
    pub fn fill(
        &mut self,
        model: &Model,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), Stopped> {
        assert!(!model.radio().is_discrete(), "water-filling needs continuous powers");
        self.sweep_for(model).fill(model, harvest, (power, prices), stop)
    }

    /// Solves the relaxation. It takes `transmit-first` for `harvest-first`, and lets a discrete
    /// radio share a slot between its powers.
    pub fn relax<'a>(
        &'a mut self,
        model: &'a Model,
        stop: Stop,
    ) -> Result<Relaxation<'a>, Stopped> {
        let sweep = self.sweep_for(model);
        sweep.relax(model, stop)?;
        Ok(Relaxation { model, sweep })
    }

    #[inline]
    fn sweep_for(&mut self, model: &Model) -> &mut dyn AnySweep {
        if model.is_plain() { &mut self.plain } else { &mut self.general }
    }
}

/// The solved relaxation. It borrows the working memory that holds it.
pub struct Relaxation<'a> {
    model: &'a Model,
    sweep: &'a dyn AnySweep,
}

impl Relaxation<'_> {
    /// The prices that give the least price bound.
    pub fn prices(&self) -> Vec<f64> {
        self.sweep.prices()
    }

    /// The best schedule that may split slots: the share harvested, and the power after it.
    /// The radio must not be discrete.
    pub fn time_sharing(&self) -> (Vec<f64>, Vec<f64>) {
        self.sweep.time_sharing(self.model)
    }

    /// A schedule of whole slots near the relaxation's, with the powers at its water levels.
    pub fn rounded(&self) -> (Vec<bool>, Vec<f64>) {
        self.sweep.rounded(self.model)
    }
}

/// The slots' demands, and the water levels that balance them.
#[derive(Debug, Default)]
struct Sweep<D: Demands> {
    demands: D,
    levels: Levels<D::Slope>,
}

/// A [`Sweep`], whichever form its demands have.
trait AnySweep {
    fn fill(
        &mut self,
        model: &Model,
        harvest: &[bool],
        out: (&mut [f64], &mut [f64]),
        stop: Stop,
    ) -> Result<(), Stopped>;
    fn relax(&mut self, model: &Model, stop: Stop) -> Result<(), Stopped>;
    fn prices(&self) -> Vec<f64>;
    fn time_sharing(&self, model: &Model) -> (Vec<f64>, Vec<f64>);
    fn rounded(&self, model: &Model) -> (Vec<bool>, Vec<f64>);
}

impl<D: Demands> AnySweep for Sweep<D> {
    fn fill(
        &mut self,
        model: &Model,
        harvest: &[bool],
        (power, prices): (&mut [f64], &mut [f64]),
        stop: Stop,
    ) -> Result<(), Stopped> {
        self.demands.set_scheduled(model, harvest, stop)?;
        self.levels.find(model, self.demands.iter(), stop)?;
        fill::write_powers(model, &self.demands, &self.levels.slots, power, prices);
        Ok(())
    }

    fn relax(&mut self, model: &Model, stop: Stop) -> Result<(), Stopped> {
        self.demands.set_relaxed(model, stop)?;
        self.levels.find(model, self.demands.iter(), stop)
    }

    fn prices(&self) -> Vec<f64> {
        self.levels.slots.iter().map(|found| found.price()).collect()
    }

    fn time_sharing(&self, model: &Model) -> (Vec<f64>, Vec<f64>) {
        relax::time_sharing(model, &self.demands, &self.levels.slots)
    }

    fn rounded(&self, model: &Model) -> (Vec<bool>, Vec<f64>) {
        relax::rounded(model, &self.demands, &self.levels.slots)
    }
}
