//! Poses with no header, told apart by how many numbers a row has.

use glam::{DQuat, DVec3};

use super::{PoseList, from_matrix, from_quaternion, unnamed_time_s};

/// A row of this width is one row of a matrix.
const MATRIX_ROW: usize = 4;
const TUM: usize = 8;
const KITTI: usize = 12;
const MATRIX: usize = 16;

pub(super) fn read(text: &str, list: &mut PoseList) -> Result<(), String> {
    let mut rows: Vec<(usize, Vec<f64>)> = Vec::new();
    let mut comments = Vec::new();
    for (line, row) in (1..).zip(text.lines()) {
        if row.trim_start().starts_with(['#', '%', '/']) {
            comments.push((line, row));
        } else if !row.chars().all(|mark| mark == ',' || is_gap(mark)) {
            let width = rows.first().map(|(_, first)| first.len());
            let numbers = numbers_in(row).filter(|numbers| width.is_none_or(|width| width == numbers.len()));
            let numbers = numbers.ok_or_else(|| match width {
                Some(width) => format!("line {line} is not {width} finite numbers like the rows above; mend it"),
                None => format!(
                    "line {line} is not a pose; give a header that names x, y and z, with time or a rotation, \
                     or rows of 12 numbers (KITTI) or of 8 (TUM: t x y z qx qy qz qw), or 4 × 4 matrices"
                ),
            })?;
            rows.push((line, numbers));
        }
    }
    match rows.first().map(|(_, first)| first.len()) {
        Some(MATRIX_ROW) => rows = joined_matrices(&rows)?,
        Some(TUM) => check_order(&comments)?,
        _ => {}
    }
    // BALM keeps each pose's time in the last place, where a 1 belongs.
    let has_times = rows.iter().any(|(_, numbers)| numbers.len() == MATRIX && numbers[MATRIX - 1] != 1.0);
    for (line, numbers) in rows {
        let pose = match (numbers.first_chunk(), &numbers[..]) {
            (Some(rows), _) if numbers.len() == KITTI => from_matrix(rows),
            (Some(rows), &[.., 0.0, 0.0, 0.0, last]) => {
                list.times_s.extend(has_times.then(|| unnamed_time_s(last)));
                from_matrix(rows)
            }
            (_, &[time, x, y, z, qx, qy, qz, qw]) => {
                list.times_s.push(unnamed_time_s(time));
                from_quaternion(DVec3::new(x, y, z), DQuat::from_xyzw(qx, qy, qz, qw))
            }
            _ => Err("the matrix does not end in 0 0 0 1; write it row by row"),
        };
        list.poses.push(pose.map_err(|cause| format!("line {line}: {cause}"))?);
    }
    Ok(())
}

/// Puts each matrix on one row. It has four lines, or three if its last is left out.
fn joined_matrices(rows: &[(usize, Vec<f64>)]) -> Result<Vec<(usize, Vec<f64>)>, String> {
    let has_last_line = rows.len().is_multiple_of(4) && !rows.len().is_multiple_of(3);
    let lines = if has_last_line || rows.get(3).is_some_and(|(_, row)| row[..3] == [0.0; 3]) { 4 } else { 3 };
    let join = |matrix: &[(usize, Vec<f64>)]| match matrix {
        [(line, _), ..] if matrix.len() == lines => {
            Ok((*line, matrix.iter().flat_map(|(_, row)| row.clone()).collect()))
        }
        _ => Err(format!("its rows of 4 numbers end in the middle of a matrix of {lines} lines; mend the last")),
    };
    rows.chunks(lines).map(join).collect()
}

/// A comment that names eight columns in words that are not known may still show that they are not in TUM's order.
fn check_order(comments: &[(usize, &str)]) -> Result<(), String> {
    for (line, comment) in comments {
        let lower = comment.to_lowercase();
        let words = lower.split(|mark: char| !mark.is_alphanumeric() && !matches!(mark, '_' | '.' | '[' | ']' | '/'));
        let words: Vec<_> = words.filter(|word| word.starts_with(char::is_alphabetic)).collect();
        let is_scalar = |word: &&str| {
            let last_part = word.rsplit(['_', '.']).next().unwrap_or(word);
            matches!(last_part, "w" | "qw" | "rw" | "ow" | "quatw" | "q0" | "qr" | "scalar" | "wxyz")
        };
        let scalar = words.iter().position(is_scalar).map(|index| (words[index], words.len() - 1 - index));
        let names_an_axis = |word: &&str| word.ends_with(['x', 'y', 'z', '1', '2', '3']);
        if let Some((word, after)) = scalar
            && (word == "wxyz" || (after >= 3 && words[words.len() - after..][..3].iter().all(names_an_axis)))
        {
            return Err(format!(
                "line {line} puts the quaternion's `{word}` first, in names that are not known; name the columns t, x, y, \
                 z, qw, qx, qy and qz, in the order that they have"
            ));
        }
    }
    Ok(())
}

fn is_gap(mark: char) -> bool {
    mark.is_whitespace() || matches!(mark, ';' | '|' | '"' | '[' | ']')
}

/// Commas are decimal marks if the row is whole without splitting at them.
fn numbers_in(row: &str) -> Option<Vec<f64>> {
    [false, true].into_iter().find_map(|commas_split| {
        let cells = row.split(|mark| is_gap(mark) || commas_split && mark == ',').filter(|cell| !cell.is_empty());
        let number = |cell: &str| cell.replace(',', ".").replace('\u{2212}', "-").parse().ok();
        let finite = |cell| number(cell).filter(|number: &f64| number.is_finite());
        let numbers: Vec<_> = cells.take(MATRIX + 1).map(finite).collect::<Option<_>>()?;
        matches!(numbers.len(), MATRIX_ROW | TUM | KITTI | MATRIX).then_some(numbers)
    })
}
