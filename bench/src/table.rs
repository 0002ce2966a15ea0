//! Markdown tables, padded so that they read well on a terminal too.

pub struct MarkdownTable(Vec<Vec<String>>);

impl MarkdownTable {
    pub fn new<T: ToString>(headings: impl IntoIterator<Item = T>) -> Self {
        Self(vec![headings.into_iter().map(|heading| heading.to_string()).collect()])
    }

    pub fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        self.0.push([name.to_owned()].into_iter().chain(cells).collect());
    }

    pub fn has_rows(&self) -> bool {
        self.0.len() > 1
    }

    /// The first column is set left, and the others right.
    pub fn markdown(mut self) -> String {
        let width_of = |column: usize| self.0.iter().map(|row| row[column].chars().count()).fold(3, usize::max);
        let widths: Vec<usize> = (0..self.0[0].len()).map(width_of).collect();
        let mut rule: Vec<String> = widths.iter().map(|&width| format!("{:->width$}", ":")).collect();
        rule[0] = "-".repeat(widths[0]);
        self.0.insert(1, rule);

        let line = |row: &Vec<String>| {
            let figures = row.iter().zip(&widths).skip(1).map(|(cell, &width)| format!(" {cell:>width$} |"));
            format!("| {:1$} |", row[0], widths[0]) + &figures.collect::<String>()
        };
        self.0.iter().map(line).collect::<Vec<_>>().join("\n")
    }
}

/// An empty cell stands for what was not measured.
pub fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or(String::new(), |value| format!("{value:.decimals$}"))
}

pub fn megabytes(bytes: usize) -> f64 {
    bytes as f64 / 1e6
}

/// As in 22,111,279.
pub fn grouped(number: usize) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}
