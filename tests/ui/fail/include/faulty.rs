// Each error shows the file's line, and the items can still be used.
cqsl::chpgcl!(include "faulty.cqsl");

fn main() {
    let _ = coin().bound();
}
