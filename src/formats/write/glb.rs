//! Binary glTF 2.0: interleaved vertices, then indices, with a node for each group.

use super::{Convert, Source, write_words};
use crate::geometry::Bounds;
use crate::mesh::Content;
use crate::{Attribute, Error, Group, Primitive, Result};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::io::Write;

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

pub fn write(source: &Source, out: &mut dyn Write) -> Result<()> {
    let floats = source.format.floats();
    let index_count =
        source.draws.last().ok_or_else(|| Error::Argument("glTF cannot hold an empty mesh".into()))?.indices.end;
    let sizes = [4 * floats as u64 * u64::from(source.vertex_count), 4 * u64::from(index_count)];
    let in_u32 = |bytes: u64| {
        u32::try_from(bytes).map_err(|_| {
            Error::Argument(format!("GLB holds at most 4 GiB, and this mesh takes {bytes} bytes; use PLY"))
        })
    };
    let binary_length = in_u32(sizes[0] + sizes[1])?;

    // The header states the exact bounds, and evaluating twice is cheaper than keeping the mesh.
    let mut bounds = Bounds::EMPTY;
    source.pass(Content::Vertices, |chunk| {
        chunk
            .new_vertices()
            .chunks_exact(floats)
            .for_each(|vertex| bounds.include([0, 1, 2].map(|k| vertex[k].into())));
        Ok(())
    })?;
    let mut json = document(source, sizes, bounds).to_string().into_bytes();
    json.resize(json.len().next_multiple_of(4), b' ');
    let total = in_u32(28 + json.len() as u64 + u64::from(binary_length))?;
    write_words(out, &[u32::from_le_bytes(*b"glTF"), 2, total, json.len() as u32, u32::from_le_bytes(*b"JSON")])?;
    out.write_all(&json)?;
    write_words(out, &[binary_length, u32::from_le_bytes(*b"BIN\0")])?;

    let with_clamped_colors = source.format.offset(Attribute::Color).map(|color| {
        move |vertex: &[f32], bytes: &mut Vec<u8>| {
            let clamped = |(k, float): (usize, &f32)| {
                if (color..color + 4).contains(&k) { float.clamp(0.0, 1.0) } else { *float }
            };
            bytes.extend(vertex.iter().enumerate().map(clamped).flat_map(f32::to_le_bytes));
        }
    });
    source.write_vertices(out, with_clamped_colors.as_ref().map(|convert| convert as &Convert))?;
    source.pass(Content::Indices, |chunk| write_words(out, chunk.indices))
}

fn document(source: &Source, sizes: [u64; 2], bounds: Bounds) -> Value {
    let (mut accessors, mut attributes) = (Vec::new(), serde_json::Map::new());
    let named = [
        (Attribute::Position, "POSITION", "VEC3"),
        (Attribute::Normal, "NORMAL", "VEC3"),
        (Attribute::Color, "COLOR_0", "VEC4"),
        (Attribute::TexCoord, "TEXCOORD_0", "VEC2"),
        (Attribute::TexCoordRq, "_TEXCOORD_RQ", "VEC2"),
        (Attribute::ColorIndex, "_COLOR_INDEX", "SCALAR"),
    ];
    for (attribute, name, kind) in named {
        let Some(offset) = source.format.offset(attribute) else { continue };
        attributes.insert(name.into(), accessors.len().into());
        accessors.push(json!({"bufferView": 0, "byteOffset": 4 * offset, "componentType": FLOAT, "count": source.vertex_count, "type": kind}));
    }
    (accessors[0]["min"], accessors[0]["max"]) = (json!(bounds.min), json!(bounds.max));

    let ungrouped = Group::default();
    let (mut materials, mut meshes) = (Table::default(), Table::default());
    for draw in source.draws {
        let group = draw.group.map_or(&ungrouped, |group| &source.groups[group]);
        let mode = match draw.primitive {
            Primitive::Points => 0,
            Primitive::Lines => 1,
            Primitive::Triangles => 4,
        };
        // Patches in the wild face either way, so every material shows both sides.
        let material = materials.number(&group.material, || {
            with_name(json!({"doubleSided": true, "pbrMetallicRoughness": {"metallicFactor": 0}}), &group.material)
        });
        let mesh = meshes.number((&group.object, &group.name), Vec::new);
        meshes.entries[mesh]
            .1
            .push(json!({"attributes": attributes, "indices": accessors.len(), "mode": mode, "material": material}));
        let offset = 4 * u64::from(draw.indices.start);
        accessors.push(json!({"bufferView": 1, "byteOffset": offset, "componentType": UNSIGNED_INT, "count": draw.indices.len(), "type": "SCALAR"}));
    }

    // Each group is a node, below a node for its object if it has both names.
    let (mut nodes, mut roots, mut objects) = (Vec::new(), Vec::new(), Table::default());
    for (mesh, ((object, name), _)) in meshes.entries.iter().enumerate() {
        nodes.push(with_name(json!({"mesh": mesh}), if name.is_some() { name } else { object }));
        if object.is_some() && name.is_some() {
            let parent = objects.number(*object, Vec::new);
            objects.entries[parent].1.push(mesh);
        } else {
            roots.push(mesh);
        }
    }
    for (object, children) in objects.entries {
        roots.push(nodes.len());
        nodes.push(with_name(json!({"children": children}), object));
    }
    json!({
        "asset": {"version": "2.0", "generator": "evalmesh"},
        "scene": 0,
        "scenes": [{"nodes": roots}],
        "nodes": nodes,
        "meshes": meshes.entries.into_iter().map(|((_, name), primitives)| with_name(json!({"primitives": primitives}), name)).collect::<Value>(),
        "materials": materials.entries.into_iter().map(|(_, material)| material).collect::<Value>(),
        "accessors": accessors,
        "bufferViews": [
            {"buffer": 0, "byteLength": sizes[0], "byteStride": 4 * source.format.floats(), "target": ARRAY_BUFFER},
            {"buffer": 0, "byteOffset": sizes[0], "byteLength": sizes[1], "target": ELEMENT_ARRAY_BUFFER},
        ],
        "buffers": [{"byteLength": sizes[0] + sizes[1]}],
    })
}

fn with_name(mut object: Value, name: &Option<String>) -> Value {
    if let Some(name) = name {
        object["name"] = name.as_str().into();
    }
    object
}

/// Entries numbered in the order that their keys first came.
struct Table<K, V> {
    numbers: FxHashMap<K, usize>,
    entries: Vec<(K, V)>,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self { numbers: FxHashMap::default(), entries: Vec::new() }
    }
}

impl<K: Copy + Eq + std::hash::Hash, V> Table<K, V> {
    fn number(&mut self, key: K, create: impl FnOnce() -> V) -> usize {
        *self.numbers.entry(key).or_insert_with(|| {
            self.entries.push((key, create()));
            self.entries.len() - 1
        })
    }
}
