//! The values that generated code hands to users.

mod argument;
mod claim;
mod error;
#[doc(hidden)]
pub mod generated;
mod instance;
mod int;
mod mark;
mod model;
mod sentence;
mod source;
mod variables;

pub use argument::{IntoReal, IntoValue, ratio};
pub use claim::{Assumption, Claim, ClaimKind, Obligation};
pub use error::{Error, ErrorKind};
pub use int::Int;
pub use model::{Model, Theorem};
pub use sentence::sentence;
pub use source::Source;
pub use variables::{Reader, Untyped, Variables};

pub(crate) use instance::{Application, Instance};
pub(crate) use mark::Mark;
pub(crate) use source::Checked;
