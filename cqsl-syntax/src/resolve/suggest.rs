//! Finds the name that a misspelt one was meant to be.

/// The nearest candidate, if it is near enough. Of equally near ones, the first in the alphabet.
pub(crate) fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |name: &str| name.to_lowercase().chars().collect::<Vec<_>>();
    let wanted = letters(name);
    if wanted.len() > 64 {
        return None;
    }
    // Any two names of one letter are one edit apart.
    let allowed = (wanted.len() + 1) / 3;
    let similar = candidates.filter(|candidate| candidate.chars().count().abs_diff(wanted.len()) <= allowed);
    let scored = similar.map(|candidate| (distance(&wanted, &letters(candidate)), candidate));
    scored.filter(|(distance, _)| *distance <= allowed).min().map(|(_, candidate)| candidate)
}

/// The number of letters to add, drop, change or swap with a neighbour.
fn distance(a: &[char], b: &[char]) -> usize {
    let mut rows: Vec<Vec<usize>> = vec![(0..=b.len()).collect()];
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let mut best = (rows[i][j] + usize::from(a[i] != b[j])).min(rows[i][j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                best = best.min(rows[i - 1][j - 1] + 1);
            }
            row.push(best);
        }
        rows.push(row);
    }
    rows[a.len()][b.len()]
}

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
        let candidates: Vec<&str> = if errors < 100 { candidates.collect() } else { Vec::new() };
        let candidate = if errors * candidates.len() < 20_000 { nearest(name, candidates.into_iter()) } else { None };
        candidate.map(|candidate| format!("did you mean `{candidate}`?"))
    }
}
