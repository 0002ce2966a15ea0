//! The index of a file: entry points into its scans. In memory it has the form in which it is saved, which
//! `docs/regions.md` describes.

use std::ops::Range;
use std::sync::Arc;

use crate::base::bit_fields::{FieldReader, FieldWriter, MAX_FIELD_BITS, bits_for};
use crate::base::crc::crc32;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::memory;
use crate::base::threads::Control;
use crate::entropy::bits::entry_point::EntryPoint;
use crate::syntax::frame::MAX_COMPONENTS;

const SIGNATURE: &[u8] = b"JHIX";
const VERSION: u64 = 1;
/// After the signature, the version and the length.
const IDENTITY_OFFSET: usize = 16;
const HEADER_BYTES: usize = 32;
const SCAN_RECORD_BYTES: usize = 20;
const CHECKSUM_BYTES: usize = 4;
const ENTRIES_PER_REPORT: usize = 1 << 15;

/// Entry points into the scans of one file, with which a region is read without what comes before it.
///
/// [`OpenFile::build_index`](crate::OpenFile::build_index) makes one, and
/// [`Decoder::open_indexed`](crate::Decoder::open_indexed) uses it. It never changes, and a clone shares its memory.
#[derive(Clone)]
pub struct Index(Arc<Contents>);

struct Contents {
    bytes: Vec<u8>,
    identity: FileIdentity,
    /// Each with the offset in `bytes` of its entries.
    scans: Vec<(ScanRecord, usize)>,
}

/// What tells the indexed file from others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FileIdentity {
    pub(super) image_size: u64,
    pub(super) fingerprint: u32,
}

/// The entry points of a scan, before they are packed.
pub(super) struct ScanEntries {
    /// With the narrowest fields that hold the points so far.
    record: ScanRecord,
    /// The first is that of MCU `spacing`, as MCU 0 needs none.
    points: Vec<EntryPoint>,
}

impl ScanEntries {
    /// For a scan with `size` entropy-coded bytes. `spacing` is in its own MCUs.
    pub(super) fn new(size: usize, spacing: usize) -> Self {
        let record = ScanRecord { size: size as u64, spacing, position_bits: 1, ..ScanRecord::default() };
        Self { record, points: Vec::new() }
    }

    pub(super) fn spacing(&self) -> usize {
        self.record.spacing
    }

    pub(super) fn push(&mut self, point: EntryPoint) -> Result<()> {
        let record = &mut self.record;
        record.count += 1;
        record.position_bits = record.position_bits.max(bits_for(point.position));
        for (count, value) in (1..).zip(point.predictions).filter(|&(_, value)| value != 0) {
            record.prediction_count = record.prediction_count.max(count);
            record.prediction_bits = record.prediction_bits.max(1 + bits_for((value ^ (value >> 15)) as u64));
        }
        record.eob_run_bits = record.eob_run_bits.max(bits_for(point.eob_run.into()));
        memory::push(&mut self.points, point)
    }
}

#[derive(Clone, Copy, Default)]
struct ScanRecord {
    size: u64,
    spacing: usize,
    count: usize,
    position_bits: u8,
    prediction_count: u8,
    prediction_bits: u8,
    eob_run_bits: u8,
}

impl ScanRecord {
    fn entry_bits(&self) -> u64 {
        u64::from(self.position_bits + self.prediction_count * self.prediction_bits + self.eob_run_bits)
    }

    fn entry_bytes(&self) -> u64 {
        (self.count as u64 * self.entry_bits()).div_ceil(8)
    }

    fn read(fields: &mut FieldReader<'_>) -> Option<Self> {
        let (size, spacing, count) = (fields.take_u64(), fields.take(32) as usize, fields.take(32) as usize);
        let [position_bits, prediction_count, prediction_bits, eob_run_bits] = [(); 4].map(|()| fields.take(8) as u8);
        let is_valid = spacing != 0
            && (1..=MAX_FIELD_BITS).contains(&position_bits)
            && usize::from(prediction_count) <= MAX_COMPONENTS
            && prediction_bits.max(eob_run_bits) <= 16;
        is_valid.then_some(Self {
            size,
            spacing,
            count,
            position_bits,
            prediction_count,
            prediction_bits,
            eob_run_bits,
        })
    }

    fn write(&self, fields: &mut FieldWriter) {
        fields.put_u64(self.size);
        fields.put(self.spacing as u64, 32);
        fields.put(self.count as u64, 32);
        for width in [self.position_bits, self.prediction_count, self.prediction_bits, self.eob_run_bits] {
            fields.put(width.into(), 8);
        }
    }

    fn read_entry(&self, fields: &mut FieldReader<'_>) -> EntryPoint {
        let mut point = EntryPoint { position: fields.take(self.position_bits), ..EntryPoint::default() };
        for prediction in &mut point.predictions[..self.prediction_count.into()] {
            let unused = u32::from(32 - self.prediction_bits);
            *prediction = (fields.take(self.prediction_bits) as i32).wrapping_shl(unused).wrapping_shr(unused) as i16;
        }
        point.eob_run = fields.take(self.eob_run_bits) as u16;
        point
    }

    fn write_entry(&self, point: &EntryPoint, fields: &mut FieldWriter) {
        fields.put(point.position, self.position_bits);
        for &prediction in &point.predictions[..self.prediction_count.into()] {
            fields.put(prediction as u64, self.prediction_bits);
        }
        fields.put(point.eob_run.into(), self.eob_run_bits);
    }
}

impl Index {
    /// Takes a copy of what [`as_bytes`](Self::as_bytes) gave, on any platform.
    ///
    /// # Errors
    /// `Truncated` if the bytes are cut short, `Corrupt` if they are damaged or no index, `Unsupported` if they are of
    /// a later version, and `Memory`.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let is_cut =
            |due: u64| Error::truncated(format!("the index is cut short: it has {} of {due} bytes", bytes.len()));
        if !SIGNATURE.starts_with(&bytes[..bytes.len().min(SIGNATURE.len())]) {
            return Err(Error::corrupt("the bytes are not a saved index"));
        }
        if bytes.len() < HEADER_BYTES {
            return Err(is_cut(HEADER_BYTES as u64));
        }
        let mut fields = FieldReader::new(&bytes[SIGNATURE.len()..], 0);
        let (version, length) = (fields.take(32), fields.take_u64());
        if version > VERSION {
            let cause = format!("the index has version {version}, and this library reads up to version {VERSION}");
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        if length > bytes.len() as u64 {
            return Err(is_cut(length));
        }
        let (body, checksum) = bytes.split_at(bytes.len() - CHECKSUM_BYTES);
        if (version, length) != (VERSION, bytes.len() as u64) || checksum != crc32(0, body).to_le_bytes() {
            return Err(Error::corrupt("the index is damaged: its length or its checksum is wrong"));
        }
        let mut copy = Vec::new();
        memory::append(&mut copy, bytes)?;
        // Anyone can make a right checksum, so all that the decoder relies on is checked here or where it is used.
        let index = Self::parse(copy)?;
        let is_in_order = |(record, offset): &(ScanRecord, usize)| {
            let mut fields = FieldReader::new(&bytes[*offset..], 0);
            (0..record.count).map(|_| record.read_entry(&mut fields).position).is_sorted()
        };
        if index.0.scans.iter().all(is_in_order) { Ok(index) } else { Err(forged()) }
    }

    /// The index in its saved form, which is the same on every platform.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// The most bytes that an index of so many scans needs beside its entries.
    pub(super) fn overhead(scans: usize) -> usize {
        HEADER_BYTES + scans * (SCAN_RECORD_BYTES + 1) + CHECKSUM_BYTES
    }

    pub(super) fn new(identity: FileIdentity, scans: &[ScanEntries], control: Control<'_>) -> Result<Self> {
        let scan_bytes = scans.iter().map(|scan| SCAN_RECORD_BYTES + scan.record.entry_bytes() as usize);
        let length = HEADER_BYTES + scan_bytes.sum::<usize>() + CHECKSUM_BYTES;
        let mut fields = FieldWriter::default();
        memory::reserve(&mut fields.bytes, length)?;
        fields.bytes.extend_from_slice(SIGNATURE);
        fields.put(VERSION, 32);
        fields.put_u64(length as u64);
        fields.put_u64(identity.image_size);
        fields.put(identity.fingerprint.into(), 32);
        fields.put(scans.len() as u64, 32);
        for ScanEntries { record, points } in scans {
            record.write(&mut fields);
            for some in points.chunks(ENTRIES_PER_REPORT) {
                control.poll()?;
                some.iter().for_each(|point| record.write_entry(point, &mut fields));
            }
            fields.fill_byte();
        }
        fields.put(crc32(0, &fields.bytes).into(), 32);
        Self::parse(fields.bytes)
    }

    fn parse(bytes: Vec<u8>) -> Result<Self> {
        let (body, mut scans, mut offset) = (&bytes[..bytes.len() - CHECKSUM_BYTES], Vec::new(), HEADER_BYTES);
        let mut fields = FieldReader::new(&body[IDENTITY_OFFSET..], 0);
        let identity = FileIdentity { image_size: fields.take_u64(), fingerprint: fields.take(32) as u32 };
        for _ in 0..fields.take(32) {
            let rest = body.get(offset..).filter(|rest| rest.len() >= SCAN_RECORD_BYTES).ok_or_else(forged)?;
            let fits = |record: &ScanRecord| record.entry_bytes() <= (rest.len() - SCAN_RECORD_BYTES) as u64;
            let record = ScanRecord::read(&mut FieldReader::new(rest, 0)).filter(fits).ok_or_else(forged)?;
            memory::push(&mut scans, (record, offset + SCAN_RECORD_BYTES))?;
            offset += SCAN_RECORD_BYTES + record.entry_bytes() as usize;
        }
        if offset != body.len() {
            return Err(forged());
        }
        Ok(Self(Arc::new(Contents { bytes, identity, scans })))
    }

    pub(super) fn identity(&self) -> FileIdentity {
        self.0.identity
    }

    pub(super) fn scan_count(&self) -> usize {
        self.0.scans.len()
    }

    /// The size of a scan's entropy-coded bytes, if the indexed file has that scan.
    pub(super) fn scan_size(&self, scan: usize) -> Option<usize> {
        self.0.scans.get(scan)?.0.size.try_into().ok()
    }

    /// The last entry point of a scan that is not past the start of `mcus`, with its MCU; and the first that is not
    /// before their end, if there is one. Positions never go down from one entry to the next.
    pub(super) fn around(&self, scan: usize, mcus: &Range<usize>) -> (usize, EntryPoint, Option<EntryPoint>) {
        let (record, offset) = &self.0.scans[scan];
        let entry = |number: usize| {
            let fields =
                |stored: usize| FieldReader::new(&self.0.bytes[*offset..], stored as u64 * record.entry_bits());
            number.checked_sub(1).map_or_else(EntryPoint::default, |stored| record.read_entry(&mut fields(stored)))
        };
        let (before, after) = ((mcus.start / record.spacing).min(record.count), mcus.end.div_ceil(record.spacing));
        (before * record.spacing, entry(before), (after <= record.count).then(|| entry(after)))
    }
}

impl std::fmt::Debug for Index {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Index").field("size", &self.0.bytes.len()).finish_non_exhaustive()
    }
}

fn forged() -> Error {
    Error::corrupt("the index is damaged: its fields contradict each other")
}

pub(super) fn made_for_another_file() -> Error {
    Error::argument("the index was made for another file, or with other preset tables or another true size")
}
