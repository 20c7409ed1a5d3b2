//! Displacement: a host's WGSL function moves each vertex, between passes that keep the mesh closed
//! and turn its normals.

mod source;
mod work;

#[cfg(test)]
pub(super) use work::Pass;
pub(super) use work::{DisplacePass, DisplaceWork};

use super::Tessellator;
use super::work::{group_layout, pipeline_layout, storage_binding, uniform_binding};
use crate::{Error, Result, wgpu};
use std::sync::Arc;

/// A WGSL function that moves vertices. See [`Tessellator::displaced`].
#[derive(Clone, Debug)]
pub struct Displacement {
    source: String,
    height: f32,
    wavelength: f32,
    bindings: Option<(wgpu::BindGroupLayout, wgpu::BindGroup)>,
}

impl Displacement {
    /// `source` declares `fn displace(point: SurfacePoint) -> vec3f`, which returns the new position.
    /// `height` is the farthest that it moves any vertex.
    ///
    /// ```wgsl
    /// struct SurfacePoint { position: vec3f, normal: vec3f, parameters: vec2f, tex_coord: vec2f }
    /// ```
    pub fn new(source: impl Into<String>, height: f32) -> Self {
        Self { source: source.into(), height, wavelength: 16.0 * height, bindings: None }
    }

    /// What the source binds as `@group(0)`. Its entries must be visible to compute shaders. evalmesh
    /// takes two of the stage's storage buffers, and one uniform buffer.
    #[must_use]
    pub fn with_bind_group(self, layout: &wgpu::BindGroupLayout, group: &wgpu::BindGroup) -> Self {
        Self { bindings: Some((layout.clone(), group.clone())), ..self }
    }

    /// A view-dependent mesh is fine enough for a sine of the full height and this length. By
    /// default it is 16 heights.
    #[must_use]
    pub fn with_wavelength(self, wavelength: f32) -> Self {
        Self { wavelength, ..self }
    }
}

/// A [`Displacement`], compiled.
#[derive(Debug)]
pub(super) struct Displacer {
    pub height: f32,
    /// Radians of the sine in a unit of length.
    pub wavenumber: f32,
    pipeline: wgpu::ComputePipeline,
    hosts_group: Option<wgpu::BindGroup>,
    own_layout: wgpu::BindGroupLayout,
}

impl Tessellator {
    /// A tessellator whose meshes are displaced, in every recording. It shares this one's kernels.
    ///
    /// Shared edges and creases stay closed, and normals follow the displaced surface. A fault in
    /// the source is an [`Error::Parse`] with its line there.
    pub fn displaced(&self, displacement: &Displacement) -> Result<Self> {
        let Displacement { source, height, wavelength, bindings } = displacement;
        if ![height, wavelength].iter().all(|length| (1e-30..=1e30).contains(*length)) {
            return Err(Error::Argument(format!(
                "a displacement needs a positive height and wavelength, not {height} and {wavelength}"
            )));
        }
        let source = wgpu::ShaderSource::Wgsl(source::with_host_function(source, bindings.is_some())?.into());
        let (device, label) = (&self.device, "evalmesh displacement");
        let types = [uniform_binding(true), storage_binding(true), storage_binding(false)];
        let own_layout = group_layout(device, label, wgpu::ShaderStages::COMPUTE, &types);
        let groups = [bindings.as_ref().map(|(layout, _)| layout), Some(&own_layout)];
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(label),
            layout: Some(&pipeline_layout(device, label, &groups)),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(label), source }),
            entry_point: Some("evalmesh_move"),
            compilation_options: Default::default(),
            cache: self.pipelines.cache.as_ref(),
        });
        let hosts_group = bindings.as_ref().map(|(_, group)| group.clone());
        let wavenumber = std::f32::consts::TAU / wavelength;
        let displacer = Displacer { height: *height, wavenumber, pipeline, hosts_group, own_layout };
        Ok(Self { displacer: Some(Arc::new(displacer)), ..self.clone() })
    }
}
