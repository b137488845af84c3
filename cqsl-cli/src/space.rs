//! The flags that `cqsl explore` and `cqsl export` share.

use crate::instance::{self, Instance};
use crate::sources::Sources;
use crate::{Failure, progress};
use cqsl_runtime::{Explorer, Untyped};

/// What is explored, and how far.
#[derive(clap::Args)]
#[group(skip)]
pub struct Space {
    #[command(flatten)]
    instance: instance::Arguments,
    /// The postexpectation, as in `[x == 1]` [default: the program's `ensures ** resource`]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    post: Option<String>,
    /// Also the least and greatest expected final value of this number [default for `explore`: the claim's]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    mean: Option<String>,
    /// Let `new` take every free block that starts at or below this address, besides the lowest
    #[arg(long, value_name = "N", default_value_t = 0)]
    addresses: u64,
    /// Give bounds and not the exact value once there are this many states
    #[arg(long, value_name = "N", default_value_t = Explorer::<Untyped>::DEFAULT_MAX_STATES)]
    max_states: usize,
    /// The same, once about this many MiB are in use
    #[arg(long, value_name = "MIB", default_value_t = Explorer::<Untyped>::DEFAULT_MAX_MEMORY >> 20)]
    max_memory: usize,
}

impl Space {
    /// The program's name, its explorer and its files.
    pub fn load(&self, json: bool) -> Result<(String, Explorer<Untyped>, Sources), Failure> {
        let (Instance { name, model, sources, .. }, [post, mean]) =
            self.instance.load_with(json, Some(self.post.as_deref()), self.mean.as_deref())?;
        let explorer = model.explorer().addresses(self.addresses).max_states(self.max_states);
        let explorer = progress::of_explorer(explorer.max_memory(self.max_memory.saturating_mul(1 << 20)));
        let explorer = mean.into_iter().fold(explorer, Explorer::mean_expression);
        Ok((name, post.into_iter().fold(explorer, Explorer::expectation), sources))
    }
}
