//! The problem as a learner meets it: which episode comes next, what is observed, and what an
//! action means. The Gymnasium environments are thin covers over it.
//!
//! ```
//! use hotx_environment::{Episode, Episodes, Scales, Shares};
//!
//! let episodes = Episodes::new(hotx_channel::InstanceDistribution::default());
//! let scales = Scales::of(&episodes.sample().unwrap());
//! let mut episode = Episode::new(episodes.instance(1, 0).unwrap());
//! while !episode.is_over() {
//!     let [gain, ..] = scales.observe(episode.radio(), &episode.now());
//!     episode.act(Shares::whole(if gain > 0.7 { 1.0 } else { 0.0 }));
//! }
//! assert!(episode.rate() > 0.0);
//! ```

mod action;
mod episode;
mod episodes;
mod frame;
mod observation;

pub use action::{ActionSpace, Decision, Shares};
pub use episode::Episode;
pub use episodes::Episodes;
pub use observation::{FEATURES, LARGEST, Now, Scales};

#[cfg(test)]
mod samples {
    use hotx_problem::{Instance, InstanceBuilder};

    /// Three slots with a floor of 1, a cap of 4 and an income of 2, and a first charge of 3.
    pub(crate) fn three_slots() -> InstanceBuilder {
        let gains = Instance::builder().h_ss([1.0; 3]).h_ps(0.0).h_sp(0.25).noise_power(1.0);
        gains.primary_power(2.0).interference_limit(1.0).efficiency(1.0).initial_energy(3.0)
    }
}
