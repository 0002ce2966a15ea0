//! The frame: a picture's size, precision and components, and the planes that it needs (T.81 A.1 and B.2.2).

use super::color::Color;
use crate::base::block::{Block, Order};
use crate::base::error::{Error, Result, require};

pub(crate) const MAX_COMPONENTS: usize = 4;

/// How a frame is coded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Process {
    /// DCT blocks, each in one scan: SOF0 and SOF1.
    #[default]
    Sequential,
    /// DCT blocks, refined by several scans: SOF2.
    Progressive,
    /// Predicted samples: SOF3.
    Lossless,
}

/// One component of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Component {
    /// The id by which scans name it.
    pub id: u8,
    /// The horizontal sampling factor, 1 to 4.
    pub h_sampling: u8,
    /// The vertical sampling factor, 1 to 4.
    pub v_sampling: u8,
    /// The quantisation table, in the context's [`Order`]. Lossless frames do not use it.
    pub quant: [u16; 64],
}

impl Component {
    const UNUSED: Self = Self::new(0, 0, 0, [0; 64]);

    /// A component with these fields.
    pub const fn new(id: u8, h_sampling: u8, v_sampling: u8, quant: [u16; 64]) -> Self {
        Self { id, h_sampling, v_sampling, quant }
    }
}

/// All that a picture is, apart from its planes. A value of this type is always a legal frame.
///
/// ```
/// use jpeghuff::{Color, Component, Frame, Process};
///
/// let components = [(1, 2), (2, 1), (3, 1)].map(|(id, sampling)| Component::new(id, sampling, sampling, [1; 64]));
/// let frame = Frame::new(100, 40, 8, Process::Sequential, Color::YCbCr, &components)?;
/// assert_eq!(frame.visible_size(0)?, (13, 5));
/// assert_eq!(frame.plane_size(0)?, (14, 6));
/// # Ok::<(), jpeghuff::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Frame {
    width: u32,
    height: u32,
    precision: u8,
    process: Process,
    color: Color,
    components: [Component; MAX_COMPONENTS],
    component_count: usize,
    /// These follow from the rest. Every read of a few rows asks for them several times.
    mcu_pixels: (u8, u8),
    mcus: (u16, u16),
}

impl Frame {
    /// A frame of `width` by `height` pixels.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) unless both sizes are 1 to 65535, the precision is 8 or 12 (2 to
    /// 16 when lossless), there are 1 to 4 components, as many as the colour has, and their sampling is 1 to 4.
    pub fn new(
        width: u32,
        height: u32,
        precision: u8,
        process: Process,
        color: Color,
        components: &[Component],
    ) -> Result<Self> {
        for (name, size) in [("width", width), ("height", height)] {
            require!((1..=0xFFFF).contains(&size), "the frame's {name} is {size}, and must be 1 to 65535");
        }
        match process {
            Process::Lossless => {
                require!((2..=16).contains(&precision), "the precision is {precision}, and must be 2 to 16");
            }
            _ => check_dct_precision(precision)?,
        }
        let count = components.len();
        require!((1..=MAX_COMPONENTS).contains(&count), "the frame has {count} components, and must have 1 to 4");
        require!(color.component_count().is_none_or(|due| due == count), "{color:?} cannot have {count} components");
        for (index, &Component { h_sampling: h, v_sampling: v, .. }) in components.iter().enumerate() {
            let legal = (1..=4).contains(&h) && (1..=4).contains(&v);
            require!(legal, "component {index} has the sampling {h}x{v}, and each factor must be 1 to 4");
        }
        let components = std::array::from_fn(|index| *components.get(index).unwrap_or(&Component::UNUSED));
        let mut frame = Self {
            width,
            height,
            precision,
            process,
            color,
            components,
            component_count: count,
            mcu_pixels: (1, 1),
            mcus: (1, 1),
        };
        let side = if process == Process::Lossless { 1 } else { 8 };
        let (h, v) =
            (0..count).map(|index| frame.sampling(index)).fold((1, 1), |most, (h, v)| (h.max(most.0), v.max(most.1)));
        frame.mcu_pixels = (side * h as u8, side * v as u8);
        frame.mcus =
            (width.div_ceil(frame.mcu_pixels.0.into()) as u16, height.div_ceil(frame.mcu_pixels.1.into()) as u16);
        Ok(frame)
    }

    /// The same frame, coded by another process.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) if that process lacks the frame's precision.
    pub fn with_process(&self, process: Process) -> Result<Self> {
        Self::new(self.width, self.height, self.precision, process, self.color, self.components())
    }

    /// In pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// In pixels; the real one also where a DNL segment gives it.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The bits of a sample.
    pub fn precision(&self) -> u8 {
        self.precision
    }

    /// How the frame is coded.
    pub fn process(&self) -> Process {
        self.process
    }

    /// What the components mean.
    pub fn color(&self) -> Color {
        self.color
    }

    /// One to four.
    pub fn components(&self) -> &[Component] {
        &self.components[..self.component_count]
    }

    /// The width and height of the plane that a component needs: in blocks, rounded up to whole MCUs, or in
    /// samples when the frame is lossless.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) if there is no such component.
    pub fn plane_size(&self, component: usize) -> Result<(usize, usize)> {
        self.check_index(component).map(|()| self.plane(component))
    }

    /// Like [`plane_size`](Self::plane_size), without the blocks that only fill the last MCUs.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) if there is no such component.
    pub fn visible_size(&self, component: usize) -> Result<(usize, usize)> {
        self.check_index(component).map(|()| self.visible(component))
    }

    /// How many rows of a component's plane make one MCU row.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) if there is no such component.
    pub fn rows_per_mcu(&self, component: usize) -> Result<usize> {
        self.check_index(component).map(|()| self.sampling(component).1)
    }

    /// The height in MCU rows.
    pub fn mcu_rows(&self) -> usize {
        self.mcus.1.into()
    }

    /// The memory that all planes take.
    pub fn plane_bytes(&self) -> u64 {
        let unit = if self.is_lossless() { size_of::<u16>() } else { size_of::<Block>() };
        self.data_units() * unit as u64
    }

    /// Refuses a picture whose planes could never be in memory, as happens where `usize` has 32 bits. For any other,
    /// every count of its blocks, samples or bytes fits a `usize`, so the coders need not check those.
    pub(crate) fn check_addressable(&self) -> Result<()> {
        isize::try_from(self.plane_bytes()).map(drop).map_err(|_| Error::memory())
    }

    fn check_index(&self, component: usize) -> Result<()> {
        require!(component < self.component_count, "the frame has no component {component}");
        Ok(())
    }

    /// Makes a DCT frame progressive or sequential.
    pub(crate) fn set_progressive(&mut self, is_progressive: bool) {
        debug_assert!(!self.is_lossless());
        self.process = if is_progressive { Process::Progressive } else { Process::Sequential };
    }

    pub(crate) fn is_lossless(&self) -> bool {
        self.process == Process::Lossless
    }

    pub(crate) fn component_indices(&self) -> std::ops::Range<usize> {
        0..self.component_count
    }

    /// The blocks or samples of all planes.
    pub(crate) fn data_units(&self) -> u64 {
        self.component_indices()
            .map(|index| self.plane(index))
            .map(|(width, height)| width as u64 * height as u64)
            .sum()
    }

    /// How many MCU rows hold about this many blocks or samples.
    pub(crate) fn mcu_rows_holding(&self, data_units: usize) -> usize {
        (data_units as u64 * self.mcu_rows() as u64 / self.data_units()).clamp(1, self.mcu_rows() as u64) as usize
    }

    pub(crate) fn has_equal_ids(&self) -> bool {
        let components = self.components();
        (1..components.len()).any(|later| components[..later].iter().any(|other| other.id == components[later].id))
    }

    /// The data units that a component has in an MCU. A lone component has one, whatever its factors.
    pub(crate) fn sampling(&self, component: usize) -> (usize, usize) {
        let Component { h_sampling, v_sampling, .. } = self.components[component];
        if self.component_count == 1 { (1, 1) } else { (h_sampling.into(), v_sampling.into()) }
    }

    pub(crate) fn mcu_pixels(&self) -> (usize, usize) {
        (self.mcu_pixels.0.into(), self.mcu_pixels.1.into())
    }

    pub(crate) fn mcu_columns(&self) -> usize {
        self.mcus.0.into()
    }

    pub(crate) fn visible(&self, component: usize) -> (usize, usize) {
        let ((h, v), (mcu_width, mcu_height)) = (self.sampling(component), self.mcu_pixels());
        ((self.width as usize * h).div_ceil(mcu_width), (self.height as usize * v).div_ceil(mcu_height))
    }

    pub(crate) fn plane(&self, component: usize) -> (usize, usize) {
        if self.is_lossless() { self.visible(component) } else { self.in_whole_mcus(component) }
    }

    /// The component's size with the data units that only fill the last MCUs.
    pub(crate) fn in_whole_mcus(&self, component: usize) -> (usize, usize) {
        let (h, v) = self.sampling(component);
        (self.mcu_columns() * h, self.mcu_rows() * v)
    }

    /// The same frame with its quantisation tables in another order.
    #[inline(never)]
    pub(crate) fn reordered(mut self, from: Order, to: Order) -> Self {
        for component in self.components.iter_mut().filter(|_| from != to) {
            let old = component.quant;
            for position in 0..64 {
                component.quant[to.map().index(position)] = old[from.map().index(position)];
            }
        }
        self
    }
}

pub(crate) fn check_dct_precision(precision: u8) -> Result<()> {
    require!(matches!(precision, 8 | 12), "the precision is {precision}, and must be 8 or 12");
    Ok(())
}
