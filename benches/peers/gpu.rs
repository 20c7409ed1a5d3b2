//! The GPU backend through its embedding API, and the driver's limit.

use crate::Result;
use crate::report::Report;
use crate::workload::Work;
use evalmesh::{GpuMesh, Tessellator, wgpu};
use std::time::Instant;
use wgpu::BufferUsages as Usage;

/// Stores the same bytes as the real kernel and evaluates nothing. Each invocation walks down
/// COLUMNS columns.
const STORE_ONLY: &str = "
@group(0) @binding(0) var<storage, read_write> vertices: array<vec2f>;

const SPACING = (SIDE + COLUMNS - 1u) / COLUMNS;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let band = id.x / SPACING;
    let rows = arrayLength(&vertices) / (3u * SIDE);
    for (var row = band * ROWS; row < min(band * ROWS + ROWS, rows); row++) {
        for (var c = 0u; c < COLUMNS; c++) {
            let column = id.x % SPACING + c * SPACING;
            if column < SIDE {
                let at = 3u * (row * SIDE + column);
                vertices[at] = vec2f(1.0, 2.0);
                vertices[at + 1u] = vec2f(3.0, 4.0);
                vertices[at + 2u] = vec2f(5.0, 6.0);
            }
        }
    }
}";

pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub tessellator: Tessellator,
}

impl Gpu {
    pub fn open() -> Result<Self> {
        let adapter = evalmesh::adapters().into_iter().next().ok_or("no GPU adapter: install mesa-vulkan-drivers")?;
        let required_features = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        let (device, queue) = pollster::block_on(
            adapter.request_device(&wgpu::DeviceDescriptor { required_features, ..Default::default() }),
        )?;
        Ok(Self { tessellator: Tessellator::new(&device, &queue)?, device, queue })
    }

    pub fn description(&self) -> String {
        let info = self.device.adapter_info();
        let kind = if info.device_type == wgpu::DeviceType::Cpu { ", a software driver" } else { "" };
        format!("{} on {:?}, {}{kind}", info.name, info.backend, info.driver_info)
    }

    /// Records, submits, and waits for completion.
    pub fn run(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) -> Result {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
        self.device.poll(wgpu::PollType::wait_indefinitely())?;
        Ok(())
    }

    pub fn buffer(&self, size: u64, usage: Usage) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    pub fn read<T: bytemuck::Pod>(&self, slice: wgpu::BufferSlice) -> Result<Vec<T>> {
        let size = slice.size();
        let (staging, mut values) = (self.buffer(size, Usage::MAP_READ | Usage::COPY_DST), Vec::new());
        self.read_through(slice, &staging, &mut values).map(|()| values)
    }

    fn read_through<T: bytemuck::Pod>(
        &self,
        slice: wgpu::BufferSlice,
        staging: &wgpu::Buffer,
        values: &mut Vec<T>,
    ) -> Result {
        self.run(|encoder| {
            encoder.copy_buffer_to_buffer(slice.buffer(), slice.offset(), staging, 0, staging.size());
            encoder.map_buffer_on_submit(staging, wgpu::MapMode::Read, .., drop);
        })?;
        values.clear();
        values.extend_from_slice(bytemuck::cast_slice(&staging.get_mapped_range(..)?));
        staging.unmap();
        Ok(())
    }

    pub fn check(&self, engine: &str, work: &Work, mesh: &mut GpuMesh) -> Result {
        self.run(|encoder| mesh.record(encoder))?;
        let parts: Result<Vec<Vec<f32>>> = mesh.parts().iter().map(|part| self.read(part.vertices())).collect();
        work.check(engine, &parts?.concat(), work.workload.segments)
    }

    pub fn bench(&self, work: &Work, report: &mut Report) -> Result {
        if !report.wants_any("gpu") {
            return Ok(());
        }
        let vertices = work.vertices();
        self.store_only("gpu-store-twin", 2, work, report)?;
        let mut mesh = self.tessellator.create_mesh(&work.plan)?;
        self.check("gpu", work, &mut mesh)?;
        report.time("gpu", vertices, || self.run(|encoder| mesh.record(encoder)))?;
        if self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            self.timestamps(&mut mesh, vertices, report)?;
        }
        report.time("gpu-with-indices", vertices, || {
            mesh.invalidate_indices();
            self.run(|encoder| mesh.record(encoder))
        })?;
        report.add_difference("gpu-indices", "gpu-with-indices", "gpu");
        if let Some((points, moved)) = work.moved()?.filter(|_| report.wants("gpu-moving")) {
            mesh.set_control_points(0, &points)?;
            self.check("gpu-moving", &moved, &mut mesh)?;
            report.time("gpu-moving", vertices, || {
                mesh.set_control_points(0, &points)?;
                self.run(|encoder| mesh.record(encoder))
            })?;
        }

        let points = evalmesh::ControlPoints::premultiplied(
            work.model.patches().iter().flat_map(|patch| patch.premultiplied_points()).copied(),
        );
        report.time("gpu-upload", vertices, || {
            mesh.set_control_points(0, points.clone())?;
            self.run(|_| ())
        })?;
        let slice = mesh.parts()[0].vertices();
        let (staging, mut floats) = (self.buffer(slice.size(), Usage::MAP_READ | Usage::COPY_DST), Vec::<f32>::new());
        report.time("gpu-readback", vertices, || self.read_through(slice, &staging, &mut floats))?;

        // What a first frame costs beyond a later one, with a tessellator that has compiled nothing.
        if report.wants("gpu-compile") {
            let fresh = Tessellator::new(&self.device, &self.queue)?;
            let first_frame = || -> Result<f64> {
                let started = Instant::now();
                let mut mesh = fresh.create_mesh(&work.plan)?;
                self.run(|encoder| mesh.record(encoder)).map(|()| started.elapsed().as_secs_f64())
            };
            report.add("gpu-cold", vertices, first_frame()?);
            report.add("gpu-warm", vertices, first_frame()?);
            report.add_difference("gpu-compile", "gpu-cold", "gpu-warm");
        }
        Ok(())
    }

    /// The compute pass alone, by the GPU's own clock.
    fn timestamps(&self, mesh: &mut GpuMesh, vertices: u32, report: &mut Report) -> Result {
        let query_set = &self.device.create_query_set(&wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Timestamp,
            count: 2,
        });
        let resolved = self.buffer(16, Usage::QUERY_RESOLVE | Usage::COPY_SRC);
        report.measure("gpu-timestamps", vertices, || {
            self.run(|encoder| {
                let writes = wgpu::ComputePassTimestampWrites {
                    query_set,
                    beginning_of_pass_write_index: Some(0),
                    end_of_pass_write_index: Some(1),
                };
                mesh.record_in(
                    &mut encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
                        label: None,
                        timestamp_writes: Some(writes),
                    }),
                );
                encoder.resolve_query_set(query_set, 0..2, &resolved, 0);
            })?;
            let ticks: Vec<u64> = self.read(resolved.slice(..))?;
            Ok(ticks[1].wrapping_sub(ticks[0]) as f64 * f64::from(self.queue.get_timestamp_period()) / 1e9)
        })
    }

    fn store_only(&self, engine: &'static str, columns: u32, work: &Work, report: &mut Report) -> Result {
        let side = work.workload.segments + 1;
        let rows = side.min(64);
        let source = wgpu::ShaderSource::Wgsl(
            format!("const SIDE = {side}u; const ROWS = {rows}u; const COLUMNS = {columns}u; {STORE_ONLY}").into(),
        );
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        let out = self.buffer(24 * u64::from(work.vertices()), Usage::STORAGE | Usage::COPY_SRC);
        let entries = &[wgpu::BindGroupEntry { binding: 0, resource: out.as_entire_binding() }];
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries,
        });
        let store = || {
            self.run(|encoder| {
                let mut pass = encoder.begin_compute_pass(&Default::default());
                pass.set_pipeline(&pipeline);
                pass.set_bind_group(0, &group, &[]);
                pass.dispatch_workgroups(
                    ((work.vertices() / side).div_ceil(rows) * side.div_ceil(columns)).div_ceil(64),
                    1,
                    1,
                );
            })
        };
        store()?;
        if self.read::<[f32; 6]>(out.slice(..))?.iter().any(|vertex| *vertex != [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]) {
            return Err(format!("{engine} left bytes unwritten").into());
        }
        report.time(engine, work.vertices(), store)
    }
}
