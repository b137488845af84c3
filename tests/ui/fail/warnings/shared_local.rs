// The second thread was pasted, and so shares `seen` with the first.
#![deny(deprecated)]

cqsl::chpgcl! {
    program pasted(c: int) {
        { seen := <c>; <c> := seen + 1; }
        || { seen := <c>; <c> := seen + 1; }
    }
}

fn main() {}
