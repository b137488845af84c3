# Follows the README and Getting started as a reader does, in the current folder, which has cqsl in `cqsl`.
# Each code block of a page must be used, in order, so a page cannot gain a step that nobody follows.
# `.ci/outside` sources this, and provides `fail`, `cargo`, a scratch folder `$work` and the pages under `$text`.

# Usage: page PATH; starts to read a page, or with no path only ends the last one.
page() {
    [ -z "${current:-}" ] || [ "$(grep --count '^```.' "$text/$current")" = "$taken" ] ||
        fail "$current has a block after the first $taken that is not followed"
    current="${1:-}" taken=0
}

# Usage: take LANGUAGE; puts the page's next block in `$work/block`.
take() {
    taken=$((taken + 1))
    awk -v fence='```'"$1" -v wanted="$taken" '
        inside && $0 == "```" { exit }
        inside
        /^```./ && ++seen == wanted && $0 == fence { inside = 1 }
        END { exit !inside }' "$text/$current" >"$work/block" || fail "block $taken of $current is not $1"
}

# Usage: save LANGUAGE FILE
save() {
    take "$1"
    mkdir -p "$(dirname "$2")"
    cp "$work/block" "$2"
}

# Usage: replace OLD NEW [FILE]
replace() {
    local file="${3:-src/main.rs}" code
    code="$(<"$file")"
    [[ "$code" == *"$1"* ]] || fail "$current: $file lacks \`$1\`"
    printf '%s\n' "${code%%"$1"*}$2${code#*"$1"}" >"$file"
}

# Usage: change OLD NEW [FILE]; for a change that the page spells out.
change() {
    grep --quiet --fixed-strings -- "\`$2\`" "$text/$current" || fail "$current does not ask for \`$2\`"
    replace "$@"
}

# Usage: passes COMMAND..., or fails COMMAND...; what it prints goes to `$work/printed`.
passes() {
    "$@" >"$work/printed" 2>&1 || fail "$current: \`$*\` failed in $PWD: $(<"$work/printed")"
}

fails() {
    if "$@" >"$work/printed" 2>&1; then fail "$current: \`$*\` did not fail in $PWD"; fi
}

# Runs the next block.
commands() {
    local lines line
    take sh
    mapfile -t lines <"$work/block"
    for line in "${lines[@]}"; do passes eval "$line"; done
}

# The next block is for a checkout, where `.ci/run` runs it.
commands_of_ci() {
    take sh
    if grep --invert-match --line-regexp --fixed-strings --file "$text/.ci/run" "$work/block"; then
        fail "$current: nothing runs these"
    fi
}

# The next block is what was printed, up to the first empty line.
shows() {
    take text
    sed '/^$/,$d' "$work/printed" | diff "$work/block" - || fail "block $taken of $current is not what was printed"
}

# The lines of the next block were printed, in this order, among others.
shows_part() {
    take text
    awk 'NR == FNR { shown[++count] = $0; next }
        found < count && index($0, shown[found + 1]) { found++ }
        END { exit found < count }' "$work/block" "$work/printed" ||
        fail "block $taken of $current is no part of what was printed: $(<"$work/printed")"
}

ran_a_test() {
    grep --quiet ' 1 passed' "$work/printed" || fail "$current: no test ran"
}

follow_readme() (
    page README.md
    passes cargo new readme
    cd readme
    commands
    save rust src/main.rs
    passes cargo run
    change 'pow(1 - p, n)' 'pow(1 - p, n + 1)'
    fails cargo build
    shows_part
    commands_of_ci
    save rust,compile_fail src/main.rs
    fails cargo build
    shows_part
    change 'if stock > 0 { stock -= 1; }' 'atomic { if stock > 0 { stock -= 1; } }'
    passes cargo build
    commands
    [ -s proof.html ] || fail "$current: no report was written"
    page
)

follow_getting_started() (
    page book/src/start-claim.md
    commands
    save rust src/main.rs
    commands
    shows
    change 'requires 0.999' 'requires 0.9999'
    fails cargo build
    shows
    change 'requires 0.9999' 'requires ?'
    fails cargo build
    shows
    change 'requires ?' 'requires 0.999'
    passes cargo build

    page book/src/start-mean.md
    save rust src/main.rs
    passes cargo run
    shows
    change 'mean tries <= 1 / p' 'mean tries <= 2'
    fails cargo build
    shows
    change 'where p > 0' 'where p >= 0.5'
    passes cargo build

    page book/src/start-threads.md
    save rust,compile_fail src/main.rs
    fails cargo build
    shows
    change 'if stock > 0 { stock -= 1; }' 'atomic { if stock > 0 { stock -= 1; } }'
    passes cargo build
    save rust src/main.rs
    passes cargo build
    local unlock=$'}\n            locked := false;' slip='locked := false; }'
    replace "-= 1; $unlock" "-= 1; $slip"
    fails cargo build
    shows
    replace "-= 1; $slip" "-= 1; $unlock"

    page book/src/start-tests.md
    save rust,test_harness tests/shop.rs
    commands
    ran_a_test
    save rust,test_harness tests/retry.rs
    commands
    ran_a_test
    change '1..=limit' '1..limit' tests/retry.rs
    fails cargo test --test retry
    shows_part
    replace '1..limit' '1..=limit' tests/retry.rs

    page book/src/start-editor.md
    commands
    commands
    shows_part
    # No editor runs here, so `check` gives the error that one would show.
    change 'stock > 0' 'stock >= 0'
    fails cqsl check src/main.rs
    shows_part
    page
)
