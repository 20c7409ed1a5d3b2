//! The draws of a file's mesh as Bevy's meshes and materials, each made once.

use bevy::asset::{LoadContext, RenderAssetUsages};
use bevy::math::DMat3;
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use evalmesh::formats::PatchFormat;
use evalmesh::{Attribute, Draw, Primitive};
use std::collections::BTreeMap;
use std::ops::Range;

type Srgba8 = [u8; 4];

/// The triangles, or the lines, of one group of a body.
#[derive(Clone)]
pub struct Piece {
    pub mesh: Handle<Mesh>,
    pub name: Option<Name>,
    color: Option<Srgba8>,
    is_lit: bool,
}

pub struct Meshes<'a, 'context> {
    source: &'a evalmesh::Mesh,
    format: PatchFormat,
    context: &'a mut LoadContext<'context>,
    bodies: HashMap<Range<usize>, Vec<Piece>>,
    materials: HashMap<(Option<Srgba8>, bool), Handle<StandardMaterial>>,
    mesh_count: usize,
}

impl<'a, 'context> Meshes<'a, 'context> {
    pub fn new(source: &'a evalmesh::Mesh, format: PatchFormat, context: &'a mut LoadContext<'context>) -> Self {
        Self { source, format, context, bodies: default(), materials: default(), mesh_count: 0 }
    }

    pub fn origin(&self) -> [f64; 3] {
        self.source.origin()
    }

    pub fn draw_count(&self) -> usize {
        self.source.draws().len()
    }

    /// The meshes of a body's draws. All its placements get the same, except those with a shear.
    pub fn pieces(&mut self, draws: Range<usize>, shear: Option<DMat3>) -> Vec<Piece> {
        if let Some(pieces) = self.bodies.get(&draws).filter(|_| shear.is_none()) {
            return pieces.clone();
        }
        let mut by_group = BTreeMap::<_, Vec<&Draw>>::new();
        for draw in self.source.draws()[draws.clone()].iter().filter(|draw| !draw.indices.is_empty()) {
            by_group.entry((draw.group, draw.primitive.corners())).or_default().push(draw);
        }
        let pieces: Vec<Piece> = by_group.values().map(|draws| self.add_piece(draws, shear)).collect();
        if shear.is_none() {
            self.bodies.insert(draws, pieces.clone());
        }
        pieces
    }

    /// `placed_color` is for a piece that has none of its own.
    pub fn material(&mut self, piece: &Piece, placed_color: Option<Srgba8>) -> Handle<StandardMaterial> {
        let (color, number) = (piece.color.or(placed_color), self.materials.len());
        let add = || self.context.add_labeled_asset(format!("Material{number}"), material(color, piece.is_lit));
        self.materials.entry((color, piece.is_lit)).or_insert_with(add).clone()
    }

    fn add_piece(&mut self, draws: &[&Draw], shear: Option<DMat3>) -> Piece {
        let group = draws[0].group.map(|group| self.source.groups()[group].clone()).unwrap_or_default();
        let mesh = mesh(self.source, self.format, draws, group.color.is_none(), shear);
        let label = format!("Mesh{}", self.mesh_count);
        self.mesh_count += 1;
        Piece {
            mesh: self.context.add_labeled_asset(label, mesh),
            name: group.name.or(group.object).map(Name::new),
            color: group.color,
            is_lit: draws[0].primitive == Primitive::Triangles,
        }
    }
}

fn material(color: Option<Srgba8>, is_lit: bool) -> StandardMaterial {
    let [red, green, blue, opacity] = color.unwrap_or([255; 4]);
    StandardMaterial {
        base_color: Color::srgba_u8(red, green, blue, opacity),
        alpha_mode: if opacity < 255 { AlphaMode::Blend } else { AlphaMode::Opaque },
        unlit: !is_lit,
        // Sheets have two sides, and Bevy would cull the wrong side of a mirrored placement.
        double_sided: true,
        cull_mode: None,
        ..default()
    }
}

/// Copies out the vertices that some draws of one primitive use.
fn mesh(
    source: &evalmesh::Mesh,
    format: PatchFormat,
    draws: &[&Draw],
    wants_colors: bool,
    shear: Option<DMat3>,
) -> Mesh {
    let (mut used, mut numbers) = (Vec::new(), HashMap::<u32, u32>::new());
    let renumber = |&index: &u32| {
        *numbers.entry(index).or_insert_with(|| {
            used.push(index);
            used.len() as u32 - 1
        })
    };
    let indices_of = |draw: &&Draw| &source.indices()[draw.indices.start as usize..draw.indices.end as usize];
    let indices = draws.iter().flat_map(indices_of).map(renumber).collect();

    let mut positions = values(source, &used, Attribute::Position).unwrap_or_default();
    let mut normals = values(source, &used, Attribute::Normal).unwrap_or_default();
    if let Some(shear) = shear.map(|shear| shear.as_mat3()) {
        let for_normals = shear.inverse().transpose();
        positions.iter_mut().for_each(|position| *position = (shear * Vec3::from(*position)).into());
        normals.iter_mut().for_each(|normal| *normal = (for_normals * Vec3::from(*normal)).normalize().into());
    }
    let topology = match draws[0].primitive {
        Primitive::Triangles => PrimitiveTopology::TriangleList,
        Primitive::Lines => PrimitiveTopology::LineList,
        Primitive::Points => PrimitiveTopology::PointList,
    };
    let mut mesh = Mesh::new(topology, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, normals)
        .with_inserted_indices(Indices::U32(indices));
    if let Some(mut coordinates) = values::<2>(source, &used, Attribute::TexCoord) {
        // Bevy's images start at the top, and those of OBJ and Geomview at the bottom.
        coordinates.iter_mut().filter(|_| format != PatchFormat::QuakeMap).for_each(|[_, t]| *t = 1.0 - *t);
        mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, coordinates);
    }
    // Vertices repeat their group's colour, or are white, unless a map gave them their own.
    let colors = wants_colors.then(|| values::<4>(source, &used, Attribute::Color)).flatten();
    if let Some(colors) = colors.filter(|colors| colors.iter().any(|&color| color != [1.0; 4])) {
        mesh.insert_attribute(Mesh::ATTRIBUTE_COLOR, colors);
    }
    mesh
}

fn values<const N: usize>(source: &evalmesh::Mesh, vertices: &[u32], attribute: Attribute) -> Option<Vec<[f32; N]>> {
    let (offset, stride) = (source.format().offset(attribute)?, source.format().floats());
    vertices
        .iter()
        .map(|&vertex| source.vertices()[vertex as usize * stride + offset..].first_chunk().copied())
        .collect()
}
