//! The flags that say how a file is read, and what it may cost.

use jpeghuff::{Decoder, DecoderOptions};

/// What the files under way may take together when `--max-memory` is not given.
const DEFAULT_MEMORY_BUDGET: u64 = 1 << 30;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct Limits {
    /// Refuse a picture of more pixels, such as 50M
    #[arg(long, value_name = "N", value_parser = parse_quantity, default_value_t = DecoderOptions::default().max_pixels)]
    max_pixels: u64,

    /// Refuse a file of more scans
    #[arg(long, value_name = "N", value_parser = parse_quantity, default_value_t = DecoderOptions::default().max_scans)]
    max_scans: u64,

    /// Refuse a file whose bytes or coefficients take more memory, such as 500M or 2GiB
    ///
    /// It is also the budget of the files that are worked on side by side. Without it no file is refused for its
    /// memory, and that budget is 1GiB.
    #[arg(long, value_name = "BYTES", value_parser = parse_quantity)]
    max_memory: Option<u64>,

    /// Read lossless files in the form of early DNG and of many 16-bit DICOM files, where 16 bits follow size 16
    #[arg(long)]
    old_dng: bool,
}

impl Limits {
    pub fn decoder(&self, threads: usize) -> Decoder {
        let mut decoder = Decoder::new();
        let options = decoder.options_mut();
        options.threads = threads;
        options.max_pixels = self.max_pixels;
        options.max_scans = self.max_scans;
        options.max_memory = self.max_memory();
        options.old_dng = self.old_dng;
        decoder
    }

    pub fn max_memory(&self) -> u64 {
        self.max_memory.unwrap_or(u64::MAX)
    }

    pub fn memory_budget(&self) -> u64 {
        self.max_memory.unwrap_or(DEFAULT_MEMORY_BUDGET)
    }
}

pub fn parse_quantity(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a number, alone or with K, M, G, T (powers of 1000) or KiB, MiB, GiB, TiB";
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = &text[number.len()..];
    let factor: u64 = match unit.strip_suffix('b').unwrap_or(unit) {
        "" => 1,
        "k" => 1000,
        "m" | "mp" => 1000_u64.pow(2),
        "g" => 1000_u64.pow(3),
        "t" => 1000_u64.pow(4),
        "ki" => 1 << 10,
        "mi" => 1 << 20,
        "gi" => 1 << 30,
        "ti" => 1 << 40,
        _ => return Err(EXPECTED),
    };
    let number = number.trim_end();
    match (number.parse::<u64>(), number.parse::<f64>()) {
        (Ok(whole), _) => Ok(whole.saturating_mul(factor)),
        // Without a unit, "1.000" may mean a thousand.
        (_, Ok(real)) if real >= 0.0 && (factor > 1 || number.contains('e')) => {
            Ok((real * factor as f64).round() as u64)
        }
        _ => Err(EXPECTED),
    }
}

#[cfg(test)]
mod tests {
    use super::parse_quantity;

    #[test]
    fn reads_units() {
        let read =
            ["0", "1e8", "50M", "12.5MP", "2 GiB", "64kb", "99999999T"].map(|text| parse_quantity(text).unwrap());
        assert_eq!(read, [0, 100_000_000, 50_000_000, 12_500_000, 1 << 31, 64_000, u64::MAX]);
        for text in ["", "M", "-1", "-1M", "1.000", "1,5G", "nan", "5x"] {
            assert!(parse_quantity(text).is_err(), "{text}");
        }
    }
}
