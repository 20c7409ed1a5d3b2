//! Decides a file's format from its name and its content, and runs that reader.

use super::tokens::{Syntax, Tokens, is_decimal_comma};
use super::{Builder, Fault, Parsed, PatchFormat, bez, bezier_view, bpt, decode, newell, obj, quake};
use crate::formats::OBJ_MESH_MARK;
use PatchFormat::{Bez, BezierView, Bpt, Newell, Obj, QuakeMap};

fn extension(name: &str) -> String {
    std::path::Path::new(name)
        .extension()
        .map(|extension| extension.to_string_lossy().to_lowercase())
        .unwrap_or_default()
}

fn by_extension(name: &str) -> Option<PatchFormat> {
    let known = [("bpt", Bpt), ("bez", Bez), ("bv", BezierView), ("obj", Obj), ("map", QuakeMap)];
    known.into_iter().find(|(known, _)| *known == extension(name)).map(|(_, format)| format)
}

/// The formats that have words of their own.
fn by_keywords(text: &str) -> Option<PatchFormat> {
    let mut blocks = Tokens::new(text, Syntax::Blocks).take(1000).filter(|token| token.starts_line).take(5);
    if blocks.any(|token| token.text == "{") && text.contains("\"classname\"") {
        return Some(QuakeMap);
    }
    let mut tokens = Tokens::new(text, Syntax::Statements);
    (0..50).map(|_| tokens.statement()).find_map(|line| match line.as_slice() {
        [keyword, value, ..] if keyword.is("group") && value.number().is_some() => Some(BezierView),
        [keyword, _, _, _, ..] if keyword.is("v") => Some(Obj),
        [keyword, _, ..] if keyword.is("cstype") || keyword.is("mtllib") => Some(Obj),
        _ => None,
    })
}

/// Formats that hold patches, but that we do not read.
fn unsupported(name: &str, text: &str) -> Option<&'static str> {
    let first = Tokens::new(text, Syntax::Statements)
        .find(|token| !matches!(token.text, "{" | "="))
        .map_or("", |token| token.text);
    let is_iges = text
        .lines()
        .next()
        .and_then(|line| line.get(72..80))
        .is_some_and(|tail| tail.strip_prefix('S').is_some_and(|number| number.trim().parse() == Ok(1)));
    let patch_header = first.trim_start_matches("ST").trim_start_matches('C');
    let is_geomview = patch_header == "BBP"
        || patch_header.strip_prefix("BEZ").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    match extension(name).as_str() {
        _ if first.starts_with("ISO-10303") => Some("STEP"),
        _ if is_iges => Some("IGES"),
        _ if is_geomview => Some("Geomview"),
        "stp" | "step" => Some("STEP"),
        "igs" | "iges" => Some("IGES"),
        "bbp" | "oogl" => Some("Geomview"),
        _ => None,
    }
}

/// Whether a file's name or first few kilobytes suggest patches, in a format that we read or in
/// one that we name as unsupported. It tells inputs from the other files of a folder, such as the
/// OBJ meshes that evalmesh wrote.
pub fn is_patch_file(name: &str, start: &[u8]) -> bool {
    let text = decode(start);
    if text.starts_with(OBJ_MESH_MARK) {
        return false;
    }
    let numbers: Vec<bool> = Tokens::numbers(&text).take(12).map(|token| token.number().is_some()).collect();
    by_extension(name).or_else(|| by_keywords(&text)).is_some()
        || unsupported(name, &text).is_some()
        || numbers == [true; 12]
}

pub fn read(name: &str, text: &str) -> Parsed<(PatchFormat, Builder)> {
    let fault = |message: String| Err(Fault { line: None, message });
    if let Some(format) = unsupported(name, text) {
        return fault(format!(
            "{format} files are not supported; export the surfaces as untrimmed OBJ free-form geometry"
        ));
    } else if text.trim().is_empty() {
        return fault("the file is empty".into());
    }
    let text = text.trim_end_matches('\0');
    if let Some((before, _)) = text.split_once('\0') {
        let line = 1 + before.matches('\n').count();
        return Err(Fault::at(line, "expected text, found a NUL byte: the file is binary or damaged"));
    }
    let named = by_extension(name);
    match by_keywords(text).or(named) {
        Some(format @ (Obj | QuakeMap))
            if by_keywords(text).is_some() || !is_patch_file("", &text.as_bytes()[..text.len().min(4096)]) =>
        {
            run(format, text)
        }
        format => read_numbers(format.filter(|format| !matches!(format, Obj | QuakeMap)), text),
    }
}

fn run(format: PatchFormat, text: &str) -> Parsed<(PatchFormat, Builder)> {
    let reader = match format {
        Newell => newell::read,
        Bpt => bpt::read,
        Bez => bez::read,
        BezierView => bezier_view::read,
        Obj => obj::read,
        QuakeMap => quake::read,
    };
    let mut builder = Builder::default();
    reader(text, &mut builder).map(|()| (format, builder))
}

/// The formats that are only numbers, which nothing but their counts tells apart.
fn read_numbers(expected: Option<PatchFormat>, text: &str) -> Parsed<(PatchFormat, Builder)> {
    let commas = decimal_commas(text);
    if let Some((line, true)) = commas {
        return Err(Fault::at(
            line,
            "these numbers have decimal commas, but commas separate numbers here; write them as points",
        ));
    }
    // A damaged file can pass for .bez or .bv, so a named format gives way only to the strict two.
    let candidates = match expected {
        Some(format) => vec![format, Newell, Bpt],
        None => vec![Newell, Bpt, BezierView, Bez],
    };
    let mut faults = Vec::new();
    for format in candidates {
        match run(format, text) {
            // Split at their commas, such numbers would pass for more patches than the count says.
            Ok((Bez, builder)) if commas.is_some() && !builder.warnings.is_empty() => {
                faults.push((Bez, Fault::at(1, "the count of patches is wrong")))
            }
            Ok((Bez, builder)) if !builder.warnings.is_empty() => {
                return run(Bpt, text).or_else(|_| run(Newell, text)).or(Ok((Bez, builder)));
            }
            Ok(read) => return Ok(read),
            Err(fault) => faults.push((format, fault)),
        }
    }
    let likeliest = expected.or_else(|| by_second_line(text));
    let at = faults.iter().position(|(format, _)| Some(*format) == likeliest);
    let (format, mut fault) = faults.swap_remove(at.unwrap_or(0));
    match likeliest {
        None => fault.message += "; the file is in none of the formats Newell, bpt, bez, BezierView, OBJ and Quake map",
        Some(_) if expected.is_none() => fault.message += &format!(" (reading it as {format})"),
        Some(_) => {}
    }
    if commas.is_some() {
        fault.message += "; if its commas are decimal commas, write them as points";
    }
    Err(fault)
}

fn by_second_line(text: &str) -> Option<PatchFormat> {
    let mut tokens = Tokens::numbers(text);
    let (first, second) = (tokens.statement(), tokens.statement());
    let counts = second.iter().all(|token| token.whole_number("").is_ok());
    first.first()?.number()?;
    Some(match (first.len(), second.len()) {
        (1, 16) if counts => Newell,
        (1, 2) if counts => Bpt,
        (1, 3..) => Bez,
        _ => BezierView,
    })
}

/// In a file without a decimal point, the first line with a comma between digits, and whether
/// the commas of some line are certainly decimal: blanks or semicolons separate its numbers.
fn decimal_commas(text: &str) -> Option<(usize, bool)> {
    if !text.contains(',') || Tokens::numbers(text).any(|token| token.text.contains('.') && token.number().is_some()) {
        return None;
    }
    let data = text
        .lines()
        .zip(1..)
        .skip(Tokens::numbers(text).line() - 1)
        .map(|(line, number)| (line.split('#').next().unwrap_or(line), number));
    let is_certain = |line: &str| {
        let words =
            || line.split(|c: char| c.is_whitespace() || matches!(c, ';' | '"')).filter(|word| !word.is_empty());
        words().count() > 2 && words().any(|word| is_decimal_comma(word.trim_end_matches(',')))
    };
    let between_digits = |line: &str| {
        line.as_bytes().windows(3).any(|run| run[0].is_ascii_digit() && run[1] == b',' && run[2].is_ascii_digit())
    };
    let certain = data.clone().find(|(line, _)| is_certain(line)).map(|(_, number)| (number, true));
    certain.or_else(|| data.clone().find(|(line, _)| between_digits(line)).map(|(_, number)| (number, false)))
}
