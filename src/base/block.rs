//! A block of coefficients, the order in which it is stored, and the range of its values.

/// 64 quantised DCT coefficients. The first is the true DC value, not a difference.
pub type Block = [i16; 64];

/// How the 64 values of a block, or of a quantisation table, lie in memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub enum Order {
    /// Row by row, as a DCT gives them.
    #[default]
    Natural,
    /// In the order of the file (T.81 Figure A.6).
    Zigzag,
}

/// How much of a component's blocks a decoder gives. The less, the faster it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Keep {
    /// All 64 coefficients.
    #[default]
    All,
    /// The DC value alone.
    Dc,
    /// Nothing.
    Nothing,
}

/// The largest SSSS of a DC difference (T.81 Tables F.1 and F.6).
pub(crate) fn max_dc_size(precision: u8) -> u8 {
    precision + 3
}

/// The largest SSSS of an AC coefficient (T.81 Tables F.2 and F.7).
pub(crate) fn max_ac_size(precision: u8) -> u8 {
    precision + 2
}

/// The bits `first..=last` of a mask in which bit K stands for zigzag position K.
#[inline(always)]
pub(crate) fn band_mask(first: u8, last: u8) -> u64 {
    (u64::MAX << first) & (u64::MAX >> (63 - last))
}

/// The positions of a mask's set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        position
    })
}

/// The way between zigzag positions and indices in a stored block.
#[repr(C, align(64))]
pub(crate) struct OrderMap {
    /// The index of each zigzag position.
    pub(crate) index_of: [u8; 64],
    /// The zigzag position of each index.
    pub(crate) position_of: [u8; 64],
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    pub(crate) order: Order,
    /// For each column of eight indices and each set of them, their positions as a mask.
    column_masks: [[u64; 256]; 8],
    /// `index_of` over and over, so that a hot loop need not cut a position down to six bits.
    index_cycle: [u8; 5 * 64],
}

impl Order {
    /// The index of each zigzag position.
    pub(crate) const fn indices(self) -> [u8; 64] {
        let (mut indices, mut position, mut x, mut y) = ([0; 64], 0, 0, 0);
        while position < 64 {
            indices[position] = match self {
                Order::Natural => 8 * y + x,
                Order::Zigzag => position as u8,
            };
            // The zigzag climbs the even diagonals and descends the odd ones, and turns at the edges.
            (x, y) = match ((x + y) % 2 == 0, x, y) {
                (true, 7, _) => (x, y + 1),
                (true, _, 0) | (false, _, 7) => (x + 1, y),
                (true, _, _) => (x + 1, y - 1),
                (false, 0, _) => (x, y + 1),
                (false, _, _) => (x - 1, y + 1),
            };
            position += 1;
        }
        indices
    }

    pub(crate) fn map(self) -> &'static OrderMap {
        static NATURAL: OrderMap = OrderMap::new(Order::Natural);
        static ZIGZAG: OrderMap = OrderMap::new(Order::Zigzag);
        match self {
            Order::Natural => &NATURAL,
            Order::Zigzag => &ZIGZAG,
        }
    }
}

impl OrderMap {
    const fn new(order: Order) -> Self {
        let index_of = order.indices();
        let mut map = Self { index_of, position_of: [0; 64], order, column_masks: [[0; 256]; 8], index_cycle: [0; _] };
        let mut position = 0;
        while position < map.index_cycle.len() {
            let index = index_of[position % 64] as usize;
            map.index_cycle[position] = index as u8;
            map.position_of[index] = (position % 64) as u8;
            let mut set = 0;
            while set < 256 {
                map.column_masks[index % 8][set] |= ((set as u64 >> (index / 8)) & 1) << (position % 64);
                set += 1;
            }
            position += 1;
        }
        map
    }

    /// Where zigzag position `position`, taken modulo 64, is stored. It is at most 255 plus 64.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn index(&self, position: usize) -> usize {
        let index = usize::from(self.index_cycle[position]);
        // SAFETY: `new` enters only indices into a block.
        unsafe { std::hint::assert_unchecked(index < 64) };
        index
    }

    /// Turns a mask of indices, a byte for each column, into a mask of zigzag positions.
    #[inline(always)]
    pub(crate) fn positions(&self, columns: [u8; 8]) -> u64 {
        let mut mask = 0;
        // With `zip`, the compiler has left a test for the end between each two columns.
        for (x, &column) in columns.iter().enumerate() {
            mask |= self.column_masks[x][usize::from(column)];
        }
        mask
    }
}
