//! Points as a PLY file.

use glam::DVec3;

/// A binary PLY file of points, in doubles so that survey coordinates keep their millimetres.
pub fn ply(points_m: &[DVec3]) -> Vec<u8> {
    let mut bytes = format!(
        "ply\nformat binary_little_endian 1.0\nelement vertex {}\n\
         property double x\nproperty double y\nproperty double z\nend_header\n",
        points_m.len()
    )
    .into_bytes();
    bytes.reserve_exact(size_of_val(points_m));
    bytes.extend(points_m.iter().flat_map(DVec3::to_array).flat_map(f64::to_le_bytes));
    bytes
}
