//! Checks layouts against the outlines that the renderer really draws.

use hotx_problem::{Choice, Instance};
use resvg::usvg::{Node, Rect};

use crate::appearance::Place;
use crate::{
    APPEARANCE_OPTIONS, Appearance, Axis, Chart, ChartPoint, Picture, SchedulePlot, Series, Track,
};

fn appearance(size: &str, place: Place) -> Appearance {
    let mut appearance = Appearance::default();
    (APPEARANCE_OPTIONS[0].set)(&mut appearance, size).unwrap();
    appearance.legend = Some(place);
    appearance
}

/// Curves that run into all four corners, under long labels.
fn chart(appearance: Appearance) -> Chart {
    let series = |(label, slope): (&str, f64)| Series {
        label: label.into(),
        points: (-3..=3)
            .map(|x| ChartPoint::new(1e5 * f64::from(x), slope * f64::from(x)))
            .collect(),
    };
    let labels = [("rises", 1e-7), ("falls, with a label too long for one line of it", -1e-7)];
    Chart {
        title: "A title that is far too long to stand on one line of one column".into(),
        x: Axis::linear("across"),
        y: Axis::linear("mean time in the active slots (slots)"),
        series: labels.map(series).into(),
        shares: Vec::new(),
        notes: vec!["Bars are 95% intervals.".into()],
        appearance,
    }
}

fn schedule(appearance: Appearance) -> SchedulePlot {
    let builder = Instance::builder().h_ss([1.0; 3]).noise_power(1.0).primary_power(0.0);
    let instance = builder.harvest_power(1.0).initial_energy(0.0).peak_power(1.0).build().unwrap();
    let track = Track {
        label: "optimal".into(),
        harvest: vec![1.0, 0.0, 0.0],
        power: vec![0.0, 0.5, 0.5],
        battery: vec![0.0, 1.0, 0.5, 0.0],
    };
    SchedulePlot { appearance, ..SchedulePlot::new("1.17 bit/s/Hz".into(), &instance, track) }
}

/// The box around each text's letters, in which no other text and no marker may lie.
fn assert_legible(picture: &Picture, case: &str) {
    let tree = picture.tree().unwrap();
    let (mut groups, mut texts, mut markers) = (vec![tree.root()], Vec::new(), Vec::new());
    while let Some(group) = groups.pop() {
        for node in group.children() {
            match node {
                Node::Group(inner) => groups.push(inner),
                Node::Text(text) => {
                    texts.push((text.chunks()[0].text(), text.abs_stroke_bounding_box()))
                }
                Node::Path(path) if path.fill().is_some() => markers.push(path.abs_bounding_box()),
                Node::Path(_) | Node::Image(_) => {}
            }
        }
    }
    markers.retain(|marker| marker.width() < 9.0);
    let meet = |a: &Rect, b: &Rect| {
        a.left() < b.right() && b.left() < a.right() && a.top() < b.bottom() && b.top() < a.bottom()
    };
    assert!(texts.len() > 5, "{case}");
    for (index, (text, at)) in texts.iter().enumerate() {
        let (width, height) = (tree.size().width(), tree.size().height());
        let is_within =
            at.left().min(at.top()) >= 0.0 && at.right() <= width && at.bottom() <= height;
        assert!(is_within, "{case}: `{text}` is cut off");
        assert!(!markers.iter().any(|marker| meet(marker, at)), "{case}: `{text}` hides a marker");
        for (other, other_at) in &texts[..index] {
            assert!(!meet(at, other_at), "{case}: `{text}` overlaps `{other}`");
        }
    }
}

#[test]
fn nothing_overlaps_or_is_cut_off() {
    for &place in Place::ALL {
        for size in ["one-column", "70x110"] {
            let case = format!("{size}, {place:?}");
            assert_legible(&chart(appearance(size, place)).draw().unwrap(), &case);
            assert_legible(&schedule(appearance(size, place)).draw().unwrap(), &case);
        }
    }
}

#[test]
fn many_long_categories_are_thinned() {
    let mut chart = chart(appearance("one-column", Place::Below));
    chart.x.categories = (0..40).map(|index| format!("[0.5, 1, {index}] nakagami")).collect();
    chart.series[0].points = vec![ChartPoint::new(0.0, 1.0), ChartPoint::new(39.0, 2.0)];
    chart.series.truncate(1);
    assert_legible(&chart.draw().unwrap(), "categories");
}

#[test]
fn the_size_is_kept_or_refused() {
    let size = chart(appearance("88x66", Place::Below)).draw().unwrap().tree().unwrap().size();
    let millimetres =
        [size.width(), size.height()].map(|side| (side * 25.4 / 96.0 * 100.0).round());
    assert_eq!(millimetres, [8800.0, 6600.0]);
    let refusal = |size| chart(appearance(size, Place::Right)).draw().unwrap_err().to_string();
    assert!(refusal("88x25").contains("needs a height of about"));
    assert!(refusal("30").contains("needs a width of 40 mm"));
    assert!(refusal("42").contains("no room for the axes"));
}
