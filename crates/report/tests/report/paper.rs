use flashlab::result::Study;
use flashlab_report::Comparison;
use serde_json::json;

use crate::samples::{point, run_with, study};

fn named(policy: &str, trace: &str) -> Study {
    let runs = [(trace, "lru", 1000), (trace, policy, 500), ("b", "lru", 10), ("b", policy, 80)];
    study(&["buffer.policy"], runs.map(|(trace, policy, n)| point(trace, &[policy], Ok(n))))
}

fn erases(study: &Study) -> Comparison<'_> {
    Comparison::of(study).with_baseline(["lru"]).unwrap().with_columns(["nand.erases"]).unwrap()
}

#[test]
fn latex_is_a_booktabs_float_whose_caption_says_what_the_numbers_are() {
    let latex = erases(&named("arc", "msr/hm_0.csv.gz")).latex();
    let caption = r"\caption{Erases relative to lru. Each figure is a ratio to that of lru on the same trace.}";
    let tabular = r"\begin{tabular}{lrrr}
    \toprule
    Policy & hm\_0 & b & \begin{tabular}[b]{@{}r@{}}Geometric\\mean\end{tabular} \\
    \midrule
    lru & 1.000 & 1.000 & 1.000 \\
    arc & 0.500 & 8.000 & 2.000 \\
    \bottomrule";
    assert!(latex.contains(caption) && latex.contains(tabular), "{latex}");
}

#[test]
fn markdown_sets_numbers_to_the_right() {
    let expected = "\
### Erases relative to lru

| Policy |     a |     b | Geometric mean |
| ------ | ----: | ----: | -------------: |
| lru    | 1.000 | 1.000 |          1.000 |
| arc    | 0.500 | 8.000 |          2.000 |

Each figure is a ratio to that of lru on the same trace.
";
    assert_eq!(erases(&named("arc", "a")).markdown(), expected);
}

#[test]
fn users_names_stay_text() {
    let study = named("[*]\\input{x}&%#$_^~--|<`\n", "é中");
    let latex = erases(&study).latex();
    let policy = concat!(
        r"{[}{*}]\textbackslash{}input\{x\}\&\%\#\$\_\textasciicircum{}\textasciitilde{}-{}-",
        r"\textbar{}\textless{}\textasciigrave{}\textbackslash{}n & 0.500"
    );
    assert!(latex.contains(policy), "{latex}");
    assert!(latex.contains(r"& é\ifdefined\Umathchar 中\else(U+4E2D)\fi{} &"), "{latex}");
    let markdown = erases(&study).markdown();
    assert!(
        markdown.contains(r"| \[\*\]\\input\{x\}\&%\#\$\_\^\~--\|\<\`\\n | 0.500 |"),
        "{markdown}"
    );
}

#[test]
fn a_single_run_has_a_row_for_each_figure() {
    let study = Study::from(run_with(json!({"time": {"busy_us": 20.0}})));
    let latex = Comparison::of(&study).latex();
    for row in [r"Hit ratio & 40.00\% \\", r"Erases & 121 \\", r"Busy time & 20.0 $\mu$s \\"] {
        assert!(latex.contains(row), "{latex}");
    }
}

#[test]
fn with_nothing_varied_the_traces_are_the_rows() {
    let study = study(&[], [point("t/a.csv", &[], Ok(1)), point("t/b.csv", &[], Ok(2))]);
    let markdown = Comparison::of(&study).with_columns(["nand.erases"]).unwrap().markdown();
    assert!(markdown.ends_with("| a     |      1 |\n| b     |      2 |\n"), "{markdown}");
}
