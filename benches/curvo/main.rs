//! Times curvo's `regular_tessellate` on all cores.
//!
//! Arguments: the order, the segments, and the number of runs. Standard input holds the patches'
//! homogeneous points as f32, with u fastest. Standard output gets the best time in seconds, and
//! then the first patch's positions and normals in the same form.

use curvo::prelude::NurbsSurface3D;
use nalgebra::Point4;
use rayon::prelude::*;
use std::io::{Read, Write};
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let numbers: Vec<usize> = std::env::args().skip(1).map(|text| text.parse()).collect::<Result<_, _>>()?;
    let &[order, segments, runs] = numbers.as_slice() else { return Err("expected ORDER SEGMENTS RUNS".into()) };
    let mut input = Vec::new();
    std::io::stdin().read_to_end(&mut input)?;
    let points: Vec<[f32; 4]> = input.chunks_exact(16).map(bytemuck::pod_read_unaligned).collect();

    let knots = [vec![0.0; order], vec![1.0; order]].concat();
    let surface = |net: &[[f32; 4]]| {
        let columns = (0..order).map(|i| (0..order).map(|j| Point4::from(net[j * order + i])).collect());
        NurbsSurface3D::new(order - 1, order - 1, knots.clone(), knots.clone(), columns.collect())
    };
    let surfaces: Vec<NurbsSurface3D<f32>> = points.chunks(order * order).map(surface).collect();

    let mut best = f32::INFINITY;
    for _ in 0..runs {
        let started = Instant::now();
        surfaces
            .par_iter()
            .for_each(|surface| _ = std::hint::black_box(surface.regular_tessellate(segments, segments)));
        best = best.min(started.elapsed().as_secs_f32());
    }
    let (first, side) = (surfaces[0].regular_tessellate(segments, segments), segments + 1);
    let mut output = vec![best];
    for at in (0..side * side).map(|k| k % side * side + k / side) {
        output.extend(first.points()[at].iter().chain(first.normals()[at].normalize().iter()));
    }
    Ok(std::io::stdout().write_all(bytemuck::cast_slice(&output))?)
}
