//! `cqsl lsp`, by its protocol and with Neovim.

mod actions;
mod client;
mod errors;
mod lifecycle;
mod navigation;
mod neovim;

const COIN: &str = "program coin() requires 1/2 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }\n";

/// Its invariant is inferred. The comments put characters of one and of two UTF-16 units before the code.
const STREAK: &str = "\
program streak(n: int, p: prob)
    requires pow(p, n)
    ensures [ok]
{
    /* é𝄞 */ ok := true;
    /* é𝄞 */ for i in 0..n {
        { skip; } [p] { ok := false; }
    }
}
";

/// A Rust file with a model, between things that only look like one.
fn in_rust(model: &str) -> String {
    let decoys = r##"// chpgcl! { no }
const A: (&str, &str, char) = ("chpgcl! { \" no }", r#"" chpgcl! { no }"#, '"');
fn   odd<'a>( _: &'a u8 ) { /* /* */ chpgcl! { no } */ }
"##;
    format!("{decoys}/* 𝄞 */ cqsl::chpgcl! {{ {model}}}\nfn   main( ) {{}}\n")
}
