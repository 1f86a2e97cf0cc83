//! The points of a `sensor_msgs/PointCloud2`, however its driver lays them out.

use glam::DVec3;
use hedgehop_mcap::{Decoder, ParseError};

/// These are `PointField` datatypes.
pub(crate) const UINT8: u8 = 2;
pub(crate) const UINT32: u8 = 6;
pub(crate) const FLOAT32: u8 = 7;
const FLOAT64: u8 = 8;
/// Ouster's, Velodyne's, Hesai's and Livox's, Autoware's, and that of Livox's own message.
const TIME_NAMES: [&str; 5] = ["t", "time", "timestamp", "time_stamp", "offset_time"];
/// No lidar takes longer over one cloud.
const MAX_SWEEP_S: f64 = 2.0;

/// Where a value lies in a point, and its `PointField` datatype.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub(crate) offset: usize,
    pub(crate) datatype: u8,
}

impl Field {
    fn size(self) -> Option<usize> {
        [1, 1, 2, 2, 4, 4, 4, 8, 8, 8].get(usize::from(self.datatype).checked_sub(1)?).copied()
    }

    fn value(self, point: &[u8], is_big_endian: bool) -> Option<f64> {
        let bytes = point.get(self.offset..)?;
        macro_rules! read {
            ($number:ty) => {{
                let bytes = *bytes.first_chunk()?;
                (if is_big_endian { <$number>::from_be_bytes(bytes) } else { <$number>::from_le_bytes(bytes) }) as f64
            }};
        }
        Some(match self.datatype {
            1 => read!(i8),
            UINT8 => read!(u8),
            3 => read!(i16),
            4 => read!(u16),
            5 => read!(i32),
            UINT32 => read!(u32),
            FLOAT32 => read!(f32),
            FLOAT64 => read!(f64),
            9 => read!(i64),
            _ => read!(u64),
        })
    }
}

/// The fields that are read. A cloud may lack any of them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fields {
    pub(crate) xyz: [Option<Field>; 3],
    pub(crate) time: Option<Field>,
    pub(crate) reflectivity: Option<Field>,
    pub(crate) tag: Option<Field>,
}

/// What a Livox lidar says about the quality of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LivoxMarks {
    /// The reflectivity.
    pub reflectivity: u8,
    /// The tag, whose bits flag mixed pixels, rain and dust.
    pub tag: u8,
}

/// One point of a cloud.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// The position in the cloud's frame. A beam with no return has zeros or NaN.
    pub position_m: DVec3,
    /// How long after the header's stamp it was measured. It is zero if the cloud has no times.
    pub after_stamp_s: f64,
    /// Only a Livox lidar's points have these.
    pub marks: Option<LivoxMarks>,
}

/// The points of one cloud.
pub struct Points<'bytes> {
    pub(crate) fields: Fields,
    pub(crate) is_big_endian: bool,
    pub(crate) height: usize,
    pub(crate) width: usize,
    pub(crate) point_step: usize,
    pub(crate) row_step: usize,
    pub(crate) data: &'bytes [u8],
}

impl<'bytes> Points<'bytes> {
    /// Reads a `PointCloud2`.
    pub fn read(decoder: &mut Decoder<'bytes>) -> Result<Self, ParseError> {
        let (height, width) = (decoder.u32()? as usize, decoder.u32()? as usize);
        let mut fields = Fields::default();
        for _ in 0..decoder.u32()? {
            let (name, offset, datatype, _count) =
                (decoder.name()?, decoder.u32()? as usize, decoder.u8()?, decoder.u32()?);
            let (field, is) = (Some(Field { offset, datatype }), |other: &str| name.eq_ignore_ascii_case(other));
            if let Some(axis) = ["x", "y", "z"].into_iter().position(is) {
                fields.xyz[axis] = field;
            } else if TIME_NAMES.into_iter().any(is) {
                fields.time = fields.time.or(field);
            } else if is("intensity") || is("reflectivity") {
                fields.reflectivity = field;
            } else if is("tag") {
                fields.tag = field;
            }
        }
        let (is_big_endian, point_step, row_step) =
            (decoder.u8()? != 0, decoder.u32()? as usize, decoder.u32()? as usize);
        let data = decoder.bytes()?;
        if height == 0 || width == 0 {
            return Ok(Self { fields, is_big_endian, height: 0, width, point_step, row_step, data });
        }
        let fits = |field: &Field| field.size().is_some_and(|size| field.offset.saturating_add(size) <= point_step);
        if point_step == 0 || !fields.xyz.iter().flatten().all(fits) {
            return Err("has a coordinate of an unknown datatype or outside its point");
        }
        for field in [&mut fields.time, &mut fields.reflectivity, &mut fields.tag] {
            *field = field.filter(fits);
        }
        let row_bytes = width.saturating_mul(point_step);
        // Drivers leave the row step unset, and filters leave it stale, where the rows have no padding.
        let row_step = if row_bytes.saturating_mul(height) == data.len() { row_bytes } else { row_step.max(row_bytes) };
        if row_step.saturating_mul(height - 1).saturating_add(row_bytes) > data.len() {
            return Err("claims more points than it holds");
        }
        Ok(Self { fields, is_big_endian, height, width, point_step, row_step, data })
    }

    /// The number of points, with those that have no return.
    pub fn count(&self) -> u64 {
        self.height as u64 * self.width as u64
    }

    /// Whether it has all three coordinates.
    pub fn has_xyz(&self) -> bool {
        self.fields.xyz.iter().all(Option::is_some)
    }

    fn for_each_record(&self, mut visit: impl FnMut(&[u8])) {
        for row in 0..self.height {
            // The last of a Livox message's points has no padding.
            for record in self.data[row * self.row_step..].chunks(self.point_step).take(self.width) {
                visit(record);
            }
        }
    }

    fn value(&self, field: Option<Field>, record: &[u8]) -> Option<f64> {
        field?.value(record, self.is_big_endian)
    }

    fn position_m(&self, record: &[u8]) -> DVec3 {
        DVec3::from_array(self.fields.xyz.map(|field| self.value(field, record).unwrap_or(f64::NAN)))
    }

    /// Visits each point's position, in the cloud's own frame and units.
    pub fn for_each(&self, mut visit: impl FnMut(DVec3)) {
        self.for_each_record(|record| visit(self.position_m(record)));
    }

    /// How long after the header's stamp, `stamp_s`, the first and the last return were measured.
    pub fn sweep_s(&self, stamp_s: f64) -> Result<[f64; 2], ParseError> {
        self.time_scale(stamp_s).map(|scale| [scale.first_s, scale.first_s + scale.span_s])
    }

    /// Visits each point with its time. `stamp_s` is the header's. It visits none if the times make no sense.
    pub fn for_each_timed(&self, stamp_s: f64, mut visit: impl FnMut(Point)) -> Result<(), ParseError> {
        let TimeScale { unit_s, first, first_s, span_s } = self.time_scale(stamp_s)?;
        self.for_each_record(|record| {
            // A point with no return may have no time either.
            let since_first_s = self.value(self.fields.time, record).map_or(0.0, |time| unit_s * (time - first));
            let marks = self.value(self.fields.tag, record).zip(self.value(self.fields.reflectivity, record));
            visit(Point {
                position_m: self.position_m(record),
                after_stamp_s: first_s + since_first_s.max(0.0).min(span_s),
                marks: marks.map(|(tag, reflectivity)| LivoxMarks { reflectivity: reflectivity as u8, tag: tag as u8 }),
            });
        });
        Ok(())
    }

    /// Drivers agree on neither the unit nor the origin of a point's time, so both are found from the values.
    fn time_scale(&self, stamp_s: f64) -> Result<TimeScale, ParseError> {
        let (mut first, mut last) = (f64::INFINITY, f64::NEG_INFINITY);
        self.for_each_record(|record| {
            if let Some(time) = self.value(self.fields.time, record)
                && self.position_m(record).length_squared() > 0.0
            {
                first = first.min(time);
                last = last.max(time);
            }
        });
        let Some(field) = self.fields.time.filter(|_| first <= last) else {
            return Ok(TimeScale { unit_s: 0.0, first: 0.0, first_s: 0.0, span_s: 0.0 });
        };
        let is_in_seconds = field.datatype == FLOAT32 || (field.datatype == FLOAT64 && last - first <= MAX_SWEEP_S);
        let unit_s = if is_in_seconds { 1.0 } else { 1e-9 };
        let span_s = unit_s * (last - first);
        if !(0.0..=MAX_SWEEP_S).contains(&span_s) {
            return Err("has times for its points that are in neither seconds nor nanoseconds");
        }
        // The times are offsets, or on the header's clock. On any other clock, the header marks the first point.
        let first_s = [unit_s * first, unit_s * first - stamp_s].into_iter().filter(|it| it.abs() <= MAX_SWEEP_S);
        let first_s = first_s.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        Ok(TimeScale { unit_s, first, first_s, span_s })
    }
}

/// Converts the values of a cloud's time field.
struct TimeScale {
    unit_s: f64,
    /// The value of the earliest return.
    first: f64,
    /// How long after the header's stamp that return was.
    first_s: f64,
    span_s: f64,
}
