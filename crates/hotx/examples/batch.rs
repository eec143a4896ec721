//! Times 100,000 ten-slot episodes on all cores: `cargo run --release -p hotx --example batch`.

use std::time::Instant;

use hotx::experiment::Scenario;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scenario = Scenario::new().set("slots", 10)?.set("primary_slots", 6)?;
    let instances: Vec<_> =
        (0..100_000).map(|draw| scenario.draw(1, draw)).collect::<Result<_, _>>()?;
    let mut times = Vec::new();
    for _ in 0..9 {
        let began = Instant::now();
        let solutions = hotx::solve_batch(&instances, &hotx::Options::new())?;
        times.push(began.elapsed().as_secs_f64());
        drop(solutions);
    }
    times.sort_by(f64::total_cmp);
    println!("{} seconds, the median of {}", times[times.len() / 2], times.len());
    Ok(())
}
