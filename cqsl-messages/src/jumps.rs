//! `break`, `continue` and `return` that cannot stand as they do.

use crate::Diagnostic;
use crate::slips::RETURN;
use cqsl_runtime::tree::{Jump, SpanId};

/// What no jump may leave.
#[derive(Clone, Copy)]
pub enum Wall {
    Thread,
    Share,
    Frame,
    Atomic,
    Await,
}

pub fn leaves(span: SpanId, jump: Jump, wall: Wall, start: SpanId) -> Diagnostic {
    let (name, end) = match wall {
        Wall::Thread => ("a thread", "the threads"),
        Wall::Share => ("a `share`", "the `share`"),
        Wall::Frame => ("a `frame`", "the `frame`"),
        Wall::Atomic => ("an atomic region", "the region"),
        Wall::Await => ("the body of an `await`", "the `await`"),
    };
    let word = jump.word();
    let mut help = format!("set a variable here, and test it after {end}: `if done {{ {word}; }}`");
    if matches!((wall, jump), (Wall::Thread, Jump::Return)) {
        help += "; to end only this thread early, let it call a program that returns";
    }
    Diagnostic::invalid(span, format!("`{word}` cannot leave {name}")).related(start, "it begins here").help(help)
}

pub fn outside_loop(span: SpanId, jump: Jump) -> Diagnostic {
    Diagnostic::invalid(span, format!("this `{}` is in no loop", jump.word()))
        .help("it belongs to a `while`, `for` or `loop` of the same program; `return;` ends the program")
}

pub fn in_ghost_code(span: SpanId, jump: Jump) -> Diagnostic {
    Diagnostic::invalid(span, format!("ghost code cannot `{}`", jump.word()))
        .help("ghost code is erased before the program runs, so it cannot decide what runs next")
}

pub fn in_lemma(span: SpanId, jump: Jump) -> Diagnostic {
    Diagnostic::invalid(span, format!("a `by` block cannot `{}`", jump.word()))
        .help("it runs to its end: put what should be left out into an `else`")
}

pub fn with_value(span: SpanId, jump: Jump) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{}` takes no value", jump.word())).help(match jump {
        Jump::Return => RETURN,
        Jump::Break => "assign the value to a variable first: `x := e; break;`",
        Jump::Continue => "write `continue;`",
    })
}

pub fn label(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "a loop has no label").help(
        "`break;` and `continue;` belong to the innermost loop: to leave several, set a variable and test it after \
         the inner one, or use `return;`",
    )
}
