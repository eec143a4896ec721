//! Training draws from a trace. They must preserve how a slot's distribution depends on its
//! position in the episode. They must not let a policy memorise an episode, since the same episodes
//! are scored.

use rand::RngExt;

/// With this many episodes, a single one has little effect on a policy.
const MANY_EPISODES: usize = 256;
/// Two positions differ if their mean ranks are more than this many standard errors apart.
const SIGNIFICANT: f64 = 3.0;
/// The number of tries to find a similar position, before a slot uses its own.
const TRIES: usize = 256;
/// The random stream of a training draw's rows.
const STREAM_ID: u64 = 48;

/// Picks the rows of a trace that make a training draw.
///
/// A long trace gives whole episodes. In a short one, each slot takes a row from any episode, at
/// any position that is statistically similar to the slot's own.
#[derive(Debug)]
pub(crate) struct RowSampler {
    slots: usize,
    episodes: usize,
    profiles: Vec<Profile>,
}

impl RowSampler {
    /// For columns of one length, at least `slots`.
    pub(crate) fn new(columns: &[&[f64]], slots: usize) -> Self {
        let episodes = columns[0].len() / slots;
        let profile = |column: &&[f64]| Profile::new(&column[..episodes * slots], slots);
        // With one episode, a pattern cannot be distinguished from noise.
        let can_compare = (2..MANY_EPISODES).contains(&episodes);
        let profiles = columns.iter().filter(|_| can_compare).map(profile).collect();
        Self { slots, episodes, profiles }
    }

    /// The row for each slot of a training draw.
    pub(crate) fn rows(&self, seed: u64, draw: u64) -> Vec<usize> {
        let mut random = hotx_channel::stream(seed, draw, STREAM_ID);
        if self.episodes >= MANY_EPISODES {
            let first = random.random_range(0..self.episodes) * self.slots;
            return (first..first + self.slots).collect();
        }
        let row = |own: usize| {
            let is_like = |&other: &usize| self.profiles.iter().all(|p| p.are_alike(own, other));
            let like = (0..TRIES).map(|_| random.random_range(0..self.slots)).find(is_like);
            random.random_range(0..self.episodes) * self.slots + like.unwrap_or(own)
        };
        (0..self.slots).map(row).collect()
    }
}

/// How one column varies with the position in the episode. It uses ranks, which suit any unit.
#[derive(Debug)]
struct Profile {
    mean_ranks: Vec<f64>,
    /// The largest difference between two of them that is not significant.
    margin: f64,
}

impl Profile {
    /// For two or more whole episodes.
    fn new(column: &[f64], slots: usize) -> Self {
        let (ranks, episodes) = (ranks(column), (column.len() / slots) as f64);
        let mean = |place: usize| ranks[place..].iter().step_by(slots).sum::<f64>() / episodes;
        let mean_ranks: Vec<f64> = (0..slots).map(mean).collect();
        let squares = ranks.iter().zip(mean_ranks.iter().cycle()).map(|(r, m)| (r - m).powi(2));
        let variance = squares.sum::<f64>() / (column.len() - slots) as f64;
        Self { mean_ranks, margin: SIGNIFICANT * (2.0 * variance / episodes).sqrt() }
    }

    fn are_alike(&self, one: usize, other: usize) -> bool {
        (self.mean_ranks[one] - self.mean_ranks[other]).abs() <= self.margin
    }
}

/// Each value's rank from 0. Equal values share the mean of their ranks.
fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0);
    for equal in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let rank = below as f64 + (equal.len() - 1) as f64 / 2.0;
        equal.iter().for_each(|&index| ranks[index] = rank);
        below += equal.len();
    }
    ranks
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// The places that training takes for each of 10 slots, where the first 6 have a primary.
    fn places(episodes: usize) -> Vec<BTreeSet<usize>> {
        let mut random = hotx_channel::stream(1, 0, 0);
        let gain: Vec<f64> = (0..10 * episodes).map(|_| random.random()).collect();
        let primary: Vec<f64> = (0..10 * episodes).map(|row| f64::from(row % 10 < 6)).collect();
        let sampler = RowSampler::new(&[&gain, &primary], 10);
        let draws: Vec<_> = (0..300).map(|draw| sampler.rows(1, draw)).collect();
        (0..10).map(|slot| draws.iter().map(|rows| rows[slot] % 10).collect()).collect()
    }

    #[test]
    fn ties_share_a_rank() {
        assert_eq!(ranks(&[5.0, 1.0, 5.0, 3.0]), [2.5, 0.0, 2.5, 1.0]);
    }

    #[test]
    fn a_long_trace_keeps_every_place() {
        assert!(places(300).iter().enumerate().all(|(slot, taken)| taken.iter().eq([&slot])));
    }

    #[test]
    fn a_short_trace_pools_the_places_that_are_alike() {
        for (slot, taken) in places(3).iter().enumerate() {
            assert!(taken.len() > 1 && taken.iter().all(|&place| (place < 6) == (slot < 6)));
        }
    }

    #[test]
    fn one_episode_is_shuffled() {
        assert!(places(1).iter().all(|taken| taken.len() == 10));
    }
}
