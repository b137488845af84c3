//! Generated code works wherever it stands, and whatever things are called.

use cqsl::{RoundRobin, chpgcl};

/// A scope in which the usual names mean something else.
#[allow(dead_code, non_camel_case_types)]
#[no_implicit_prelude]
pub mod hostile {
    struct Into;
    struct Clone;
    struct Value;
    struct Model;
    const N: u8 = 0;

    ::cqsl::chpgcl! {
        /// Reads `<r>`, as in x := <r>.
        ///
        ///     this is no Rust
        pub program r#match(N: int, n: int, None: bool, self: int) {
            type := N; self_ := n; vars := self; Self := 4; crate := 5;
        }
        pub program Some() { skip; }
        pub program u8() { skip; }
        pub program self() { skip; }
        program unused(unused: int) { skip; }
    }
}

chpgcl! { program first() { x := 1; } }
chpgcl! { program second() { x := 2; } }
chpgcl! {}

#[test]
fn keywords_and_prelude_names_are_usable() {
    let vars = hostile::r#match(1, 2, true, 3).run(RoundRobin).unwrap().vars();
    assert!(vars.r#type == 1 && vars.self_ == 2 && vars.self__ == 3 && vars.vars == 3 && vars.None);
    assert!(vars.Self_ == 4 && vars.crate_ == 5);
    let _: cqsl::Model<hostile::u8_> = hostile::u8();
    assert!(hostile::Some().run(RoundRobin).unwrap().ended() && hostile::self_().run(RoundRobin).unwrap().ended());
}

#[test]
fn invocations_share_a_scope_or_stand_in_a_function() {
    chpgcl! { program third() { x := 3; } }
    chpgcl! { program first() { x := 4; } }
    assert_eq!(self::first().run(RoundRobin).unwrap().vars().x, 1);
    assert_eq!(second().run(RoundRobin).unwrap().vars().x, 2);
    assert_eq!(third().run(RoundRobin).unwrap().vars().x, 3);
    assert_eq!(first().run(RoundRobin).unwrap().vars().x, 4);
}

#[test]
fn a_bool_local_is_a_bool_field() {
    chpgcl! { program sign(n: int) { positive := n > 0; if n == 0 { zero := true; } } }
    let vars = sign(3).run(RoundRobin).unwrap().vars();
    assert_eq!((vars.positive, vars.zero), (true, false));
}
