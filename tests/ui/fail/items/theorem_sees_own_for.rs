// A theorem does not see its program's logical variables.
cqsl::chpgcl! {
    program keep(x: int) for (v: int) requires [x == v] ensures [x == v] { skip; }

    theorem same on keep requires [x == v] ensures [x == v] by keep(v = 0);
}

fn main() {}
