//! Keeps time and memory in bounds whatever the input.

use crate::encode::MOST_STEPS;

const MOST_WORDS: u64 = 6_000_000;

/// Why an obligation has no formula.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The limit described is hit.
    Limit(String),
    /// The body of a `star` does not describe one cell.
    NotOneCell,
    /// The body of a recursive `pred` leaves a choice of cells.
    CellsNotFixed,
    /// It needs a definition that is rejected.
    Unsupported,
}

pub struct Meter {
    pub steps: u64,
    most_steps: u64,
    most_words: u64,
    depth: u32,
    most_depth: u32,
    /// Once it is set, the encoder returns placeholders and asserts nothing more.
    failure: Option<Failure>,
}

impl Default for Meter {
    fn default() -> Meter {
        let most_depth = crate::depth::most_depth();
        Meter { steps: 0, most_steps: MOST_STEPS, most_words: MOST_WORDS, depth: 0, most_depth, failure: None }
    }
}

impl Meter {
    pub fn limit(&mut self, steps: u64, words: u64) {
        (self.most_steps, self.most_words) = (steps.min(MOST_STEPS), words.min(MOST_WORDS));
    }

    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_ref()
    }

    pub fn fail(&mut self, failure: Failure) {
        self.failure.get_or_insert(failure);
    }

    pub(super) fn proceed(&mut self, words: u64) -> bool {
        self.steps += 1;
        if self.failure.is_none() && (self.steps > self.most_steps || words > self.most_words) {
            let (most, unit) =
                if self.steps > self.most_steps { (self.most_steps, "steps") } else { (self.most_words, "words") };
            self.fail(Failure::Limit(format!("its formula takes more than {most} {unit} once everything is inlined")));
        }
        self.failure.is_none()
    }

    /// Whether to go one level deeper. If so, [`Meter::leave`] must follow.
    pub fn enter(&mut self, words: u64) -> bool {
        if self.depth >= self.most_depth {
            self.fail(Failure::Limit(format!("its formula nests more than {} deep", self.most_depth)));
        }
        let goes_on = self.proceed(words);
        self.depth += u32::from(goes_on);
        goes_on
    }

    /// Whether an expression is half encoded.
    pub fn is_nested(&self) -> bool {
        self.depth > 0
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }
}
