//! A picture of an episode so far.

use hotx_plot::{Appearance, SchedulePlot, Track};
use hotx_policy::environment::Episode;
use hotx_problem::battery_levels;

/// The slots played so far, on an axis that is long enough for all. The rest are left blank.
pub(crate) fn plot(episode: &Episode) -> SchedulePlot {
    let instance = episode.instance();
    let (harvest, power): (Vec<_>, Vec<_>) =
        episode.decisions().map(|slot| (slot.harvest_fraction, slot.power)).unzip();
    let mut battery = vec![instance.initial_energy()];
    battery.extend(battery_levels(instance, harvest.iter().copied(), &power));
    let (played, count, rate) = (power.len(), instance.slots().len(), episode.rate());
    let title = format!("{played} of {count} slots played: rate {rate:.4} bit/s/Hz");
    let track = Track { label: String::new(), harvest, power, battery };
    // The frames of a video have one size.
    let appearance = Appearance::sized(217.0, 174.6);
    SchedulePlot { appearance, ..SchedulePlot::new(title, instance, track) }
}
