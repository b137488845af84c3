//! Schedulers and runs as values that can be saved.
//!
//! Every later release must read what is saved here. So the text speaks of the reference semantics alone, and this
//! module writes all of it itself, without the notation for people in `print`.

mod file;
mod fingerprint;
mod replay;
mod scheduler;
mod state;

pub use replay::Replay;
pub use scheduler::WorstScheduler;

use crate::{Error, Model, Variables};

impl<V: Variables> Model<V> {
    /// Reads the text of [`WorstScheduler::save`].
    ///
    /// It is an error if the text is damaged, has a newer format, or was saved for other code or another initial state.
    /// Annotations, comments and layout may differ.
    pub fn load_scheduler(&self, text: &str) -> Result<WorstScheduler, Error> {
        WorstScheduler::load(self.instance(), text)
    }

    /// Takes the steps in the text of [`Replay::save`] again, with the same random results. The errors are those of
    /// [`Model::load_scheduler`].
    pub fn replay(&self, text: &str) -> Result<Replay<V>, Error> {
        Replay::load(self.instance(), text)
    }

    /// Whether a saved schedule is for [`Model::replay`], and not for [`Model::load_scheduler`].
    #[doc(hidden)]
    pub fn is_saved_run(&self, text: &str) -> Result<bool, Error> {
        Ok(file::read(self.instance(), text)?.0 == file::Kind::Run)
    }
}
