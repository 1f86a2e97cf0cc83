//! GeoTIFF keys, which LAS files hold as well.
//!
//! The directory is read here because `las` gives up on all keys if an unrelated one is malformed.

pub(super) const PROJECTED_CRS_KEY: u16 = 3072;

/// The numbers of the TIFF tags, and of the LAS records, that hold the keys and their values.
pub(in crate::cloud) const DIRECTORY_RECORD: u16 = 34735;
pub(in crate::cloud) const NUMBERS_RECORD: u16 = 34736;
/// The location of a value that is held in the directory itself.
const INLINE: u16 = 0;

#[derive(Default)]
pub(in crate::cloud) struct GeoKeys {
    pub(in crate::cloud) directory: Vec<u16>,
    pub(in crate::cloud) numbers: Vec<f64>,
}

impl GeoKeys {
    pub(in crate::cloud) fn code(&self, key: u16) -> Option<u16> {
        self.entry(key, INLINE)
    }

    pub(super) fn is_version_1_1(&self) -> bool {
        self.directory.starts_with(&[1, 1, 1])
    }

    pub(super) fn number(&self, key: u16) -> Option<f64> {
        self.numbers.get(usize::from(self.entry(key, NUMBERS_RECORD)?)).copied()
    }

    fn entry(&self, wanted_key: u16, wanted_location: u16) -> Option<u16> {
        let mut entries = self.directory.as_chunks().0.iter().skip(1);
        entries.find_map(|&[key, location, _count, value]| {
            (key == wanted_key && location == wanted_location).then_some(value)
        })
    }
}
