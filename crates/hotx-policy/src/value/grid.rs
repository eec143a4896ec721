//! The battery levels at which values are kept.

/// How the nodes of a grid are spaced, whatever its top.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spacing {
    /// Node j is at j² steps, since a smooth value bends most near an empty battery.
    Squares { cells: usize },
    /// Every node is a multiple of `step`, since a discrete radio's value jumps at such batteries.
    /// Node j is at j steps up to `even`, and further by `growth` × (j − `even`)² beyond.
    Lattice { step: f64, even: usize, growth: f64 },
}

/// Nodes from 0 to a top.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    spacing: Spacing,
    top: f64,
    cells: usize,
    /// The number of steps in a unit of the battery.
    per_step: f64,
}

impl Spacing {
    /// A lattice of at most `cells` cells up to `top`. It is even throughout if that fits.
    pub(crate) fn lattice(step: f64, top: f64, cells: usize) -> Self {
        let (excess, even) = ((top / step).round() - cells as f64, cells / 2);
        let growth = (excess.max(0.0) / ((cells - even) as f64).powi(2)).ceil();
        Self::Lattice { step, even, growth }
    }

    /// The grid up to `top`, which is at least [`Grid::MIN_TOP`].
    pub(crate) fn up_to(self, top: f64) -> Grid {
        match self {
            Self::Squares { cells } => {
                Grid { spacing: self, top, cells, per_step: (cells * cells) as f64 / top }
            }
            Self::Lattice { step, .. } => {
                let grid = Grid { spacing: self, top, cells: usize::MAX, per_step: 1.0 / step };
                // A node that only rounding puts under the top gives way to the top.
                Grid { cells: grid.cell(top * (1.0 - 1e-9)) + 1, ..grid }
            }
        }
    }
}

impl Grid {
    /// The top of the grid for a battery that is surely empty.
    pub(crate) const MIN_TOP: f64 = 1e-200;

    /// The battery at each node.
    pub(crate) fn batteries(self) -> impl Iterator<Item = f64> {
        (0..=self.cells).map(move |node| match self.spacing {
            Spacing::Squares { cells } => self.top * (node as f64 / cells as f64).powi(2),
            Spacing::Lattice { .. } if node == self.cells => self.top,
            Spacing::Lattice { step, even, growth } => {
                step * (node as f64 + growth * (node.saturating_sub(even) as f64).powi(2))
            }
        })
    }

    /// The last node at or under `battery`.
    #[inline]
    pub(crate) fn cell(&self, battery: f64) -> usize {
        let steps = battery * self.per_step;
        let node = match self.spacing {
            Spacing::Squares { .. } => steps.sqrt(),
            Spacing::Lattice { .. } if battery >= self.top => return self.cells,
            Spacing::Lattice { even, growth, .. } if steps > even as f64 => {
                let beyond = steps - even as f64;
                even as f64 + 2.0 * beyond / (1.0 + (1.0 + 4.0 * growth * beyond).sqrt())
            }
            Spacing::Lattice { .. } => steps,
        };
        (node as u32 as usize).min(self.cells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lattice_is_even_if_it_fits_and_ends_at_the_top() {
        let batteries =
            |top| Spacing::lattice(0.5, top, 4).up_to(top).batteries().collect::<Vec<_>>();
        assert_eq!(batteries(2.0 + 1e-12), [0.0, 0.5, 1.0, 1.5, 2.0 + 1e-12]);
        assert_eq!(batteries(1.2), [0.0, 0.5, 1.0, 1.2]);
        assert_eq!(batteries(5.0), [0.0, 0.5, 1.0, 2.5, 5.0]);
        assert_eq!(batteries(Grid::MIN_TOP), [0.0, Grid::MIN_TOP]);
    }

    #[test]
    fn a_battery_lies_in_its_cell() {
        for spacing in [Spacing::Squares { cells: 30 }, Spacing::lattice(0.1, 77.7, 30)] {
            let grid = spacing.up_to(77.7);
            let nodes: Vec<_> = grid.batteries().collect();
            assert!(nodes.len() <= 31);
            for battery in (0..900).map(|tenths| 0.1 * f64::from(tenths) + 0.013) {
                assert_eq!(grid.cell(battery), nodes.partition_point(|&node| node <= battery) - 1);
            }
        }
    }
}
