//! Changes to the text of a model, and the way back from the changed text.

use cqsl_prover::Parsed;
use cqsl_runtime::tree::SpanId;
use proc_macro2::LineColumn;
use std::collections::BTreeMap;
use std::ops::Range;

/// Bytes of the main file, which is file 0, or of an imported one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub file: usize,
    pub bytes: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub replaced: Extent,
    pub text: String,
    /// What an error in the new text is to point at, in the same file.
    pub owner: Range<usize>,
}

/// The text of the main file, and then that of each import with its name.
#[derive(Clone, PartialEq, Eq)]
pub struct Files(pub Vec<(String, String)>);

/// Where each span lies.
#[derive(Clone)]
pub struct Positions(Vec<Extent>);

/// Those at one place stay in their order.
fn in_order(edits: &[Edit], file: usize) -> Vec<&Edit> {
    let mut own: Vec<&Edit> = edits.iter().filter(|edit| edit.replaced.file == file).collect();
    own.sort_by_key(|edit| (edit.replaced.bytes.start, edit.replaced.bytes.end));
    own
}

impl Files {
    pub fn of(parsed: &Parsed) -> Files {
        let imports = parsed.imports.iter().map(|file| (file.name.clone(), file.source.text().to_owned()));
        Files([(String::new(), parsed.text())].into_iter().chain(imports).collect())
    }

    pub fn main(&self) -> &str {
        &self.0[0].1
    }

    /// An edit that does not fit the text is left out.
    pub fn edited(&self, edits: &[Edit]) -> Files {
        let edited = |(file, (name, text)): (usize, &(String, String))| {
            let (mut new, mut at) = (String::new(), 0);
            for Edit { replaced: Extent { bytes, .. }, text: inserted, .. } in in_order(edits, file) {
                if let (Some(kept), Some(_)) = (text.get(at..bytes.start), text.get(bytes.clone())) {
                    (new, at) = (new + kept + inserted, bytes.end);
                }
            }
            (name.clone(), new + &text[at..])
        };
        Files(self.0.iter().enumerate().map(edited).collect())
    }

    /// As a model that lies where `like` does.
    pub fn parse(&self, like: &Parsed) -> Parsed {
        like.origin.clone().with_texts(self.0[1..].iter().cloned().collect()).parse_text(self.main())
    }
}

impl Extent {
    /// Whether it starts in text that these edits have added.
    pub fn is_within(&self, edits: &[Edit]) -> bool {
        let mut shift = 0_isize;
        in_order(edits, self.file).into_iter().any(|edit| {
            let start = edit.replaced.bytes.start.saturating_add_signed(shift);
            shift += edit.text.len() as isize - edit.replaced.bytes.len() as isize;
            (start..start + edit.text.len()).contains(&self.bytes.start)
        })
    }

    /// Where it lay before the edits.
    pub fn before(&self, edits: &[Edit]) -> Extent {
        let (mut bytes, mut shift) = (self.bytes.clone(), 0_isize);
        for edit in in_order(edits, self.file) {
            let start = edit.replaced.bytes.start.saturating_add_signed(shift);
            let (end, growth) =
                (start + edit.text.len(), edit.text.len() as isize - edit.replaced.bytes.len() as isize);
            if (start..end).contains(&self.bytes.start) {
                return Extent { file: self.file, bytes: edit.owner.clone() };
            }
            let moved = |own: usize, old: usize| if own >= end { old.saturating_add_signed(-growth) } else { old };
            (bytes, shift) = (
                moved(self.bytes.start, bytes.start)..moved(self.bytes.end.saturating_sub(1), bytes.end),
                shift + growth,
            );
        }
        Extent { file: self.file, bytes }
    }
}

impl Positions {
    /// `parsed` was read from these files.
    pub fn of(parsed: &Parsed, files: &Files) -> Positions {
        let starts = |text: &str| {
            [if text.starts_with('\u{feff}') { 3 } else { 0 }]
                .into_iter()
                .chain(text.match_indices('\n').map(|it| it.0 + 1))
                .collect()
        };
        let lines: Vec<Vec<usize>> = files.0.iter().map(|file| starts(&file.1)).collect();
        let are_plain: Vec<Vec<bool>> =
            files.0.iter().map(|file| file.1.split('\n').map(str::is_ascii).collect()).collect();
        let offset = |file: usize, at: LineColumn| {
            let (text, line) = (&files.0.get(file)?.1, at.line.checked_sub(1)?);
            let start = *lines[file].get(line)?;
            let counted = || text[start..].chars().take(at.column).map(char::len_utf8).sum();
            Some(start + if are_plain[file][line] { at.column.min(text.len() - start) } else { counted() })
        };
        let extent = |id: u32| {
            let location = parsed.spans.get(SpanId(id));
            let file = location.import.map_or(0, |import| import + 1);
            offset(file, location.start)
                .zip(offset(file, location.end))
                .map_or(Extent::default(), |(start, end)| Extent { file, bytes: start..end })
        };
        Positions((0..parsed.module.lines.len() as u32).map(extent).collect())
    }

    pub fn get(&self, span: SpanId) -> Extent {
        self.0.get(span.0 as usize).cloned().unwrap_or_default()
    }

    /// Finds the span with an extent, or else one that starts there or next.
    pub fn finder(&self) -> impl Fn(&Extent) -> SpanId + use<> {
        let key = |it: &Extent| (it.file, it.bytes.start, it.bytes.end);
        let index: BTreeMap<_, _> = self.0.iter().enumerate().rev().map(|it| (key(it.1), it.0 as u32)).collect();
        move |wanted| {
            let near = [index.range(key(wanted)..).next(), index.range(..key(wanted)).next_back()];
            let distance =
                |(file, start, _): (usize, usize, usize)| (file != wanted.file, start.abs_diff(wanted.bytes.start));
            SpanId(near.into_iter().flatten().min_by_key(|it| distance(*it.0)).map_or(0, |it| *it.1))
        }
    }
}

/// The edits of `first`, and those that `then` makes to the result, as edits to the text before both. They are in order.
/// One of `first` that is not kept goes with all that was put into it.
pub fn composed(file: usize, first: &[Edit], is_kept: impl Fn(&Edit) -> bool, then: &[Edit]) -> Vec<Edit> {
    let (mut later, mut edits, mut shift) = (in_order(then, file).into_iter().peekable(), Vec::new(), 0_isize);
    let back = |edit: &Edit, file: usize, by: isize| {
        let [start, end] = [edit.replaced.bytes.start, edit.replaced.bytes.end].map(|it| it.saturating_add_signed(-by));
        let owner = Extent { file: edit.replaced.file, bytes: edit.owner.clone() }.before(first).bytes;
        Edit { replaced: Extent { file, bytes: start..end }, text: edit.text.clone(), owner }
    };
    for outer in in_order(first, file) {
        let start = outer.replaced.bytes.start.saturating_add_signed(shift);
        while let Some(edit) = later.next_if(|it| it.replaced.bytes.start <= start) {
            edits.push(back(edit, file, shift));
        }
        let inner = std::iter::from_fn(|| later.next_if(|it| it.replaced.bytes.start < start + outer.text.len()));
        let inner: Vec<Edit> = inner.map(|edit| back(edit, 0, start as isize)).collect();
        let text = Files(vec![(String::new(), outer.text.clone())]).edited(&inner).main().to_owned();
        edits.extend(is_kept(outer).then(|| Edit { text, ..outer.clone() }));
        shift += outer.text.len() as isize - outer.replaced.bytes.len() as isize;
    }
    edits.extend(later.map(|edit| back(edit, file, shift)));
    edits
}
