//! Statements.

use super::ast::{Block, ExprKind, Name, Statement, StatementKind, Thread};
use super::tokens::{assigns, is_reserved, operator_at};
use super::{Parser, Reported, Result};
use cqsl_messages::{Diagnostic, syntax};
use cqsl_runtime::tree::{SpanId, unnamed_index};
use proc_macro2::Delimiter::{Brace, Bracket, Parenthesis};

fn statement(kind: StatementKind, span: SpanId) -> Result<Statement> {
    Ok(Statement { kind: Box::new(kind), span })
}

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Result<Block> {
        let start = self.cursor;
        self.group(Brace, "`{`", |parser| Ok(parser.as_code(!parser.in_ghost, Self::statements)))
            .inspect_err(|_| self.note_skipped(start))
    }

    fn statements(&mut self) -> Block {
        let mut block = Vec::new();
        loop {
            self.skip_doc_comments();
            if self.at_end() {
                return block;
            }
            let start = self.cursor;
            match self.statement() {
                Ok(statement) => block.push(statement),
                Err(_) => self.skip_statement(start),
            }
        }
    }

    pub(super) fn statement(&mut self) -> Result<Statement> {
        let compound = match self.word().as_str() {
            _ if self.at_reserved_target() => return Err(self.expected_with_help("a variable", "choose another name")),
            "if" => Self::if_statement,
            "while" => Self::while_loop,
            "loop" if !self.at_name_in_statement() => Self::while_loop,
            "for" => Self::for_loop,
            "either" if self.at_word_before_block("either") => Self::either,
            "await" if self.at_await() => Self::await_statement,
            "ghost" if self.at_ghost() => return self.ghost(),
            "atomic" => Self::atomic,
            "share" => Self::share,
            "frame" => Self::frame,
            "thread" => Self::threads_or_choice,
            _ if self.at_group(Brace) => Self::threads_or_choice,
            _ => return self.simple_statement(),
        };
        let statement = compound(self)?;
        if self.operator() == Some("||") || self.at_group(Bracket) {
            return Err(self.misplaced_composition(&statement));
        }
        self.eat(";");
        Ok(statement)
    }

    fn at_reserved_target(&self) -> bool {
        let target = self.cursor.ident().filter(|(_, after)| assigns(operator_at(*after)));
        target.is_some_and(|(word, _)| is_reserved(&word.to_string()))
    }

    fn misplaced_composition(&mut self, before: &Statement) -> Reported {
        let (found, span) = self.describe_next();
        let (message, help) = match *before.kind {
            StatementKind::Choice { .. } if self.at_group(Bracket) => {
                ("a choice has exactly two blocks".into(), "nest them: `{ … } [p] { { … } [q] { … } }`")
            }
            StatementKind::Choice { .. } | StatementKind::Threads(_) => (
                "`[e]` and `||` do not mix without braces".into(),
                "put braces around the part that belongs together, as in `{ { … } [p] { … } } || { … }`",
            ),
            _ => (format!("{found} can only follow a plain block"), "put the statement before it in braces"),
        };
        self.report(Diagnostic::invalid(span, message).help(help))
    }

    fn if_statement(&mut self) -> Result<Statement> {
        let conditional = self.conditional(Self::block)?;
        let span = conditional.arms.first().map(|arm| arm.head).unwrap_or_default();
        statement(StatementKind::If(conditional), span)
    }

    /// `loop` is `while true`.
    fn while_loop(&mut self) -> Result<Statement> {
        let has_test = self.word() == "while";
        self.advance();
        let first = self.last;
        let condition = if has_test { self.expression()? } else { self.node(first, ExprKind::Bool(true))? };
        let span = if has_test { self.since(first) } else { condition.span };
        let clauses = self.clauses("a loop", &["invariant", "within", "decreases", "up_to", "chance"])?;
        if !has_test && clauses.invariant.is_none() && !self.at_group(Brace) {
            return Err(self.expected_with_help("`invariant` or `{`", "`loop` has no test: write `while b { … }`"));
        }
        statement(StatementKind::While { condition, clauses, body: self.block()? }, span)
    }

    fn for_loop(&mut self) -> Result<Statement> {
        const FORM: &str = "write `for i in a..b { … }`, with a name for the index";
        self.advance();
        let first = self.last;
        let index = if self.eat_word("_") {
            self.mentions.unnamed += 1;
            Name { text: unnamed_index(self.mentions.unnamed), span: self.since(self.last) }
        } else {
            self.name("a variable after `for`").map_err(|reported| self.help(reported, FORM))?
        };
        self.mentions.writes.push(index.clone());
        if !self.eat_word("in") {
            return Err(self.expected_with_help("`in`", FORM));
        }
        let range = self.expression()?;
        let span = self.since(first);
        let clauses = self.clauses("a `for` loop", &["invariant"])?;
        statement(StatementKind::For { index, range, clauses, body: self.block()? }, span)
    }

    /// No variable or callee is followed by a block.
    pub(super) fn at_word_before_block(&self, word: &str) -> bool {
        self.cursor.ident().is_some_and(|(found, after)| found == word && after.group(Brace).is_some())
    }

    fn either(&mut self) -> Result<Statement> {
        self.advance();
        let span = self.since(self.last);
        let mut blocks = vec![self.block()?];
        while self.at_word_before_block("or") {
            self.count_element(blocks.len())?;
            self.advance();
            blocks.push(self.block()?);
        }
        if blocks.len() == 1 {
            return Err(self.report(syntax::lone_either(span)));
        }
        statement(StatementKind::Either(blocks), span)
    }

    /// Whether the next word cannot be a variable or a callee.
    fn at_await(&self) -> bool {
        let Some((_, mut after)) = self.cursor.ident() else { return false };
        if let Some((.., rest)) = after.group(Parenthesis) {
            return operator_at(rest) != Some(";") && rest.ident().is_none_or(|(word, _)| word != "by");
        }
        while let Some((.., rest)) = after.group(Bracket) {
            after = rest;
        }
        !self.at_target() && !assigns(operator_at(after))
    }

    fn await_statement(&mut self) -> Result<Statement> {
        self.advance();
        let first = self.last;
        let condition = self.expression()?;
        let span = self.since(first);
        let clauses = self.clauses("`await`", &["invariant"])?;
        let body = if self.at_group(Brace) { self.block()? } else { self.semicolon().map(|()| Vec::new())? };
        statement(StatementKind::Await { condition, clauses, body }, span)
    }

    fn atomic(&mut self) -> Result<Statement> {
        self.advance();
        let span = self.since(self.last);
        statement(StatementKind::Atomic(self.block()?), span)
    }

    fn share(&mut self) -> Result<Statement> {
        self.advance();
        let first = self.last;
        let resource = self.annotation_with_mean()?;
        let span = self.since(first);
        let clauses = self.clauses("`share`", &["decreases", "up_to"])?;
        statement(StatementKind::Share { resource, clauses, body: self.block()? }, span)
    }

    fn frame(&mut self) -> Result<Statement> {
        self.advance();
        let first = self.last;
        let frame = self.annotation_with_mean()?;
        let span = self.since(first);
        let clauses = self.clauses("`frame`", &["requires", "ensures"])?;
        let (Some(requires), Some(ensures)) = (clauses.requires, clauses.ensures) else {
            return Err(self.report(syntax::incomplete_frame(span)));
        };
        statement(StatementKind::Frame { frame, requires, ensures, body: self.block()? }, span)
    }

    fn threads_or_choice(&mut self) -> Result<Statement> {
        let plain = self.at_group(Brace);
        let first = self.thread()?;
        if self.operator() == Some("||") || first.family.is_some() {
            self.threads(first)
        } else if !plain {
            Err(self.report(syntax::lone_thread(first.span)))
        } else if self.at_group(Bracket) {
            self.choice(first.body)
        } else {
            statement(StatementKind::Block(first.body), first.span)
        }
    }

    fn threads(&mut self, first: Thread) -> Result<Statement> {
        let span = first.span;
        let mut threads = vec![first];
        while self.eat("||") {
            if !self.at_group(Brace) && self.word() != "thread" {
                return Err(self.expected("`{` or `thread` after `||`"));
            }
            threads.push(self.thread()?);
        }
        statement(StatementKind::Threads(threads), span)
    }

    fn thread(&mut self) -> Result<Thread> {
        let first = self.here();
        let span = self.spans.add(first, first);
        let named = self.eat_word("thread");
        let mut family = if named { self.family()? } else { None };
        let clauses = if named { self.clauses("a thread", &["requires", "ensures"])? } else { Box::default() };
        let before = (self.mentions.writes.len(), self.mentions.ghost_writes.len());
        let body = self.block()?;
        if let Some(family) = &mut family {
            let mut writes = self.mentions.writes[before.0..].iter().chain(&self.mentions.ghost_writes[before.1..]);
            family.index_write = writes.find(|name| name.text == family.index.text).map(|name| name.span);
            for name in &self.mentions.writes[before.0..] {
                *family.writes.entry(name.text.clone()).or_default() += 1;
            }
        }
        Ok(Thread { family, clauses, body, span })
    }

    fn choice(&mut self, left: Block) -> Result<Statement> {
        let first = self.here();
        let probability = self.group(Bracket, "`[`", Self::expression)?;
        let span = self.since(first);
        statement(StatementKind::Choice { probability, left, right: self.block()? }, span)
    }
}
