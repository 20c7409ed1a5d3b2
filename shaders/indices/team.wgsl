// A team goes through a strip of an index job in order, side by side, so that memory is written in
// sequence and a job is loaded once for many elements.

struct Cursor {
    element: u32,
    end: u32,
    // Column and row, which follow the element without a division at each step.
    at: vec2u,
    advance: vec2u,
}

fn first_element(job: Job, member: Member) -> Cursor {
    let start = (member.strip - job.first_strip) * dispatch.strip_elements;
    let first = start + member.lane;
    let rows = vec2u(first, dispatch.team) / job.columns;
    let columns = vec2u(first, dispatch.team) - rows * job.columns;
    // A team that has a job to itself takes all of it.
    let count = job.columns * job.rows;
    let end = select(min(start + dispatch.strip_elements, count), count, dispatch.strips_per_job == 1u);
    return Cursor(first, end, vec2u(columns.x, rows.x), vec2u(columns.y, rows.y));
}

fn next_element(job: Job, cursor: Cursor) -> Cursor {
    let at = cursor.at + cursor.advance;
    let wrapped = select(at, vec2u(at.x - job.columns, at.y + 1u), at.x >= job.columns);
    return Cursor(cursor.element + dispatch.team, cursor.end, wrapped, cursor.advance);
}

fn vertex_at(job: Job, cursor: Cursor) -> u32 {
    return job.first_vertex + cursor.at.x * job.column_step + cursor.at.y * job.row_step;
}
