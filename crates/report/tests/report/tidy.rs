use std::collections::BTreeMap;

use flashlab_report::{run_csv, study_csv, wear_csv};
use serde_json::{Value, json};

use crate::samples::{HOSTILE, deep_run, point, run_with, study};

fn rows(text: &str) -> Vec<BTreeMap<String, String>> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let columns = reader.headers().unwrap().len();
    let rows: Vec<BTreeMap<_, _>> = reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows[0].len(), columns, "two columns share a name");
    rows
}

#[test]
fn every_number_of_the_json_is_in_the_row_with_all_its_digits() {
    fn compare(path: &str, value: &Value, row: &BTreeMap<String, String>) -> usize {
        match value {
            Value::Object(members) if !matches!(path, ".config" | ".wear.map") => {
                members.iter().map(|(name, it)| compare(&format!("{path}.{name}"), it, row)).sum()
            }
            Value::Number(number) => {
                assert_eq!(row[&path[1..]], number.to_string());
                1
            }
            _ => 0,
        }
    }
    let mut result = deep_run();
    result.nand.programs = u64::MAX;
    let row = &rows(&run_csv(&result))[0];
    assert!(compare("", &serde_json::to_value(&result).unwrap(), row) > 90);
    assert_eq!([&row["trace"], &row["config.buffer.policy"]], ["oltp.spc", "lru"]);
}

#[test]
fn columns_are_the_same_whatever_the_stack() {
    let header = |csv: String| csv.lines().next().unwrap().to_owned();
    let bare = header(run_csv(&run_with(json!({"buffer": null, "wear": null, "device": null}))));
    assert_eq!(bare, header(run_csv(&deep_run())));
    assert_eq!(bare, header(study_csv(&study(&[], []))));
}

#[test]
fn a_study_has_a_row_for_each_point_failed_or_not() {
    let points = [point("a", &["arc", "7%"], Ok(250)), point("a", &["fab", "9%"], Err("worn out"))];
    let rows = rows(&study_csv(&study(&["buffer.policy", "nand.bad_blocks"], points)));
    let column = |name: &str| rows.iter().map(|row| row[name].as_str()).collect::<Vec<_>>();
    assert_eq!(column("config.buffer.policy"), ["arc", "fab"]);
    assert_eq!(column("config.nand.bad_blocks"), ["7%", "9%"]);
    assert_eq!(column("nand.erases"), ["250", ""]);
    assert_eq!(column("bounds.miss_factor"), ["1.5", ""]);
    assert_eq!(column("bounds.write_back_factor"), ["2.5", ""]);
    assert_eq!(column("bounds.hit_ratio"), ["0.6", ""]);
    assert_eq!(column("error"), ["", "worn out"]);
}

#[test]
fn text_never_becomes_a_formula() {
    for name in [HOSTILE, "+1+cmd", "-2+3", "@SUM(A1)", "\t=1", " =1", "-inf"] {
        let row = &rows(&study_csv(&study(&["key"], [point(name, &[name], Err(name))])))[0];
        for column in ["trace", "config.key", "error"] {
            assert_eq!(row[column], format!("'{name}"));
        }
    }
    assert_eq!(
        rows(&study_csv(&study(&["key"], [point("a", &["-1"], Ok(1))])))[0]["config.key"],
        "-1"
    );
}

#[test]
fn wear_lists_of_unequal_length_are_refused() {
    assert!(wear_csv(&[1, 2], &[1], &[false, false], Vec::new()).is_err());
}
