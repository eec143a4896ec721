//! The best power for a radio that sends any power for whole slots.

use std::f64::consts::LOG2_E;

use hotx_problem::SlotRules;
use hotx_problem::numeric::{max, min};

use super::{Node, ValueFunction};
use crate::Action;

/// A choice that is within this share of the value's scale is taken without looking further.
const CLOSE_ENOUGH: f64 = 1e-5;

/// What a battery and an income promise, before the slot's channel is known.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outlook {
    /// What is left to send, once the circuit is paid.
    battery: f64,
    /// The slot's weight, above 0.
    weight: f64,
    /// The value after harvesting.
    harvesting: f64,
    /// How far that is above the hull at `battery`.
    lead: f64,
    /// The hull's slope at `battery`, which is the least that energy can cost, and its level.
    price: f64,
    level: f64,
}

impl Outlook {
    /// Whether harvesting wins even if energy costs only `price`. That settles most slots, with no
    /// search and no logarithm, since ln(1 + x) ≤ x (6 + x) / (6 + 4x).
    #[inline(always)]
    fn surely_harvests(&self, slot: &SlotRules) -> bool {
        let power = min(slot.power_at(self.level), self.battery);
        let snr = power / slot.floor;
        self.weight * LOG2_E * snr * (6.0 + snr)
            <= (self.lead + self.price * power) * (6.0 + 4.0 * snr)
    }

    /// Whether the best battery to leave is at least that of `node`.
    #[inline]
    fn leaves(&self, node: &Node, slot: &SlotRules) -> bool {
        node.battery + self.weight * node.level <= self.battery + slot.floor
    }
}

impl ValueFunction {
    /// The best action in a slot that can earn.
    #[inline(always)]
    pub(super) fn best_whole_slot(&self, slot: &SlotRules, battery: f64) -> Action {
        let outlook = self.outlook(slot, battery);
        if outlook.surely_harvests(slot) {
            return Action::Harvest;
        }
        let mut power = self.fill(slot, &outlook, self.scan_down(slot, &outlook));
        if !self.surely_sends(slot, &outlook, power) {
            power = self.choose(slot, &outlook, power).0;
        }
        if power > 0.0 { Action::Transmit(power) } else { Action::Harvest }
    }

    /// The rate that the best action leads to, for each of `outlooks`, whose batteries rise.
    #[inline]
    pub(super) fn best_rates(
        &self,
        slot: &SlotRules,
        outlooks: &[Outlook],
    ) -> impl Iterator<Item = f64> {
        let mut beyond = 0;
        outlooks.iter().map(move |outlook| {
            if outlook.surely_harvests(slot) {
                return outlook.harvesting;
            }
            beyond = self.scan_up(beyond, slot, outlook);
            self.choose(slot, outlook, self.fill(slot, outlook, beyond)).1
        })
    }

    /// It reads nothing of the slot's channel.
    #[inline(always)]
    pub(super) fn outlook(&self, slot: &SlotRules, battery: f64) -> Outlook {
        let harvesting = self.harvesting(slot, battery).rate;
        let (battery, weight) = (max(battery - slot.fixed_cost(), 0.0), slot.weight);
        let node = &self.nodes[self.cell(battery)];
        let lead = harvesting - node.hull_at(battery);
        let (price, level) = (node.hull_slope, weight * node.level);
        Outlook { battery, weight, harvesting, lead, price, level }
    }

    /// The first cell, from `from` on, that lies beyond the best battery to leave.
    #[inline]
    fn scan_up(&self, from: usize, slot: &SlotRules, outlook: &Outlook) -> usize {
        from + self.nodes[from..].iter().take_while(|node| outlook.leaves(node, slot)).count()
    }

    /// As [`scan_up`](Self::scan_up), but down from the battery's own cell, which is near and in
    /// cache. It stops short only where sending nothing is best.
    #[inline(always)]
    pub(super) fn scan_down(&self, slot: &SlotRules, outlook: &Outlook) -> usize {
        let below = &self.nodes[..=self.cell(outlook.battery)];
        below.iter().rposition(|node| outlook.leaves(node, slot)).map_or(0, |cell| cell + 1)
    }

    /// The best power against the hull, which fills to the level of the cell that the battery ends
    /// in. This is the value after the slot, and `beyond` comes from `scan_up` or `scan_down`.
    #[inline(always)]
    pub(super) fn fill(&self, slot: &SlotRules, outlook: &Outlook, beyond: usize) -> f64 {
        let Outlook { battery, weight, .. } = *outlook;
        let ideal = match beyond.checked_sub(1) {
            Some(cell) => max(
                weight * self.nodes[cell].level - slot.floor,
                battery - self.nodes[beyond].battery,
            ),
            None => battery,
        };
        max(min(ideal, min(slot.cap, battery)), 0.0)
    }

    /// Whether [`choose`](Self::choose) would keep `power`. It needs no logarithm, since
    /// ln(1 + x) ≥ 3x (2 + x) / (6 + 6x + x²).
    #[inline(always)]
    fn surely_sends(&self, slot: &SlotRules, outlook: &Outlook, power: f64) -> bool {
        let (left, snr) = (outlook.battery - power, power / slot.floor);
        let node = &self.nodes[self.cell(left)];
        let value = node.value_at(left);
        node.hull_at(left) - value <= CLOSE_ENOUGH * self.scale
            && outlook.weight * 3.0 * LOG2_E * snr * (2.0 + snr)
                > (outlook.harvesting - value) * (6.0 + snr * (6.0 + snr))
    }

    /// The best power in a usable `slot`, 0 for harvesting, and the rate that is then expected.
    /// `power` comes from `fill`.
    #[inline(always)]
    fn choose(&self, slot: &SlotRules, outlook: &Outlook, power: f64) -> (f64, f64) {
        let (battery, harvesting) = (outlook.battery, (0.0, outlook.harvesting));
        let (cell, earned) = (self.cell(battery - power), outlook.weight * slot.log_rate(power));
        let node = &self.nodes[cell];
        let along = battery - power - node.battery;
        let ceiling = earned + node.hull + node.hull_slope * along;
        if ceiling <= harvesting.1 {
            return harvesting;
        }
        let sending = (power, earned + node.value + node.slope * along);
        let best = if sending.1 > harvesting.1 { sending } else { harvesting };
        let slack = CLOSE_ENOUGH * self.scale.max(earned);
        if ceiling - best.1 <= slack { best } else { self.search(slot, outlook, cell, best, slack) }
    }

    /// Where the values dip under their hull, tries the cells on both sides of `middle` for as
    /// long as the hull leaves room for something better.
    #[cold]
    fn search(
        &self,
        slot: &SlotRules,
        &Outlook { battery, weight, .. }: &Outlook,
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
                let power = min(max(weight * LOG2_E / slope - slot.floor, low), high);
                (
                    power,
                    weight * slot.log_rate(power)
                        + value
                        + slope * (battery - power - node.battery),
                )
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
