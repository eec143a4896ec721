//! A picture of an episode so far.

use hotx_plot::{Appearance, SchedulePlot, Track};
use hotx_problem::Battery;
use hotx_problem::prelude::*;

use crate::Episode;

impl Episode {
    /// The slots played so far, on an axis that is long enough for all. The rest are left blank.
    pub fn plot(&self) -> SchedulePlot {
        let (slots, duration) = (self.instance().slots(), self.instance().slot_duration());
        let (count, played) = (slots.len(), self.decisions().len());
        let mut battery = Battery::new(slots);
        let mut track = Track {
            label: String::new(),
            harvest: Vec::new(),
            power: Vec::new(),
            battery: vec![battery.charge() * duration],
        };
        for (index, decision) in self.decisions().iter().enumerate() {
            slots.arrive(index, &mut battery);
            let slot = slots.play(index, &mut battery, decision.harvest_fraction, decision.power);
            track.harvest.push(slot.harvest_fraction);
            track.power.push(slot.power);
            track.battery.push(battery.charge() * duration);
        }
        let title = format!("{played} of {count} slots played: rate {:.4} bit/s/Hz", self.rate());
        // The frames of a film have one size.
        let appearance = Appearance::sized(217.0, 174.6);
        SchedulePlot { appearance, ..SchedulePlot::new(title, self.instance(), track) }
    }
}

#[cfg(test)]
mod tests {
    use crate::samples::three_slots;
    use crate::{Episode, Shares};

    #[test]
    fn it_shows_the_past_in_joules_and_not_the_future() {
        let mut episode = Episode::new(three_slots().slot_duration(2.0).build().unwrap());
        episode.act(Shares::whole(0.0));
        episode.act(Shares::whole(1.0));
        let plot = episode.plot();
        assert_eq!((plot.main.battery, plot.main.power), (vec![3.0, 7.0, 0.0], vec![0.0, 3.5]));
    }

    #[test]
    fn a_short_or_long_episode_can_be_drawn_at_any_slot() {
        for count in [1, 3, 1000] {
            let mut episode = Episode::new(three_slots().h_ss(vec![1.0; count]).build().unwrap());
            for played in 0..=count {
                if [0, 1, 15, count].contains(&played) {
                    episode.plot().draw().unwrap();
                }
                if played < count {
                    episode.act(Shares::whole((played % 2) as f64));
                }
            }
        }
    }
}
