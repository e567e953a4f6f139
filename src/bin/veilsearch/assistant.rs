//! `mcp`.

use crate::args::ViewerArgs;
use crate::failure::Outcome;
use crate::serving::start_logging;

pub fn run(args: ViewerArgs) -> Outcome {
    start_logging(tracing::Level::WARN);
    let (viewer, runtime) = (args.open()?, tokio::runtime::Runtime::new()?);
    let served = runtime.block_on(viewer.serve_mcp());
    // A read of standard input cannot be called off, so waiting for it might never end.
    runtime.shutdown_background();
    Ok(served.map(|()| true)?)
}
