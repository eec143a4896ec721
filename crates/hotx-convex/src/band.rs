//! A symmetric positive definite band matrix, and its factors L D Lᵀ.

/// The most diagonals under the main one.
pub(crate) const MAX_BAND: usize = 7;

/// Row i holds the entries (i, i), (i, i − 1) and so on. After [`factor`](Self::factor) it holds
/// 1/D and L in their place.
#[derive(Debug, Default)]
pub(crate) struct Band {
    rows: Vec<[f64; MAX_BAND + 1]>,
    /// How many entries under the diagonal each row has. Factoring fills none beyond them.
    widths: Vec<u8>,
}

impl Band {
    /// Makes it the zero matrix of this size.
    pub(crate) fn clear(&mut self, size: usize) {
        self.rows.clear();
        self.rows.resize(size, [0.0; MAX_BAND + 1]);
        self.widths.clear();
        self.widths.resize(size, 0);
    }

    /// Adds `factor` times the outer product of a vector whose `terms` are in rising order.
    #[inline(always)]
    pub(crate) fn add_outer(&mut self, factor: f64, terms: &[(u32, f64)]) {
        for (count, &(row, value)) in terms.iter().enumerate() {
            let (entries, width) = (&mut self.rows[row as usize], &mut self.widths[row as usize]);
            *width = (*width).max((row - terms[0].0) as u8);
            for &(column, other) in &terms[..=count] {
                entries[(row - column) as usize] += factor * value * other;
            }
        }
    }

    pub(crate) fn factor(&mut self) {
        for index in 0..self.rows.len() {
            let (done, rest) = self.rows.split_at_mut(index);
            let (row, width) = (&mut rest[0], usize::from(self.widths[index]));
            // Each entry first becomes that of L D, from the leftmost on.
            for offset in (1..width).rev() {
                let above = &done[index - offset];
                for further in offset + 1..=width {
                    row[offset] -= row[further] * above[further - offset];
                }
            }
            // Where many points are optimal, the matrix is singular to within its rounding. A
            // little more on the diagonal keeps it positive definite.
            let rounding = 4.0 * f64::EPSILON * row[0];
            let mut pivot = row[0] + rounding;
            for offset in 1..=width {
                let entry = row[offset] * done[index - offset][0];
                pivot -= entry * row[offset];
                row[offset] = entry;
            }
            row[0] = pivot.max(rounding).recip();
        }
    }

    /// Solves the factored system in place.
    pub(crate) fn solve(&self, vector: &mut [f64]) {
        let rows = || self.rows.iter().zip(&self.widths).enumerate();
        for (index, (row, &width)) in rows() {
            for offset in 1..=usize::from(width) {
                vector[index] -= row[offset] * vector[index - offset];
            }
        }
        vector.iter_mut().zip(&self.rows).for_each(|(entry, row)| *entry *= row[0]);
        for (index, (row, &width)) in rows().rev() {
            for offset in 1..=usize::from(width) {
                vector[index - offset] -= row[offset] * vector[index];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_a_system_with_rows_of_unequal_width() {
        let vectors: Vec<Vec<(u32, f64)>> = (0..20)
            .flat_map(|i| [vec![(i, 1.0)], vec![(i, 2.0), (i + 1, -1.0), (i + 2 + i % 5, 0.5)]])
            .chain((20..27).map(|i| vec![(i, 1.0)]))
            .collect();
        let (mut band, mut product) = (Band::default(), vec![0.0; 27]);
        band.clear(27);
        for terms in &vectors {
            band.add_outer(3.0, terms);
            let dot: f64 = terms.iter().map(|&(at, value)| f64::from(at) * value).sum();
            terms.iter().for_each(|&(at, value)| product[at as usize] += 3.0 * dot * value);
        }
        band.factor();
        band.solve(&mut product);
        assert!((0..27).all(|at| (product[at] - at as f64).abs() < 1e-12), "{product:?}");
    }
}
