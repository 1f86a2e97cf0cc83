//! The Livox Mid-360's scan, as a formula fitted to four seconds of its recorded pattern.
//!
//! Four beams go round about 182 times a second. The cone that they draw opens and closes once a frame.

use glam::DVec2;

use super::pattern::of_turns;

pub(super) const BEAMS: u64 = 4;
const TURNS_PER_FRAME: f64 = 18.241_768;
/// The harmonics of the frame, in degrees, from the first on.
const ELEVATION_HARMONICS_DEG: [f64; 5] = [23.52, 1.12, 2.3, 0.23, 0.15];
const AZIMUTH_HARMONICS_DEG: [f64; 5] = [28.42, 2.34, 2.69, 0.54, 0.3];
/// The mean elevation, and the first azimuth.
const MEAN_ELEVATION_DEG: f64 = 20.45;
const FIRST_AZIMUTH_DEG: f64 = 270.08;
/// The row of beams turns with the azimuth. These are the spacings of neighbouring beams, up and across.
const BEAM_SPACING_DEG: DVec2 = DVec2::new(1.84, 2.1);
/// The row's turn is modulated by the frame, at the second and the first harmonic.
const SIDEBANDS: [f64; 2] = [0.2, 0.09];

/// The row of beams at one firing, as azimuths and elevations.
#[derive(Clone, Copy)]
pub(super) struct Row {
    middle_deg: DVec2,
    spacing_deg: DVec2,
}

impl Row {
    /// The row this many frames from the start.
    pub(super) fn at(frames: f64) -> Self {
        let (phase, turns) = (of_turns(frames), frames * TURNS_PER_FRAME);
        let mut middle_deg = DVec2::new(FIRST_AZIMUTH_DEG - 360.0 * turns.fract(), MEAN_ELEVATION_DEG);
        let mut harmonic = phase;
        for (azimuth_deg, elevation_deg) in AZIMUTH_HARMONICS_DEG.into_iter().zip(ELEVATION_HARMONICS_DEG) {
            middle_deg += DVec2::new(azimuth_deg * harmonic.y, elevation_deg * harmonic.x);
            harmonic = harmonic.rotate(phase);
        }
        let twice = phase.rotate(phase);
        let modulation = DVec2::X + SIDEBANDS[0] * DVec2::new(twice.x, -twice.y) + SIDEBANDS[1] * phase;
        let up_and_across_deg = of_turns(turns).rotate(modulation) * BEAM_SPACING_DEG;
        Self { middle_deg, spacing_deg: DVec2::new(up_and_across_deg.y, up_and_across_deg.x) }
    }

    pub(super) fn angles_deg(&self, beam: u64) -> DVec2 {
        self.middle_deg + self.spacing_deg * (1.5 - beam as f64)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    fn fitted_deg(ray: usize) -> DVec2 {
        Row::at((ray / 4) as f64 / 5000.0).angles_deg(ray as u64 % BEAMS)
    }

    /// The fraction of the 1° bins of the field of view that this many rays meet.
    fn coverage(rays: usize, angles_deg: impl Fn(usize) -> DVec2) -> f64 {
        let bins = (0..rays).map(angles_deg).map(|at_deg| at_deg.with_x(at_deg.x.rem_euclid(360.0)).floor().as_ivec2());
        bins.filter(|bin| (-7..52).contains(&bin.y)).collect::<HashSet<_>>().len() as f64 / (360.0 * 59.0)
    }

    #[test]
    fn it_fills_its_field_of_view_as_the_real_one_does() {
        let [one_frame, five_frames] = [20_000, 100_000].map(|rays| coverage(rays, fitted_deg));
        assert!((one_frame - 0.64).abs() < 0.03 && (five_frames - 0.97).abs() < 0.02, "{one_frame}, {five_frames}");
        let below = (0..100_000).filter(|&ray| fitted_deg(ray).y < 0.0).count();
        assert!((14_000..16_000).contains(&below), "{below}");
    }

    #[test]
    #[ignore = "needs HEDGEHOP_DATA"]
    fn it_follows_the_recorded_pattern_ray_by_ray() {
        let folder = std::path::PathBuf::from(std::env::var_os("HEDGEHOP_DATA").unwrap());
        let bytes = std::fs::read(folder.join("patterns/mid360.npy")).unwrap();
        let numbers = bytes[bytes.len() - 800_000 * 8..].as_chunks::<4>().0;
        let recorded_deg = |ray: usize| {
            DVec2::from_array([0, 1].map(|n| f64::from(f32::from_le_bytes(numbers[2 * ray + n])).to_degrees()))
        };
        let squares = (0..800_000).map(|ray| {
            let error_deg = fitted_deg(ray) - recorded_deg(ray);
            error_deg.with_x((error_deg.x + 180.0).rem_euclid(360.0) - 180.0).powf(2.0)
        });
        let rms_deg = (squares.sum::<DVec2>() / 800_000.0).powf(0.5);
        println!("RMS error in azimuth and elevation: {rms_deg:.2}°");
        // Both are less than the spacing of the beams, which is over 1°.
        assert!(rms_deg.x < 1.0 && rms_deg.y < 0.3);
        for rays in [20_000, 40_000, 100_000, 200_000] {
            let [fitted, recorded] = [coverage(rays, fitted_deg), coverage(rays, recorded_deg)];
            println!("{rays} rays meet {fitted:.3} of the bins, and the recorded ones {recorded:.3}");
            assert!((fitted - recorded).abs() < 0.03);
        }
    }
}
