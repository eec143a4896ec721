//! Checks the paper's claims against the computed points.

use anyhow::Result;

use super::points::{FigurePoint, reference};

/// Whether a claim holds, and the evidence.
type Verdict = (bool, String);
type Check = fn(&[&FigurePoint]) -> Verdict;

const CLAIMS: [(u32, &str, Check); 11] = [
    (2, "harvest time tends to M as P_int falls", |points| {
        let harvest: Vec<_> = named(points, "harvest slots").collect();
        let (tight, loose) = (harvest[0], harvest[harvest.len() - 1]);
        // The curve is flat above 0.1 W, so only a rise beyond the noise counts against it.
        let falls = harvest.windows(2).all(|pair| {
            pair[1].mean <= pair[0].mean + 3.0 * pair[0].standard_error.max(pair[1].standard_error)
        });
        let evidence = format!(
            "{:.3} of {} slots at {} W, {:.3} at {} W",
            tight.mean,
            tight.primary_slots,
            tight.interference_limit,
            loose.mean,
            loose.interference_limit
        );
        (falls && tight.mean > 0.99 * tight.primary_slots as f64, evidence)
    }),
    (3, "the rate rises with N", |points| {
        rises(points, |p| {
            p.primary_slots = 0;
            std::mem::take(&mut p.slots) as f64
        })
    }),
    (3, "the rate rises with the efficiency", |points| {
        rises(points, |p| std::mem::take(&mut p.efficiency))
    }),
    (3, "the rate rises with P_int", |points| {
        rises(points, |p| std::mem::take(&mut p.interference_limit))
    }),
    (4, "myopic leads at small N, optimal later (M = N)", |points| crossing(points, 0)),
    (4, "myopic leads at small N, optimal later (M = N - 2)", |points| crossing(points, 2)),
    (5, "the rate rises with p_p", |points| {
        rises(points, |p| std::mem::take(&mut p.primary_power))
    }),
    (5, "the rate rises with P_int", |points| {
        rises(points, |p| std::mem::take(&mut p.interference_limit))
    }),
    (6, "a strong direct link with weak cross links is best", |points| {
        extreme(points, [0.1, 0.01, 0.01], |own, other| own >= other)
    }),
    (6, "a weak direct link with strong cross links is worst", |points| {
        extreme(points, [0.01, 0.1, 0.1], |own, other| own <= other)
    }),
    (6, "the rate falls when both cross links are weak", |points| {
        let last =
            |wanted| points.iter().rfind(|p| links(p) == wanted).map_or(f64::NAN, |p| p.mean);
        let (weak, strong) = (last([0.1, 0.01, 0.01]), last([0.1; 3]));
        (
            weak < strong,
            format!("{weak:.2} against {strong:.2} with strong ones; an error in the paper"),
        )
    }),
];

pub(super) fn print(all: &[FigurePoint]) -> Result<()> {
    if all.is_empty() {
        return Ok(());
    }
    println!("\nfigure  verdict  the paper's claim");
    for (figure, claim, check) in CLAIMS {
        let points: Vec<_> = all.iter().filter(|point| point.figure == figure).collect();
        if !points.is_empty() {
            let (holds, evidence) = check(&points);
            println!(
                "{figure:>6}  {:<7}  {claim}: {evidence}",
                if holds { "holds" } else { "fails" }
            );
        }
    }
    let mut distances = Vec::new();
    for known in reference()?.iter().filter(|known| all.iter().any(|p| p.figure == known.figure)) {
        let distance = |own: &FigurePoint| {
            (own.mean - known.mean).abs()
                / own.standard_error.hypot(known.standard_error).max(1e-12)
        };
        distances.push(
            all.iter().find(|own| own.setting() == known.setting()).map_or(f64::INFINITY, distance),
        );
    }
    println!(
        "\n{} of {} reference means are within four combined standard errors; the furthest is at \
         {:.1}.",
        distances.iter().filter(|&&distance| distance <= 4.0).count(),
        distances.len(),
        distances.iter().copied().fold(0.0, f64::max)
    );
    Ok(())
}

fn named<'a>(
    points: &'a [&FigurePoint],
    quantity: &'a str,
) -> impl Iterator<Item = &'a FigurePoint> {
    points.iter().copied().filter(move |point| point.quantity == quantity)
}

fn links(point: &FigurePoint) -> [f64; 3] {
    [point.mean_h_ss, point.mean_h_ps, point.mean_h_sp]
}

/// Whether the mean rises with the parameter that `take` removes from a point, all else equal.
fn rises(points: &[&FigurePoint], take: fn(&mut FigurePoint) -> f64) -> Verdict {
    let split = |point: &&FigurePoint| {
        let mut rest = point.setting();
        (take(&mut rest), rest, point.mean)
    };
    let split: Vec<_> = points.iter().map(split).collect();
    let pairs = split.iter().flat_map(|low| split.iter().map(move |high| (low, high)));
    let risen: Vec<_> =
        pairs.filter(|(a, b)| a.0 < b.0 && a.1 == b.1).map(|(a, b)| a.2 < b.2).collect();
    let count = risen.iter().filter(|&&rose| rose).count();
    (count > 0 && count == risen.len(), format!("in {count} of {} pairs of points", risen.len()))
}

fn crossing(points: &[&FigurePoint], silent: usize) -> Verdict {
    let curve = |name| named(points, name).filter(|p| p.primary_slots + silent == p.slots);
    let leads: Vec<_> = curve("myopic rate")
        .zip(curve("optimal rate"))
        .map(|(m, o)| (m.slots, m.mean > o.mean))
        .collect();
    let early = leads.iter().take_while(|(_, leads)| *leads).count();
    match leads[early..].iter().any(|(_, leads)| *leads) {
        true => (false, "the lead changes more than once".into()),
        false if early == 0 => (false, "myopic never leads".into()),
        false if early == leads.len() => (false, "myopic always leads".into()),
        false => (
            true,
            format!("the curves cross between N = {} and {}", leads[early - 1].0, leads[early].0),
        ),
    }
}

/// Whether the series with these links satisfies `order` against every other, at every N.
fn extreme(points: &[&FigurePoint], wanted: [f64; 3], order: fn(f64, f64) -> bool) -> Verdict {
    let own: Vec<_> = points.iter().filter(|point| links(point) == wanted).collect();
    let is_extreme = |own: &&&&FigurePoint| {
        points.iter().filter(|p| p.slots == own.slots).all(|p| order(own.mean, p.mean))
    };
    let count = own.iter().filter(is_extreme).count();
    (count > 0 && count == own.len(), format!("at {count} of {} values of N", own.len()))
}
