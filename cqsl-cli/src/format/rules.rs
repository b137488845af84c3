//! What may stand in the gap before each token, and the cursor with which the grammar says so.

use super::tokens::Token;
use std::ops::Range;

/// The longest come first. As in the parser, their signs may stand apart.
const OPERATORS: &[&str] = &[
    "|->", "..=", ":=", "==", "!=", "<=", ">=", "&&", "||", "**", "-*", "->", "..", "+=", "-=", "*=", "%=", "<", ">",
    "+", "-", "*", "/", "%", "=", ",",
];

/// Gaps and tokens are named by their positions. A gap has that of the token after it.
#[derive(Clone, Default)]
pub struct Rule {
    /// Whether it is empty, and not a space, unless it breaks.
    pub is_tight: bool,
    pub breaks: Breaks,
    /// It breaks if one of these does.
    pub with: Range<usize>,
    /// It does not break if this one does.
    pub unless: Option<usize>,
    /// A break that the author put here moves to that gap, which is before the operator.
    pub moves_to: Option<usize>,
    /// A line that is too long breaks at the gaps of its lowest rank.
    pub rank: Option<Rank>,
    /// Whether it is then enough to break one of them.
    pub fills: bool,
    /// The token from whose line the indentation counts.
    pub anchor: usize,
    pub indent: Indent,
    pub blank: Blank,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Breaks {
    /// Whatever the author did.
    #[default]
    IfNeeded,
    AsWritten,
    Always,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Indent {
    Same,
    #[default]
    Deeper,
    /// Of an operator: deeper than the looser operators that continue the same line. If `is_flush` and the anchor starts
    /// its line, the operator stands below that.
    Hanging {
        rank: Rank,
        is_flush: bool,
    },
}

/// Where an empty line may stay, among the comments of a gap.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Blank {
    #[default]
    Nowhere,
    Anywhere,
    /// Anywhere, and items that shared a line get one.
    Wanted,
    /// After an opening bracket.
    NotFirst,
    /// Before a closing one.
    NotLast,
}

/// The depth of the gap, and then its kind.
pub type Rank = (usize, Tier);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Ghost,
    Arm,
    Brackets,
    Clause,
    MinorClause,
    Comma,
    /// From the loosest.
    Operator(u8),
}

/// Walks over a model that the parser has accepted, so it only tells the forms apart.
pub struct Reader<'a> {
    pub tokens: &'a [Token<'a>],
    pub rules: Vec<Rule>,
    pub at: usize,
    pub depth: usize,
    /// The first token of the present statement or item.
    pub start: usize,
}

/// One for each token. `None` if the model has a form that is not known here.
pub fn of(model: &[Token]) -> Option<Vec<Rule>> {
    let mut reader = Reader { tokens: model, rules: vec![Rule::default(); model.len()], at: 1, depth: 0, start: 0 };
    reader.model()?;
    Some(reader.rules)
}

impl<'a> Reader<'a> {
    pub fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| token.text)
    }

    pub fn next(&self) -> &'a str {
        self.text(self.at)
    }

    pub fn is_word(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(Token::is_word)
    }

    pub fn operator_at(&self, at: usize) -> &'static str {
        let comes = |operator: &&str| (0..operator.len()).all(|sign| self.text(at + sign) == &operator[sign..=sign]);
        OPERATORS.iter().copied().find(comes).unwrap_or_default()
    }

    pub fn operator(&self) -> &'static str {
        self.operator_at(self.at)
    }

    /// Of the gap before the next token.
    pub fn rule(&mut self) -> &mut Rule {
        &mut self.rules[self.at]
    }

    /// Fails at the end of the model.
    pub fn take(&mut self) -> Option<()> {
        self.at = Some(self.at + 1).filter(|next| *next < self.tokens.len())?;
        self.rule().anchor = self.start;
        Some(())
    }

    /// Takes a token that follows the last one without a space.
    pub fn attach(&mut self, text: &str) -> Option<()> {
        self.rule().is_tight = true;
        (self.next() == text).then(|| self.take())?
    }

    /// Takes a token that the next one follows without a space.
    pub fn take_prefix(&mut self) -> Option<()> {
        self.take()?;
        self.rule().is_tight = true;
        Some(())
    }

    /// Takes an operator, or else one word.
    pub fn take_operator(&mut self) -> Option<()> {
        for _ in 1..self.operator().len() {
            self.take_prefix()?;
        }
        self.take()
    }

    /// A gap at which the author may break, and so may a line that is too long.
    pub fn breakable(&self, tier: Tier, anchor: usize) -> Rule {
        Rule { breaks: Breaks::AsWritten, rank: Some((self.depth, tier)), anchor, ..Rule::default() }
    }

    pub fn nested(&mut self, read: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        self.depth += 1;
        read(self)?;
        self.depth -= 1;
        Some(())
    }

    /// Gives the rules to the gaps just inside the braces at `opening` and here. Both break if one of `with` does.
    pub fn enclose(&mut self, opening: usize, with: Range<usize>) {
        let inside = Rule { with, ..self.breakable(Tier::Brackets, opening) };
        if self.at == opening + 1 {
            *self.rule() = Rule { is_tight: true, anchor: opening, indent: Indent::Same, ..Rule::default() };
        } else {
            self.rules[opening + 1] = Rule { blank: Blank::NotFirst, ..inside.clone() };
            *self.rule() =
                Rule { with: opening + 1..opening + 2, indent: Indent::Same, blank: Blank::NotLast, ..inside };
        }
    }

    /// `{ … }`. If the head, which starts at the token `head`, takes several lines, the `{` gets one of its own.
    pub fn braces(&mut self, head: usize, inside: fn(&mut Self) -> Option<()>) -> Option<()> {
        let opening = self.at;
        if head < opening {
            *self.rule() = Rule { with: head + 1..opening, anchor: head, indent: Indent::Same, ..Rule::default() };
        }
        (self.next() == "{").then(|| self.take())??;
        self.nested(inside)?;
        self.enclose(opening, (head + 1).min(opening + 1)..self.at + 1);
        (self.next() == "}").then(|| self.take())?
    }

    /// Takes what joins two blocks, such as `else`. It may start a line, unless the `}` before it does.
    pub fn joint(&mut self, anchor: usize) -> Option<()> {
        let (gap, unless) = (self.at, Some(self.at - 1));
        *self.rule() = Rule { breaks: Breaks::AsWritten, unless, anchor, indent: Indent::Same, ..Rule::default() };
        if self.next() == "[" {
            self.list()?;
        } else {
            self.take_operator()?;
        }
        *self.rule() = Rule { moves_to: Some(gap), anchor, indent: Indent::Same, ..Rule::default() };
        Some(())
    }
}
