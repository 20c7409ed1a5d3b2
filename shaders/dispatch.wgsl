// Gives each invocation its strip: some rows of one column of one job.
// The kernel supplies `Job`, with the fields first_strip, columns, rows and strip_rows.

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(2) var<storage, read> jobs: array<Job>;

struct Strip {
    job: Job,
    column: u32,
    first_row: u32,
    end_row: u32,
}

// Neighbouring invocations take neighbouring columns, so that their writes coalesce.
fn find_strip(invocation: u32) -> Strip {
    var low = 0u;
    var high = dispatch.job_count;
    if dispatch.strips_per_job != 0u {
        low = invocation / dispatch.strips_per_job;
        high = low;
    }
    while low + 1u < high {
        let middle = (low + high) / 2u;
        let is_before = jobs[dispatch.first_job + middle].first_strip <= invocation;
        low = select(low, middle, is_before);
        high = select(middle, high, is_before);
    }
    let job = jobs[dispatch.first_job + low];
    let strip = invocation - job.first_strip;
    let band = strip / job.columns;
    let first_row = band * job.strip_rows;
    return Strip(job, strip - band * job.columns, first_row, min(first_row + job.strip_rows, job.rows));
}
