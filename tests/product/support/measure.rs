//! Measures of meshes that owe nothing to the code under test.

use super::DVec3;
use evalmesh::{Attribute, Mesh, Model, Patch, VertexFormat, reference};
use rustc_hash::FxHashMap;

pub fn vector(floats: &[f32]) -> DVec3 {
    DVec3::from([0, 1, 2].map(|k| floats[k].into()))
}

pub fn positions(mesh: &Mesh) -> Vec<DVec3> {
    mesh.positions().map(|position| vector(&position)).collect()
}

pub fn normals(mesh: &Mesh) -> Vec<DVec3> {
    mesh.attribute(Attribute::Normal).unwrap().map(vector).collect()
}

pub fn corners(mesh: &Mesh) -> Vec<[DVec3; 3]> {
    let positions = positions(mesh);
    mesh.triangles().map(|triangle| triangle.map(|index| positions[index as usize])).collect()
}

/// Along the normal, and as long as the area.
pub fn area_vector([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a) / 2.0
}

pub fn area(triangles: &[[DVec3; 3]]) -> f64 {
    triangles.iter().map(|&triangle| area_vector(triangle).length()).sum()
}

/// The angle between unit vectors, or more if one of them is not a unit vector. NaN stays NaN.
pub fn degrees(a: DVec3, b: DVec3) -> f64 {
    a.distance(b).to_degrees()
}

/// Positions within 1e-5 of the model's size, normals within 0.05 degrees, and the same indices.
#[track_caller]
pub fn assert_matches(got: &Mesh, want: &Mesh, size: f64, context: impl std::fmt::Debug) {
    assert!(got.indices() == want.indices() && got.draws() == want.draws(), "{context:?}: the indices differ");
    assert_vertices_match(got.vertices(), want, size, context);
}

#[track_caller]
pub fn assert_vertices_match(got: &[f32], want: &Mesh, size: f64, context: impl std::fmt::Debug) {
    let (floats, normal) = (want.format().floats(), want.format().offset(Attribute::Normal));
    assert_eq!(got.len(), want.vertices().len(), "{context:?}");
    for (at, (got, want)) in got.chunks(floats).zip(want.vertices().chunks(floats)).enumerate() {
        let is_close = vector(got).distance(vector(want)) <= 1e-5 * size
            && normal.is_none_or(|at| degrees(vector(&got[at..]), vector(&want[at..])) <= 0.05)
            && (3..floats).all(|k| {
                normal.is_some_and(|at| (at..at + 3).contains(&k))
                    || (got[k] - want[k]).abs() <= 2e-5 * want[k].abs().max(1.0)
            });
        assert!(is_close, "{context:?}, vertex {at}: got {got:?}, expected {want:?}");
    }
}

/// How triangles meet, where vertices count as one only if all their bits are the same.
pub struct Surface {
    /// Edges that are not in exactly two triangles, once each way.
    pub open_edges: Vec<[DVec3; 2]>,
    pub euler_number: i64,
}

impl Surface {
    pub fn of(triangles: &[[DVec3; 3]]) -> Self {
        let (mut numbers, mut edges) = (FxHashMap::default(), Vec::new());
        for (at, triangle) in triangles.iter().enumerate() {
            let corners = triangle.map(|point| {
                let next = numbers.len();
                *numbers.entry(point.to_array().map(f64::to_bits)).or_insert(next)
            });
            for (from, to) in [(0, 1), (1, 2), (2, 0)] {
                assert_ne!(triangle[from], triangle[to], "a triangle has no area");
                let (a, b) = (corners[from], corners[to]);
                edges.push(((a.min(b), a.max(b)), a < b, (at, [from, to])));
            }
        }
        edges.sort_unstable_by_key(|&(ends, is_rising, _)| (ends, is_rising));
        let uses = || edges.chunk_by(|a, b| a.0 == b.0);
        let open = uses().filter(|uses| !matches!(uses, [(_, false, _), (_, true, _)])).flatten();
        Self {
            open_edges: open.map(|&(.., (at, ends))| ends.map(|end| triangles[at][end])).collect(),
            euler_number: (numbers.len() + triangles.len()) as i64 - uses().count() as i64,
        }
    }
}

#[track_caller]
pub fn assert_closed(triangles: &[[DVec3; 3]], euler_number: i64, context: impl std::fmt::Debug) {
    let surface = Surface::of(triangles);
    assert_eq!((surface.open_edges.len(), surface.euler_number), (0, euler_number), "{context:?}");
}

/// Barycentric coordinates that cover a triangle, its edges included.
pub fn barycentric(steps: usize) -> impl Iterator<Item = [f64; 3]> + Clone {
    (0..=steps).flat_map(move |i| (0..=steps - i).map(move |j| [i, j, steps - i - j].map(|k| k as f64 / steps as f64)))
}

fn denominator(patch: &Patch, [u, v]: [f64; 2]) -> f64 {
    let casteljau = |mut values: Vec<f64>, t: f64| {
        while values.len() > 1 {
            values = values.windows(2).map(|pair| pair[0] + t * (pair[1] - pair[0])).collect();
        }
        values[0]
    };
    let rows = patch.premultiplied_points().chunks(patch.orders()[0]);
    casteljau(rows.map(|row| casteljau(row.iter().map(|point| point[3]).collect(), u)).collect(), v)
}

/// A triangle of a [`tagged`](super::tagged) model, with the part of the surface that it stands for.
pub struct Facet<'a> {
    pub corners: [DVec3; 3],
    patch: &'a Patch,
    parameters: [[f64; 2]; 3],
}

impl<'a> Facet<'a> {
    pub fn new(model: &'a Model, format: VertexFormat, vertices: &[f32], triangle: [u32; 3]) -> Self {
        let vertices = triangle.map(|index| &vertices[index as usize * format.floats()..]);
        let [parameters, patch] =
            [Attribute::TexCoord, Attribute::ColorIndex].map(|attribute| format.offset(attribute).unwrap());
        Self {
            corners: vertices.map(vector),
            patch: &model.patches()[vertices[0][patch].round() as usize],
            parameters: vertices.map(|vertex| [vertex[parameters].into(), vertex[parameters + 1].into()]),
        }
    }

    fn parameters_at(&self, shares: [f64; 3]) -> [f64; 2] {
        [0, 1].map(|k| (0..3).map(|corner| shares[corner] * self.parameters[corner][k]).sum())
    }

    /// Points of the triangle, each with a point of the surface. Both sets are covered, so the
    /// largest distance in a pair bounds the distance either way.
    pub fn pairs(&self) -> impl Iterator<Item = (DVec3, DVec3)> {
        let weights = self.parameters.map(|at| denominator(self.patch, at));
        barycentric(3).chain([[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5]]).map(move |shares| {
            let weighted: glam::DVec4 = (0..3).map(|k| self.corners[k].extend(1.0) * shares[k] * weights[k]).sum();
            let [u, v] = self.parameters_at(shares);
            (weighted.truncate() / weighted.w, reference::position(self.patch, u, v).into())
        })
    }

    pub fn is_flipped(&self) -> bool {
        let [u, v] = self.parameters_at([1.0 / 3.0; 3]);
        area_vector(self.corners).dot(reference::normal(self.patch, u, v).unwrap().into()) <= 0.0
    }
}
