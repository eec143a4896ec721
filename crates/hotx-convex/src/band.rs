//! A symmetric positive definite band matrix, and its factors L D Lᵀ.

use std::array::from_fn;

use hotx_problem::numeric::max;

/// The numbers of entries in a row for which the loops are compiled.
const STRIDES: [usize; 4] = [3, 4, 6, 8];

/// Row i holds the entries (i, i), (i, i − 1) and so on. After [`factor`](Self::factor) it holds
/// 1/D and L in their place. Rows of zeros come first, so that every row has its neighbours.
#[derive(Debug, Default)]
pub(crate) struct Band {
    entries: Vec<f64>,
    stride: usize,
}

impl Band {
    /// Makes it the zero matrix of this size, with at least `width` diagonals under the main one.
    pub(crate) fn clear(&mut self, size: usize, width: usize) {
        self.stride = STRIDES.into_iter().find(|&stride| stride > width).expect("a narrow band");
        self.entries.clear();
        self.entries.resize((size + self.stride) * self.stride, 0.0);
    }

    /// Adds `factor` times the outer product of a vector whose `terms` are in rising order.
    #[inline(always)]
    pub(crate) fn add_outer(&mut self, factor: f64, terms: &[(u32, f64)]) {
        for (count, &(row, value)) in terms.iter().enumerate() {
            let entries = &mut self.entries[(row as usize + self.stride) * self.stride..];
            for &(column, other) in &terms[..=count] {
                entries[(row - column) as usize] += factor * value * other;
            }
        }
    }

    /// Adds to each entry of the main diagonal.
    pub(crate) fn add_diagonal(&mut self, values: impl Iterator<Item = f64>) {
        let rows = self.entries.chunks_exact_mut(self.stride).skip(self.stride);
        rows.zip(values).for_each(|(row, value)| row[0] += value);
    }

    pub(crate) fn factor(&mut self) {
        match self.stride {
            3 => factor::<3>(self.entries.as_chunks_mut().0),
            4 => factor::<4>(self.entries.as_chunks_mut().0),
            6 => factor::<6>(self.entries.as_chunks_mut().0),
            _ => factor::<8>(self.entries.as_chunks_mut().0),
        }
    }

    /// Solves the factored system in place.
    pub(crate) fn solve(&self, vector: &mut [f64]) {
        match self.stride {
            3 => solve::<3>(self.entries.as_chunks().0, vector),
            4 => solve::<4>(self.entries.as_chunks().0, vector),
            6 => solve::<6>(self.entries.as_chunks().0, vector),
            _ => solve::<8>(self.entries.as_chunks().0, vector),
        }
    }
}

fn factor<const STRIDE: usize>(rows: &mut [[f64; STRIDE]]) {
    for index in STRIDE..rows.len() {
        let (mut row, done) = (rows[index], &rows[index - STRIDE..index]);
        // Each entry first becomes that of L D, from the leftmost on.
        for offset in (1..STRIDE - 1).rev() {
            for further in offset + 1..STRIDE {
                row[offset] -= row[further] * done[STRIDE - offset][further - offset];
            }
        }
        // Where many points are optimal, the matrix is singular to within its rounding. A little
        // more on the diagonal keeps it positive definite.
        let rounding = 4.0 * f64::EPSILON * row[0];
        let mut pivot = row[0] + rounding;
        for offset in (1..STRIDE).rev() {
            let entry = row[offset] * done[STRIDE - offset][0];
            pivot -= entry * row[offset];
            row[offset] = entry;
        }
        row[0] = max(pivot, rounding).recip();
        rows[index] = row;
    }
}

fn solve<const STRIDE: usize>(rows: &[[f64; STRIDE]], vector: &mut [f64]) {
    let rows = &rows[STRIDE..];
    // The values so far, the latest at 1.
    let mut before = [0.0; STRIDE];
    for (row, entry) in rows.iter().zip(&mut *vector) {
        before[0] = (1..STRIDE).rev().fold(*entry, |value, at| value - row[at] * before[at]);
        *entry = before[0] * row[0];
        before = from_fn(|at| before[at.saturating_sub(1)]);
    }
    // What the later rows take from this entry, and from those before it.
    let mut taken = [0.0; STRIDE];
    for (row, entry) in rows.iter().zip(vector).rev() {
        *entry -= taken[0];
        taken =
            from_fn(|at| if at + 1 < STRIDE { taken[at + 1] + row[at + 1] * *entry } else { 0.0 });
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
        band.clear(27, 6);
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
