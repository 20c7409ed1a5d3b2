//! The main rows as a bar chart, on a logarithmic scale.

use crate::report::Report;
use crate::workload;

const ENGINES: [(&str, &str, &str); 4] = [
    ("mesa", "Mesa glEvalMesh2", "#9aa0a6"),
    ("curvo", "curvo", "#c9a66b"),
    ("gpu", "evalmesh gpu", "#2f7fd1"),
    ("cpu", "evalmesh cpu", "#1d9a6c"),
];

pub fn svg(report: &Report) -> String {
    let slowest_and_fastest = [f64::min, f64::max].map(|pick| {
        let charted = report.rows.iter().filter(|row| ENGINES.iter().any(|(engine, ..)| *engine == row.engine));
        charted.map(|row| (row.rate() / 1e6).log10()).reduce(pick).unwrap_or(0.0)
    });
    let (low, high) = (slowest_and_fastest[0].floor(), slowest_and_fastest[1].ceil() + 0.2);
    let x = |decade: f64| 90.0 + 600.0 * (decade - low) / (high - low);
    let bottom = 40 + 70 * workload::ALL.len();
    let text = |x: f64, y: usize, anchor: &str, text: &str| {
        format!("<text x='{x:.0}' y='{y}' text-anchor='{anchor}'>{text}</text>\n")
    };
    let bar = |x: f64, y: usize, width: f64, color: &str| {
        format!("<rect x='{x:.0}' y='{y}' width='{width:.0}' height='12' fill='{color}'/>\n")
    };

    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='720' height='{}' font-family='sans-serif' font-size='12' fill='#222'>\n",
        bottom + 45
    );
    svg += "<rect width='100%' height='100%' fill='white'/>\n";
    for decade in low as i32..=high as i32 {
        let at = x(decade.into());
        svg += &format!("<path d='M{at:.0} 34V{bottom}' stroke='#ddd'/>\n");
        svg += &text(at, bottom + 15, "middle", &10f64.powi(decade).to_string());
    }
    svg += &text(390.0, bottom + 35, "middle", "million vertices a second, position and normal (logarithmic)");
    for (column, (engine, label, color)) in ENGINES.into_iter().enumerate() {
        svg += &bar(90.0 + 150.0 * column as f64, 10, 12.0, color);
        svg += &text(107.0 + 150.0 * column as f64, 20, "start", label);
        for (group, workload) in workload::ALL.iter().enumerate() {
            let Some(row) = report.find(workload.name, engine) else { continue };
            let (top, rate) = (42 + 70 * group + 14 * column, row.rate() / 1e6);
            svg += &bar(90.0, top, x(rate.log10()) - 90.0, color);
            svg +=
                &text(x(rate.log10()) + 4.0, top + 10, "start", &format!("{rate:.*}", if rate < 10.0 { 2 } else { 0 }));
        }
    }
    for (group, workload) in workload::ALL.iter().enumerate() {
        svg += &text(80.0, 73 + 70 * group, "end", workload.name);
    }
    svg + "</svg>\n"
}
