//! Draws the ratios to hand-written WebGPU as bars.

use super::Comparison;

const SERIES: [(&str, &str, &str); 3] = [
    ("web", "web profile", "#1f77b4"),
    ("native", "native profile", "#8fbfe0"),
    ("browser", "Chromium", "#e8871e"),
];

/// In pixels: where the bars start, the length of a ratio of 1, the longest bar, and a bar's height.
const LEFT: f64 = 380.0;
const UNIT: f64 = 140.0;
const LONGEST: f64 = 450.0;
const BAR: usize = 12;

pub fn draw(comparisons: &[Comparison]) -> String {
    let hand_written =
        || comparisons.iter().filter(|each| ["wgpu", "JavaScript"].contains(&each.against.as_str()));
    let mut shapes = Vec::new();
    for ((_, label, color), index) in SERIES.into_iter().zip(0..) {
        let x = LEFT + 120.0 * f64::from(index);
        shapes.push(format!(r#"<rect x="{x}" y="32" width="10" height="10" fill="{color}"/><text x="{}" y="41">{label}</text>"#, x + 14.0));
    }

    let (mut y, mut drawn) = (56, Vec::new());
    for workload in hand_written().map(|each| &each.workload) {
        if drawn.contains(&workload) {
            continue;
        }
        drawn.push(workload);
        shapes.push(format!(
            r#"<text x="{}" y="{}" text-anchor="end">{workload}</text>"#,
            LEFT - 8.0,
            y + BAR + 4
        ));
        for (place, _, color) in SERIES {
            let Some(bar) = hand_written().find(|each| each.workload == *workload && each.place == place)
            else {
                continue;
            };
            let (ratio, length) = (bar.ratios[1], (bar.ratios[1] * UNIT).min(LONGEST));
            shapes.push(format!(
                r#"<rect x="{LEFT}" y="{y}" width="{length:.0}" height="{}" fill="{color}"/>"#,
                BAR - 1
            ));
            shapes.push(format!(
                r#"<text x="{:.0}" y="{}" font-size="10">{ratio:.2}</text>"#,
                LEFT + length + 4.0,
                y + BAR - 3
            ));
            y += BAR;
        }
        y += BAR;
    }
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="880" height="{y}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="10" y="20" font-weight="bold">Time through vkwgpu, as a ratio to hand-written WebGPU (the line). Shorter is better.</text>
<path d="M{} 50V{y}" stroke="#999"/>
{}
</svg>
"##,
        LEFT + UNIT,
        shapes.join("\n")
    )
}
