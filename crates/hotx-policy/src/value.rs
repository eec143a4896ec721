//! The worth of the battery at one moment, on a grid, and the best action against it.

use std::f64::consts::LOG2_E;

use hotx_problem::Slot;
use hotx_problem::numeric::{max, min};
use hotx_problem::prelude::*;

/// A choice that is within this share of the best is taken without looking further.
const CLOSE_ENOUGH: f64 = 1e-5;

/// One node of the grid, and the cell above it.
#[derive(Clone, Copy, Debug)]
struct Node {
    battery: f64,
    value: f64,
    slope: f64,
    /// The least concave function above the values, its slope, and that slope's water level.
    hull: f64,
    hull_slope: f64,
    level: f64,
}

impl Node {
    #[inline]
    fn value_at(&self, battery: f64) -> f64 {
        self.value + self.slope * (battery - self.battery)
    }

    #[inline]
    fn hull_at(&self, battery: f64) -> f64 {
        self.hull + self.hull_slope * (battery - self.battery)
    }
}

/// Expected future rate against the battery: linear between nodes, and flat above the last.
///
/// Node j is at j² steps, since the curve bends most near an empty battery.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    nodes: Vec<Node>,
    per_step: f64,
}

/// What a battery and an income promise, before the slot's channel is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outlook {
    pub(crate) battery: f64,
    /// The value after harvesting.
    pub(crate) harvesting: f64,
    /// How far that is above the hull at `battery`.
    lead: f64,
    /// The hull's slope at `battery`, which is the least that energy can cost, and its level.
    price: f64,
    level: f64,
}

impl Outlook {
    /// Whether harvesting wins even if energy costs only `price`. That settles most slots, with no
    /// search and no logarithm, since ln(1 + x) ≤ x (6 + x) / (6 + 4x).
    #[inline]
    pub(crate) fn surely_harvests(&self, slot: &Slot) -> bool {
        let power = min(slot.power_at(self.level), self.battery);
        let snr = power / slot.floor;
        LOG2_E * snr * (6.0 + snr) <= (self.lead + self.price * power) * (6.0 + 4.0 * snr)
    }
}

/// The batteries at the nodes of a grid of `cells` cells from 0 to `top`.
pub(crate) fn grid(top: f64, cells: usize) -> impl Iterator<Item = f64> {
    (0..=cells).map(move |node| top * (node as f64 / cells as f64).powi(2))
}

impl Value {
    /// From the values at the nodes of a grid up to `top`, which is above 0.
    pub(crate) fn new(top: f64, values: &[f64]) -> Self {
        let cells = values.len() - 1;
        let node = |(battery, &value)| Node {
            battery,
            value,
            slope: 0.0,
            hull: value,
            hull_slope: 0.0,
            level: f64::INFINITY,
        };
        let mut nodes: Vec<_> = grid(top, cells).zip(values).map(node).collect();
        let slope = |a: Node, b: Node| max(0.0, (b.value - a.value) / (b.battery - a.battery));
        let mut corners = vec![0];
        for next in 1..=cells {
            nodes[next - 1].slope = slope(nodes[next - 1], nodes[next]);
            while let [.., a, b] = corners[..]
                && slope(nodes[a], nodes[b]) <= slope(nodes[b], nodes[next])
            {
                corners.pop();
            }
            corners.push(next);
        }
        for pair in corners.windows(2) {
            let (start, hull_slope) = (nodes[pair[0]], slope(nodes[pair[0]], nodes[pair[1]]));
            for node in &mut nodes[pair[0]..pair[1]] {
                node.hull = start.value + hull_slope * (node.battery - start.battery);
                (node.hull_slope, node.level) = (hull_slope, LOG2_E / hull_slope);
            }
        }
        Self { nodes, per_step: (cells * cells) as f64 / top }
    }

    #[inline]
    fn cell(&self, battery: f64) -> usize {
        ((battery * self.per_step).sqrt() as u32 as usize).min(self.nodes.len() - 1)
    }

    #[inline]
    pub(crate) fn at(&self, battery: f64) -> f64 {
        self.nodes[self.cell(battery)].value_at(battery)
    }

    #[inline]
    pub(crate) fn outlook(&self, battery: f64, income: f64) -> Outlook {
        let (node, harvesting) = (&self.nodes[self.cell(battery)], self.at(battery + income));
        let lead = harvesting - node.hull_at(battery);
        Outlook { battery, harvesting, lead, price: node.hull_slope, level: node.level }
    }

    /// The first cell, from `from` on, that lies beyond the best battery to leave.
    #[inline]
    pub(crate) fn walk(&self, from: usize, slot: &Slot, battery: f64) -> usize {
        from + self.nodes[from..]
            .iter()
            .take_while(|n| n.battery + n.level <= battery + slot.floor)
            .count()
    }

    /// As [`walk`](Self::walk), but down from the battery's own cell, which is near and in cache.
    /// It stops short only where sending nothing is best.
    #[inline]
    pub(crate) fn find(&self, slot: &Slot, battery: f64) -> usize {
        let below = &self.nodes[..=self.cell(battery)];
        let last = below.iter().rposition(|node| node.battery + node.level <= battery + slot.floor);
        last.map_or(0, |cell| cell + 1)
    }

    /// The best power against the hull, which fills to the level of the cell that the battery ends
    /// in. This is the value after the slot, and `beyond` comes from `walk` or `find`.
    #[inline]
    pub(crate) fn fill(&self, slot: &Slot, battery: f64, beyond: usize) -> f64 {
        let ideal = match beyond.checked_sub(1) {
            Some(cell) => {
                max(self.nodes[cell].level - slot.floor, battery - self.nodes[beyond].battery)
            }
            None => battery,
        };
        max(min(ideal, min(slot.cap, battery)), 0.0)
    }

    /// Whether [`choose`](Self::choose) would keep `power`. It needs no logarithm, since
    /// ln(1 + x) ≥ 3x (2 + x) / (6 + 6x + x²).
    #[inline]
    pub(crate) fn surely_sends(&self, slot: &Slot, outlook: &Outlook, power: f64) -> bool {
        let (left, snr) = (outlook.battery - power, power / slot.floor);
        let node = &self.nodes[self.cell(left)];
        let value = node.value_at(left);
        node.hull_at(left) - value <= CLOSE_ENOUGH * self.nodes[0].value
            && 3.0 * LOG2_E * snr * (2.0 + snr)
                > (outlook.harvesting - value) * (6.0 + snr * (6.0 + snr))
    }

    /// The best power in a usable `slot`, 0 for harvesting, and the rate that is then expected.
    /// `power` comes from `fill`.
    #[inline]
    pub(crate) fn choose(&self, slot: &Slot, outlook: &Outlook, power: f64) -> (f64, f64) {
        let (battery, harvesting) = (outlook.battery, (0.0, outlook.harvesting));
        let (cell, earned) = (self.cell(battery - power), slot.rate(power));
        let node = &self.nodes[cell];
        let along = battery - power - node.battery;
        let ceiling = earned + node.hull + node.hull_slope * along;
        if ceiling <= harvesting.1 {
            return harvesting;
        }
        let sending = (power, earned + node.value + node.slope * along);
        let best = if sending.1 > harvesting.1 { sending } else { harvesting };
        let slack = CLOSE_ENOUGH * self.nodes[0].value.max(earned);
        if ceiling - best.1 <= slack { best } else { self.search(slot, battery, cell, best, slack) }
    }

    /// Where the values dip under their hull, tries the cells on both sides of `middle` for as
    /// long as the hull leaves room for something better.
    #[cold]
    fn search(
        &self,
        slot: &Slot,
        battery: f64,
        middle: usize,
        mut best: (f64, f64),
        slack: f64,
    ) -> (f64, f64) {
        let most = min(slot.cap, battery);
        let mut try_cell = |cell: usize| {
            let node = &self.nodes[cell];
            let top = self.nodes.get(cell + 1).map_or(f64::INFINITY, |next| next.battery);
            let (low, high) = (max(battery - top, 0.0), min(battery - node.battery, most));
            let on_line = |value: f64, slope: f64| {
                let power = min(max(LOG2_E / slope - slot.floor, low), high);
                (power, slot.rate(power) + value + slope * (battery - power - node.battery))
            };
            if low > high || on_line(node.hull, node.hull_slope).1 <= best.1 + slack {
                return false;
            }
            let found = on_line(node.value, node.slope);
            best = if found.1 > best.1 { found } else { best };
            true
        };
        try_cell(middle);
        (middle + 1..self.nodes.len()).all(&mut try_cell);
        (0..middle).rev().all(&mut try_cell);
        best
    }
}
