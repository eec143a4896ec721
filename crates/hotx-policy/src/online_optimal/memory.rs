//! Where one slot tells of the next in a way that the policy does not follow.

use hotx_channel::{Fading, GAINS, InstanceDistribution, Link};
use hotx_problem::{Key, ValueRef};

/// The links whose gains can change a slot, each with its place in the law.
pub(super) fn links_in_use(law: &InstanceDistribution) -> impl Iterator<Item = (usize, &Link)> {
    let has_primary = law.has_primary();
    let is_always_limited = law.value(Key::PrimaryKnown) == Some(ValueRef::Flag(false));
    let has_source = has_primary || law.value(Key::HarvestPower).is_some();
    let matters = [true, has_primary, has_primary || is_always_limited, has_source];
    let is_drawn = |index: usize| GAINS.get(index).is_none_or(|&key| law.value(key).is_none());
    law.links.iter().enumerate().filter(move |&(index, _)| matters[index] && is_drawn(index))
}

/// Says so, if the policy is not the best causal one.
pub(super) fn note(law: &InstanceDistribution, has_trace: bool) -> Option<String> {
    let parameter =
        links_in_use(law).find_map(|(_, link)| link_memory(link)).or(primary_memory(law));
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

fn primary_memory(law: &InstanceDistribution) -> Option<&'static str> {
    let (off, on) = (law.primary.off_probability, law.primary.on_probability);
    let remembers = off > 0.0 && on > 0.0 && (off + on - 1.0).abs() > 1e-9;
    (remembers && law.has_primary()).then_some("primary_off_probability")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cause(change: impl FnOnce(&mut InstanceDistribution)) -> Option<String> {
        let mut law = InstanceDistribution::default();
        change(&mut law);
        note(&law, false).map(|note| note.split('`').nth(1).unwrap().into())
    }

    #[test]
    fn each_kind_of_memory_is_named() {
        assert_eq!(cause(|law| law.links[1].correlation = 0.5).unwrap(), "correlation");
        assert_eq!(cause(|law| law.links[0].block_length = 2).unwrap(), "block_length");
        assert_eq!(
            cause(|law| law.primary.off_probability = 0.1).unwrap(),
            "primary_off_probability"
        );
        let held =
            |link: &mut Link| (link.shadowing, link.shadowing_correlation) = (4.0, Some(1.0));
        assert_eq!(cause(|law| held(&mut law.links[3])).unwrap(), "shadowing_correlation");
        assert!(note(&InstanceDistribution::default(), true).unwrap().contains("trace"));
    }

    #[test]
    fn memory_that_changes_no_slot_is_none() {
        assert_eq!(cause(|law| law.links[3].block_length = 2), None);
        assert_eq!(cause(|law| (law.links[1].correlation, law.primary.power) = (0.5, 0.0)), None);
        let coin = |law: &mut InstanceDistribution| {
            (law.primary.off_probability, law.primary.on_probability) = (0.3, 0.7)
        };
        assert_eq!(cause(coin), None);
    }
}
