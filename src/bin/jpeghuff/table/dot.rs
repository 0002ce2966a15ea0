//! Draws a table's code tree in Graphviz's language.

use std::collections::BTreeMap;

use super::ListedCode;

/// A node's name is the code that leads to it. A branch that no code takes is dashed.
pub fn tree(symbols: &[ListedCode]) -> String {
    const FORK: &str = "shape=point";
    const UNUSED: &str = "label=\"unused\", style=dashed";

    let mut nodes: BTreeMap<String, String> = BTreeMap::new();
    for entry in symbols {
        for prefix in (0..entry.code.len()).map(|length| &entry.code[..length]) {
            nodes.insert(prefix.into(), FORK.into());
            for bit in ['0', '1'] {
                nodes.entry(format!("{prefix}{bit}")).or_insert_with(|| UNUSED.into());
            }
        }
        let label = entry.meaning.as_ref().unwrap_or(&entry.label).replace('\\', "\\\\").replace('"', "\\\"");
        nodes.insert(entry.code.clone(), format!("label=\"{label}\\n{}\"", entry.code));
    }

    let mut text = String::from("digraph huffman {\n  ordering=out;\n  node [shape=box];\n");
    for (code, attributes) in &nodes {
        text += &format!("  n{code} [{attributes}];\n");
        if !code.is_empty() {
            let (parent, bit) = code.split_at(code.len() - 1);
            text += &format!("  n{parent} -> n{code} [label=\"{bit}\"];\n");
        }
    }
    text + "}\n"
}
