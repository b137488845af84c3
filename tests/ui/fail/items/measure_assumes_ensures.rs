// The obligations of a measure assume nothing about the `fn`.
cqsl::chpgcl! {
    fn liar(n: int) -> int ensures false decreases n { liar(n) }
}

fn main() {}
