//! Statements.

use super::ast::{Block, Clauses, Name, Simple, Statement, StatementKind, Thread};
use super::tokens::{is_reserved, operator_at};
use super::{Parser, Reported, Result};
use crate::Diagnostic;
use cqsl_runtime::tree::SpanId;
use proc_macro2::Delimiter::{Brace, Bracket, Parenthesis};

fn statement(kind: StatementKind, span: SpanId) -> Result<Statement> {
    Ok(Statement { kind: Box::new(kind), span })
}

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Result<Block> {
        let start = self.cursor;
        self.group(Brace, "`{`", |parser| Ok(parser.statements())).inspect_err(|_| self.note_skipped(start))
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
                Err(Reported) => self.skip_statement(start),
            }
        }
    }

    fn statement(&mut self) -> Result<Statement> {
        let compound = match self.word().as_str() {
            _ if self.at_reserved_target() => return Err(self.expected_with_help("a variable", "choose another name")),
            "if" => Self::if_statement,
            "while" => Self::while_loop,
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
        let target = self.cursor.ident().filter(|(_, after)| operator_at(*after) == Some(":="));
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

    fn while_loop(&mut self) -> Result<Statement> {
        self.advance();
        let first = self.last;
        let condition = self.expression()?;
        let span = self.since(first);
        let clauses = self.clauses("a loop", &["invariant", "decreases"])?;
        statement(StatementKind::While { condition, clauses, body: self.block()? }, span)
    }

    fn atomic(&mut self) -> Result<Statement> {
        self.advance();
        let span = self.since(self.last);
        statement(StatementKind::Atomic(self.block()?), span)
    }

    fn share(&mut self) -> Result<Statement> {
        self.advance();
        let first = self.last;
        let resource = self.expression()?;
        let span = self.since(first);
        statement(StatementKind::Share { resource, body: self.block()? }, span)
    }

    fn frame(&mut self) -> Result<Statement> {
        self.advance();
        let first = self.last;
        let frame = self.expression()?;
        let span = self.since(first);
        let clauses = self.clauses("`frame`", &["requires", "ensures"])?;
        let (Some(requires), Some(ensures)) = (clauses.requires, clauses.ensures) else {
            let error = Diagnostic::invalid(span, "`frame` needs both `requires` and `ensures`");
            return Err(self.report(error.help("write `frame Z requires X ensures Y { … }`")));
        };
        statement(StatementKind::Frame { frame, requires, ensures, body: self.block()? }, span)
    }

    fn threads_or_choice(&mut self) -> Result<Statement> {
        let plain = self.at_group(Brace);
        let first = self.thread()?;
        if self.operator() == Some("||") {
            self.threads(first)
        } else if !plain {
            let error = Diagnostic::invalid(first.span, "a `thread` needs another one beside it");
            Err(self.report(error.help("join them with `||`: `thread { … } || thread { … }`")))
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
        let clauses = if named { self.clauses("a thread", &["requires", "ensures"])? } else { Clauses::default() };
        Ok(Thread { clauses, body: self.block()?, span })
    }

    fn choice(&mut self, left: Block) -> Result<Statement> {
        let first = self.here();
        let probability = self.group(Bracket, "`[`", Self::expression)?;
        let span = self.since(first);
        statement(StatementKind::Choice { probability, left, right: self.block()? }, span)
    }

    fn simple_statement(&mut self) -> Result<Statement> {
        let first = self.here();
        let simple = self.simple()?;
        if !self.eat(";") {
            let reported = self.missing_semicolon("this statement");
            // If a new line follows, so does the next statement.
            if !self.at_end() && (self.here().start().line == self.last.end().line || self.at_group(Bracket)) {
                return Err(reported);
            }
        }
        statement(StatementKind::Simple(simple), self.since(first))
    }

    fn simple(&mut self) -> Result<Simple> {
        let word = self.word();
        if self.eat_word("skip") {
            Ok(Simple::Skip)
        } else if self.eat_word("diverge") {
            Ok(Simple::Diverge)
        } else if self.eat_word("abort") {
            Ok(Simple::Abort)
        } else if self.eat_word("assert") {
            self.expression().map(Simple::Assert)
        } else if self.eat_word("free") {
            Ok(Simple::Free { address: self.group(Parenthesis, "`(` after `free`", Self::expression)? })
        } else if self.operator() == Some("<") {
            let address = self.address()?;
            self.assignment_sign()?;
            Ok(Simple::Write { address, value: self.expression()? })
        } else {
            self.no_foreign_statement()?;
            if word.is_empty() || is_reserved(&word) { Err(self.expected("a statement")) } else { self.assignment() }
        }
    }

    fn assignment_sign(&mut self) -> Result<()> {
        if self.eat(":=") { Ok(()) } else { Err(self.no_assignment_sign()) }
    }

    fn assignment(&mut self) -> Result<Simple> {
        let mut targets = vec![self.name("a statement")?];
        while self.eat(",") {
            targets.push(self.name("a variable")?);
        }
        self.assignment_sign()?;
        self.mentions.writes.extend(targets.iter().cloned());
        if self.operator() == Some("<") {
            let read = Simple::Read { target: self.only_target(targets, "a read")?, address: self.address()? };
            self.no_shift()?;
            if self.operator().is_some_and(|operator| operator != ";" && operator != "<") {
                return Err(self.expected_with_help("`;`", "a read is a whole statement: compute in the next one"));
            }
            Ok(read)
        } else if self.at_call("uniform") {
            self.advance();
            let target = self.only_target(targets, "`uniform`")?;
            Ok(Simple::Uniform { target, range: self.group(Parenthesis, "`(`", Self::expression)? })
        } else if self.at_call("new") {
            self.advance();
            Ok(Simple::New { target: self.only_target(targets, "`new`")?, values: self.arguments()? })
        } else {
            let value = self.expression()?;
            if self.operator() == Some(",") {
                return Err(self.expected_with_help("`;`", "`x, y := e;` gives all its variables the same one value"));
            }
            Ok(Simple::Assign { targets, value })
        }
    }

    fn only_target(&mut self, targets: Vec<Name>, what: &str) -> Result<Name> {
        let span = targets.get(1).map(|second| second.span).unwrap_or_default();
        <[Name; 1]>::try_from(targets).map(|[target]| target).map_err(|_| {
            let error = Diagnostic::invalid(span, format!("{what} writes only one variable"));
            self.report(error.help("copy its value in the next statement"))
        })
    }
}
