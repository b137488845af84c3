//! Changes the text of a file within its bytes, so that its encoding, its line endings and all else stay.

use std::ops::Range;

/// The bytes of a code unit, and whether the high one comes first.
const ENCODINGS: [(usize, bool); 5] = [(1, true), (2, false), (2, true), (4, false), (4, true)];
/// What is read as one line ending.
const ENDINGS: [&str; 5] = ["\r\r\r\n", "\r\r\n", "\r\n", "\r", "\n"];

/// The characters of a file's text that are to go, and what takes their place.
pub type Change = (Range<usize>, String);

/// `text` is what was read from `bytes`, and the changes are to its characters, in order. `None` if they do not fit.
pub fn changed(bytes: &[u8], text: &str, changes: &[Change]) -> Option<Vec<u8>> {
    let (encoding, (starts, ending)) =
        ENCODINGS.into_iter().find_map(|it| Some((it, aligned(&decoded(bytes, it), text)?)))?;
    let (mut new, mut at) = (Vec::new(), 0);
    for (replaced, inserted) in changes {
        new.extend(bytes.get(at..*starts.get(replaced.start)?)?);
        new.extend(encoded(&inserted.replace('\n', ending), encoding));
        at = *starts.get(replaced.end)?;
    }
    new.extend(&bytes[at..]);
    Some(new)
}

/// The byte at which each character of the text starts, and then its end; and the first line ending.
fn aligned(characters: &[(char, usize)], text: &str) -> Option<(Vec<usize>, &'static str)> {
    let marks = characters.iter().take_while(|it| it.0 == '\u{feff}').count();
    let (mut starts, mut rest, mut first) =
        (vec![characters[..marks].iter().map(|it| it.1).sum()], &characters[marks..], None);
    for character in text.chars() {
        let comes = |ending: &&str| ending.chars().eq(rest.iter().take(ending.len()).map(|it| it.0));
        let count = match character {
            '\n' => ENDINGS.into_iter().find(comes).inspect(|ending| _ = first.get_or_insert(*ending))?.len(),
            _ => (rest.first()?.0 == character).then_some(1)?,
        };
        starts.push(starts.last()? + rest[..count].iter().map(|it| it.1).sum::<usize>());
        rest = &rest[count..];
    }
    rest.iter().all(|it| it.0 == '\u{1a}').then_some((starts, first.unwrap_or("\n")))
}

/// Each character, with the number of its bytes.
fn decoded(bytes: &[u8], (width, is_big): (usize, bool)) -> Vec<(char, usize)> {
    let join = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    let units = bytes
        .chunks_exact(width)
        .map(|it| if is_big { it.iter().fold(0, join) } else { it.iter().rev().fold(0, join) });
    let bad = |length: usize| (char::REPLACEMENT_CHARACTER, length);
    let mut characters: Vec<_> = match width {
        1 => bytes
            .utf8_chunks()
            .flat_map(|chunk| {
                let invalid = (!chunk.invalid().is_empty()).then(|| bad(chunk.invalid().len()));
                chunk.valid().chars().map(|it| (it, it.len_utf8())).chain(invalid)
            })
            .collect(),
        2 => char::decode_utf16(units.map(|unit| unit as u16))
            .map(|it| it.map_or(bad(2), |it| (it, 2 * it.len_utf16())))
            .collect(),
        _ => units.map(|unit| char::from_u32(unit).map_or(bad(4), |it| (it, 4))).collect(),
    };
    characters.extend(Some(bytes.len() % width).filter(|rest| *rest > 0).map(bad));
    characters
}

fn encoded(text: &str, (width, is_big): (usize, bool)) -> Vec<u8> {
    let units: Vec<u32> = match width {
        1 => text.bytes().map(u32::from).collect(),
        2 => text.encode_utf16().map(u32::from).collect(),
        _ => text.chars().map(u32::from).collect(),
    };
    let bytes = |unit: u32| (0..width).map(move |at| unit.to_le_bytes()[if is_big { width - 1 - at } else { at }]);
    units.into_iter().flat_map(bytes).collect()
}
