//! Finds the tokens of a statement in its file.

use super::edits::{Edit, Extent, Positions};
use super::scan::Scanned;
use cqsl_runtime::tree::{SpanId, Statement, StatementKind, Thread};
use std::ops::Range;

pub struct Layout<'a> {
    pub file: usize,
    pub scanned: Scanned,
    pub positions: &'a Positions,
}

impl<'a> Layout<'a> {
    pub fn new(file: usize, text: &str, positions: &'a Positions) -> Layout<'a> {
        Layout { file, scanned: Scanned::new(text.to_owned()), positions }
    }

    pub fn first(&self, span: SpanId) -> usize {
        self.scanned.at(self.positions.get(span).bytes.start)
    }

    pub fn last(&self, span: SpanId) -> usize {
        self.scanned.at(self.positions.get(span).bytes.end.saturating_sub(1))
    }

    pub fn start(&self, statement: &Statement) -> usize {
        let first = self.first(statement.span);
        let before = first.saturating_sub(1);
        match statement.kind {
            StatementKind::Choice { .. } => self.scanned.partner(before),
            StatementKind::For { .. } if self.scanned.word(first) != "for" => before,
            StatementKind::Ghost(_) if self.scanned.word(first) != "ghost" => before,
            _ => first,
        }
    }

    /// The `{` of a block that comes after this token. No annotation has braces with nothing in them.
    pub fn opening(&self, block: &[Statement], after: usize) -> usize {
        match block.first() {
            Some(first) => self.start(first).saturating_sub(1),
            None => {
                self.scanned.find(after, |token| self.scanned.word(token) == "{" && self.scanned.word(token + 1) == "}")
            }
        }
    }

    /// The `{` of the statement's last block.
    pub fn body(&self, statement: &Statement) -> usize {
        self.opening(statement.blocks().last().map_or(&[], |block| &block[..]), self.last(statement.span))
    }

    pub fn body_of_thread(&self, thread: &Thread) -> usize {
        self.opening(&thread.body, self.first(thread.span))
    }

    pub fn end(&self, statement: &Statement) -> usize {
        let (scanned, head) = (&self.scanned, self.last(statement.span));
        let semicolon = || scanned.find(self.start(statement), |token| scanned.word(token) == ";");
        match &statement.kind {
            StatementKind::If { yes, no, .. } => match (scanned.partner(self.opening(yes, head)), no.first()) {
                (end, _) if scanned.word(end + 1) != "else" => end,
                (end, Some(chained)) if scanned.word(end + 2) != "{" => self.end(chained),
                (end, _) => scanned.partner(end + 2),
            },
            StatementKind::Either(blocks) => {
                blocks.iter().fold(head.saturating_sub(1), |end, _| scanned.partner(end + 2))
            }
            StatementKind::Threads(threads) => {
                threads.last().map_or(head, |last| scanned.partner(self.body_of_thread(last)))
            }
            StatementKind::Await { body, .. } if body.is_empty() => {
                let end = scanned.find(head + 1, |token| {
                    scanned.word(token) == ";" || scanned.word(token) == "{" && scanned.word(token + 1) == "}"
                });
                scanned.partner(end)
            }
            StatementKind::Ghost(body) if scanned.word(self.start(statement) + 1) != "{" => {
                body.last().map_or_else(semicolon, |last| self.end(last))
            }
            _ if statement.blocks().is_empty() => semicolon(),
            _ => scanned.partner(self.body(statement)),
        }
    }

    pub fn extent(&self, statement: &Statement) -> Range<usize> {
        self.scanned.range(self.start(statement)).start..self.scanned.range(self.end(statement)).end
    }

    /// From the name of a program to the end of its body.
    pub fn program(&self, name: SpanId, body: &[Statement]) -> Range<usize> {
        let end = self.scanned.partner(self.opening(body, self.first(name)));
        self.positions.get(name).bytes.start..self.scanned.range(end).end
    }

    pub fn edit(&self, bytes: Range<usize>, text: String, owner: SpanId) -> Edit {
        let text = text.replace('\n', self.scanned.newline());
        Edit { replaced: Extent { file: self.file, bytes }, text, owner: self.positions.get(owner).bytes }
    }

    pub fn before(&self, token: usize, text: String, owner: SpanId) -> Edit {
        let at = self.scanned.range(token).start;
        self.edit(at..at, text, owner)
    }

    pub fn after(&self, token: usize, text: String, owner: SpanId) -> Edit {
        let at = self.scanned.range(token).end;
        self.edit(at..at, text, owner)
    }

    /// What parts a new statement from this token, if it stands just before it.
    pub fn gap(&self, token: usize) -> String {
        if self.scanned.line_before(token).trim().is_empty() {
            format!("\n{}", self.scanned.indent(token))
        } else {
            " ".to_owned()
        }
    }
}
