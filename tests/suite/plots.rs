//! Plots and tables for a journal, as the command makes them.

use crate::common::Workdir;

const SWEEP: &str = "draws = 3\nmethods = ['auto', 'greedy']\n[sweep]\nslots = [2, 4]\n";

/// The numbers that follow `key` in a file.
fn numbers_after(bytes: &[u8], key: &str) -> Vec<f64> {
    let text = String::from_utf8_lossy(bytes);
    let rest = text.split_once(key).unwrap().1;
    rest.split([' ', ']', 'm']).map_while(|word| word.parse().ok()).collect()
}

#[test]
fn a_plot_has_its_true_size_in_every_format_and_a_pdf_its_font() {
    let workdir = Workdir::new();
    workdir.write("a.toml", format!("{SWEEP}[plot]\nsize = [50.8, 63.5]\nfont_size = '6pt'"));
    workdir.ok("run a.toml --out out");
    let read = |name| std::fs::read(workdir.path(name)).unwrap();
    let (pdf, png) = (read("out/plot.pdf"), read("out/plot.png"));
    let page: Vec<_> = numbers_after(&pdf, "/MediaBox [").iter().map(|side| side.round()).collect();
    assert_eq!(page, [0.0, 0.0, 144.0, 180.0]);
    assert!(String::from_utf8_lossy(&pdf).contains("/FontFile2"));
    assert_eq!(png[16..24], [1200u32.to_be_bytes(), 1500u32.to_be_bytes()].concat());
    assert!(png.windows(8).any(|w| w == [*b"pHYs", 23622u32.to_be_bytes()].concat()));

    // Flags win over the file, and an appearance is no other setting.
    workdir
        .ok("run a.toml --out out --plot-size one-column --plot-legend none --plot-caption false");
    let svg = read("out/plot.svg");
    assert_eq!(numbers_after(&svg, "<svg width=\""), [88.0]);
    let points_a_unit = 88.0 / 25.4 * 72.0 / numbers_after(&svg, "viewBox=\"0 0 ")[0];
    let svg = workdir.read("out/plot.svg");
    let font: f64 =
        svg.split("font-size=\"").nth(1).unwrap().split('"').next().unwrap().parse().unwrap();
    assert!((font * points_a_unit - 6.0).abs() < 0.01, "{font}");
    assert!(!svg.contains("greedy") && !svg.contains("intervals"));
    assert!(workdir.read("out/record.toml").contains("size = \"one-column\""));
}

#[test]
fn a_range_of_slots_is_drawn_bar_by_bar() {
    let workdir = Workdir::new();
    workdir.ok("draw --slots 1000 --output a.json");
    workdir.ok("solve a.json --plot all.svg");
    workdir.ok("solve a.json --plot part.svg --plot-slots 701:720 --plot-size one-column");
    let (all, part) = (workdir.read("all.svg"), workdir.read("part.svg"));
    assert!(all.contains("in bins of 10") && !part.contains("bins"));
    assert!(part.contains("\n710\n") && !part.contains("\n700\n") && !part.contains("\n725\n"));
}

#[test]
fn a_radio_with_no_primary_has_no_cap_and_no_harvest() {
    let workdir = Workdir::new();
    let keys = r#""h_ss": [1, 2, 3], "noise_power": 1e-6, "primary_power": 0, "initial_energy": 0"#;
    workdir
        .write("a.json", format!(r#"{{{keys}, "energy_arrival": 2e-6, "circuit_power": 1e-6}}"#));
    workdir.ok("solve a.json --plot a.svg");
    let svg = workdir.read("a.svg");
    assert!(
        ["circuit", "power (µW)", "battery (µJ)", "water level"].iter().all(|w| svg.contains(w))
    );
    assert!(!svg.contains("harvest") && !svg.contains("\ncap"));
}

#[test]
fn a_bad_appearance_is_refused_with_its_place_and_cause() {
    let workdir = Workdir::new();
    workdir.ok("draw --slots 9 --output a.json");
    let mut messages = String::new();
    for flag in [
        "size 3.5in",
        "size 88x0",
        "size 88x30",
        "size 30",
        "font-size -1",
        "legend middle",
        "caption maybe",
        "slots 5:2",
        "slots 5:10",
    ] {
        let refusal = workdir.refusal(&format!("solve a.json --plot a.pdf --plot-{flag}"));
        messages += &format!("$ --plot-{flag}\n{refusal}");
    }
    for line in ["size = 'wide'", "size = [88, 66, 1]", "fontsize = 8", "size = 40\nfont_size = 20"]
    {
        workdir.write("a.toml", format!("{SWEEP}[plot]\n{line}"));
        messages += &format!("$ {line}\n{}", workdir.refusal("run a.toml --out out"));
    }
    insta::assert_snapshot!(messages);
    assert!(
        workdir.refusal("run a.toml --out out --plot-size 1").contains("--plot-size: each side")
    );
    assert!(workdir.refusal("solve a.json --plot-size 88").contains("--plot <FILE>"));
    assert_eq!(workdir.files(), ["a.json", "a.toml"]);
}

#[test]
fn a_latex_table_of_the_users_own_is_left_alone() {
    let workdir = Workdir::new();
    workdir.write("a.toml", SWEEP).ok("run a.toml --out out");
    let table = workdir.read("out/results.tex");
    assert!(table.contains("slots & optimal & greedy \\\\"), "{table}");
    workdir.write("out/results.tex", "mine").ok("run a.toml --out out --force");
    assert_eq!(
        [workdir.read("out/results.tex"), workdir.read("out/results.hotx.tex")],
        ["mine", &table]
    );
}

#[test]
fn the_manual_describes_every_option() {
    let manual = include_str!("../../docs/plots.md");
    for option in &hotx_plot::APPEARANCE_OPTIONS {
        let flag = option.name.replace('_', "-");
        let row = format!("| `{}` | `--plot-{flag}` | {} |", option.name, option.help);
        assert!(manual.contains(&row), "docs/plots.md lacks\n{row}");
    }
}
