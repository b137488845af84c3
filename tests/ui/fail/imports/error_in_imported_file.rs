cqsl::chpgcl! {
    use "wrong_part.cqsl";

    const FOUR: int = twice(1, 1);
}

fn main() {}
