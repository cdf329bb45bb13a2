//! How to write a trace.

/// What a [`TraceWriter`](crate::TraceWriter) needs to know beyond the requests.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WriteOptions {
    /// What error messages call the output.
    pub name: String,
    /// The size of an `op-page` entry.
    pub page_bytes: u32,
    /// Whether the requests carry times. `fio` is written in version 3 if they do, and in version 2 if not.
    pub timed: bool,
    /// The file that a `fio` log reads and writes. Further volumes get `.1`, `.2` and so on after it.
    pub fio_file: String,
    /// Whether a `fio` log keeps the requests of no bytes. flashlab counts them, but fio ends its replay at the first.
    pub fio_keeps_empty_requests: bool,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self {
            name: "the output".to_owned(),
            page_bytes: 2048,
            timed: true,
            fio_file: "flashlab-replay.img".to_owned(),
            fio_keeps_empty_requests: false,
        }
    }
}
