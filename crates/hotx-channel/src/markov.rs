//! A finite Markov chain, begun in its steady state.

use std::sync::Arc;

use rand::RngExt;

use crate::Random;

/// The maximum number of states in a chain.
pub const MAX_STATES: usize = 256;

/// A row may miss 1 by this much, as when thirds are typed to seven digits.
const ROW_TOLERANCE: f64 = 1e-6;

/// A matrix of transition probabilities. The default has no states. Clones share the numbers.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chain {
    rows: Arc<[Vec<f64>]>,
    steady_state: Arc<[f64]>,
}

impl Chain {
    /// A chain from one row per current state, or what is wrong with the rows.
    pub fn new(mut rows: Vec<Vec<f64>>) -> Result<Self, String> {
        let states = rows.len();
        if !(1..=MAX_STATES).contains(&states) {
            return Err(format!("it has {states} rows; it must have from 1 to {MAX_STATES}"));
        }
        for (row, number) in rows.iter_mut().zip(1..) {
            normalise(row, states).map_err(|cause| format!("row {number} {cause}"))?;
        }
        let steady_state = steady_state(&rows).ok_or(
            "it has no single steady state, since some states can never reach one another",
        )?;
        Ok(Self { rows: rows.into(), steady_state: steady_state.into() })
    }

    /// For each current state, the probability of each next state.
    pub fn rows(&self) -> &[Vec<f64>] {
        &self.rows
    }

    /// The probability of each state in any one slot.
    pub fn steady_state(&self) -> &[f64] {
        &self.steady_state
    }

    /// A random sequence of `count` states.
    pub(crate) fn sample_path(&self, count: usize, random: &mut Random) -> Vec<usize> {
        let mut probabilities = self.steady_state();
        let mut next = |_| {
            let state = pick(probabilities, random.random());
            probabilities = &self.rows[state];
            state
        };
        (0..count).map(&mut next).collect()
    }
}

fn normalise(row: &mut [f64], states: usize) -> Result<(), String> {
    if row.len() != states {
        return Err(format!("has length {}, but there are {states} rows", row.len()));
    }
    if let Some(probability) = row.iter().find(|probability| !(0.0..=1.0).contains(*probability)) {
        return Err(format!("has {probability:?}; a probability must be from 0 to 1"));
    }
    let sum: f64 = row.iter().sum();
    if (sum - 1.0).abs() > ROW_TOLERANCE {
        return Err(format!("sums to {}; it must sum to 1", sum as f32));
    }
    row.iter_mut().for_each(|probability| *probability /= sum);
    Ok(())
}

/// The state in whose share of the unit interval `uniform` falls.
fn pick(probabilities: &[f64], mut uniform: f64) -> usize {
    let hit = probabilities.iter().position(|probability| {
        uniform -= probability;
        uniform < 0.0
    });
    // Rounding may leave the sum a little short of 1.
    hit.or_else(|| probabilities.iter().rposition(|&probability| probability > 0.0)).unwrap_or(0)
}

/// The states that every state leads to. The chain ends up among them, if there are any.
fn recurrent_states(rows: &[Vec<f64>]) -> Vec<usize> {
    let reached_from = |start: usize| {
        let (mut reached, mut open) = (vec![false; rows.len()], vec![start]);
        while let Some(state) = open.pop() {
            if !std::mem::replace(&mut reached[state], true) {
                open.extend((0..rows.len()).filter(|&next| rows[state][next] > 0.0));
            }
        }
        reached
    };
    let reached: Vec<_> = (0..rows.len()).map(reached_from).collect();
    (0..rows.len()).filter(|&state| reached.iter().all(|from| from[state])).collect()
}

/// By the elimination of Grassmann, Taksar and Heyman. It never subtracts, so it stays exact for
/// chains that seldom move, and it needs no convergence, so it handles periodic ones.
fn steady_state(rows: &[Vec<f64>]) -> Option<Vec<f64>> {
    let states = recurrent_states(rows);
    let among = |&from: &usize| states.iter().map(|&to| rows[from][to]).collect();
    let mut moves: Vec<Vec<f64>> = states.iter().map(among).collect();
    for last in (1..states.len()).rev() {
        let (kept, removed) = moves.split_at_mut(last);
        let exits = &removed[0][..last];
        let leaving: f64 = exits.iter().sum();
        for row in kept {
            row[last] /= leaving;
            let through = row[last];
            row.iter_mut()
                .zip(exits)
                .for_each(|(probability, exit)| *probability += through * exit);
        }
    }
    let mut visits = vec![1.0];
    for state in 1..states.len() {
        visits.push(visits.iter().zip(&moves).map(|(visits, row)| visits * row[state]).sum());
    }
    let (total, mut probabilities) = (visits.iter().sum::<f64>(), vec![0.0; rows.len()]);
    states.iter().zip(visits).for_each(|(&state, visits)| probabilities[state] = visits / total);
    (!states.is_empty() && total.is_finite()).then_some(probabilities)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream;

    fn chain(rows: &[&[f64]]) -> Result<Chain, String> {
        Chain::new(rows.iter().map(|row| row.to_vec()).collect())
    }

    #[test]
    fn the_steady_state_of_slow_periodic_and_transient_chains() {
        let cases: [(&[&[f64]], &[f64]); 4] = [
            (&[&[1.0 - 3e-12, 3e-12], &[1e-12, 1.0 - 1e-12]], &[0.25, 0.75]),
            (&[&[0.0, 1.0, 0.0], &[0.5, 0.0, 0.5], &[0.0, 1.0, 0.0]], &[0.25, 0.5, 0.25]),
            (&[&[0.5, 0.5, 0.0], &[0.0, 0.8, 0.2], &[0.0, 0.3, 0.7]], &[0.0, 0.6, 0.4]),
            (&[&[1.0]], &[1.0]),
        ];
        for (rows, expected) in cases {
            let chain = chain(rows).unwrap();
            let mut pairs = chain.steady_state().iter().zip(expected);
            assert!(pairs.all(|(found, expected)| (found - expected).abs() < 1e-14), "{chain:?}");
        }
    }

    #[test]
    fn bad_rows_are_refused_with_their_number() {
        let refused = |rows: &[&[f64]]| chain(rows).unwrap_err();
        assert_eq!(refused(&[&[0.5, 0.5], &[0.6, 0.3]]), "row 2 sums to 0.9; it must sum to 1");
        assert!(refused(&[&[1.0], &[0.5, 0.5]]).starts_with("row 1 has length 1"));
        assert!(refused(&[&[1.5, -0.5], &[0.5, 0.5]]).starts_with("row 1 has 1.5"));
        assert!(refused(&[&[1.0, 0.0], &[0.0, 1.0]]).contains("no single steady state"));
    }

    #[test]
    fn a_path_starts_in_the_steady_state_and_follows_the_rows() {
        let chain = chain(&[&[0.9, 0.1], &[0.3, 0.7]]).unwrap();
        let mut counts = [[0.0; 2]; 2];
        for draw in 0..20_000 {
            let states = chain.sample_path(2, &mut stream(1, draw, 0));
            counts[states[0]][states[1]] += 1.0 / 20_000.0;
        }
        for (found, expected) in counts.as_flattened().iter().zip([0.675, 0.075, 0.075, 0.175]) {
            assert!(f64::abs(found - expected) < 0.01, "{counts:?}");
        }
    }
}
