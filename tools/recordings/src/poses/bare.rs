//! Poses with no header, told apart by how many numbers a row has.

use glam::{DQuat, DVec3};

use super::{PoseList, from_matrix, from_quaternion};

const TUM: usize = 8;
const KITTI: usize = 12;
const MATRIX: usize = 16;

pub(super) fn read(text: &str, list: &mut PoseList) -> Result<(), String> {
    let mut width = None;
    for (line, row) in (1..).zip(text.lines()) {
        if row.trim_start().starts_with(['#', '%']) || row.chars().all(|mark| mark == ',' || is_gap(mark)) {
            continue;
        }
        let numbers = numbers_in(row).filter(|numbers| *width.get_or_insert(numbers.len()) == numbers.len());
        let numbers = numbers.ok_or_else(|| match width {
            Some(width) => format!("line {line} is not {width} finite numbers like the rows above; mend it"),
            None => format!(
                "line {line} is not a pose; give a header that names x, y and z, with time or a rotation, \
                 or rows of 12 numbers (KITTI) or of 8 (TUM: t x y z qx qy qz qw)"
            ),
        })?;
        let pose = match (numbers.first_chunk(), &numbers[..]) {
            (Some(rows), _) if numbers.len() == KITTI || numbers.ends_with(&[0.0, 0.0, 0.0, 1.0]) => from_matrix(rows),
            (_, &[time_s, x, y, z, qx, qy, qz, qw]) => {
                list.times_s.push(time_s);
                from_quaternion(DVec3::new(x, y, z), DQuat::from_xyzw(qx, qy, qz, qw))
            }
            _ => Err("the matrix does not end in 0 0 0 1; write it row by row"),
        };
        list.poses.push(pose.map_err(|cause| format!("line {line}: {cause}"))?);
    }
    Ok(())
}

fn is_gap(mark: char) -> bool {
    mark.is_whitespace() || matches!(mark, ';' | '|' | '"')
}

/// Commas are decimal marks if the row is whole without splitting at them.
fn numbers_in(row: &str) -> Option<Vec<f64>> {
    [false, true].into_iter().find_map(|commas_split| {
        let cells = row.split(|mark| is_gap(mark) || commas_split && mark == ',').filter(|cell| !cell.is_empty());
        let number = |cell: &str| cell.replace(',', ".").replace('\u{2212}', "-").parse().ok();
        let finite = |cell| number(cell).filter(|number: &f64| number.is_finite());
        let numbers: Vec<_> = cells.take(MATRIX + 1).map(finite).collect::<Option<_>>()?;
        matches!(numbers.len(), TUM | KITTI | MATRIX).then_some(numbers)
    })
}
