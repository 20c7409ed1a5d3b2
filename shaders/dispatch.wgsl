// Finds a strip's job. The kernel supplies `Job`, with a field first_strip.

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(2) var<storage, read> jobs: array<Job>;

fn find_job(strip: u32) -> Job {
    var low = 0u;
    var high = dispatch.job_count;
    if dispatch.strips_per_job != 0u {
        low = strip / dispatch.strips_per_job;
        high = low;
    }
    let first = dispatch.first_job;
    while low + 1u < high {
        let middle = (low + high) / 2u;
        let is_before = jobs[first + middle].first_strip <= strip;
        low = select(low, middle, is_before);
        high = select(middle, high, is_before);
    }
    return jobs[first + low];
}
