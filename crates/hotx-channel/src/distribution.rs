//! The distribution of random instances.

use std::sync::Arc;

use hotx_problem::{Instance, InstanceBuilder, InvalidInstance, Key, PerSlot, Value, ValueRef};

use crate::{
    Activity, Fading, Harvester, HarvesterKind, Link, PrimarySlots, Process, ProcessKind,
    RANDOM_KEYS, Random, size_if_absent, stream,
};

/// For each of [`Key::PER_SLOT`], one value per slot that replaces the drawn values.
pub type Measured = [Option<Vec<f64>>; Key::PER_SLOT.len()];

/// The keys that the first three of [`InstanceDistribution::links`] draw.
pub const GAINS: [Key; 3] = [Key::HSs, Key::HPs, Key::HSp];
const HARVEST_LINK: usize = 3;

/// The keys that have a model of their own. Every other per-slot key, also a new one, is copied
/// from `fixed` or from the measured values.
const DRAWN: [Key; 5] = [Key::HSs, Key::HPs, Key::HSp, Key::PrimaryPower, Key::HarvestPower];

/// The ids of the random streams. Changing one would change stored experiments' numbers.
const STREAMS_PER_LINK: u64 = 4;
const PRIMARY_STREAM: u64 = 16;
const FIRST_PROCESS_STREAM: u64 = 20;

/// A distribution of instances. The default is the paper's setting, with 10 slots and the primary
/// in all.
#[derive(Clone, Debug, PartialEq)]
pub struct InstanceDistribution {
    /// N.
    pub slots: usize,
    /// M.
    pub primary_slots: PrimarySlots,
    /// The keys that are not drawn. A list for a key that varies by slot repeats until the last
    /// slot. A gain here replaces its link, a `primary_power` replaces that of `primary`, and a
    /// `harvest_power` is an ambient source that passes through the last link and the harvester.
    pub fixed: InstanceBuilder,
    /// Lists of keys that vary by slot, which count as if they were in `fixed`. Clones share them,
    /// since a sweep has a distribution for each point.
    pub shared_lists: Vec<(Key, Arc<[f64]>)>,
    /// How each of [`RANDOM_KEYS`] is drawn from its given or measured value.
    pub processes: [Process; RANDOM_KEYS.len()],
    /// The primary's power.
    pub primary: Activity,
    /// `h_ss`, `h_ps`, `h_sp`, and the link from the source of energy to the harvester.
    pub links: [Link; 4],
    /// What is stored of the power that reaches the harvester.
    pub harvester: Harvester,
}

impl Default for InstanceDistribution {
    fn default() -> Self {
        let radio = || Link::new(Fading::Rayleigh, 0.1);
        let fixed = Instance::builder().noise_power(0.1).interference_limit(0.1);
        Self {
            slots: 10,
            primary_slots: PrimarySlots::ALL,
            fixed: fixed.efficiency(0.9).initial_energy(2.0),
            shared_lists: Vec::new(),
            processes: Default::default(),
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

impl InstanceDistribution {
    /// Changes the keys that are not drawn, as in `distribution.fix(|keys| keys.peak_power(0.8))`.
    pub fn fix(&mut self, change: impl FnOnce(InstanceBuilder) -> InstanceBuilder) {
        self.fixed = change(std::mem::take(&mut self.fixed));
    }

    /// The value of a key that is not drawn, if it is set.
    pub fn value(&self, key: Key) -> Option<ValueRef<'_>> {
        let shared = self.shared_lists.iter().find(|(own, _)| *own == key);
        shared.map(|(_, list)| ValueRef::List(list)).or_else(|| key.get(&self.fixed))
    }

    /// Sets a key that is then not drawn, or with `None` removes it.
    pub fn set(&mut self, key: Key, value: Option<Value>) -> Result<(), InvalidInstance> {
        self.shared_lists.retain(|(own, _)| *own != key);
        key.unset(&mut self.fixed);
        match value {
            Some(Value::List(list)) if key.shape().varies_by_slot() => {
                self.shared_lists.push((key, list.into()));
            }
            Some(value) => key.set(&mut self.fixed, value)?,
            None => {}
        }
        Ok(())
    }

    /// The process of `key`, which must be one of [`RANDOM_KEYS`].
    pub fn process(&self, key: Key) -> &Process {
        &self.processes[process_index(key)]
    }

    /// As [`process`](Self::process), to change it.
    pub fn process_mut(&mut self, key: Key) -> &mut Process {
        &mut self.processes[process_index(key)]
    }

    /// The state in each slot of one of [`RANDOM_KEYS`], if its process is a Markov chain.
    pub fn process_states(&self, key: Key, seed: u64, draw: u64) -> Option<Vec<usize>> {
        let Process { kind, chain, .. } = self.process(key);
        (*kind == ProcessKind::Markov)
            .then(|| chain.sample_path(self.slots, &mut process_stream(key, seed, draw)))
    }

    /// Whether the primary can ever send.
    pub fn has_primary(&self) -> bool {
        let most = self.primary.power_max.unwrap_or(self.primary.power);
        let has_power = self.value(Key::PrimaryPower).is_some() || most > 0.0;
        has_power && self.primary_slots.of(self.slots) > 0
    }

    /// Whether the draws have a queue, even if no data is measured.
    pub fn has_queue(&self) -> bool {
        let key = Key::DataArrival;
        self.value(key).is_some() || self.process(key).kind == ProcessKind::Markov
    }

    /// The state in each slot of one of the links, if its fading is a Markov chain.
    pub fn chain_states(&self, link: usize, seed: u64, draw: u64) -> Option<Vec<usize>> {
        self.links[link].states(self.slots, seed, draw, STREAMS_PER_LINK * link as u64)
    }

    /// Checks the keys on a draw of one slot. Only a whole draw shows whether `final_energy` is in
    /// reach, and whether a trace gives `queue_capacity` its data.
    pub fn check_keys(&self) -> Result<(), InvalidInstance> {
        let mut brief = Self { slots: 1, ..self.clone() };
        Key::FinalEnergy.unset(&mut brief.fixed);
        Key::QueueCapacity.unset(&mut brief.fixed);
        brief.draw(0, 0).map(drop)
    }

    /// The gain in each slot of one of the links.
    #[inline]
    pub fn link_gains(&self, link: usize, seed: u64, draw: u64) -> Vec<f64> {
        self.links[link].draw(self.slots, seed, draw, STREAMS_PER_LINK * link as u64)
    }

    /// For each slot, 1 if the primary's on-off chain is on, or else 0.
    pub fn primary_activity(&self, seed: u64, draw: u64) -> PerSlot {
        let unit = Activity { power: 1.0, power_max: None, ..self.primary };
        unit.draw(self.slots, seed, draw, PRIMARY_STREAM)
    }

    /// Draw number `draw` of `seed`.
    pub fn draw(&self, seed: u64, draw: u64) -> Result<Instance, InvalidInstance> {
        self.draw_with(seed, draw, Measured::default())
    }

    /// As [`draw`](Self::draw), with some quantities measured. A measured `harvest_power` is the
    /// power that reaches the harvester.
    pub fn draw_with(
        &self,
        seed: u64,
        draw: u64,
        measured: Measured,
    ) -> Result<Instance, InvalidInstance> {
        let mut drawing = Drawing { distribution: self, seed, draw, measured };
        let primary_power = drawing.primary_power();
        let mut builder = (self.fixed.clone())
            .h_ss(drawing.gains(0))
            .h_ps(drawing.gains(1))
            .h_sp(drawing.gains(2))
            .primary_slots(self.primary_slots.of(self.slots));
        if let Some(power) = drawing.harvest_power(&primary_power) {
            builder = builder.harvest_power(power);
        }
        if self.harvester.includes_losses() {
            builder = builder.efficiency(1.0);
        }
        drawing.set_lists(&mut builder)?;
        builder.primary_power(primary_power).build()
    }
}

fn process_index(key: Key) -> usize {
    RANDOM_KEYS.iter().position(|&own| own == key).expect("the key has a process")
}

fn process_stream(key: Key, seed: u64, draw: u64) -> Random {
    stream(seed, draw, FIRST_PROCESS_STREAM + process_index(key) as u64)
}

/// One draw in progress.
struct Drawing<'a> {
    distribution: &'a InstanceDistribution,
    seed: u64,
    draw: u64,
    measured: Measured,
}

impl Drawing<'_> {
    #[inline]
    fn take_measured(&mut self, key: Key) -> Option<Vec<f64>> {
        self.measured[Key::PER_SLOT.iter().position(|&own| own == key)?].take()
    }

    /// A fixed key's value in each slot.
    #[inline]
    fn repeated(&self, key: Key) -> Option<Vec<f64>> {
        match self.distribution.value(key)? {
            ValueRef::List(list) => {
                Some(list.iter().copied().cycle().take(self.distribution.slots).collect())
            }
            constant => Some(vec![constant.at(0)?; self.distribution.slots]),
        }
    }

    #[inline]
    fn given(&mut self, key: Key) -> Option<Vec<f64>> {
        self.take_measured(key).or_else(|| self.repeated(key))
    }

    fn link(&self, link: usize) -> Vec<f64> {
        self.distribution.link_gains(link, self.seed, self.draw)
    }

    #[inline]
    fn gains(&mut self, link: usize) -> Vec<f64> {
        self.given(GAINS[link]).unwrap_or_else(|| self.link(link))
    }

    fn primary_power(&mut self) -> PerSlot {
        if let Some(measured) = self.take_measured(Key::PrimaryPower) {
            return PerSlot::Each(measured);
        }
        let Self { distribution, seed, draw, .. } = *self;
        let Some(mut powers) = self.repeated(Key::PrimaryPower) else {
            return distribution.primary.draw(distribution.slots, seed, draw, PRIMARY_STREAM);
        };
        let is_on = distribution.primary_activity(seed, draw);
        powers.iter_mut().enumerate().for_each(|(slot, power)| *power *= is_on.at(slot));
        PerSlot::Each(powers)
    }

    /// `None` where the harvester gets the primary's power as it is sent.
    fn harvest_power(&mut self, primary_power: &PerSlot) -> Option<Vec<f64>> {
        let (distribution, ambient) = (self.distribution, self.repeated(Key::HarvestPower));
        let is_direct = ambient.is_none()
            && distribution.links[HARVEST_LINK].is_unit_gain()
            && distribution.harvester.kind == HarvesterKind::Linear;
        let mut arriving = match self.take_measured(Key::HarvestPower) {
            Some(measured) => measured,
            None if is_direct => return None,
            None => {
                let active = distribution.primary_slots.of(distribution.slots);
                let sent = |slot| if slot < active { primary_power.at(slot) } else { 0.0 };
                let source = |slot| ambient.as_ref().map_or_else(|| sent(slot), |all| all[slot]);
                let gains = self.link(HARVEST_LINK).into_iter().enumerate();
                gains.map(|(slot, gain)| gain * source(slot)).collect()
            }
        };
        arriving.iter_mut().for_each(|power| *power = distribution.harvester.harvest_power(*power));
        Some(arriving)
    }

    /// The values of a key that has a process; `None` if it is absent and has no size to scale.
    fn random(&mut self, key: Key) -> Option<Vec<f64>> {
        let process = self.distribution.process(key);
        let (is_chain, default) = (process.kind == ProcessKind::Markov, size_if_absent(key));
        if is_chain && let Some(measured) = self.take_measured(key) {
            return Some(measured);
        }
        let absent = (is_chain || default > 0.0).then_some(default);
        let mut values =
            self.given(key).or_else(|| Some(vec![absent?; self.distribution.slots]))?;
        process.draw(&mut values, &mut process_stream(key, self.seed, self.draw));
        Some(values)
    }

    /// Gives each key that is not drawn its measured values, or its list at full length.
    fn set_lists(&mut self, builder: &mut InstanceBuilder) -> Result<(), InvalidInstance> {
        for key in Key::PER_SLOT.into_iter().filter(|key| !DRAWN.contains(key)) {
            let list = match self.distribution.value(key) {
                _ if RANDOM_KEYS.contains(&key)
                    && !self.distribution.process(key).is_constant() =>
                {
                    self.random(key)
                }
                Some(ValueRef::List(_)) => self.given(key),
                _ => self.take_measured(key),
            };
            list.map(|list| key.set(builder, Value::List(list))).transpose()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distribution(
        change: impl FnOnce(InstanceBuilder) -> InstanceBuilder,
    ) -> InstanceDistribution {
        let mut distribution = InstanceDistribution { slots: 5, ..InstanceDistribution::default() };
        distribution.fix(change);
        distribution
    }

    fn turns(first: f64, second: f64) -> PerSlot {
        [first, second, first, second, first].into()
    }

    #[test]
    fn a_short_list_repeats() {
        let keys = |keys: InstanceBuilder| {
            let keys = keys.h_ps([1.0, 2.0]).primary_power([3.0, 4.0]).harvest_power([5.0, 6.0]);
            keys.energy_arrival([7.0, 8.0]).weight([9.0, 0.0])
        };
        let drawn = distribution(keys).draw(1, 0).unwrap();
        assert_eq!((drawn.h_ps(), drawn.primary_power()), (&turns(1.0, 2.0), &turns(3.0, 4.0)));
        assert_eq!(drawn.harvest_power(), Some(&turns(5.0, 6.0)));
        assert_eq!((drawn.energy_arrival(), drawn.weight()), (&turns(7.0, 8.0), &turns(9.0, 0.0)));
    }

    #[test]
    fn every_measured_column_reaches_the_instance() {
        for (index, key) in Key::PER_SLOT.into_iter().enumerate() {
            let mut measured = Measured::default();
            measured[index] = Some(vec![0.25; 5]);
            let drawn =
                distribution(|keys| keys.weight([1.0, 2.0])).draw_with(1, 0, measured).unwrap();
            assert_eq!(key.get(&drawn.to_builder()), Some(ValueRef::List(&[0.25; 5])), "{key}");
        }
    }

    #[test]
    fn arrivals_come_at_random_and_leave_the_gains_alone() {
        let mut distribution =
            InstanceDistribution { slots: 10_000, ..distribution(|keys| keys.energy_arrival(1.5)) };
        let sure = distribution.draw(1, 0).unwrap();
        *distribution.process_mut(Key::EnergyArrival) = Process::bernoulli(0.3);
        let drawn = distribution.draw(1, 0).unwrap();
        let count =
            |energy| (0..10_000).filter(|&i| drawn.energy_arrival().at(i) == energy).count();
        assert!((2850..3150).contains(&count(1.5)) && count(0.0) + count(1.5) == 10_000);
        assert_eq!(drawn.h_ss(), sure.h_ss());
    }

    #[test]
    fn the_chains_states_are_those_of_the_drawn_gains() {
        let mut distribution =
            InstanceDistribution { slots: 50, ..InstanceDistribution::default() };
        let chain = crate::Chain::new(vec![vec![0.5, 0.5]; 2]).unwrap();
        distribution.links[2] = Link { block_length: 3, ..Link::markov(vec![0.1, 2.0], chain) };
        let gains =
            distribution.chain_states(2, 4, 9).unwrap().into_iter().map(|state| [0.1, 2.0][state]);
        assert_eq!(distribution.draw(4, 9).unwrap().h_sp(), &PerSlot::Each(gains.collect()));
        assert_eq!(distribution.chain_states(0, 4, 9), None);
    }
}
