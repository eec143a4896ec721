//! The experiment files in `figures/` and `settings/`, built in so that an installed `hotx` has
//! them.
//!
//! ```
//! assert!(hotx_data::experiment("fig2").unwrap().contains("[sweep]"));
//! ```

/// The name and text of each experiment behind a figure.
const FIGURES: [(&str, &str); 7] = [
    ("fig2", include_str!("figures/fig2.toml")),
    ("fig3", include_str!("figures/fig3.toml")),
    ("fig4", include_str!("figures/fig4.toml")),
    ("fig5", include_str!("figures/fig5.toml")),
    ("fig6", include_str!("figures/fig6.toml")),
    ("policies", include_str!("figures/policies.toml")),
    ("backends", include_str!("figures/backends.toml")),
];

/// The name and text of each setting of the benchmark. Papers cite them, so none ever changes: a
/// changed one gets a new name.
pub const SETTINGS: [(&str, &str); 11] = [
    ("bench-paper", include_str!("settings/bench-paper.toml")),
    ("bench-small-battery", include_str!("settings/bench-small-battery.toml")),
    ("bench-microwatt", include_str!("settings/bench-microwatt.toml")),
    ("bench-walking", include_str!("settings/bench-walking.toml")),
    ("bench-markov", include_str!("settings/bench-markov.toml")),
    ("bench-arrivals", include_str!("settings/bench-arrivals.toml")),
    ("bench-circuit", include_str!("settings/bench-circuit.toml")),
    ("bench-two-users", include_str!("settings/bench-two-users.toml")),
    ("bench-solar", include_str!("settings/bench-solar.toml")),
    ("bench-lossy", include_str!("settings/bench-lossy.toml")),
    ("bench-leaking", include_str!("settings/bench-leaking.toml")),
];

/// Points of figures 2 to 6 that were computed apart from hotx, as CSV.
pub const FIGURE_MEANS: &str = include_str!("reference/figure-means.csv");

/// Solved cases as JSON lines: of up to 14 slots, some in microwatts.
pub const SHORT_CASES: &str = include_str!("reference/short.jsonl");
/// With a finite battery.
pub const BATTERY_CASES: &str = include_str!("reference/battery.jsonl");
/// With gains and powers that span many decades.
pub const WIDE_CASES: &str = include_str!("reference/wide.jsonl");
/// With arrivals, circuit power, weights, discrete powers and split slots.
pub const EXTENDED_CASES: &str = include_str!("reference/extended.jsonl");
/// With real batteries, limits on means and queues.
pub const GENERAL_CASES: &str = include_str!("reference/general.jsonl");

/// The name and text of every built-in experiment.
pub fn experiments() -> impl Iterator<Item = (&'static str, &'static str)> {
    FIGURES.into_iter().chain(SETTINGS)
}

/// The text of the experiment with this name.
pub fn experiment(name: &str) -> Option<&'static str> {
    experiments().find(|(own, _)| *own == name).map(|(_, text)| text)
}

/// What an experiment is about: the comment on its first line.
pub fn summary(text: &str) -> &str {
    text.lines().next().unwrap_or("").trim_start_matches(['#', ' '])
}
