//! Where one slot tells of the next in a way that the policy does not follow exactly.

use hotx_channel::{Fading, GAINS, InstanceDistribution, Link};
use hotx_problem::{Key, ValueRef};

use super::chains::Chains;

/// The links whose gains can change a slot, each with its place in the distribution.
pub(super) fn links_in_use(
    distribution: &InstanceDistribution,
) -> impl Iterator<Item = (usize, &Link)> {
    let has_primary = distribution.has_primary();
    let is_always_limited = distribution.value(Key::PrimaryKnown) == Some(ValueRef::Flag(false));
    let has_source = has_primary || distribution.value(Key::HarvestPower).is_some();
    let matters = [true, has_primary, has_primary || is_always_limited, has_source];
    let is_drawn =
        |index: usize| GAINS.get(index).is_none_or(|&key| distribution.value(key).is_none());
    distribution
        .links
        .iter()
        .enumerate()
        .filter(move |&(index, _)| matters[index] && is_drawn(index))
}

/// Says so, if the policy is not the best causal one.
pub(super) fn note(distribution: &InstanceDistribution, has_trace: bool) -> Option<String> {
    let parameter = links_in_use(distribution)
        .find_map(|(_, link)| link_memory(link))
        .or(primary_memory(distribution));
    let place = if has_trace { "on a trace".into() } else { format!("under `{}`", parameter?) };
    Some(format!("online-optimal is not the online optimum {place}; it is only a strong policy"))
}

fn link_memory(link: &Link) -> Option<&'static str> {
    let is_scattered = !matches!(link.fading, Fading::None | Fading::Markov);
    let is_shadowed = link.shadowing > 0.0;
    let is_random = is_scattered || is_shadowed || link.outage_probability > 0.0;
    let is_correlated = is_scattered || (is_shadowed && link.shadowing_correlation.is_none());
    [
        ("correlation", is_correlated && link.correlation > 0.0),
        ("shadowing_correlation", is_shadowed && link.shadowing_correlation > Some(0.0)),
        ("block_length", is_random && link.block_length > 1),
    ]
    .into_iter()
    .find_map(|(parameter, remembers)| remembers.then_some(parameter))
}

fn primary_memory(distribution: &InstanceDistribution) -> Option<&'static str> {
    let is_ignored =
        primary_remembers(distribution) && !Chains::exact(distribution).follows_primary();
    is_ignored.then_some("primary_off_probability")
}

pub(super) fn primary_remembers(distribution: &InstanceDistribution) -> bool {
    let (off, on) = (distribution.primary.off_probability, distribution.primary.on_probability);
    let remembers = off > 0.0 && on > 0.0 && (off + on - 1.0).abs() > 1e-9;
    remembers && distribution.has_primary()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cause(change: impl FnOnce(&mut InstanceDistribution)) -> Option<String> {
        let mut distribution = InstanceDistribution::default();
        change(&mut distribution);
        note(&distribution, false).map(|note| note.split('`').nth(1).unwrap().into())
    }

    #[test]
    fn each_kind_of_memory_is_named() {
        assert_eq!(
            cause(|distribution| distribution.links[1].correlation = 0.5).unwrap(),
            "correlation"
        );
        assert_eq!(
            cause(|distribution| distribution.links[0].block_length = 2).unwrap(),
            "block_length"
        );
        let switching = |slots| {
            cause(|distribution| {
                (distribution.slots, distribution.primary.off_probability) = (slots, 0.1)
            })
        };
        assert_eq!(switching(200_000).unwrap(), "primary_off_probability");
        assert_eq!(switching(10), None);
        let held =
            |link: &mut Link| (link.shadowing, link.shadowing_correlation) = (4.0, Some(1.0));
        assert_eq!(
            cause(|distribution| held(&mut distribution.links[3])).unwrap(),
            "shadowing_correlation"
        );
        assert!(note(&InstanceDistribution::default(), true).unwrap().contains("trace"));
    }

    #[test]
    fn memory_that_changes_no_slot_is_none() {
        assert_eq!(cause(|distribution| distribution.links[3].block_length = 2), None);
        assert_eq!(
            cause(|distribution| (distribution.links[1].correlation, distribution.primary.power) =
                (0.5, 0.0)),
            None
        );
        let coin = |distribution: &mut InstanceDistribution| {
            (distribution.primary.off_probability, distribution.primary.on_probability) = (0.3, 0.7)
        };
        assert_eq!(cause(coin), None);
    }
}
