//! Writing a result as JSON that people can read too.

use std::io;

use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter, PrettyFormatter};
use serde_json::{Map, Value, json};

use super::{Advice, Point, RunResult, Study, TraceStats};

impl RunResult {
    /// The result as `flashlab run --json` prints it, without the final newline.
    pub fn to_json(&self) -> String {
        to_json(self)
    }
}

impl Study {
    /// The array that `flashlab sweep --json` prints: each point's result or, for one that failed,
    /// an object with its `error`, `traces` and `varied` keys.
    pub fn to_json(&self) -> String {
        self.array(|_, result| result.to_json())
    }

    /// The same, with one more section in each result. `section` gets the point's place in the study.
    ///
    /// ```
    /// let study = flashlab::result::Study::from(flashlab::RunResult::default());
    /// assert!(study.to_json_with("place", |place| place.into()).contains(r#""place": 0"#));
    /// ```
    pub fn to_json_with(&self, name: &str, section: impl Fn(usize) -> Value) -> String {
        self.array(|place, result| {
            let mut object = json!(result);
            object[name] = section(place);
            to_json(&object)
        })
    }

    fn array(&self, text: impl Fn(usize, &RunResult) -> String) -> String {
        let object = |(place, point): (usize, &Point)| match &point.result {
            Ok(result) => text(place, result),
            Err(error) => {
                let traces: Vec<_> =
                    [&point.trace].into_iter().filter(|name| !name.is_empty()).collect();
                let varied: Map<_, _> = self
                    .varied
                    .iter()
                    .cloned()
                    .zip(point.values.iter().map(|value| json!(value)))
                    .collect();
                to_json(&json!({ "error": error, "traces": traces, "varied": varied }))
            }
        };
        format!(
            "[\n{}\n]",
            self.points.iter().enumerate().map(object).collect::<Vec<_>>().join(",\n")
        )
    }
}

impl Advice {
    /// The advice as `flashlab advise --json` prints it, without the final newline.
    pub fn to_json(&self) -> String {
        to_json(self)
    }
}

impl TraceStats {
    /// The description as `flashlab trace stats --json` prints it, without the final newline.
    pub fn to_json(&self) -> String {
        to_json(self)
    }
}

pub(crate) fn to_json(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    let mut serializer =
        serde_json::Serializer::with_formatter(&mut bytes, ArraysOnOneLine::default());
    value.serialize(&mut serializer).expect("plain data always serialises into memory");
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

/// Indents objects but not arrays, so that a wear map is one line and not a thousand.
#[derive(Default)]
struct ArraysOnOneLine {
    pretty: PrettyFormatter<'static>,
    open_arrays: usize,
}

macro_rules! indent_outside_arrays {
    ($($method:ident($($argument:ident: $type:ty),*);)*) => {$(
        fn $method<W: ?Sized + io::Write>(&mut self, out: &mut W $(, $argument: $type)*) -> io::Result<()> {
            match self.open_arrays {
                0 => self.pretty.$method(out $(, $argument)*),
                _ => CompactFormatter.$method(out $(, $argument)*),
            }
        }
    )*};
}

impl Formatter for ArraysOnOneLine {
    fn begin_array<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open_arrays += 1;
        out.write_all(b"[")
    }

    fn end_array<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open_arrays -= 1;
        out.write_all(b"]")
    }

    indent_outside_arrays! {
        begin_object();
        end_object();
        begin_object_key(first: bool);
        begin_object_value();
        end_object_value();
    }
}
