//! Paths in a surface's parameters, in space: exact curves where there are any.

use super::{Path, PathKind, Sheet, Surface, SurfaceKind};
use crate::geometry::restrict;
use glam::{DAffine3, DVec2, DVec3};
use std::sync::Arc;

impl Path {
    /// This path, taken as being in a surface's parameters, in space. It keeps its parameter.
    pub(crate) fn on(&self, surface: &Surface) -> Self {
        let exact = match &*surface.kind {
            _ if matches!(self.kind, PathKind::OnSurface(_)) => None,
            &SurfaceKind::Plane { origin, x, y } => {
                Some(self.transformed(&DAffine3::from_cols(x, y, DVec3::ZERO, origin)).kind)
            }
            SurfaceKind::Sheet(sheet) => self.isoparametric(sheet).map(|curve| PathKind::Spline(Arc::new(curve))),
            _ => None,
        };
        let kind = exact.unwrap_or_else(|| PathKind::OnSurface(Arc::new((surface.clone(), self.clone()))));
        Self { kind, range: self.range }
    }

    /// Whether it is straight, and its parameter even.
    pub(super) fn is_linear(&self) -> bool {
        match &self.kind {
            PathKind::Line { .. } => true,
            PathKind::Spline(sheet) => sheet.orders[1] == 2 && sheet.spans(1) == 1 && !sheet.rational,
            _ => false,
        }
    }

    /// The spline that this traces on a sheet, if it keeps one of the sheet's parameters fixed.
    fn isoparametric(&self, sheet: &Sheet) -> Option<Sheet> {
        let range = self.interval();
        let [start, end]: [DVec2; 2] = self.is_linear().then(|| range.map(|t| self.at(t).truncate()))?;
        let along = (0..2).find(|&k| start[1 - k] == end[1 - k] && start[k] != end[k])?;
        let (across, [low, high]) = (1 - along, [start[along].min(end[along]), start[along].max(end[along])]);
        let windows = sheet.windows(along, [low, high], sheet.is_closed(along));
        let overhang = (windows.first()?.range[0] - low).max(high - windows.last()?.range[1]);
        if overhang > 1e-9 * (high - low) {
            return None;
        }
        let (span, share) = sheet.locate(across, start[across], sheet.is_closed(across));
        let (mut breaks, mut pieces, mut line) = (vec![low], Vec::with_capacity(windows.len()), Vec::new());
        for window in windows {
            let net = sheet.piece(if along == 0 { [window.span, span] } else { [span, window.span] });
            let strides = [1, sheet.orders[0]];
            let mut point = |k: usize| {
                let at = |j: usize| net[k * strides[along] + j * strides[across]];
                if share == 0.0 || share == 1.0 {
                    return at(share as usize * (sheet.orders[across] - 1));
                }
                line.clear();
                line.extend((0..sheet.orders[across]).map(at));
                restrict(&mut line, [1, sheet.orders[across]], [[0.0, 1.0], [0.0, share]]);
                line[line.len() - 1]
            };
            let mut piece: Vec<_> = (0..sheet.orders[along]).map(&mut point).collect();
            restrict(&mut piece, [1, sheet.orders[along]], [[0.0, 1.0], window.shares]);
            breaks.push(window.range[1]);
            pieces.push(piece);
        }
        if start[along] > end[along] {
            breaks.reverse();
            pieces.reverse();
            pieces.iter_mut().for_each(|piece| piece.reverse());
        }
        let to_own = |at: f64| range[0] + (range[1] - range[0]) * (at - start[along]) / (end[along] - start[along]);
        let mut breaks: Vec<f64> = breaks.into_iter().map(to_own).collect();
        (breaks[0], breaks[pieces.len()]) = (range[0], range[1]);
        breaks.is_sorted_by(|a, b| a < b).then(|| Sheet::curve(breaks, pieces))
    }
}
