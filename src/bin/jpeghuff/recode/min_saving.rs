//! The value of `--min-saving`.

use crate::limits::parse_quantity;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MinSaving {
    Bytes(u64),
    /// A share of the file's size. A whole number keeps the comparison exact.
    PartsPerBillion(u64),
}

const BILLION: u128 = 1_000_000_000;

impl MinSaving {
    pub fn parse(text: &str) -> Result<MinSaving, &'static str> {
        let text = text.trim_start_matches('\u{FEFF}').trim();
        if text.contains(',') {
            return Err("write decimals with a point, and no thousands separators");
        }
        match text.strip_suffix(['%', '％']).map(|percent| percent.trim_end().parse::<f64>()) {
            Some(Ok(percent @ 0.0..=100.0)) => Ok(MinSaving::PartsPerBillion((percent * 1e7).round() as u64)),
            Some(_) => Err("expected a share from 0% to 100%"),
            None => parse_quantity(text)
                .map(MinSaving::Bytes)
                .map_err(|_| "expected whole bytes, such as 500, 4K or 1.5MiB, or a share, such as 2.5%"),
        }
    }

    pub fn is_reached(self, old_size: u64, new_size: u64) -> bool {
        old_size.checked_sub(new_size).is_some_and(|saving| match self {
            MinSaving::Bytes(bytes) => saving >= bytes,
            MinSaving::PartsPerBillion(share) => {
                u128::from(saving) * BILLION >= u128::from(old_size) * u128::from(share)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_itself_is_enough() {
        for text in ["7000", "7K", " 7 kB ", "7%", "7.0 %", "7\u{202F}%", "\u{FEFF}7%\r\n"] {
            let bound = MinSaving::parse(text).unwrap();
            assert!(bound.is_reached(100_000, 93_000) && !bound.is_reached(100_000, 93_001), "{text}");
        }
        assert!(!MinSaving::Bytes(0).is_reached(5, 6));
    }

    #[test]
    fn refuses_what_could_be_misread() {
        for text in ["", "%", "0.05", "1.000", "1,000", "2,5%", "-1", "-1%", "101%", "nan%", "5%%"] {
            assert!(MinSaving::parse(text).is_err(), "{text}");
        }
    }
}
