//! The help for an unknown name.

use cqsl_messages::spelling::nearest;
use cqsl_runtime::tree::is_unnamed;

impl super::Resolver<'_> {
    /// A search takes time for each name in sight, so a flood of errors goes without.
    pub(super) fn did_you_mean<'a>(&self, name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
        // Rust takes this dot for a letter.
        if name.contains('·') {
            return Some(format!("`·` does not multiply: write `{}`", name.replace('·', " * ")));
        }
        if let Some(hidden) = self.index.explain_hidden(name, self.module) {
            return Some(hidden);
        }
        let errors = self.diagnostics.len();
        let candidates: Vec<&str> =
            if errors < 100 { candidates.filter(|it| *it != "_" && !is_unnamed(it)).collect() } else { Vec::new() };
        let candidate = if errors * candidates.len() < 20_000 { nearest(name, candidates.into_iter()) } else { None };
        candidate.map(|candidate| format!("did you mean `{candidate}`?"))
    }
}
