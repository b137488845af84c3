//! Turns the bytes that editors save into one form of text: no byte-order mark, and `\n` at the end of each line.

/// What is not Unicode becomes U+FFFD. A comment may hold that, and the lexer refuses it in code, so no code page is
/// ever guessed.
pub(super) fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(bytes, u16::from_be_bytes),
        _ if has_high_bytes_at(1, bytes) => utf16(bytes, u16::from_le_bytes),
        _ if has_high_bytes_at(0, bytes) => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // DOS tools end a file with Ctrl-Z, and a second conversion to CRLF doubles the CR.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// Code is mostly ASCII, so UTF-16 without a mark shows in zeros on one side of its pairs of bytes.
fn has_high_bytes_at(side: usize, bytes: &[u8]) -> bool {
    let zeros = |side| bytes.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    bytes.contains(&0) && zeros(side) > bytes.len() / 32 && zeros(side) / 2 > zeros(1 - side)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xfffd, unit));
    char::decode_utf16(units).map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let character = |four: &[u8]| char::from_u32(unit(four.try_into().ok()?));
    bytes.chunks(4).map(|four| character(four).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
