//! An IGES file that places one red plate several times.

/// The plate's corners in millimetres. It faces up, and leans so that a wrong normal shows.
pub const CORNERS: [[f64; 3]; 4] =
    [[500.0, -500.0, 500.0], [1500.0, -500.0, 500.0], [500.0, 500.0, 800.0], [1500.0, 500.0, 800.0]];

/// The rows of a matrix, each ending in its translation.
pub type Rows = [[f64; 4]; 3];

pub const IN_PLACE: Rows = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
pub const MIRRORED: Rows = [[-1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];

struct Entity {
    kind: u32,
    parameters: String,
    matrix: usize,
    color: u32,
    is_dependent: bool,
}

pub fn iges(placements: &[Rows]) -> String {
    let list = |values: &[f64]| values.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(",");
    let entity = |kind, parameters| Entity { kind, parameters, matrix: 0, color: 0, is_dependent: true };
    let surface = format!("1,1,1,1,0,0,1,0,0,0,0,1,1,0,0,1,1,1,1,1,1,{},0,1,0,1", list(CORNERS.as_flattened()));
    let mut entities = vec![Entity { color: 2, ..entity(128, surface) }, entity(308, "0,5Hplate,1,1".into())];
    for rows in placements {
        let matrix = 2 * entities.len() + 1;
        entities.push(entity(124, list(rows.as_flattened())));
        entities.push(Entity { matrix, is_dependent: false, ..entity(408, "3,0,0,0,1".into()) });
    }

    let (mut directory, mut parameters) = (Vec::new(), Vec::new());
    for Entity { kind, parameters: values, matrix, color, is_dependent } in entities {
        let (first, own) = (parameters.len() + 1, directory.len() + 1);
        let text = format!("{kind},{values};");
        parameters.extend(text.split_inclusive(',').map(|value| format!("{value:64}{own:8}")));
        let (count, status) = (parameters.len() + 1 - first, format!("000{}0000", u8::from(is_dependent)));
        directory.push(format!("{kind:8}{first:8}{:32}{matrix:8}{:8}{status}", 0, 0));
        directory.push(format!("{kind:8}{:8}{color:8}{count:8}{:8}", 0, 0));
    }
    let end = format!("S{:7}G{:7}D{:7}P{:7}", 1, 1, directory.len(), parameters.len());
    let global = ",,,,,,32,38,6,308,15,,1.0,2,2HMM,1,1.0,,0.001,0.0,,,11,0;".to_owned();
    let sections =
        [('S', vec![String::new()]), ('G', vec![global]), ('D', directory), ('P', parameters), ('T', vec![end])];
    let mut file = String::new();
    for (letter, lines) in sections {
        file.extend(lines.iter().zip(1..).map(|(line, number)| format!("{line:72}{letter}{number:7}\n")));
    }
    file
}
