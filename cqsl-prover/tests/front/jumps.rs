//! `break`, `continue`, `return`, `loop`, `+=` and `_`.

use crate::{marked, valid};
use cqsl_prover::{Check, Options};

#[test]
fn the_words_are_still_names() {
    valid(
        "program loop() {} program break(n: int) -> r { r := n; } program continue() {} program return(n: int) {}
        program calls() { loop(); x := break(1); break(2); continue(); return(3); }
        program variables(a: int) {
            loop := a; break, continue := 1; return := loop + break; loop[0] := 1; return[continue] += 2;
            loop += 1; break -= 1; continue *= 2; return %= 3; await += 1; await[0] += 1; ghost += 1; use += 1;
            loop { if break > 0 { break; } <<a>> += 1; }
        }",
    );
}

#[test]
fn a_jump_stays_inside() {
    marked(
        "program p() ensures 1 {
            break; //~ this `break` is in no loop ~ return;
            atomic { continue; } //~ this `continue` is in no loop
            loop invariant 1 {
                atomic { break; } //~ `break` cannot leave an atomic region ~ if done { break; }
                await true { continue; } //~ `continue` cannot leave the body of an `await`
                share 1 { break; } //~ `break` cannot leave a `share`
                frame 1 requires 1 ensures 1 { if true { continue; } } //~ `continue` cannot leave a `frame`
                { break; } || { skip; } //~ `break` cannot leave a thread
                thread _ in 0..2 { loop invariant 1 { return; } } //~ `return` cannot leave a thread ~ call a program
                atomic { for _ in 0..2 { if true { break; } continue; } }
                ghost if true { break; } //~ ghost code cannot `break` ~ erased
            }
        }
        lemma l(n: int) { n == n } by { return; } //~ a `by` block cannot `return`",
    );
}

#[test]
fn what_only_rust_has() {
    marked(
        "program p() {
            loop { break 1; } //~ `break` takes no value ~ x := e; break;
            loop { continue 'outer; } //~ a loop has no label ~ innermost
            'outer: loop { skip; } //~ a loop has no label
            loop { break } //~ expected `;` after this statement, found `}`
            x, y += 1; //~ `+=` writes only one variable
            for _ in 0..2 { x := _; } //~ expected an expression, found `_`
            while x < { break; } //~ expected an expression, found `{`
        }",
    );
}

#[test]
fn a_statement_after_a_jump_is_told() {
    let warnings = |body: &str| {
        let report = valid(&format!("program p() {{ {body} }}")).check(&Options::default());
        report.diagnostics.into_iter().map(|it| it.message).collect::<Vec<_>>()
    };
    for body in ["return; x := 1; x := 2;", "loop { break; x := 1; }", "loop { { continue; } x := 1; }"] {
        assert_eq!(warnings(body), ["this statement is never reached"], "{body}");
    }
    assert_eq!(warnings("loop { if x > 0 { break; } x := 1; } x := 2; return;"), [""; 0]);
}
