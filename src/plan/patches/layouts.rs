//! Each shape's layout. They are worked out when asked for, which is quicker than holding them all.

use super::rates::{Rates, curve_primitive};
use crate::geometry::Side;
use crate::plan::layout::StitchedLayout;
use crate::plan::{Axis, GridLayout, Layout, Options, Plan, Size};
use crate::{Error, Primitive, Result};
use rayon::prelude::*;

pub(super) enum Layouts<'a> {
    /// The same axes for every shape. A curve takes the first.
    Grid([Axis; 2]),
    Rates(Rates<'a>),
    /// Layouts that have every job that a frame can need; the GPU fills in the rates.
    Placeholders,
}

impl Layouts<'_> {
    pub fn of(&self, plan: &Plan, shape: usize, primitive: Primitive) -> Layout {
        let (net, is_patch, collapsed) = (&plan.nets[shape], shape < plan.patch_count, [false; 4]);
        let grid = |axes, primitive| Layout::Grid(GridLayout { axes, primitive, collapsed });
        match self {
            Self::Rates(rates) => rates.layout(shape, net, primitive),
            Self::Grid(axes) if is_patch => grid(*axes, primitive),
            Self::Grid([u, _]) => grid([Axis::SINGLE, *u], curve_primitive(primitive)),
            Self::Placeholders if is_patch => {
                let domain = net.domain;
                Layout::Stitched(StitchedLayout { interior: [2; 2], sides: [2; 4], domain, collapsed, hollow: false })
            }
            Self::Placeholders => grid([Axis::SINGLE, Axis::whole(1, net.domain[1])], Primitive::Lines),
        }
    }
}

/// Fails if the layouts of a plan's shapes pass the budget, or cannot be stitched.
pub(super) fn check_layouts(plan: &Plan, options: &Options, layout_of: impl Fn(usize) -> Layout + Sync) -> Result<()> {
    let shapes = 0..plan.patch_count + plan.curve_count;
    let layouts = shapes.clone().into_par_iter().with_min_len(1024).map(&layout_of);
    let (size, is_too_fine) = layouts
        .map(|layout| (layout.size(), too_fine_stitch(&layout).is_some()))
        .reduce(|| (Size::default(), false), |a, b| (a.0 + b.0, a.1 || b.1));
    size.check(plan.format, options.max_triangles)?;
    match shapes.take_while(|_| is_too_fine).find_map(|patch| Some((patch, too_fine_stitch(&layout_of(patch))?))) {
        Some((patch, [outer, inner])) => Err(Error::Argument(format!(
            "patch {patch} (from 0) would stitch {outer} segments to {inner}; their product must stay under 2^30"
        ))),
        None => Ok(()),
    }
}

/// Rings find their triangles with products of two rates, in the GPU's 32 bits.
fn too_fine_stitch(layout: &Layout) -> Option<[u32; 2]> {
    let Layout::Stitched(layout) = layout else { return None };
    let mut rates = Side::ALL.into_iter().map(|side| [layout.sides[side as usize], layout.interior[side.direction()]]);
    rates.find(|&[outer, inner]| u64::from(outer) * u64::from(inner) >= 1 << 30)
}
