//! Where along the horizon the next pass must be finer.
//!
//! A block's error falls about in proportion to its aim, and its work grows as the inverse square
//! root. The least work for a given error then has each aim cut in proportion to
//! (work / error)^⅔.

use hotx_problem::numeric::max;

/// No block's aim is cut more than this many times as much as the error should fall.
const MAX_FOCUS: f64 = 120.0;
/// Every block's aim is cut at least by this factor, or the next traceback would seek out its
/// errors.
const MIN_CUT: f64 = 0.7;

/// A run of stages with one tolerance, and what the last pass saw there.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub(crate) stages: std::ops::Range<usize>,
    /// The relative gap that its tolerance is made for.
    pub(crate) aim: f64,
    /// See [`Horizon::span`](crate::horizon::Horizon::span) and its `period`.
    pub(crate) span: f64,
    pub(crate) period: f64,
    /// The corners computed.
    pub(crate) work: usize,
    /// How far the traceback fell short of what the upper bounds promised, in nats.
    pub(crate) error: f64,
}

/// Cuts the aims, so that the error of all `blocks` should fall to the share `wanted` of what it
/// is.
pub(crate) fn refine(blocks: &mut [&mut Block], wanted: f64) {
    let errors = expected_errors(blocks);
    let costliness =
        |(block, error): (&&mut Block, &f64)| (block.work.max(1) as f64 / error).powf(2.0 / 3.0);
    let costliness: Vec<_> = blocks.iter().zip(&errors).map(costliness).collect();
    let cuts = |scale: f64| {
        costliness.iter().map(move |c| (scale * c).clamp(wanted / MAX_FOCUS, max(MIN_CUT, wanted)))
    };
    let target = wanted * errors.iter().sum::<f64>();
    let (mut low, mut high) = (1e-300_f64, 1e300_f64);
    for _ in 0..24 {
        let scale = low.sqrt() * high.sqrt();
        let error: f64 = cuts(scale).zip(&errors).map(|(cut, error)| cut * error).sum();
        *(if error > target { &mut high } else { &mut low }) = scale;
    }
    blocks.iter_mut().zip(cuts(low)).for_each(|(block, cut)| block.aim *= cut);
}

/// The errors to plan for. The next traceback takes another path, and meets errors beside this
/// one's.
fn expected_errors(blocks: &[&mut Block]) -> Vec<f64> {
    let mut errors: Vec<_> = blocks.iter().map(|block| max(block.error, 1e-290)).collect();
    for index in 1..errors.len() {
        errors[index] = max(errors[index], 0.5 * errors[index - 1]);
    }
    for index in (1..errors.len()).rev() {
        errors[index - 1] = max(errors[index - 1], 0.5 * errors[index]);
    }
    let anywhere = 0.02 * errors.iter().sum::<f64>() / errors.len() as f64;
    errors.iter().map(|error| error + anywhere).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn aims_after(errors: [f64; 20], wanted: f64) -> [f64; 20] {
        let block =
            |error| Block { stages: 0..1, aim: 1.0, span: 1.0, period: 1.0, work: 9, error };
        let mut blocks = errors.map(block);
        refine(&mut blocks.each_mut(), wanted);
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
        assert!(aims.is_sorted() && aims[0] < 0.05 && aims[19] > 0.6, "{aims:?}");
    }
}
