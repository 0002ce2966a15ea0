//! TIFF directories, of which Exif, Apple's maker note and the Multi-Picture index are made.

use std::ops::Range;

/// The byte order, the number 42, and the offset of the first directory.
const HEADER_SIZE: usize = 8;
/// A directory is the count of its entries, the entries, and the offset of the next directory.
const COUNT_SIZE: usize = 2;
/// An entry is a tag, a field type, a count of values, and the values or their offset.
const ENTRY_SIZE: usize = 12;
/// No camera writes a directory with more.
const MAX_PLAUSIBLE_ENTRIES: usize = 512;
/// A value up to this size stands in its entry; a longer one stands at an offset.
const INLINE_SIZE: usize = 4;
/// Bytes a value for the field types 1 to 13.
const TYPE_SIZES: [usize; 13] = [1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4];
const SHORT: u16 = 3;
pub(super) const LONG: u16 = 4;
pub(super) const UNDEFINED: u16 = 7;
/// The field type of a directory's offset.
const IFD: u16 = 13;
/// The tags that point at directories whatever their field type: SubIFDs, Exif, GPS and interoperability.
const DIRECTORY_TAGS: [u16; 4] = [0x014A, 0x8769, 0x8825, 0xA005];
/// Exif has five directories. Following more links than this would only serve a forged file.
const MAX_LINKED_DIRECTORIES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub(super) const BOTH: [ByteOrder; 2] = [ByteOrder::Little, ByteOrder::Big];

    pub(super) fn from_mark(mark: &[u8]) -> Option<ByteOrder> {
        match mark {
            [b'I', b'I', ..] => Some(ByteOrder::Little),
            [b'M', b'M', ..] => Some(ByteOrder::Big),
            _ => None,
        }
    }

    /// Turns big-endian bytes into this order, or back.
    fn arrange<const N: usize>(self, mut bytes: [u8; N]) -> [u8; N] {
        if self == ByteOrder::Little {
            bytes.reverse();
        }
        bytes
    }

    pub(super) fn read_u16(self, bytes: &[u8]) -> Option<u16> {
        Some(u16::from_be_bytes(self.arrange(*bytes.first_chunk()?)))
    }

    pub(super) fn read_u32(self, bytes: &[u8]) -> Option<u32> {
        Some(u32::from_be_bytes(self.arrange(*bytes.first_chunk()?)))
    }

    pub(super) fn u16_bytes(self, value: u16) -> [u8; 2] {
        self.arrange(value.to_be_bytes())
    }

    pub(super) fn u32_bytes(self, value: u32) -> [u8; 4] {
        self.arrange(value.to_be_bytes())
    }
}

/// A directory entry with its value.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub(super) tag: u16,
    pub(super) field_type: u16,
    pub(super) value: &'a [u8],
}

fn type_size(field_type: u16) -> Option<usize> {
    TYPE_SIZES.get(usize::from(field_type).checked_sub(1)?).copied()
}

/// A directory entry as it stands, whether or not its value is within reach.
pub(super) struct DirectoryEntry {
    pub(super) tag: u16,
    field_type: u16,
    count: u32,
    /// Its last four bytes as a number, and where those stand.
    pub(super) value_or_offset: u32,
    inline_offset: usize,
}

impl DirectoryEntry {
    fn value_size(&self) -> Option<usize> {
        type_size(self.field_type)?.checked_mul(self.count as usize)
    }

    pub(super) fn is_out_of_line(&self) -> bool {
        self.value_size().is_some_and(|size| size > INLINE_SIZE)
    }

    pub(super) fn points_at_directory(&self) -> bool {
        self.field_type == IFD || DIRECTORY_TAGS.contains(&self.tag)
    }
}

/// One directory within `bytes`, from whose start all offsets count.
#[derive(Clone, Copy)]
pub(super) struct Directory<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) order: ByteOrder,
    pub(super) offset: usize,
}

impl<'a> Directory<'a> {
    /// The directory that the TIFF header at the start of `bytes` points at.
    pub(super) fn first(bytes: &'a [u8]) -> Option<Directory<'a>> {
        let order = ByteOrder::from_mark(bytes)?;
        Some(Directory { bytes, order, offset: order.read_u32(bytes.get(4..)?)? as usize })
    }

    fn count(&self) -> usize {
        self.bytes.get(self.offset..).and_then(|bytes| self.order.read_u16(bytes)).map_or(0, usize::from)
    }

    fn entry_offset(&self, number: usize) -> usize {
        self.offset + COUNT_SIZE + number * ENTRY_SIZE
    }

    /// The count, the entries and the offset of the next directory, as far as they lie within the bytes.
    fn table(&self) -> Range<usize> {
        let start = self.offset.min(self.bytes.len());
        start..self.bytes.len().min(start + COUNT_SIZE + self.count() * ENTRY_SIZE + size_of::<u32>())
    }

    #[inline(never)]
    fn entry(&self, number: usize) -> Option<DirectoryEntry> {
        let entry = self.bytes.get(self.entry_offset(number)..self.entry_offset(number + 1))?;
        Some(DirectoryEntry {
            tag: self.order.read_u16(entry)?,
            field_type: self.order.read_u16(&entry[2..])?,
            count: self.order.read_u32(&entry[4..])?,
            value_or_offset: self.order.read_u32(&entry[8..])?,
            inline_offset: self.entry_offset(number + 1) - INLINE_SIZE,
        })
    }

    /// As many as lie within the bytes.
    pub(super) fn entries(self) -> impl Iterator<Item = DirectoryEntry> {
        (0..self.count()).map_while(move |number| self.entry(number))
    }

    pub(super) fn next_offset(&self) -> Option<u32> {
        self.order.read_u32(self.bytes.get(self.offset..)?.get(COUNT_SIZE + self.count() * ENTRY_SIZE..)?)
    }

    #[inline(never)]
    pub(super) fn next(self) -> Option<Directory<'a>> {
        self.other_at(self.next_offset()?).filter(Directory::starts_plausibly)
    }

    fn other_at(self, offset: u32) -> Option<Directory<'a>> {
        let offset = offset as usize;
        (offset >= HEADER_SIZE && offset != self.offset).then_some(Directory { offset, ..self })
    }

    /// This directory and all that it leads to, each once.
    pub(super) fn with_linked(self) -> impl Iterator<Item = Directory<'a>> {
        let (mut offsets, mut count, mut visited) = ([self.offset; MAX_LINKED_DIRECTORIES], 1, 0);
        while visited < count {
            let directory = Directory { offset: offsets[visited], ..self };
            let children = directory
                .entries()
                .filter(DirectoryEntry::points_at_directory)
                .flat_map(|entry| directory.longs(&entry));
            for offset in children.chain(directory.next_offset()).map(|offset| offset as usize) {
                // Some cameras leave any bytes where the offset of the next directory belongs.
                let is_new = !offsets[..count].contains(&offset) && Directory { offset, ..self }.starts_plausibly();
                if is_new && count < MAX_LINKED_DIRECTORIES {
                    offsets[count] = offset;
                    count += 1;
                }
            }
            visited += 1;
        }
        offsets.into_iter().take(count).map(move |offset| Directory { offset, ..self })
    }

    pub(super) fn starts_plausibly(&self) -> bool {
        (1..=MAX_PLAUSIBLE_ENTRIES).contains(&self.count())
            && self.entries().next().is_some_and(|entry| type_size(entry.field_type).is_some())
    }

    /// Whether the bytes at `offset` have the form of a directory. Makers leave unused entries zero, but not the first.
    pub(super) fn is_plausible(&self) -> bool {
        let is_used = |entry: &DirectoryEntry| type_size(entry.field_type).is_some();
        self.starts_plausibly()
            && self.entries().take_while(|entry| is_used(entry) || entry.field_type == 0).count() == self.count()
    }

    /// An entry's field, and the offset of its value. A field that reaches outside is as good as absent.
    fn resolve(&self, entry: &DirectoryEntry) -> Option<(Field<'a>, usize)> {
        let offset = if entry.is_out_of_line() { entry.value_or_offset as usize } else { entry.inline_offset };
        let value = self.bytes.get(offset..)?.get(..entry.value_size()?)?;
        Some((Field { tag: entry.tag, field_type: entry.field_type, value }, offset))
    }

    /// The first few values of an entry, if they are 32-bit numbers.
    pub(super) fn longs(self, entry: &DirectoryEntry) -> impl Iterator<Item = u32> + use<'a> {
        const MAX_VALUES: usize = 16;
        let field = self.resolve(entry).filter(|_| matches!(entry.field_type, LONG | IFD));
        let values = field.map_or(&[][..], |(field, _)| field.value).chunks(4).take(MAX_VALUES);
        values.filter_map(move |value| self.order.read_u32(value))
    }

    /// The field with this tag, and the offset of its value.
    #[inline(never)]
    pub(super) fn locate(&self, tag: u16) -> Option<(Field<'a>, usize)> {
        self.resolve(&self.entries().find(|entry| entry.tag == tag)?)
    }

    /// Where the value with this tag stands, as far as it lies within the bytes. Some makers overstate its size.
    #[inline(never)]
    pub(super) fn value_range(&self, tag: u16) -> Option<Range<usize>> {
        self.range_of(&self.entries().find(|entry| entry.tag == tag)?)
    }

    fn range_of(&self, entry: &DirectoryEntry) -> Option<Range<usize>> {
        let start =
            Some(entry.value_or_offset as usize).filter(|&start| entry.is_out_of_line() && start >= HEADER_SIZE)?;
        Some(start..start + entry.value_size()?.min(self.bytes.len().checked_sub(start)?))
    }

    pub(super) fn field(&self, tag: u16) -> Option<Field<'a>> {
        self.locate(tag).map(|(field, _)| field)
    }

    /// The directory that the field with this tag points at.
    #[inline(never)]
    pub(super) fn child(&self, tag: u16) -> Option<Directory<'a>> {
        self.other_at(self.order.read_u32(self.field(tag)?.value)?)
    }

    /// The values of a BYTE, SHORT or LONG field.
    pub(super) fn numbers(self, tag: u16) -> impl Iterator<Item = u32> {
        let field = self.field(tag).and_then(|field| Some(field.value.chunks(type_size(field.field_type)?)));
        field.into_iter().flatten().filter_map(move |value| match value {
            &[byte] => Some(byte.into()),
            [_, _] => self.order.read_u16(value).map(u32::from),
            _ => self.order.read_u32(value),
        })
    }

    #[inline(never)]
    pub(super) fn number(self, tag: u16) -> Option<u32> {
        self.numbers(tag).next()
    }
}

/// A directory that is edited in place. No value of another field moves.
pub(super) struct DirectoryMut<'a> {
    bytes: &'a mut [u8],
    order: ByteOrder,
    offset: usize,
}

impl<'a> DirectoryMut<'a> {
    /// The directory to which `follow` leads from the first one of `bytes`.
    pub(super) fn find(
        bytes: &'a mut [u8],
        follow: impl FnOnce(Directory<'_>) -> Option<Directory<'_>>,
    ) -> Option<Self> {
        let Directory { order, offset, .. } = follow(Directory::first(bytes)?)?;
        Some(DirectoryMut { bytes, order, offset })
    }

    pub(super) fn view(&self) -> Directory<'_> {
        Directory { bytes: self.bytes, order: self.order, offset: self.offset }
    }

    fn entry_offset(&self, tag: u16) -> Option<usize> {
        self.view().entries().position(|entry| entry.tag == tag).map(|number| self.view().entry_offset(number))
    }

    /// Makes an existing field one number. It stays a SHORT if it is one and the number fits.
    #[inline(never)]
    pub(super) fn set_number(&mut self, tag: u16, number: u32) {
        let Some(start) = self.entry_offset(tag) else { return };
        let (order, entry) = (self.order, &mut self.bytes[start..][..ENTRY_SIZE]);
        let short = u16::try_from(number).ok().filter(|_| order.read_u16(&entry[2..]) == Some(SHORT));
        entry[2..4].copy_from_slice(&order.u16_bytes(if short.is_some() { SHORT } else { LONG }));
        entry[4..8].copy_from_slice(&order.u32_bytes(1));
        match short {
            Some(short) => entry[8..10].copy_from_slice(&order.u16_bytes(short)),
            None => entry[8..].copy_from_slice(&order.u32_bytes(number)),
        }
    }

    /// Cuts a long UNDEFINED value to `size` bytes, and zeroes the rest.
    pub(super) fn shorten(&mut self, tag: u16, size: usize) {
        let (Some(start), Some(value)) = (self.entry_offset(tag), self.view().value_range(tag)) else { return };
        self.bytes[value].iter_mut().skip(size).for_each(|byte| *byte = 0);
        self.bytes[start + 4..start + 8].copy_from_slice(&self.order.u32_bytes(size as u32));
    }

    /// Lets two fields exchange their values, by exchanging all of their entries but the tags.
    pub(super) fn swap(&mut self, tags: [u16; 2]) {
        if let [Some(first), Some(second)] = tags.map(|tag| self.entry_offset(tag)) {
            (size_of::<u16>()..ENTRY_SIZE).for_each(|index| self.bytes.swap(first + index, second + index));
        }
    }

    /// Takes the next directory out of the chain.
    pub(super) fn unlink_next(&mut self) {
        let Some(next) = self.view().next() else { return };
        let after_next = next.next().filter(|after| after.offset != next.offset).map_or(0, |after| after.offset);
        let link = self.view().entry_offset(self.view().count());
        self.bytes[link..][..size_of::<u32>()].copy_from_slice(&self.order.u32_bytes(after_next as u32));
    }

    /// Removes the first entry with this tag, and zeroes its value. Tells whether there was one.
    pub(super) fn remove(&mut self, tag: u16) -> bool {
        let Some(start) = self.entry_offset(tag) else { return false };
        let (count, value, end) = (self.view().count(), self.view().value_range(tag), self.view().table().end);
        self.bytes.copy_within(start + ENTRY_SIZE..end, start);
        self.bytes[end - ENTRY_SIZE..end].fill(0);
        self.bytes[value.unwrap_or_default()].fill(0);
        self.bytes[self.offset..][..COUNT_SIZE].copy_from_slice(&self.order.u16_bytes(count as u16 - 1));
        true
    }

    /// Zeroes the directory and all its values.
    pub(super) fn erase(self) {
        let table = self.view().table();
        for number in 0..self.view().count().min(MAX_PLAUSIBLE_ENTRIES) {
            let value = self.view().entry(number).and_then(|entry| self.view().range_of(&entry));
            self.bytes[value.unwrap_or_default()].fill(0);
        }
        self.bytes[table].fill(0);
    }
}

/// Lays out a few small directories in `N` bytes. A call gives `None` when they do not fit.
pub(super) struct DirectoryWriter<const N: usize> {
    bytes: [u8; N],
    size: usize,
    order: ByteOrder,
}

impl<const N: usize> DirectoryWriter<N> {
    pub(super) fn new(order: ByteOrder) -> Self {
        DirectoryWriter { bytes: [0; N], size: 0, order }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.size]
    }

    pub(super) fn push(&mut self, bytes: &[u8]) -> Option<()> {
        self.bytes[self.size..].get_mut(..bytes.len())?.copy_from_slice(bytes);
        self.size += bytes.len();
        Some(())
    }

    /// Appends the fields that are present, and then their long values. Gives the directory's offset.
    pub(super) fn push_directory(&mut self, fields: &[Option<Field<'_>>]) -> Option<usize> {
        let (start, order) = (self.size, self.order);
        let count = fields.iter().flatten().count();
        let mut value_offset = start + COUNT_SIZE + count * ENTRY_SIZE + size_of::<u32>();
        self.push(&order.u16_bytes(count as u16))?;
        for field in fields.iter().flatten() {
            let size = field.value.len();
            self.push(&order.u16_bytes(field.tag))?;
            self.push(&order.u16_bytes(field.field_type))?;
            self.push(&order.u32_bytes((size / type_size(field.field_type)?) as u32))?;
            if size <= INLINE_SIZE {
                self.push(field.value)?;
                self.push(&[0; INLINE_SIZE][size..])?;
            } else {
                self.push(&order.u32_bytes(value_offset as u32))?;
                value_offset += size.next_multiple_of(2);
            }
        }
        // No next directory.
        self.push(&[0; 4])?;
        for field in fields.iter().flatten().filter(|field| field.value.len() > INLINE_SIZE) {
            self.push(field.value)?;
            self.push(&[0][..field.value.len() % 2])?;
        }
        Some(start)
    }

    /// Appends a directory, and points the LONG field `tag` of the directory at `parent` to it.
    pub(super) fn push_child(&mut self, parent: usize, tag: u16, fields: &[Option<Field<'_>>]) -> Option<usize> {
        let child = self.push_directory(fields)?;
        let (_, pointer) = Directory { bytes: self.bytes(), order: self.order, offset: parent }.locate(tag)?;
        self.bytes[pointer..pointer + 4].copy_from_slice(&self.order.u32_bytes(child as u32));
        Some(child)
    }
}
