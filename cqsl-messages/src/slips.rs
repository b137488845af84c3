//! Habits from Rust and from paper, and what to write instead.

/// What is wrong, and what to write.
pub type Slip = (&'static str, &'static str);

pub const LEFT_SHIFT: Slip = ("`<<` is no operator", "write `a * pow(2, n)`");
pub const RIGHT_SHIFT: Slip = ("`>>` is no operator", "divide by a power of two, as in `div(a, 8)` for `a >> 3`");
pub const DIVIDE: Slip =
    ("there is no `/=`, since `/` gives a fraction", "to divide integers, write `x := div(x, e);`");
pub const UPDATE: Slip = ("this operator does not assign", "write `x += 1;`, `x -= 1;` or `x := e;`");

pub const RETURN: &str = "name the result in the head, as in `program f(…) -> r`, and assign it: `r := e; return;`";

/// If the token after an expression, as an operator of ours, a symbol or a word, is an operator of another language.
pub fn operator(operator: Option<&str>, symbol: Option<char>, word: &str) -> Option<Slip> {
    Some(match (operator, symbol, word) {
        (Some(":="), ..) => ("`:=` does not compare", "write `==`; an assignment is a statement of its own"),
        (Some("|->"), ..) => (
            "this cell lacks its own `[ ]`",
            "write `[a |-> v]`, and join two cells with `**`: `[a |-> v] ** [b |-> w]`",
        ),
        (Some("->"), ..) => ("`->` is no operator", "a cell is written `[a |-> v]`, and \"b implies c\" is `!b || c`"),
        (None, Some('&'), _) => ("`&` is no operator", "join conditions with `&&`, and expectations with `*` or `**`"),
        (None, Some('|'), _) => ("`|` is no operator", "join conditions with `||`, and expectations with `max`"),
        (_, Some('^'), _) => ("`^` is no operator", "a power is written `pow(base, n)`"),
        (None, Some('.'), _) => (
            "there are no methods or fields",
            "call a function, as in `min(a, b)`; the second cell of a node is `node[1]`",
        ),
        (.., "as") => ("there are no casts", "an `int` converts to `real` by itself, and `[b]` is 1 or 0"),
        (.., "and") => ("`and` is no operator", "join conditions with `&&`, and expectations with `*` or `**`"),
        (.., "or") => ("`or` is no operator", "join conditions with `||`, and expectations with `max`"),
        _ => return None,
    })
}

/// If the word begins a statement of another language.
pub fn statement(word: &str) -> Option<Slip> {
    Some(match word {
        "let" | "var" => ("a local needs no declaration", "just write `x := e;`"),
        "const" => ("a constant is an item", "write `const NAME: int = e;` outside the program"),
        "match" => ("there is no `match`", "write `if x == 0 { … } else if x == 1 { … } else { … }`"),
        _ => return None,
    })
}
