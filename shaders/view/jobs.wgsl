// Fills in the rates and places of the evaluation jobs, whose nets and flags never change.

@group(0) @binding(4) var<storage, read_write> jobs: array<Job>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = invocation_of(id);
    if index >= frame.job_count {
        return;
    }
    let tag = job_tag(index);
    let role = tag.y;
    let rates = rates_of(tag.x);
    let size = job_size(rates, role);
    jobs[index].first_strip = sum_between(first_job_item() + tag.w, first_job_item() + index);
    jobs[index].first_vertex = offset_of(tag.x) + select(side_start(rates, role), 0u, role == CURVE);
    jobs[index].rows = size.y;
    jobs[index].along.y = select(rates.sides[select(role % 4u, LEFT, role == CURVE)], rates.interior.y, role == INTERIOR);
    if role == INTERIOR {
        jobs[index].columns = size.x;
        jobs[index].row_step = size.x;
        jobs[index].across.y = rates.interior.x;
    }
}
