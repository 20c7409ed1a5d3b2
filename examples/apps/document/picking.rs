//! Finds what a ray from the camera meets first.

use crate::preview::{Cluster, Part, Preview};
use evalmesh::Camera;
use glam::{DVec3, Mat4};

/// From the near plane, at 0, to the far plane, at 1.
struct Ray {
    start: DVec3,
    along: DVec3,
}

impl Preview {
    /// The part and the draw.
    pub fn pick(&self, camera: &Camera, [x, y]: [f32; 2]) -> Option<(&Part, usize)> {
        let to_clip = Mat4::from_cols_array_2d(&camera.view_projection()).as_dmat4();
        let (mut nearest, mut found) = (1.0, None);
        for part in &self.parts {
            let from_clip = (to_clip * part.transform.as_dmat4()).inverse();
            let [start, end] = [0.0, 1.0].map(|depth| from_clip.project_point3(DVec3::new(x.into(), y.into(), depth)));
            let ray = Ray { start, along: end - start };
            for draw in part.draws.clone() {
                let clusters = self.clusters[draw].iter().filter(|cluster| ray.enters(cluster));
                for triangle in clusters.flat_map(|cluster| self.mesh.indices()[cluster.indices.clone()].as_chunks().0)
                {
                    let corners: [DVec3; 3] = triangle.map(|index| self.position(index).into());
                    if let Some(share) = ray.meets(corners).filter(|share| (0.0..nearest).contains(share)) {
                        (nearest, found) = (share, Some((part, draw)));
                    }
                }
            }
        }
        found
    }
}

impl Ray {
    fn enters(&self, cluster: &Cluster) -> bool {
        let [low, high] = [cluster.min, cluster.max].map(|corner| (DVec3::from(corner) - self.start) / self.along);
        low.min(high).max_element() <= low.max(high).min_element() + 1e-9
    }

    /// It passes through a triangle if it passes all three sides on the same hand.
    fn meets(&self, corners: [DVec3; 3]) -> Option<f64> {
        let [a, b, c] = corners.map(|corner| corner - self.start);
        let hands = DVec3::new(self.along.dot(b.cross(c)), self.along.dot(c.cross(a)), self.along.dot(a.cross(b)));
        (hands.min_element() >= 0.0 || hands.max_element() <= 0.0).then(|| a.dot(b.cross(c)) / hands.element_sum())
    }
}
