//! The experiment files in `figures/`, built in so that an installed `hotx` can print them.
//!
//! ```
//! assert!(hotx_data::experiment("fig2").unwrap().contains("[sweep]"));
//! ```

/// Each experiment's name and text.
pub const EXPERIMENTS: [(&str, &str); 6] = [
    ("fig2", include_str!("figures/fig2.toml")),
    ("fig3", include_str!("figures/fig3.toml")),
    ("fig4", include_str!("figures/fig4.toml")),
    ("fig5", include_str!("figures/fig5.toml")),
    ("fig6", include_str!("figures/fig6.toml")),
    ("policies", include_str!("figures/policies.toml")),
];

/// Points of figures 2 to 6 that were computed apart from hotx, as CSV.
pub const FIGURE_MEANS: &str = include_str!("reference/figure-means.csv");

/// The text of the experiment with this name.
pub fn experiment(name: &str) -> Option<&'static str> {
    EXPERIMENTS.iter().find(|(own, _)| *own == name).map(|(_, text)| *text)
}
