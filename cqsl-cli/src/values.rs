//! Reads the values of `--set` and `--heap`.

use cqsl_runtime::tree::Type;
use cqsl_runtime::{Array, Heap, Set, Value};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// A range is written out cell by cell, so a slip of the finger could fill the memory.
const MAX_CELLS: usize = 1_000_000;

/// The `name=value` pairs of every `--set`. A value stays text until the type of its variable is known.
pub fn settings(lists: &[String]) -> Result<Vec<(&str, &str)>, String> {
    let mut pairs: Vec<(&str, &str)> = Vec::new();
    for entry in lists.iter().flat_map(|list| entries(list)).flat_map(assignments) {
        let pair = entry.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
        let Some((name, value)) = pair.filter(|(name, value)| !name.is_empty() && !value.is_empty()) else {
            if let Some((name, whole)) = pairs.last().filter(|_| entry.bytes().all(|byte| byte.is_ascii_digit())) {
                return Err(format!(
                    "in `--set`, `{entry}` has no name; for a decimal, write `{name}={whole}.{entry}`"
                ));
            }
            return Err(format!("in `--set`, `{entry}` is not `NAME=VALUE`, as in `k=2,p=9/10,J=set(0,2)`"));
        };
        if pairs.iter().any(|(earlier, _)| *earlier == name) {
            return Err(format!("in `--set`, `{name}` is given twice"));
        }
        pairs.push((name, value));
    }
    Ok(pairs)
}

/// A value of a type. The runtime checks the range of a `prob`.
pub fn value(ty: Type, text: &str) -> Result<Value, String> {
    match ty {
        Type::Int => integer(text).map(Value::Int),
        Type::Real | Type::Prob => number(text).map(Value::Real),
        Type::Bool => text.parse().map(Value::Bool).map_err(|_| format!("`{text}` is neither `true` nor `false`")),
        Type::Set => set(text).map(Value::Set),
        Type::Array => array(text).map(Value::Array),
    }
}

/// The cells of every `--heap`. Addresses and contents may be sums over the `int` variables that are given.
pub fn heap(lists: &[String], given: &[(&str, Value)]) -> Result<Heap, String> {
    let mut heap = Heap::new();
    for entry in lists.iter().flat_map(|list| entries(list)).flat_map(assignments) {
        add_cells(&mut heap, entry, given).map_err(|cause| format!("in `--heap {entry}`, {cause}"))?;
    }
    Ok(heap)
}

fn add_cells(heap: &mut Heap, entry: &str, given: &[(&str, Value)]) -> Result<(), String> {
    let complete = |(addresses, content): &(&str, &str)| !addresses.ends_with("..") && !content.is_empty();
    let (addresses, content) =
        entry.rsplit_once('=').filter(complete).ok_or("a value is missing: write `9=-1` or `1..=6=0`")?;
    let (mut address, last) = range(addresses, &|text| sum(text, given))?.into_inner();
    let content = sum(content, given)?;
    if address > last {
        // An array of length `n` is rightly empty for `n = 0`.
        return if range(addresses, &integer).is_ok() { Err("the range has no address".to_owned()) } else { Ok(()) };
    }
    if address <= BigInt::ZERO {
        return Err(format!("the address {address} is not above 0"));
    }
    if &last - &address + heap.len() >= MAX_CELLS.into() {
        return Err(format!("the heap has more than {MAX_CELLS} cells"));
    }
    while address <= last {
        if heap.insert(address.clone(), content.clone()).is_some() {
            return Err(format!("the cell {address} is given twice"));
        }
        address += 1;
    }
    Ok(())
}

/// Splits at the commas that are outside brackets.
fn entries(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let separates = move |character| {
        match character {
            '(' | '{' | '[' => depth += 1,
            ')' | '}' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        character == ',' && depth == 0
    };
    list.split(separates).map(str::trim).filter(|entry| !entry.is_empty())
}

/// Splits `k=2 p = 0.5` at each space between a whole value and the next name or address.
fn assignments(entry: &str) -> Vec<&str> {
    let (mut found, mut start, mut has_value, mut previous) = (Vec::new(), 0, false, ' ');
    let last_sign = entry.rfind('=').unwrap_or(0);
    let (mut depth, mut spaced) = (0_usize, false);
    for (at, character) in entry.char_indices() {
        if character.is_whitespace() {
            spaced = true;
            continue;
        }
        let after_value =
            has_value && depth == 0 && (previous.is_alphanumeric() || matches!(previous, ')' | '}' | ']'));
        if spaced && after_value && at < last_sign && (character.is_alphanumeric() || character == '_') {
            found.push(entry[start..at].trim());
            (start, has_value) = (at, false);
        }
        match character {
            '=' if previous != '.' => has_value = true,
            '(' | '{' | '[' => depth += 1,
            ')' | '}' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        (previous, spaced) = (character, false);
    }
    found.push(&entry[start..]);
    found
}

/// `set(1, 4..=6)`, `{1, 4..=6}` or one range.
fn set(text: &str) -> Result<Set, String> {
    let called = text.strip_prefix("set").and_then(|rest| rest.trim_start().strip_prefix('(')?.strip_suffix(')'));
    match called.or_else(|| text.strip_prefix('{')?.strip_suffix('}')) {
        Some(members) => {
            Ok(Set::from_ranges(entries(members).map(|member| range(member, &integer)).collect::<Result<Vec<_>, _>>()?))
        }
        None if text.contains("..") => range(text, &integer).map(Set::from),
        None => Err(format!("`{text}` is not a set, such as `set(0, 2)`, `0..=3` or `set()`")),
    }
}

/// `[3, 1, 4]` or `[-1: 7, 90: 2]`. A value without an index follows the one before it.
fn array(text: &str) -> Result<Array, String> {
    let listed = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let listed =
        listed.ok_or_else(|| format!("`{text}` is not an array, such as `[3, 1, 4]`, `[5: 1, 9: 2]` or `[]`"))?;
    let (mut values, mut next) = (BTreeMap::new(), BigInt::ZERO);
    // An empty entry is an error: to skip it would shift those after it.
    for entry in listed.trim().split_terminator(',') {
        let (index, value) = match entry.split_once(':') {
            Some((index, value)) => (integer(index)?, value),
            None => (next, entry),
        };
        if values.insert(index.clone(), integer(value)?).is_some() {
            return Err(format!("the index {index} is given twice"));
        }
        next = index + 1;
    }
    Ok(Array::from_pairs(values))
}

/// `a`, `a..b` or `a..=b`.
fn range(text: &str, end: &dyn Fn(&str) -> Result<BigInt, String>) -> Result<RangeInclusive<BigInt>, String> {
    match text.split_once("..") {
        None => end(text).map(|only| only.clone()..=only),
        Some((first, rest)) => match rest.strip_prefix('=') {
            Some(last) => Ok(end(first)?..=end(last)?),
            None => Ok(end(first)?..=end(rest)? - 1),
        },
    }
}

/// An integer, or a sum such as `z + 2*k - 1`.
fn sum(text: &str, given: &[(&str, Value)]) -> Result<BigInt, String> {
    let factor = |factor: &str| match (factor.trim(), given.iter().find(|entry| entry.0 == factor.trim())) {
        (_, Some((_, Value::Int(value)))) => Ok(value.clone()),
        (name, _) if name.starts_with(char::is_alphabetic) => {
            Err(format!("`{name}` is not an integer, nor an `int` variable of `--set`"))
        }
        ("", _) => integer(text),
        (digits, _) => integer(digits),
    };
    let term = |term: &str| match term.strip_prefix('-') {
        Some(negated) => negated.split('*').map(factor).product::<Result<BigInt, _>>().map(|value| -value),
        None => term.split('*').map(factor).product(),
    };
    integer(text).or_else(|_| text.trim().replace('-', "+-").trim_start_matches('+').split('+').map(term).sum())
}

fn integer(text: &str) -> Result<BigInt, String> {
    let integer = decimal(text).filter(BigRational::is_integer).map(|number| number.to_integer());
    integer.ok_or_else(|| format!("`{}` is not an integer", text.trim()))
}

fn number(text: &str) -> Result<BigRational, String> {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    match decimal(numerator).zip(decimal(denominator)) {
        Some((_, denominator)) if *denominator.numer() == BigInt::ZERO => Err(format!("`{text}` divides by zero")),
        Some((numerator, denominator)) => Ok(numerator / denominator),
        None => Err(format!("`{text}` is not a number, such as `2`, `-0.5` or `9/10`")),
    }
}

/// Digits, with an optional sign, point, exponent and underscores.
fn decimal(text: &str) -> Option<BigRational> {
    let text = text.trim().replace('_', "").replace('−', "-");
    let (text, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let scale = BigRational::from_integer(10.into()).pow(exponent.parse::<i8>().ok()?.into());
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text).trim_start();
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = format!("{whole}{fraction}");
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let size = BigRational::new(digits.parse().ok()?, BigInt::from(10).pow(fraction.len().try_into().ok()?));
    Some(if text.starts_with('-') { -size * scale } else { size * scale })
}
