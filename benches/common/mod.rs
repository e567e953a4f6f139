//! What the benchmarks that count the heap use.

#[path = "../../datasets/generator.rs"]
pub mod generator;
pub mod heap;
mod timing;

pub use timing::{Result, median, scratch, timed};
