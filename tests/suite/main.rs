//! The tests that cross crates, in one binary so that they link once.

mod arrays;
mod cases;
mod channels;
mod command;
mod common;
mod conformance;
mod conic;
mod containers;
mod described;
mod experiments;
mod extremes;
mod faults;
mod instances;
mod limits;
mod logs;
mod multipliers;
mod online;
mod policies;
mod properties;
mod relaxation;
mod score;
mod slow;
mod split;
mod stored;
mod tables;
mod wider;
