// A frame cannot name a written variable.
cqsl::chpgcl! {
    program reset(x: int) ensures 1 { x := 1; }

    theorem stale on reset requires [x == 0] ensures [x == 0] by frame(reset, [x == 0]);
}

fn main() {}
