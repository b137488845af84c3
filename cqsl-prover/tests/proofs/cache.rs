//! Whatever state the cache is in, the report is that of a run without it.

use cqsl_prover::{Cache, Check, Options, parse_text};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, thread};

const TRUE: &str = include_str!("../../../tests/models/accept/retransmit.cqsl");
const FALSE: &str = "lemma no(x: int, y: int) { [0 < x < y] <= [3 <= y] }";
const ALMOST_FALSE: &str = "lemma no(x: int, y: int) { [0 < x < y] <= [2 <= y] }";

fn mixed() -> String {
    format!("{TRUE}\n{FALSE}\n#[budget(1)] {}", ALMOST_FALSE.replace("no", "starved"))
}

fn new_folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache").join(name);
    let _ = fs::remove_dir_all(&folder);
    folder
}

fn cache(folder: &Path) -> Arc<Cache> {
    Arc::new(Cache::new(Some(folder.to_owned())))
}

fn report(source: &str, cache: Option<&Arc<Cache>>) -> String {
    format!("{:#?}", parse_text(source).check(&Options { cache: cache.cloned(), ..Options::default() }))
}

/// Compares the report with one made afresh, and returns the number of searches.
#[track_caller]
fn searches(source: &str, cache: &Arc<Cache>) -> u64 {
    let before = cache.searches();
    assert_eq!(report(source, Some(cache)), report(source, None));
    cache.searches() - before
}

fn entries(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

#[test]
fn a_second_process_searches_for_no_proof() {
    let folder = new_folder("second");
    assert!(searches(TRUE, &cache(&folder)) > 0);
    assert_eq!(searches(TRUE, &cache(&folder)), 0);
    assert_eq!(searches(&format!("\n\n// moved\n{TRUE}"), &cache(&folder)), 0);
}

#[test]
fn failures_are_remembered_in_memory_alone() {
    let memory = Arc::new(Cache::new(None));
    assert!(searches(&mixed(), &memory) > 0);
    assert_eq!(searches(&mixed(), &memory), 0);

    let folder = new_folder("failures");
    assert!(searches(FALSE, &cache(&folder)) > 0);
    assert!(searches(FALSE, &cache(&folder)) > 0);
}

#[test]
fn a_changed_claim_or_budget_is_decided_again() {
    let shared = cache(&new_folder("stale"));
    searches(ALMOST_FALSE, &shared);
    for changed in [FALSE.to_owned(), format!("#[budget(1)] {ALMOST_FALSE}")] {
        assert!(report(&changed, None).contains("failure: Some"));
        assert!(searches(&changed, &shared) > 0);
    }
}

#[test]
fn damaged_entries_are_replaced() {
    let damages: [fn(&mut Vec<u8>); 5] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(bytes.len() - 1),
        |bytes| bytes.push(0),
        |bytes| bytes.fill(0xff),
        // The digest of the solver's source: an entry of another version.
        |bytes| bytes[5] ^= 1,
    ];
    let folder = new_folder("damaged");
    searches(TRUE, &cache(&folder));
    let sound = entries(&folder);
    for damage in damages {
        for (path, mut bytes) in sound.clone() {
            damage(&mut bytes);
            fs::write(path, bytes).unwrap();
        }
        assert!(searches(TRUE, &cache(&folder)) > 0);
        assert_eq!(entries(&folder), sound);
    }
}

#[test]
fn no_changed_byte_changes_the_report() {
    let folder = new_folder("bytes");
    searches(ALMOST_FALSE, &cache(&folder));
    for (path, sound) in entries(&folder) {
        for (position, mask) in (0..sound.len()).flat_map(|position| [(position, 1), (position, 0x82)]) {
            let mut bytes = sound.clone();
            bytes[position] ^= mask;
            fs::write(&path, bytes).unwrap();
            searches(ALMOST_FALSE, &cache(&folder));
        }
    }
}

/// The entry of a proved lemma, split into its key and its value.
fn proof_entry(folder: &Path) -> (PathBuf, Vec<u8>, Vec<u8>) {
    searches(ALMOST_FALSE, &cache(folder));
    let [(path, bytes)] = &entries(folder)[..] else { panic!("not one entry") };
    let length = (0..bytes.len()).find(|&length| file_of(folder, &bytes[..length]) == *path).unwrap();
    (path.clone(), bytes[..length].to_vec(), bytes[length..].to_vec())
}

fn file_of(folder: &Path, key: &[u8]) -> PathBuf {
    use std::hash::{DefaultHasher, Hasher};
    let mut hasher = DefaultHasher::new();
    hasher.write(key);
    folder.join(format!("{:016x}.cqsl-entry", hasher.finish()))
}

#[test]
fn a_forged_failure_is_not_believed() {
    let folder = new_folder("forged_failure");
    let (path, key, _) = proof_entry(&folder);
    for hint in *b"SBG" {
        fs::write(&path, [&key[..], &[hint]].concat()).unwrap();
        assert_eq!(searches(ALMOST_FALSE, &cache(&folder)), 1);
    }
}

#[test]
fn a_forged_proof_is_not_believed() {
    let folder = new_folder("forged_proof");
    let (_, key, value) = proof_entry(&folder);
    // The false lemma differs in one small number, which is stored doubled, so its key is among these.
    let forge = |value: &[u8]| {
        for (position, change) in (0..key.len()).flat_map(|position| [(position, 2), (position, 254)]) {
            let mut forged = key.clone();
            forged[position] = forged[position].wrapping_add(change);
            fs::write(file_of(&folder, &forged), [&forged, value].concat()).unwrap();
        }
    };
    // Another query's certificate, one with no steps, and one that asserts the empty clause.
    for value in [&value[..], b"C\0\0", b"C\0\x01\0\0", b"C\0\x01\0\x09\0"] {
        forge(value);
        assert!(searches(FALSE, &cache(&folder)) > 0);
    }
    // A forged entry is really read: one that is too old is renewed.
    let age = |path: &Path| fs::metadata(path).unwrap().modified().unwrap();
    for (path, _) in entries(&folder) {
        fs::File::options().write(true).open(path).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    }
    searches(FALSE, &cache(&folder));
    assert!(entries(&folder).iter().any(|(path, _)| age(path) != std::time::UNIX_EPOCH));
}

#[test]
fn works_on_where_nothing_can_be_written() {
    let folder = new_folder("unwritable");
    searches(TRUE, &cache(&folder));
    let sound = entries(&folder);

    // Permissions do not stop the superuser, but a file in place of the folder and folders in place of entries do.
    assert!(searches(&mixed(), &cache(&sound[0].0.join("below"))) > 0);
    let writable = fs::metadata(&folder).unwrap().permissions();
    let mut read_only = writable.clone();
    read_only.set_readonly(true);
    fs::set_permissions(&folder, read_only).unwrap();
    let (hits, misses) = (searches(TRUE, &cache(&folder)), searches(ALMOST_FALSE, &cache(&folder)));
    fs::set_permissions(&folder, writable).unwrap();
    assert_eq!((hits, misses), (0, 1));

    for (path, _) in &sound {
        fs::remove_file(path).unwrap();
        fs::create_dir(path).unwrap();
    }
    assert!(searches(&mixed(), &cache(&folder)) > 0);
    let unfinished = |path: PathBuf| path.extension().unwrap() != "cqsl-entry";
    assert!(!fs::read_dir(&folder).unwrap().any(|entry| unfinished(entry.unwrap().path())));
}

#[test]
fn builds_can_share_a_folder_while_they_trim_it() {
    let folder = new_folder("shared");
    thread::scope(|scope| {
        for entries in [1, 2, 1000, 1000] {
            let folder = &folder;
            scope.spawn(move || {
                for _ in 0..3 {
                    searches(&mixed(), &Arc::new(Cache::bounded(Some(folder.clone()), entries, 1 << 24)));
                }
            });
        }
    });
}

#[test]
fn stays_within_its_bounds_and_spares_other_files() {
    let lemma = |n: u32| format!("lemma l{n}(x: int, y: int) {{ [{n} < x < y] <= [{n} + 2 <= y] }}");
    let many: String = (0..40).map(lemma).collect();
    for (max_entries, max_bytes) in [(5, 1 << 20), (1000, 3000)] {
        let folder = new_folder("bounded");
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("notes.txt"), "").unwrap();
        searches(&many, &Arc::new(Cache::bounded(Some(folder.clone()), max_entries, max_bytes)));
        fs::remove_file(folder.join("notes.txt")).unwrap();
        let entries = entries(&folder);
        assert!((1..=max_entries.min(39)).contains(&entries.len()), "{}", entries.len());
        assert!(entries.iter().map(|entry| entry.1.len() as u64).sum::<u64>() <= max_bytes);
    }
    let memory = Arc::new(Cache::bounded(None, 0, 1000));
    searches(&many, &memory);
    assert!(searches(&many, &memory) > 0);
}
