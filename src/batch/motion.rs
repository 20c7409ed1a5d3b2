//! Moves the control points of a plan that is already packed.

use super::Batch;
use super::pose::Pose;
use crate::geometry::{LARGEST_VALUE, Net, Point, StoredPoints, vector};
use crate::plan::{NetId, Piece, Plan};
use crate::{ControlPoints, Error, Result};
use std::borrow::Cow;
use std::ops::Range;

/// What moving cannot change about a patch or curve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fixed {
    pub orders: [usize; 2],
    pub rational: bool,
    /// Whether its edges were joined into a single point, as those of a placeholder would be.
    is_pinned: bool,
}

const PINNED: &str = "planned as a single point, which joined all edges for good; \
                      plan with a real pose, or with Sampling::Grid, which joins none";

const FIXED_FACES: &str = "faces do not move, since their trimming is planned: change the model and plan again, \
                           or add the surface as patches, with NurbsSurface::to_patches";

const FROZEN: &str = "the control points of this plan cannot move, since its patches may have been turned or \
                      planned as faces; plan without Options::sew_patches and Options::orient";

fn is_point(net: &Net) -> bool {
    net.points.len() > 1 && net.points.iter().all(|&point| point == net.points[0])
}

/// One copy of a shape's points: a part that draws the shape or one of its neighbours has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Placement {
    pub shape: usize,
    pub part: usize,
    /// The place of the first point in that part's pool.
    pub place: usize,
}

#[derive(Debug)]
pub(crate) struct Motion {
    pub shapes: Vec<Fixed>,
    /// The control points before each shape, and then in all.
    pub(super) starts: Vec<usize>,
    /// In the order of their shapes.
    pub placements: Vec<Placement>,
    /// The same in the order of the pools, so that moving every shape sorts nothing.
    pooled: Vec<Placement>,
    origin: [f64; 3],
    has_faces: bool,
    is_frozen: bool,
}

impl Motion {
    /// `pools` gives, for each part in turn, where its batch put each net.
    pub fn new<'a>(plan: &Plan, pools: impl IntoIterator<Item = &'a Batch>) -> Self {
        let nets = &plan.nets[..plan.patch_count + plan.curve_count];
        let mut placements = Vec::new();
        for (part, batch) in pools.into_iter().enumerate() {
            let placed = batch.places.iter().map(|(&NetId(shape), &place)| Placement {
                shape: shape as usize,
                part,
                place: place as usize,
            });
            placements.extend(placed.filter(|placement| placement.shape < nets.len()));
        }
        let pooled = in_pool_order(&placements);
        placements.sort_unstable();
        let ends = nets.iter().scan(0, |end, net| {
            *end += net.points.len();
            Some(*end)
        });
        let fixed = |net: &Net| Fixed {
            orders: net.orders,
            rational: net.rational,
            is_pinned: plan.joins_edges && is_point(net),
        };
        let has_faces = plan.pieces.iter().any(|piece| matches!(piece, Piece::Faces(_)));
        Self {
            has_faces,
            is_frozen: plan.is_frozen,
            shapes: nets.iter().map(fixed).collect(),
            starts: std::iter::once(0).chain(ends).collect(),
            placements,
            pooled,
            origin: plan.origin,
        }
    }

    /// Fails if points that cannot be looked at could have no effect.
    #[cfg(gpu)]
    pub fn require_movable(&self) -> Result<()> {
        if self.is_frozen {
            Err(Error::Argument(FROZEN.into()))
        } else if self.shapes.is_empty() && self.has_faces {
            Err(Error::Argument(format!("the mesh has only faces, and {FIXED_FACES}")))
        } else if self.shapes.is_empty() {
            Err(Error::Argument("the mesh has no patch or curve of a model, and so no control points to move".into()))
        } else if self.shapes.iter().all(|shape| shape.is_pinned) {
            Err(Error::Argument(format!("every shape was {PINNED}")))
        } else {
            Ok(())
        }
    }

    /// Checks new points for whole shapes, from `first_shape` on.
    pub fn pose(&self, first_shape: usize, points: ControlPoints) -> Result<Pose<'_>> {
        if self.is_frozen {
            return Err(Error::Argument(FROZEN.into()));
        }
        let (shapes, points) = match self.narrow_shapes(first_shape, &points) {
            Some(shapes) => (shapes, points.0),
            None => {
                let mut points = points.into_vec();
                (self.check_shapes(first_shape, &mut points)?, StoredPoints::Wide(points))
            }
        };
        let [first, end] =
            [shapes.start, shapes.end].map(|shape| self.placements.partition_point(|other| other.shape < shape));
        let placements = match end - first == self.pooled.len() {
            true => Cow::Borrowed(&self.pooled[..]),
            false => Cow::Owned(in_pool_order(&self.placements[first..end])),
        };
        Ok(Pose { motion: self, first_shape, points, placements })
    }

    /// The shapes that the points cover, if they are valid and can be packed without leaving f32.
    fn narrow_shapes(&self, first_shape: usize, points: &ControlPoints) -> Option<Range<usize>> {
        let StoredPoints::Narrow(coordinates) = &points.0 else { return None };
        let end = self.starts.binary_search(&(self.starts.get(first_shape)? + coordinates.len() / 3)).ok()?;
        // Without an early exit, this loop is vectorised.
        let are_in_range = coordinates.iter().fold(true, |all, x| all & (x.abs() < LARGEST_VALUE as f32));
        let are_free = self.shapes[first_shape..end].iter().all(|shape| !shape.is_pinned);
        (are_in_range && are_free && self.origin == [0.0; 3]).then_some(first_shape..end)
    }

    /// Returns the shapes that the points cover, and leaves the points as a plan would hold them.
    fn check_shapes(&self, first_shape: usize, mut points: &mut [Point]) -> Result<Range<usize>> {
        let mut shape = first_shape;
        while !points.is_empty() {
            let fault = |message: String| Error::Argument(format!("shape {shape} (from 0): {message}"));
            let fixed = self.shapes.get(shape).ok_or_else(|| {
                let faces = if self.has_faces { format!("; {FIXED_FACES}") } else { String::new() };
                fault(format!("the mesh has only {} patches and curves{faces}", self.shapes.len()))
            })?;
            let (own, later) = points.split_at_mut(fixed.point_count().min(points.len()));
            fixed.check(own).map_err(fault)?;
            for point in own.iter_mut().filter(|_| self.origin != [0.0; 3]) {
                let place = vector::relative(*point, self.origin);
                point[..3].copy_from_slice(&place);
            }
            (points, shape) = (later, shape + 1);
        }
        Ok(first_shape..shape)
    }
}

impl Fixed {
    pub(super) fn point_count(&self) -> usize {
        self.orders[0] * self.orders[1]
    }

    /// Checks a shape's new points, and scales their weights as a model does.
    fn check(&self, points: &mut [Point]) -> Result<(), String> {
        let is_plain = |point: &Point| point[3] == 1.0 && point.iter().all(|x| x.abs() <= LARGEST_VALUE);
        if points.len() == self.point_count() && !self.is_pinned && points.iter().all(is_plain) {
            return Ok(());
        }
        let net = Net::checked(self.orders, points.to_vec()).and_then(Net::into_positions);
        let net = net.map_err(|error| error.to_string())?;
        if net.rational && !self.rational {
            return Err("it was planned without weights, and cannot take any now".into());
        } else if self.is_pinned && !is_point(&net) {
            return Err(format!("it was {PINNED}"));
        }
        points.copy_from_slice(&net.points);
        Ok(())
    }
}

fn in_pool_order(placements: &[Placement]) -> Vec<Placement> {
    let mut placements = placements.to_vec();
    placements.sort_unstable_by_key(|placement| (placement.part, placement.place));
    placements
}
