//! Tables whose columns are named.

use flashlab_trace::{Action, Format, OnError, Op, TimeUnit};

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

#[test]
fn an_action_column_counts_each_request_once() {
    let rows =
        "a,Q,WS,1,8\na,G,WS,2,8\na,P,N,,\na,D,WS,3,8\na,D,WS,3,8\nb,D,write,3,8\na,C,WS,3,8\n";
    let text = format!("device,action,rwbs,sector,sectors\n{rows}");
    let in_words = text.replace(",D,", ",issue,").replace(",C,", ",complete,");
    for trace in [read(&text), read(in_words)] {
        assert_eq!(
            (trace.extents(), trace.volumes()),
            (vec![(Op::Write, 1536, 4096); 2], vec![0, 1])
        );
        trace.assert_warns("2 of 7 rows were counted");
        trace.assert_warns("trace.action");
    }
    let queued = options(|options| options.action = Some(Action::Queued));
    assert_eq!(read_with(text, &queued).unwrap().extents(), [(Op::Write, 512, 4096)]);
    assert_eq!(read("action,op,sector,sectors\nallow,W,1,8\ndeny,W,1,8\n").requests.len(), 2);
}

fn with_events(events: &[&str]) -> String {
    let row = |(sector, event)| format!("W,{event},{sector},1\n");
    format!("op,event,sector,sectors\n{}", events.iter().enumerate().map(row).collect::<String>())
}

#[test]
fn a_column_of_other_words_than_actions_drops_no_row() {
    for events in [&["C", "A", "B", "D"][..], &["allow", "queue"], &["start", "end"]] {
        let trace = read(with_events(events));
        assert_eq!(trace.requests.len(), events.len());
        trace.assert_warns(&format!("if `{}` and `{}` are stages", events[0], events[1]));
    }
    for events in [["D", "D"], ["io", "io"]] {
        assert_eq!(read(with_events(&events)).summary.warnings, [""; 0]);
    }
    read(with_events(&["A", "Q", "block_rq_insert", "getrq", "D"])).assert_warns("1 of 5 rows");
}

#[test]
fn a_late_word_that_is_no_action_is_a_bad_line() {
    let text = with_events(&[vec!["D"; 50_000], vec!["allow"]].concat());
    assert_refused(text, &["line 50002", "allow", "none of blkparse's"]);
}

#[test]
fn operations_are_not_taken_for_actions() {
    for rows in ["R,1,8\nW,2,8\nD,3,8\n", "R,1,8\nD,3,8\n"] {
        assert_refused(format!("action,sector,sectors\n{rows}"), &["unless it is `action`"]);
    }
}

#[test]
fn an_operation_may_be_rwbs_letters_but_not_any_word_that_starts_like_them() {
    let text = "rwbs,sector,sectors\nFWFS,1,8\nRSM,2,8\nFF,0,0\nFWS,,\nDE,3,8\n";
    let ops: Vec<_> = read(text).requests.iter().map(|request| request.op).collect();
    assert_eq!(ops, [Op::Flush, Op::Write, Op::Read, Op::Flush, Op::Flush, Op::Trim]);
    read(text).assert_warns("FUA");
    for word in ["rename", "delete", "RW"] {
        assert_refused(format!("{text}{word},1,8\n"), &["unknown operation", word]);
    }
}

#[test]
fn a_size_beside_a_sector_counts_sectors_unless_it_looks_like_bytes() {
    let first_len = |address: &str, sizes: &[u64]| {
        let rows: String = sizes.iter().map(|size| format!("W,7,{size}\n")).collect();
        read(format!("op,{address},length\n{rows}")).requests[0].len
    };
    assert_eq!(first_len("sector", &[1024, 1024, 8]), 1024 * 512);
    assert_eq!(first_len("lba", &[1]), 512);
    assert_eq!(first_len("sector", &[1024, 512]), 1024);
    assert_eq!(first_len("sector", &[[4096; 20].as_slice(), &[36]].concat()), 4096);
    assert_eq!(first_len("lba", &[4096, 4096, 100, 4096]), 4096);
    assert_eq!(first_len("lba", &[4096, 8, 8]), 4096 * 512);
    assert_eq!(first_len("offset", &[8]), 8);
    let skip = options(|options| options.on_error = OnError::Skip);
    let with_bad_row = read_with("op,sector,length\nW,7,512\nW,x,3\n", &skip).unwrap();
    assert_eq!(with_bad_row.requests[0].len, 512);
    read("op,sector,length\nW,7,8\n").assert_warns("`length` has no unit and is read as sectors");
}

#[test]
fn the_column_that_is_blamed_is_the_one_at_fault() {
    let message = |text| read_with(text, &Default::default()).unwrap_err().to_string();
    let blames = message("who,kind,sector,sectors\nfio,W,1,2\n");
    assert!(blames.contains("unless it is `kind`") && !blames.contains("`who`"), "{blames}");
    assert_refused("who,op,where,bytes\nfio,W,1,2\n", &["address", "`who`, `where`"]);
    assert_refused("op,offset_bytes,size_bytes\nW,1x,2y\n", &["line 2", "the address `1x`"]);
}

#[test]
fn thousands_separators_are_named() {
    let header = "time_us,op,offset_bytes,size_bytes";
    for row in [
        "1,W,\"4,276,224\",\"4,096\"",
        "1,W,4,276,224,512",
        "1,W,4'096,512",
        "\"1,507,000\",W,0,512",
    ] {
        assert_refused(format!("{header}\n{row}\n"), &["line 2", "thousands"]);
    }
    assert_refused("1;web;0;Write;1.048.576;4096;9\n", &["thousands"]);
    read(format!("{header}\n137,W,0,512\n\"1,507\",W,0,512\n")).assert_warns("thousands");
}
