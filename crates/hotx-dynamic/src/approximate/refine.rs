//! Where along the horizon the next pass must be finer, and how far it may trust its guide.
//!
//! A block's error falls about in proportion to its aim, and its work grows as the inverse square
//! root. The least work for a given error then has each aim cut in proportion to
//! (work / error)^⅔.

use hotx_problem::numeric::{max, min};

use crate::approximate::block::Block;

/// No block's aim is cut more than this many times as much as the error should fall.
const MAX_FOCUS: f64 = 170.0;
/// Every block's aim is cut at least by this factor, or the next traceback would seek out its
/// errors.
const MIN_CUT: f64 = 0.55;
/// The slots after which schedules that differ have mostly met again, unless one price lasts
/// longer. The guide's errors beyond them are the same for all levels.
const MEMORY: f64 = 900.0;
/// The least and the greatest factor by which a sweep corrects its aims.
const CORRECTIONS: (f64, f64) = (0.25, 1.5);

/// Cuts the aims, so that the error of all `blocks` should fall to the share `wanted` of what it
/// is. No aim is multiplied by more than `everywhere`.
pub(crate) fn refine(blocks: &mut [&mut Block], wanted: f64, everywhere: f64) {
    let errors = expected_errors(blocks);
    let costliness =
        |(block, error): (&&mut Block, &f64)| (block.work.max(1) as f64 / error).powf(2.0 / 3.0);
    let costliness: Vec<_> = blocks.iter().zip(&errors).map(costliness).collect();
    let cuts = |scale: f64| {
        costliness.iter().map(move |c| (scale * c).clamp(wanted / MAX_FOCUS, max(MIN_CUT, wanted)))
    };
    let expected: f64 = errors.iter().sum();
    let target = wanted * expected;
    let (mut low, mut high) = (1e-300_f64, 1e300_f64);
    for _ in 0..24 {
        let scale = low.sqrt() * high.sqrt();
        let error: f64 = cuts(scale).zip(&errors).map(|(cut, error)| cut * error).sum();
        *(if error > target { &mut high } else { &mut low }) = scale;
    }
    let measured: f64 = blocks.iter().map(|block| block.error).sum();
    for ((block, cut), error) in blocks.iter_mut().zip(cuts(low)).zip(&errors) {
        block.planned_error = error * measured / expected;
        block.refine(min(cut, everywhere));
    }
}

/// The errors to plan for. The next traceback takes another path, and meets errors beside this
/// one's.
fn expected_errors(blocks: &[&mut Block]) -> Vec<f64> {
    let mut errors: Vec<_> = blocks.iter().map(|block| max(block.error, 1e-290)).collect();
    for index in 1..errors.len() {
        errors[index] = max(errors[index], 0.57 * errors[index - 1]);
    }
    for index in (1..errors.len()).rev() {
        errors[index - 1] = max(errors[index - 1], 0.57 * errors[index]);
    }
    let anywhere = 0.02 * errors.iter().sum::<f64>() / errors.len() as f64;
    errors.iter().map(|error| error + anywhere).collect()
}

/// The factor on the aims of the blocks after the `swept` ones, so that all end with the `allowed`
/// error. The first `measured` blocks show how the errors compare with the plan.
pub(crate) fn correction(blocks: &[Block], measured: usize, swept: usize, allowed: f64) -> f64 {
    let planned = |blocks: &[Block]| blocks.iter().map(|block| block.planned_error).sum::<f64>();
    let error: f64 = blocks[..measured].iter().map(|block| block.error).sum();
    // The plan is trusted until a fair part of the error has been seen.
    let prior = 0.05 * allowed;
    let excess = (max(error, 0.0) + prior) / (planned(&blocks[..measured]) + prior);
    let left = allowed - error - excess * planned(&blocks[measured..swept]);
    let cut = left / (excess * planned(&blocks[swept..]));
    if cut.is_finite() { cut.clamp(CORRECTIONS.0, CORRECTIONS.1) } else { 1.0 }
}

/// For each block, the error of the last pass over as many slots as schedules remember. It is
/// taken from near the block, unless that is far less than elsewhere.
pub(crate) fn remembered_errors(blocks: &[&mut Block], stages_per_slot: usize) -> Vec<f64> {
    let mut sums = vec![0.0];
    blocks.iter().for_each(|block| sums.push(sums[sums.len() - 1] + max(block.error, 0.0)));
    let mean = |first: usize, end: usize| (sums[end] - sums[first]) / (end - first) as f64;
    let count = blocks.len();
    let remembered = |(index, block): (usize, &&mut Block)| {
        let stages = max(MEMORY, block.span) * stages_per_slot as f64;
        let memory = min(stages / block.stages.len() as f64, count as f64);
        let reach = (0.5 * memory) as usize;
        let near = mean(index.saturating_sub(reach), count.min(index + reach + 1));
        memory * max(near, 0.7 * mean(0, count))
    };
    blocks.iter().enumerate().map(remembered).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn block(error: f64) -> Block {
        Block { stages: 0..300, aim: 1.0, work: 9, error, planned_error: 1.0, ..Block::default() }
    }

    fn aims_after(errors: [f64; 20], wanted: f64) -> [f64; 20] {
        let mut blocks = errors.map(block);
        refine(&mut blocks.each_mut(), wanted, 1.0);
        blocks.map(|block| block.aim)
    }

    #[test]
    fn like_blocks_are_refined_alike() {
        for error in [0.0, 1e-9, 1.0] {
            assert!(aims_after([error; 20], 0.1).iter().all(|aim| (aim - 0.1).abs() < 1e-4));
        }
    }

    #[test]
    fn the_blocks_near_an_error_are_refined_most() {
        let aims = aims_after(std::array::from_fn(|index| f64::from(index == 0)), 0.1);
        assert!(aims.is_sorted() && aims[0] < 0.05 && aims[19] > 0.5, "{aims:?}");
    }

    #[test]
    fn a_sweep_makes_up_for_errors_beyond_its_plan() {
        let cut = |error| correction(&[error; 20].map(block), 5, 5, 20.0);
        assert_eq!([cut(1.0), cut(0.0), cut(9.0)], [1.0, CORRECTIONS.1, CORRECTIONS.0]);
        assert!((0.5..0.7).contains(&cut(1.5)));
    }

    #[test]
    fn an_error_is_remembered_by_the_blocks_near_it() {
        let mut blocks: [_; 21] = std::array::from_fn(|index| block(f64::from(index == 10)));
        let errors = remembered_errors(&blocks.each_mut(), 1);
        assert!(errors[9..12].iter().all(|error| (error - 1.0).abs() < 1e-12));
        assert!((errors[8] - 0.1).abs() < 1e-12, "{errors:?}");
    }
}
