//! `jpeghuff table`.

use serde_json::{Value, json};

use crate::sandbox::{Run, Sandbox};

fn table(arguments: &str) -> Run {
    Sandbox::with(&[]).run(&format!("table {arguments}")).exits(0)
}

fn codes(report: &Value) -> Vec<&str> {
    report["symbols"].as_array().unwrap().iter().map(|entry| entry["code"].as_str().unwrap()).collect()
}

#[test]
fn prints_the_standard_tables() {
    let luma_dc = "00 010 011 100 101 110 1110 11110 111110 1111110 11111110 111111110";
    assert_eq!(codes(&table("--standard luma-dc --json").json()[0]).join(" "), luma_dc);
    table("--standard luma-dc").prints("BITS     0 1 5 1 1 1 1 1 1 0").prints("HUFFVAL  00 01 02").prints("111111110");
    table("--standard chroma-dc").prints("BITS     0 3 1 1");
    table("--standard luma-ac").prints("HUFFVAL  01 02 03 00").prints("ZRL");
    table("--standard chroma-ac").prints("HUFFVAL  00 01 02 03").prints("EOB");
}

#[test]
fn builds_a_table_from_weights() {
    for weights in ["0.3 0.25 0.2 0.15 0.1", "30 25 20 15 10"] {
        assert_eq!(codes(&table(&format!("{weights} --json")).json()[0]), ["00", "01", "10", "110", "1110"]);
        table(weights).prints("Mean length 2.3500 bits a symbol, entropy 2.2282");
    }
}

#[test]
fn json_has_these_fields() {
    let expected = json!({
        "bits": [1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
        "huffval": [240, 7, 97],
        "symbols": [
            { "symbol": 240, "meaning": null, "probability": 0.5, "code": "0" },
            { "symbol": 7, "meaning": null, "probability": 0.25, "code": "10" },
            { "symbol": 97, "meaning": null, "probability": 0.25, "code": "110" },
        ],
        "mean_length": 1.75,
        "entropy": 1.5,
    });
    assert_eq!(table("a=1 0xF0=2 7=1 --json").json(), [expected]);
}

#[test]
fn draws_the_tree() {
    let expected = r#"digraph huffman {
  ordering=out;
  node [shape=box];
  n [shape=point];
  n0 [label="a\n0"];
  n -> n0 [label="0"];
  n1 [shape=point];
  n -> n1 [label="1"];
  n10 [label="\"\n10"];
  n1 -> n10 [label="0"];
  n11 [label="unused", style=dashed];
  n1 -> n11 [label="1"];
}
"#;
    assert_eq!(table(r#"a=3 "=1 --dot"#).stdout(), expected);
}

#[test]
fn the_space_can_have_a_weight() {
    let sandbox = Sandbox::with(&[]);
    assert_eq!(Run::of(sandbox.command("table --json a=1").arg(" =2")).exits(0).json()[0]["huffval"], json!([32, 97]));
    Run::of(sandbox.command("table").arg(" =1")).exits(0).prints("space");
}
