//! Reads the weights of `jpeghuff table`, and turns them into counts.

use crate::errors::UsageError;
use crate::text;

const SYMBOLS: usize = 256;

pub struct Weights {
    pub counts: [u64; SYMBOLS],
    /// Each symbol as the user wrote it, made visible. Empty for those not given.
    pub labels: [String; SYMBOLS],
}

impl Weights {
    pub fn parse(arguments: &[String]) -> Result<Weights, UsageError> {
        let words: Vec<&str> = arguments.iter().flat_map(|argument| words_of(argument)).collect();
        let are_named = words.iter().any(|word| word.contains('='));

        let mut labels = [const { String::new() }; SYMBOLS];
        let (mut weights, mut exact) = ([0.0; SYMBOLS], Some([0; SYMBOLS]));
        for (position, word) in words.iter().enumerate() {
            let wrong = |cause: &str| UsageError(format!("'{}': {cause}", text::escape(word.as_bytes())));
            let (label, weight) = match word.rsplit_once('=') {
                Some((label, weight)) => (label.to_owned(), weight),
                None if are_named => return Err(wrong("write every weight as SYMBOL=WEIGHT, or none")),
                None if position >= SYMBOLS => return Err(wrong("a table holds at most 256 symbols")),
                None => (position.to_string(), *word),
            };
            let symbol = parse_symbol(&label)
                .ok_or_else(|| wrong("a symbol is 0 to 255, 0x00 to 0xFF or one ASCII character"))?;
            let symbol = usize::from(symbol);
            if !labels[symbol].is_empty() {
                return Err(wrong("this symbol has a weight already"));
            }
            labels[symbol] = if label == " " { "space".into() } else { text::escape(label.as_bytes()) };
            weights[symbol] = parse_weight(weight).map_err(wrong)?;
            match (&mut exact, weight.parse::<u64>()) {
                (Some(counts), Ok(count)) => counts[symbol] = count,
                _ => exact = None,
            }
        }
        if weights.iter().all(|&weight| weight == 0.0) {
            return Err(UsageError("at least one weight must be above 0".into()));
        }
        Ok(Weights { counts: exact.unwrap_or_else(|| to_counts(&weights)), labels })
    }
}

/// A list pasted from elsewhere may come as one argument, with a comma or a semicolon after each weight. White space
/// parts the words, but right before `=WEIGHT` it is the symbol.
fn words_of(argument: &str) -> impl Iterator<Item = &str> {
    let argument = argument.trim_start_matches('\u{FEFF}');
    let with_symbol = move |word: &'_ str| {
        let start = word.as_ptr().addr() - argument.as_ptr().addr();
        let space = argument[..start].chars().next_back().filter(|_| word.rfind('=') == Some(0));
        &argument[start - space.map_or(0, char::len_utf8)..start + word.len()]
    };
    argument
        .split_whitespace()
        .map(with_symbol)
        .map(|word| word.trim_end_matches([',', ';']))
        .filter(|word| !word.is_empty())
}

fn parse_symbol(label: &str) -> Option<u8> {
    match label.as_bytes() {
        [b'0', b'x' | b'X', ..] => u8::from_str_radix(&label[2..], 16).ok(),
        &[character] if character.is_ascii() && !character.is_ascii_digit() => Some(character),
        _ => label.parse().ok(),
    }
}

fn parse_weight(text: &str) -> Result<f64, &'static str> {
    if text.contains([',', ';']) {
        return Err("write decimals with a point, no thousands separators, and a space between weights");
    }
    let (numerator, denominator) = match text.strip_suffix('%') {
        Some(percentage) => (percentage, "100"),
        None => text.split_once('/').unwrap_or((text, "1")),
    };
    match (numerator.parse::<f64>(), denominator.parse::<f64>()) {
        (Ok(numerator), Ok(denominator)) if (0.0..f64::INFINITY).contains(&(numerator / denominator)) => {
            Ok(numerator / denominator)
        }
        _ => Err("a weight is a number of at least 0, such as 30, 0.3, 30% or 3/10"),
    }
}

/// Scales by a power of ten, so that sums that are equal in decimals stay equal. No weight above 0 becomes 0.
fn to_counts(weights: &[f64; SYMBOLS]) -> [u64; SYMBOLS] {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    let magnitude = 10_f64.powi(largest.log10().floor() as i32).max(f64::MIN_POSITIVE);
    weights.map(|weight| ((weight / magnitude * 1e14).round() as u64).max(u64::from(weight > 0.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(arguments: &[&str]) -> Result<Weights, UsageError> {
        Weights::parse(&arguments.iter().map(ToString::to_string).collect::<Vec<_>>())
    }

    #[test]
    fn reads_each_way_of_writing_weights() {
        let lists: [&[&str]; 4] =
            [&["0.3", "0", ".25"], &["30%", "0%", "1/4"], &["0.3, 0, 0.25"], &["0x02=.25", "0=3e-1"]];
        for list in lists {
            assert_eq!(parse(list).unwrap().counts[..4], [300_000_000_000_000, 0, 250_000_000_000_000, 0], "{list:?}");
        }
    }

    #[test]
    fn keeps_whole_counts_exact_and_tiny_weights_alive() {
        assert_eq!(parse(&["a=18446744073709551615", "==1"]).unwrap().counts[usize::from(b'a')], u64::MAX);
        assert_eq!(parse(&["1e300", "1e-300"]).unwrap().counts[..2], [100_000_000_000_000, 1]);
    }

    #[test]
    fn white_space_before_the_sign_is_a_symbol() {
        for list in [&["a=5", " =1", "\n=2"][..], &["a=5,  =1, \n=2"]] {
            let Weights { counts, labels } = parse(list).unwrap();
            assert_eq!([b'a', b' ', b'\n'].map(|symbol| counts[usize::from(symbol)]), [5, 1, 2]);
            assert_eq!([&labels[0x20], &labels[0x0A]], ["space", r"\n"]);
        }
        assert!(parse(&["=1"]).is_err() && parse(&["a =1"]).is_err());
    }

    #[test]
    fn names_what_is_wrong() {
        let too_many = "1 ".repeat(257);
        let lists = [
            ("0,3 0,7", "with a point"),
            ("1 -1", "at least 0"),
            ("nan", "at least 0"),
            ("1/0", "at least 0"),
            ("0 0", "above 0"),
            ("256=1", "0 to 255"),
            ("A=1 65=2", "already"),
            ("1 b=2", "every weight"),
            (&too_many, "at most 256"),
        ];
        for (list, cause) in lists {
            let UsageError(message) = parse(&[list]).err().unwrap();
            assert!(message.contains(cause), "{list}: {message}");
        }
    }
}
