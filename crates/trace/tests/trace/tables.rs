//! Tables whose columns are named.

use flashlab_trace::{Format, Op, TimeUnit};

use crate::samples;
use crate::support::{PAGE, assert_refused, assert_says, options, read, read_with};

#[test]
fn a_suffix_gives_the_unit() {
    for (header, offset, len) in [
        ("op,offset_bytes,size_bytes", 3, 2),
        ("Type,Offset (sectors),Length [KiB]", 1536, 2048),
        ("RW,OFFSETBYTES,sizeInSectors", 3, 1024),
        ("op,page,pages", 3 * PAGE, 2 * PAGE),
        ("# op,sector,sectors", 1536, 1024),
    ] {
        let trace = read(format!("{header}\nW,3,2\n"));
        assert_eq!(trace.extents(), [(Op::Write, offset, len)], "{header}");
        assert_eq!(trace.summary.warnings, [""; 0], "{header}");
    }
}

#[test]
fn what_is_assumed_is_said() {
    let trace = read("time,lba,size,op\n1,3,512,1\n2,4,512,0\n");
    assert_eq!(trace.extents(), [(Op::Write, 1536, 512), (Op::Read, 2048, 512)]);
    assert!(!trace.summary.timed);
    for words in [
        "`lba` has no unit and is read as sectors",
        "`size` has no unit and is read as bytes",
        "trace.time_unit",
        "1 is read as a write",
    ] {
        trace.assert_warns(words);
    }
    let in_milliseconds = options(|options| options.time_unit = Some(TimeUnit::Milliseconds));
    assert_eq!(
        read_with("time,page\n1,3\n2.5,4\n", &in_milliseconds).unwrap().times_ns(),
        [0, 1_500_000]
    );
}

#[test]
fn a_table_holds_trims_flushes_and_volumes() {
    let trace = read(
        "host,disk,op,offset_bytes,size_bytes\nA,1,trim,0,4096\na,1,Flush,,\n\"b, c\",1,read,1,2\n",
    );
    assert_eq!(trace.extents(), [(Op::Trim, 0, 4096), (Op::Flush, 0, 0), (Op::Read, 1, 2)]);
    assert_eq!(trace.summary.volumes, ["a_1", "b, c_1"]);
}

#[test]
fn columns_can_be_given() {
    let named = |columns: &str| options(|options| options.columns = Some(columns.to_owned()));
    for text in [
        "5 x W 7 8 more\n",
        "when,who,what,where,how long\n5,x,W,7,8\n",
        "op,size,page,a,b\n5,x,W,7,8\n",
    ] {
        assert_eq!(
            read_with(text, &named("time_us, _, op, sector, sectors")).unwrap().extents(),
            [(Op::Write, 3584, 4096)]
        );
    }
    assert_says(read_with("1\n", &named("op,ofset,size")), &["trace.columns", "`ofset`"]);
    let mut both = named("page");
    both.format = Some(Format::Spc);
    assert_says(read_with("1\n", &both), &["trace.columns", "trace.format"]);
}

#[test]
fn doubtful_tables_are_refused() {
    assert_refused("op,lba,offset,size\nW,1,2,3\n", &["both `lba` and `offset`", "trace.columns"]);
    assert_refused("op,block,size\nW,1,2\n", &["`block` has no unit"]);
    assert_refused("kind,offset,size\nW,1,2\n", &["no column gives the operation", "`kind`"]);
    assert_refused("op,offset,size,latency\nW,1,2,3\nW,1,2,\nW,1,2", &["line 4", "cut off"]);
    assert_refused(
        "op,offset,size\nW,1,2\nW,1,2\nW,1,234,2\n",
        &["line 4", "4 cells for 3 columns"],
    );
}

#[test]
fn a_published_table_keeps_its_units_when_its_columns_are_moved() {
    for format in
        [Format::Msr, Format::Systor, Format::Cloudphysics, Format::Tencent, Format::Alibaba]
    {
        let text = samples::header(format).map_or(String::new(), |header| format!("{header}\n"))
            + &samples::text(format);
        let moved: String = text
            .lines()
            .map(|line| line.rsplit(',').collect::<Vec<_>>().join(",") + ",remark\n")
            .collect();
        assert_eq!(read(moved).content(), read(text).content(), "{format}");
    }
}
