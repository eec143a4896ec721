//! A picture of an episode so far.

use hotx_plot::{Appearance, SchedulePlot, Track};
use hotx_problem::{Instance, battery_levels};
use numpy::{IntoPyArray, PyArray3, PyArrayMethods};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// Rows of red, green and blue pixels. Each slot played has a harvest fraction and a power.
pub(crate) fn pixels<'py>(
    py: Python<'py>,
    instance: &Instance,
    played: impl Iterator<Item = (f64, f64)>,
    rate: f64,
) -> PyResult<Bound<'py, PyArray3<u8>>> {
    let plot = plot(instance, played, rate);
    let raster = py.detach(|| plot.draw()?.raster());
    let raster = raster.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    raster.rgb.into_pyarray(py).reshape([raster.height, raster.width, 3])
}

/// The slots played so far, on an axis that is long enough for all. The rest are left blank.
fn plot(instance: &Instance, played: impl Iterator<Item = (f64, f64)>, rate: f64) -> SchedulePlot {
    let (harvest, power): (Vec<_>, Vec<_>) = played.unzip();
    let mut battery = vec![instance.initial_energy()];
    battery.extend(battery_levels(instance, harvest.iter().copied(), &power));
    let (played, count) = (power.len(), instance.slots().len());
    let title = format!("{played} of {count} slots played: rate {rate:.4} bit/s/Hz");
    let track = Track { label: String::new(), harvest, power, battery };
    // The frames of a video have one size.
    let appearance = Appearance::sized(217.0, 174.6);
    SchedulePlot { appearance, ..SchedulePlot::new(title, instance, track) }
}
