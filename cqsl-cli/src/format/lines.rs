//! Picks the gaps that break, and the indentation of each line.
//!
//! It starts from the author's breaks, and adds more until the rules ask for none and no line can be made shorter that
//! is too long. All else follows from the breaks, so a second run finds nothing to do.

use super::Edit;
use super::gaps::{Gap, INDENT, width};
use super::rules::{Blank, Breaks, Indent, Rank, Rule};
use super::tokens::Token;
use std::collections::BTreeSet;
use std::ops::Range;

const WIDTH: usize = 120;

/// What `cqsl annotate` has put into the text.
#[derive(Default)]
pub struct Additions {
    /// In order.
    pub bytes: Vec<Range<usize>>,
    /// Whether the author's own white space stays, but for the breaks that a line with additions needs.
    pub spares_the_rest: bool,
}

impl Additions {
    fn touch(&self, bytes: Range<usize>) -> bool {
        let next = self.bytes.get(self.bytes.partition_point(|added| added.end <= bytes.start));
        next.is_some_and(|added| added.start < bytes.end)
    }
}

/// Each list has an entry for each token, or for the gap before it. The first gap is not ours.
pub struct Layout<'a> {
    tokens: &'a [Token<'a>],
    rules: &'a [Rule],
    gaps: Vec<Gap<'a>>,
    breaks: Vec<bool>,
    /// Whether it must break just if it did.
    is_pinned: Vec<bool>,
    /// Whether it keeps its white space, unless it gets a break.
    is_spared: Vec<bool>,
}

struct Line {
    tokens: Range<usize>,
    indent: String,
}

impl<'a> Layout<'a> {
    pub fn new(text: &'a str, tokens: &'a [Token<'a>], rules: &'a [Rule], additions: &Additions) -> Layout<'a> {
        let gap = |at: usize| Gap::between(text, tokens[at.saturating_sub(1)], tokens[at]);
        let gaps: Vec<Gap> = (0..tokens.len()).map(gap).collect();
        let breaks = gaps.iter().map(Gap::is_broken).collect();
        let none = vec![false; tokens.len()];
        let mut layout = Layout { tokens, rules, gaps, breaks, is_pinned: none.clone(), is_spared: none };
        layout.pin(additions);
        for (at, rule) in rules.iter().enumerate().skip(1) {
            if !layout.is_pinned[at] {
                let was_broken = layout.breaks[at];
                layout.breaks[at] = rule.breaks == Breaks::Always || rule.breaks == Breaks::AsWritten && was_broken;
                if let Some(before) = rule.moves_to.filter(|before| was_broken && !layout.is_pinned[*before]) {
                    layout.breaks[before] = true;
                }
            }
        }
        layout
    }

    /// A line that ends in a comment stays whole, since the comment speaks of all of it.
    fn pin(&mut self, additions: &Additions) {
        let is_added = |at: usize| additions.touch(self.tokens[at].start..self.tokens[at].end());
        for line in self.runs() {
            let is_touched = line.clone().any(is_added);
            let ending = self.gaps.get(line.end).or(self.gaps.last());
            let is_whole = !is_touched && ending.is_some_and(Gap::has_trailing_comment);
            for at in line.filter(|at| *at > 0) {
                let (gap, is_broken) = (&self.gaps[at], self.breaks[at]);
                // Beside the author's statements, an added one has been given their indentation.
                let is_aligned =
                    is_broken && self.rules[at].blank != Blank::Nowhere && !(is_added(at - 1) && is_added(at));
                self.is_spared[at] = additions.spares_the_rest && (is_aligned || !additions.touch(gap.bytes()));
                self.is_pinned[at] = match is_broken {
                    true => gap.has_comments() || self.is_spared[at],
                    false => !is_touched && self.is_spared[at] || is_whole && self.is_within_the_file(at),
                };
            }
        }
    }

    fn is_within_the_file(&self, gap: usize) -> bool {
        !self.tokens[gap - 1].text.is_empty() && !self.tokens[gap].text.is_empty()
    }

    /// The tokens of each line.
    fn runs(&self) -> Vec<Range<usize>> {
        let ends = (1..self.tokens.len()).filter(|at| self.breaks[*at]).chain([self.tokens.len()]);
        ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
    }

    /// `before` is what stands on the line of the first token.
    pub fn edits(mut self, before: &str) -> Vec<Edit> {
        let margin = &before[..before.len() - before.trim_start().len()];
        let lines = loop {
            while self.follow_rules() {}
            let lines = self.lines(margin);
            let column = |line: &Line| width(if line.tokens.start == 0 { before } else { &line.indent });
            let more: Vec<usize> = lines.iter().flat_map(|line| self.shortening(line, column(line))).collect();
            if more.is_empty() {
                break lines;
            }
            more.into_iter().for_each(|at| self.breaks[at] = true);
        };
        let mut edits = Vec::new();
        for line in &lines {
            for at in line.tokens.clone().filter(|at| *at > 0 && !self.stays(*at)) {
                edits.extend(self.gaps[at].edits(&self.rules[at], self.breaks[at].then_some(line.indent.as_str())));
            }
        }
        edits
    }

    fn stays(&self, gap: usize) -> bool {
        self.is_spared[gap] && self.breaks[gap] == self.gaps[gap].is_broken()
    }

    fn may_break(&self, gap: usize) -> bool {
        !self.is_pinned[gap] && self.rules[gap].unless.is_none_or(|other| !self.breaks[other])
    }

    /// Gives whether that changed anything.
    fn follow_rules(&mut self) -> bool {
        let mut earlier = vec![0];
        earlier.extend(self.breaks.iter().scan(0, |count, breaks| {
            *count += usize::from(*breaks);
            Some(*count)
        }));
        let mut has_changed = false;
        for at in (1..self.tokens.len()).filter(|at| !self.is_pinned[*at]) {
            let with = &self.rules[at].with;
            let is_due = !with.is_empty() && earlier[with.end] > earlier[with.start];
            let breaks = self.may_break(at) && (self.breaks[at] || is_due);
            has_changed |= std::mem::replace(&mut self.breaks[at], breaks) != breaks;
        }
        has_changed
    }

    fn lines(&self, margin: &str) -> Vec<Line> {
        let runs = self.runs();
        let line_of = |token: usize| runs.partition_point(|run| run.end <= token);
        let hanging = |gap: usize| match self.rules[gap] {
            Rule { indent: Indent::Hanging { rank, is_flush }, anchor, .. } if !(is_flush && self.breaks[anchor]) => {
                Some((line_of(anchor), rank))
            }
            _ => None,
        };
        let continued: BTreeSet<(usize, Rank)> = runs.iter().filter_map(|run| hanging(run.start)).collect();
        let mut lines = vec![Line { tokens: runs[0].clone(), indent: margin.to_owned() }];
        for run in &runs[1..] {
            let rule = &self.rules[run.start];
            let from = line_of(rule.anchor);
            let levels = match hanging(run.start) {
                Some(own) => continued.range(..=own).rev().take_while(|other| other.0 == from).count(),
                None => usize::from(rule.indent == Indent::Deeper),
            };
            let indent = match self.stays(run.start) {
                true => self.gaps[run.start].indent().to_owned(),
                false => lines[from].indent.clone() + &INDENT.repeat(levels),
            };
            lines.push(Line { tokens: run.clone(), indent });
        }
        lines
    }

    /// The gaps to break, if the line is too long. It starts at this column.
    fn shortening(&self, line: &Line, mut column: usize) -> Vec<usize> {
        let mut candidates = Vec::new();
        for at in line.tokens.clone() {
            if at > line.tokens.start && self.may_break(at) {
                candidates.extend(self.rules[at].rank.map(|rank| (rank, at, column)));
            }
            let gap = if at == 0 { 0 } else { self.gaps[at].width(&self.rules[at], self.breaks[at]) };
            column += gap + width(self.tokens[at].text);
        }
        let lowest = candidates.iter().map(|it| it.0).min().filter(|_| column > WIDTH);
        candidates.retain(|it| Some(it.0) == lowest);
        match candidates.first().filter(|first| self.rules[first.1].fills) {
            Some(first) => vec![candidates.iter().rfind(|it| it.2 <= WIDTH).unwrap_or(first).1],
            None => candidates.iter().map(|it| it.1).collect(),
        }
    }
}
