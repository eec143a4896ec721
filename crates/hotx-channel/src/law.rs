//! All that is needed to draw an instance.

use hotx_problem::{Instance, InvalidInstance, PerSlot};

use crate::{Activity, Fading, Harvester, HarvesterKind, Link, PrimarySlots};

/// A law of instances. The default is the paper's setting, with 10 slots and the primary in all.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "the plain fields are the instance's keys")]
pub struct InstanceLaw {
    /// N.
    pub slots: usize,
    pub primary_slots: PrimarySlots,
    pub primary_known: bool,
    pub noise_power: f64,
    pub efficiency: f64,
    pub initial_energy: f64,
    pub interference_limit: f64,
    pub slot_duration: f64,
    /// An ambient source, in place of the primary's power.
    pub harvest_power: Option<f64>,
    pub peak_power: Option<f64>,
    pub battery_capacity: Option<f64>,
    /// The primary's power.
    pub primary: Activity,
    /// `h_ss`, `h_ps`, `h_sp`, and the link from the source of energy to the harvester.
    pub links: [Link; 4],
    pub harvester: Harvester,
}

impl Default for InstanceLaw {
    fn default() -> Self {
        let radio = || Link::new(Fading::Rayleigh, 0.1);
        Self {
            slots: 10,
            primary_slots: PrimarySlots::ALL,
            primary_known: true,
            noise_power: 0.1,
            efficiency: 0.9,
            initial_energy: 2.0,
            interference_limit: 0.1,
            slot_duration: 1.0,
            harvest_power: None,
            peak_power: None,
            battery_capacity: None,
            primary: Activity {
                power: 1.0,
                power_max: None,
                off_probability: 0.0,
                on_probability: 1.0,
            },
            links: [radio(), radio(), radio(), Link::new(Fading::None, 1.0)],
            harvester: Harvester::default(),
        }
    }
}

impl InstanceLaw {
    /// Draw number `draw` of `seed`.
    pub fn draw(&self, seed: u64, draw: u64) -> Result<Instance, InvalidInstance> {
        self.draw_with(seed, draw, Default::default())
    }

    /// As [`draw`](Self::draw), with some quantities given, `slots` values each: `h_ss`, `h_ps`,
    /// `h_sp`, `primary_power`, and the power that arrives at the harvester.
    pub fn draw_with(
        &self,
        seed: u64,
        draw: u64,
        [h_ss, h_ps, h_sp, primary_power, arriving, energy_arrival, weight]: [Option<Vec<f64>>; 7],
    ) -> Result<Instance, InvalidInstance> {
        let link = |index: usize| self.links[index].draw(self.slots, seed, draw, 4 * index as u64);
        let primary_slots = self.primary_slots.of(self.slots);
        let primary_power = primary_power
            .map_or_else(|| self.primary.draw(self.slots, seed, draw, 16), PerSlot::Each);
        let mut builder = Instance::builder()
            .h_ss(h_ss.unwrap_or_else(|| link(0)))
            .h_ps(h_ps.unwrap_or_else(|| link(1)))
            .h_sp(h_sp.unwrap_or_else(|| link(2)))
            .noise_power(self.noise_power)
            .primary_slots(primary_slots)
            .primary_known(self.primary_known)
            .efficiency(self.harvester.efficiency(self.efficiency))
            .initial_energy(self.initial_energy)
            .interference_limit(self.interference_limit)
            .slot_duration(self.slot_duration);
        let Link { fading, mean, shadowing, distance, outage_probability, .. } = self.links[3];
        let is_plain = (fading, mean, shadowing, distance, outage_probability)
            == (Fading::None, 1.0, 0.0, None, 0.0)
            && (self.harvester.kind, self.harvest_power) == (HarvesterKind::Linear, None);
        if arriving.is_some() || !is_plain {
            let sent =
                |slot: usize| if slot < primary_slots { primary_power.at(slot) } else { 0.0 };
            let source = |slot| self.harvest_power.unwrap_or_else(|| sent(slot));
            let mut power = arriving.unwrap_or_else(|| {
                link(3).into_iter().enumerate().map(|(slot, gain)| gain * source(slot)).collect()
            });
            power.iter_mut().for_each(|power| *power = self.harvester.harvest_power(*power));
            builder = builder.harvest_power(power);
        }
        if let Some(peak_power) = self.peak_power {
            builder = builder.peak_power(peak_power);
        }
        if let Some(battery_capacity) = self.battery_capacity {
            builder = builder.battery_capacity(battery_capacity);
        }
        builder = energy_arrival.into_iter().fold(builder, |b, list| b.energy_arrival(list));
        builder = weight.into_iter().fold(builder, |b, list| b.weight(list));
        builder.primary_power(primary_power).build()
    }
}
