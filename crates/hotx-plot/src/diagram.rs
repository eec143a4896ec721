//! Figure 1: the four nodes, their links and the slots.

use plotters::style::{BLACK, RGBColor, WHITE};

use crate::canvas::{Align, Canvas, Xy, paint};
use crate::style::{BLUE, GREEN, RED, regular_polygon};
use crate::{Appearance, Chart, Picture, PlotError, subscript};

const RADIUS: f64 = 24.0;
const LINKS: [(&str, RGBColor, Xy); 3] =
    [("data", BLUE, (1.0, 0.0)), ("interference", RED, (7.0, 4.0)), ("energy", GREEN, (2.0, 3.0))];

/// The system model.
pub fn system_diagram() -> Result<Picture, PlotError> {
    paint(Appearance::default().page_size(Chart::SCREEN_WIDTH), 440.0, |canvas| {
        nodes(canvas);
        slots(canvas);
    })
}

fn nodes(canvas: &mut Canvas) {
    let (pt, pr, st, sr) = ((180.0, 62.0), (460.0, 62.0), (180.0, 212.0), (460.0, 212.0));
    let gain = |link| subscript("h", link);
    let harvested = format!("α {}", subscript("p", "p"));
    for (from, to, kind, label, at) in [
        (pt, pr, 0, gain("pp"), (320.0, 48.0)),
        (st, sr, 0, gain("ss"), (320.0, 226.0)),
        (pt, sr, 1, gain("ps"), (268.0, 90.0)),
        (st, pr, 1, gain("sp"), (268.0, 182.0)),
        (pt, st, 2, harvested, (156.0, 137.0)),
    ] {
        let length = f64::hypot(to.0 - from.0, to.1 - from.1);
        let along =
            |d: f64| (from.0 + (to.0 - from.0) * d / length, from.1 + (to.1 - from.1) * d / length);
        arrow(canvas, along(RADIUS + 3.0), along(length - RADIUS - 3.0), kind);
        canvas.text(&label, at, 14.0, Align::Centre);
    }
    for (at, name, words, side) in [
        (pt, "PT", ["primary", "transmitter"], -1.0),
        (pr, "PR", ["primary", "receiver"], 1.0),
        (st, "ST", ["secondary", "transmitter"], -1.0),
        (sr, "SR", ["secondary", "receiver"], 1.0),
    ] {
        canvas.line(&regular_polygon(at, 48, RADIUS, 0.0), BLACK, 1.4);
        canvas.text(name, at, 15.0, Align::Centre);
        let align = if side < 0.0 { Align::Right } else { Align::Left };
        for (word, down) in words.into_iter().zip([-8.0, 8.0]) {
            canvas.text(word, (at.0 + side * (RADIUS + 10.0), at.1 + down), 12.0, align);
        }
    }
    let limit = format!("accepts at most {}", subscript("P", "int"));
    canvas.text(&limit, (pr.0, pr.1 - 38.0), 11.5, Align::Centre);
    let battery = format!("battery, {} at first", subscript("E", "0"));
    canvas.text(&battery, (st.0, st.1 + 38.0), 11.5, Align::Centre);
    for (kind, x) in [140.0, 255.0, 410.0].into_iter().enumerate() {
        arrow(canvas, (x, 280.0), (x + 40.0, 280.0), kind);
        canvas.text(LINKS[kind].0, (x + 47.0, 280.0), 11.5, Align::Left);
    }
}

fn arrow(canvas: &mut Canvas, from: Xy, to: Xy, kind: usize) {
    let (_, colour, dashes) = LINKS[kind];
    let length = f64::hypot(to.0 - from.0, to.1 - from.1);
    let (dx, dy) = (10.0 * (to.0 - from.0) / length, 10.0 * (to.1 - from.1) / length);
    let neck = (to.0 - dx, to.1 - dy);
    canvas.dashed(&[from, neck], colour, 1.6, dashes);
    canvas.polygon(
        &[to, (neck.0 + 0.4 * dy, neck.1 - 0.4 * dx), (neck.0 - 0.4 * dy, neck.1 + 0.4 * dx)],
        colour,
    );
}

fn slots(canvas: &mut Canvas) {
    let edge = |slot: usize| 40.0 + 70.0 * slot as f64;
    let cells = [
        ("1", "harvest"),
        ("2", "transmit"),
        ("3", "harvest"),
        ("", "…"),
        ("M", "transmit"),
        ("M + 1", "transmit"),
        ("", "…"),
        ("N", "transmit"),
    ];
    for (slot, (number, action)) in cells.into_iter().enumerate() {
        let (corner, opposite) = ((edge(slot), 340.0), (edge(slot + 1), 374.0));
        canvas.rectangle(
            corner,
            opposite,
            if action == "harvest" { RGBColor(170, 218, 198) } else { WHITE },
        );
        canvas.frame(corner, opposite);
        canvas.text(action, (edge(slot) + 35.0, 357.0), 12.0, Align::Centre);
        canvas.text(number, (edge(slot) + 35.0, 328.0), 12.0, Align::Centre);
    }
    for (first, end, lines) in [
        (0, 5, ["primary active", "harvest, or transmit under the limit"]),
        (5, 8, ["primary silent", "transmit with no limit"]),
    ] {
        let (left, right) = (edge(first) + 3.0, edge(end) - 3.0);
        canvas.line(&[(left, 381.0), (left, 388.0), (right, 388.0), (right, 381.0)], BLACK, 1.0);
        for (line, y) in lines.into_iter().zip([402.0, 419.0]) {
            canvas.text(line, (0.5 * (left + right), y), 12.0, Align::Centre);
        }
    }
}
