//! Statements in a row, and the step to which ghost code belongs.
//!
//! Ghost code is no part of a run, so it may take place at any time. But the proof of a claim and the games that show
//! that it ends must speak of the same states, so both go through here.

use super::build::number;
use cqsl_runtime::tree::{Expr, ExprKind, Jump, Statement, StatementKind, Step, Walk};

/// What follows a step: the ghost code that joins it, and the preexpectation of the rest. After a callee's last step, that
/// code may start with the assignment of its results.
#[derive(Clone)]
pub(super) struct Post {
    pub ghost: Vec<Statement>,
    pub rest: Expr,
}

impl From<Expr> for Post {
    fn from(rest: Expr) -> Post {
        Post { ghost: Vec::new(), rest }
    }
}

/// What follows each jump. One that may not be made here is worth 0.
#[derive(Clone)]
pub(super) struct Exits {
    pub on_break: Option<Post>,
    pub on_continue: Option<Post>,
    pub on_return: Option<Post>,
}

impl Exits {
    pub const NONE: Exits = Exits { on_break: None, on_continue: None, on_return: None };

    pub fn of_body(returned: Post) -> Exits {
        Exits { on_return: Some(returned), ..Exits::NONE }
    }

    pub fn in_loop(&self, after: &Post, next_round: &Expr) -> Exits {
        Exits {
            on_break: Some(after.clone()),
            on_continue: Some(next_round.clone().into()),
            on_return: self.on_return.clone(),
        }
    }

    /// A hint of where the sides of an `if` meet again, so that what lies beyond is encoded once. That is at `next`, unless
    /// they may skip the rest of a round or of a callee, and more branches follow that.
    pub fn meeting(&self, branching: &Statement, next: &Expr) -> Expr {
        let (jump, exit) = if self.on_continue.is_some() {
            (Jump::Continue, &self.on_continue)
        } else {
            (Jump::Return, &self.on_return)
        };
        let is_branch = |part: &&Expr| matches!(part.kind, ExprKind::Step(Step::Branch { .. }));
        let exit = exit.as_ref().filter(|_| jump.leaves(std::slice::from_ref(branching))).map(|post| &post.rest);
        exit.filter(|exit| Walk::new([*exit]).filter(is_branch).nth(1).is_some()).unwrap_or(next).clone()
    }

    /// For a game about one round of the innermost loop, which is won by leaving it.
    pub fn of_round(&self, goal: &Expr) -> Exits {
        let won = |exit: &Option<Post>| {
            let ghost = exit.as_ref().map(|post| post.ghost.clone()).unwrap_or_default();
            Some(Post { ghost, rest: number(1, goal.span) })
        };
        Exits { on_break: won(&self.on_break), on_continue: Some(goal.clone().into()), on_return: won(&self.on_return) }
    }
}

/// A way to work backwards through code.
pub(super) trait Sequence {
    /// The value before a statement that takes a step or owes something. It lets `post.ghost` join its last step.
    fn statement(&mut self, statement: &Statement, previous: Option<&Statement>, post: Post) -> Expr;

    /// The value before a step that consists of the ghost code alone.
    fn ghost_step(&mut self, post: &Post) -> Expr;

    fn exits(&self) -> &Exits;

    /// Is told the values around each statement.
    fn passed(&mut self, _statement: &Statement, _pre: &Expr, _post: Expr) {}

    /// Ghost code at its start is left to the step before it.
    fn block(&mut self, block: &[Statement], post: Post) -> Post {
        use StatementKind::*;
        block.iter().enumerate().rfold(post, |post, (position, statement)| {
            let (previous, rest) = (block[..position].last(), post.rest.clone());
            let pre = match &statement.kind {
                Ghost(code) => return Post { ghost: [&code[..], &post.ghost].concat(), ..post },
                Skip => post,
                Jump(jump) => {
                    let exit = match jump {
                        self::Jump::Break => &self.exits().on_break,
                        self::Jump::Continue => &self.exits().on_continue,
                        self::Jump::Return => &self.exits().on_return,
                    };
                    exit.clone().unwrap_or_else(|| number(0, statement.span).into())
                }
                Block(body) => self.block(body, post),
                // These end with no step that could be joined.
                Assert(_) | Use(_) | Share { .. } | Frame { .. } | Threads(_) => {
                    let post = self.settled(post);
                    self.statement(statement, previous, post.into()).into()
                }
                _ => self.statement(statement, previous, post).into(),
            };
            self.passed(statement, &pre.rest, rest);
            pre
        })
    }

    /// Ghost code that has no real step before it is a step of its own.
    fn settled(&mut self, post: Post) -> Expr {
        if post.ghost.is_empty() { post.rest } else { self.ghost_step(&post) }
    }

    /// A block with no step before it to which ghost code could belong.
    fn whole(&mut self, block: &[Statement], post: Post) -> Expr {
        let pre = self.block(block, post);
        self.settled(pre)
    }
}
