cqsl::chpgcl! {
    fn square(x: int) -> int { x ^ 2 }
    fn smaller(x: int, y: int) -> int { x.min(y) }
    fn half(x: int) -> real { x as real / 2 }
    fn both(x: int, y: int) -> bool { x > 0 & y > 0 }
    pred cell(a: int) { [a -> 0] }
}

fn main() {}
