//! `jpeghuff table`: prints a standard Huffman table, or builds one from weights.

mod dot;
mod weights;

use clap::ValueEnum;
use jpeghuff::{Build, Class, StandardTable, Table};
use serde::Serialize;

use crate::console::Console;
use crate::errors::UsageError;
use crate::symbols;
use crate::text::{self, row};
use weights::Weights;

/// Print a standard Huffman table, or build the best one for some weights
///
/// A table from weights is the shortest that JPEG allows: no code is longer than 16 bits, and none is all ones.
#[derive(clap::Args)]
pub struct TableArgs {
    /// Counts or probabilities of the symbols 0, 1, 2 and so on, or each as SYMBOL=WEIGHT
    ///
    /// A weight is a number such as 30, 0.3, 30% or 3/10. A symbol is 0 to 255, 0x00 to 0xFF, or one ASCII character
    /// other than a digit.
    #[arg(value_name = "WEIGHT", required_unless_present = "standard", allow_negative_numbers = true)]
    weights: Vec<String>,

    /// One of the tables of T.81 Annex K
    #[arg(long, value_enum, value_name = "NAME", conflicts_with = "weights")]
    standard: Option<Standard>,

    /// Print the code tree for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,

    /// Print one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Standard {
    LumaDc,
    LumaAc,
    ChromaDc,
    ChromaAc,
}

#[derive(Serialize)]
struct CodeListing {
    bits: [u8; 16],
    huffval: Vec<u8>,
    symbols: Vec<ListedCode>,
    mean_length: Option<f64>,
    entropy: Option<f64>,
}

#[derive(Serialize)]
struct ListedCode {
    symbol: u8,
    /// As the user wrote it.
    #[serde(skip)]
    label: String,
    meaning: Option<String>,
    probability: Option<f64>,
    code: String,
}

pub fn run(args: &TableArgs, console: &mut Console) -> Result<(), UsageError> {
    let report = match args.standard {
        Some(standard) => report_standard(standard),
        None => report_weights(&Weights::parse(&args.weights)?)?,
    };
    if args.json {
        console.json(&report);
    } else {
        console.write(if args.dot { dot::tree(&report.symbols) } else { describe(&report) }.as_bytes());
    }
    Ok(())
}

impl CodeListing {
    fn of(table: &Table) -> CodeListing {
        let report = |&symbol: &u8| {
            let code = symbols::digits(table.code(symbol)?);
            Some(ListedCode { symbol, label: format!("0x{symbol:02X}"), meaning: None, probability: None, code })
        };
        let symbols = table.huffval().iter().filter_map(report).collect();
        CodeListing {
            bits: *table.bits(),
            huffval: table.huffval().to_vec(),
            symbols,
            mean_length: None,
            entropy: None,
        }
    }
}

fn report_standard(standard: Standard) -> CodeListing {
    let (table, class) = match standard {
        Standard::LumaDc => (StandardTable::LumaDc, Class::Dc),
        Standard::LumaAc => (StandardTable::LumaAc, Class::Ac),
        Standard::ChromaDc => (StandardTable::ChromaDc, Class::Dc),
        Standard::ChromaAc => (StandardTable::ChromaAc, Class::Ac),
    };
    let mut report = CodeListing::of(&Table::standard(table));
    for entry in &mut report.symbols {
        entry.meaning = Some(symbols::meaning(class, entry.symbol));
    }
    report
}

fn report_weights(weights: &Weights) -> Result<CodeListing, UsageError> {
    let table = Table::from_counts(&weights.counts, Build::Optimal).map_err(|error| UsageError(error.to_string()))?;
    let total: f64 = weights.counts.iter().map(|&count| count as f64).sum();
    let (mut report, mut mean_length, mut entropy) = (CodeListing::of(&table), 0.0, 0.0);
    for entry in &mut report.symbols {
        let probability = weights.counts[usize::from(entry.symbol)] as f64 / total;
        mean_length += probability * entry.code.len() as f64;
        entropy += probability * probability.recip().log2();
        entry.probability = Some(probability);
        entry.label.clone_from(&weights.labels[usize::from(entry.symbol)]);
    }
    Ok(CodeListing { mean_length: Some(mean_length), entropy: Some(entropy), ..report })
}

fn describe(report: &CodeListing) -> String {
    let bits: Vec<String> = report.bits.iter().map(u8::to_string).collect();
    let hex_line = |line: &[u8]| line.iter().map(|symbol| format!("{symbol:02X}")).collect::<Vec<_>>().join(" ");
    let huffval: Vec<String> = report.huffval.chunks(16).map(hex_line).collect();
    let mut text = format!("BITS     {}\nHUFFVAL  {}\n\n", bits.join(" "), huffval.join("\n         "));

    let mut rows =
        vec![row!["symbol", if report.entropy.is_some() { "probability" } else { "meaning" }, "length", "code"]];
    for entry in &report.symbols {
        let about = entry.probability.map(|probability| format!("{probability:.4}")).or(entry.meaning.clone());
        rows.push(row![entry.label, about.unwrap_or_default(), entry.code.len(), entry.code]);
    }
    text += &text::columns("<<><", &rows);
    if let (Some(mean_length), Some(entropy)) = (report.mean_length, report.entropy) {
        text += &format!("\nMean length {mean_length:.4} bits a symbol, entropy {entropy:.4}\n");
        text += "No code is all ones, because JPEG pads with 1 bits.\n";
    }
    text
}
