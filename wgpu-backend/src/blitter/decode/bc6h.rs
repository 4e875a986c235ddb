//! The modes of BC6H, each of which scatters its endpoints' bits in another way.

/// A mode's number, the bits of its first endpoint and of the others' channels, and its fields in order.
///
/// A field is a channel, an endpoint from `w` to `z`, and a bit or a run from its last bit to its first.
#[rustfmt::skip]
const MODES: [(u32, u32, [u32; 3], &str); 14] = [
    (0, 10, [5, 5, 5], "gy4 by4 bz4 rw9:0 gw9:0 bw9:0 rx4:0 gz4 gy3:0 gx4:0 bz0 gz3:0 bx4:0 bz1 by3:0 ry4:0 bz2 rz4:0 bz3"),
    (1, 7, [6, 6, 6], "gy5 gz5:4 rw6:0 bz1:0 by4 gw6:0 by5 bz2 gy4 bw6:0 bz3 bz5 bz4 rx5:0 gy3:0 gx5:0 gz3:0 bx5:0 by3:0 ry5:0 rz5:0"),
    (2, 11, [5, 4, 4], "rw9:0 gw9:0 bw9:0 rx4:0 rw10 gy3:0 gx3:0 gw10 bz0 gz3:0 bx3:0 bw10 bz1 by3:0 ry4:0 bz2 rz4:0 bz3"),
    (6, 11, [4, 5, 4], "rw9:0 gw9:0 bw9:0 rx3:0 rw10 gz4 gy3:0 gx4:0 gw10 gz3:0 bx3:0 bw10 bz1 by3:0 ry3:0 bz0 bz2 rz3:0 gy4 bz3"),
    (10, 11, [4, 4, 5], "rw9:0 gw9:0 bw9:0 rx3:0 rw10 by4 gy3:0 gx3:0 gw10 bz0 gz3:0 bx4:0 bw10 by3:0 ry3:0 bz2:1 rz3:0 bz4 bz3"),
    (14, 9, [5, 5, 5], "rw8:0 by4 gw8:0 gy4 bw8:0 bz4 rx4:0 gz4 gy3:0 gx4:0 bz0 gz3:0 bx4:0 bz1 by3:0 ry4:0 bz2 rz4:0 bz3"),
    (18, 8, [6, 5, 5], "rw7:0 gz4 by4 gw7:0 bz2 gy4 bw7:0 bz4:3 rx5:0 gy3:0 gx4:0 bz0 gz3:0 bx4:0 bz1 by3:0 ry5:0 rz5:0"),
    (22, 8, [5, 6, 5], "rw7:0 bz0 by4 gw7:0 gy5 gy4 bw7:0 gz5 bz4 rx4:0 gz4 gy3:0 gx5:0 gz3:0 bx4:0 bz1 by3:0 ry4:0 bz2 rz4:0 bz3"),
    (26, 8, [5, 5, 6], "rw7:0 bz1 by4 gw7:0 by5 gy4 bw7:0 bz5 bz4 rx4:0 gz4 gy3:0 gx4:0 bz0 gz3:0 bx5:0 by3:0 ry4:0 bz2 rz4:0 bz3"),
    (30, 6, [6, 6, 6], "rw5:0 gz4 bz1:0 by4 gw5:0 gy5 by5 bz2 gy4 bw5:0 gz5 bz3 bz5 bz4 rx5:0 gy3:0 gx5:0 gz3:0 bx5:0 by3:0 ry5:0 rz5:0"),
    (3, 10, [10, 10, 10], "rw9:0 gw9:0 bw9:0 rx9:0 gx9:0 bx9:0"),
    (7, 11, [9, 9, 9], "rw9:0 gw9:0 bw9:0 rx8:0 rw10 gx8:0 gw10 bx8:0 bw10"),
    (11, 12, [8, 8, 8], "rw9:0 gw9:0 bw9:0 rx7:0 rw11 rw10 gx7:0 gw11 gw10 bx7:0 bw11 bw10"),
    (15, 16, [4, 4, 4], "rw9:0 gw9:0 bw9:0 rx3:0 rw15 rw14 rw13 rw12 rw11 rw10 gx3:0 gw15 gw14 gw13 gw12 gw11 gw10 \
                         bx3:0 bw15 bw14 bw13 bw12 bw11 bw10"),
];

/// `fn bc6h_header(block) -> Bc6hHeader`.
pub(super) fn header_wgsl() -> String {
    let mut cases = String::new();
    for (number, bits, [red, green, blue], fields) in MODES {
        cases += &format!("    case {number}u: {{\n      header.bits = {bits}u;\n");
        cases += &format!("      header.other_bits = vec3({red}u, {green}u, {blue}u);\n");
        let mut start = if number < 2 { 2 } else { 5 };
        for field in fields.split(' ') {
            let (channel, endpoint) = (&field[..1], field.as_bytes()[1] - b'w');
            let ends = || field[2..].split(':').filter_map(|bit| bit.parse::<u32>().ok());
            let (first, last) = (ends().fold(u32::MAX, u32::min), ends().fold(0, u32::max));
            let count = last - first + 1;
            cases += &format!(
                "      header.endpoints[{endpoint}].{channel} |= bits_at(block, {start}u, {count}u) << {first}u;\n"
            );
            start += count;
        }
        cases += "    }\n";
    }
    format!(
        "fn bc6h_header(block: vec4<u32>) -> Bc6hHeader {{
  var header: Bc6hHeader;
  switch block.x & select(3u, 31u, (block.x & 2u) != 0u) {{
{cases}    default: {{}}
  }}
  return header;
}}
"
    )
}
