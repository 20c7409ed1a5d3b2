//! Newell's format: bicubic patches as 16 indices each, then the vertices.

use super::tokens::Tokens;
use super::{Builder, Fault, Parsed};
use crate::Patch;

pub fn read(text: &str, builder: &mut Builder) -> Parsed {
    let mut tokens = Tokens::numbers(text);
    let mut indices = Vec::new();
    for _ in 0..tokens.whole_number("the number of patches")?.saturating_mul(16) {
        let token = tokens.expect("a vertex index")?;
        indices.push((token.whole_number("a vertex index")?, token.line));
    }
    let count = tokens.whole_number("the number of vertices")?;
    let vertices = tokens.points::<3>(count)?;
    tokens.expect_end(&format!("{count} vertices"))?;

    let vertex = |&(index, line): &(usize, usize)| {
        let found = vertices.get(index.wrapping_sub(1)).copied();
        found.ok_or_else(|| Fault::at(line, format!("expected a vertex index from 1 to {count}, found {index}")))
    };
    for patch in indices.chunks(16) {
        let points: Vec<[f64; 3]> = patch.iter().map(vertex).collect::<Parsed<_>>()?;
        builder.add_patch(patch[0].1, Patch::new([4, 4], points))?;
    }
    Ok(())
}
