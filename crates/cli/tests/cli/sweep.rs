//! `flashlab sweep` and `report`.

use std::process::Stdio;

use crate::support::Desk;

const GRID: &str = "--ftl fast --vary buffer.policy=lru,cflru,fab --vary buffer.pages=16..128*2";

#[test]
fn a_sweep_holds_the_very_bytes_of_each_run() {
    let desk = Desk::new();
    let swept = desk.run(&format!("sweep trace.txt {GRID} --json")).ok();
    assert!(swept.contains(
        desk.run("run trace.txt --ftl fast --policy cflru --buffer 64 --json").ok().trim_end()
    ));
    assert_eq!(desk.run(&format!("sweep trace.txt {GRID} --csv")).ok().lines().count(), 13);
}

#[test]
fn best_ranks_and_is_checked_first() {
    let desk = Desk::new();
    let ranked = desk.run(&format!("sweep trace.txt {GRID} --json --best nand.erases")).json();
    assert!(
        ranked
            .as_array()
            .unwrap()
            .iter()
            .map(|result| result["nand"]["erases"].as_u64())
            .is_sorted()
    );
    desk.run(&format!("sweep nowhere.txt {GRID} --best nand.erase")).refused(&["nand.erases"]);
}

#[test]
fn a_killed_sweep_resumes_to_the_same_bytes() {
    let desk = Desk::new();
    let sweep = format!("sweep trace.txt {GRID} --vary seed=1..8 --set replay.repeat=4 --csv");
    let mut child = desk
        .command(&format!("{sweep} --out results"))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let saved = || desk.path("results/points").read_dir().map_or(0, Iterator::count);
    while saved() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();

    let unbroken = desk.run(&sweep).ok();
    assert_eq!(desk.run(&format!("{sweep} --out results")).ok(), unbroken);
    assert_eq!(desk.run("report results --csv").ok(), unbroken);
}

#[test]
fn report_names_what_no_shard_has_run() {
    let desk = Desk::new();
    desk.run(&format!("sweep trace.txt {GRID} --out results --shard 2/2")).ok();
    let partial = desk.run("report results");
    assert_eq!(partial.status, Some(1));
    assert!(
        partial.err.contains("6 of 12")
            && partial.err.contains("buffer.policy=fab buffer.pages=64: missing"),
        "{}",
        partial.err
    );
    desk.run(&format!("sweep trace.txt {GRID} --out results --shard 1/2")).ok();
    assert_eq!(
        desk.run("report results --json").ok(),
        desk.run(&format!("sweep trace.txt {GRID} --json")).ok()
    );
}

#[test]
fn report_shows_a_saved_run_as_the_run_did() {
    let desk = Desk::new();
    let json = desk.run("run trace.txt --json").ok();
    desk.write("run.json", &json);
    assert_eq!(desk.run("report run.json"), desk.run("run trace.txt"));
    desk.write("cut.json", &json[..json.len() / 2]);
    desk.run("report cut.json").refused(&["cut.json"]);
    desk.write("newer.json", json.replace("\"schema\": 1", "\"schema\": 2"));
    desk.run("report newer.json").refused(&["newer flashlab"]);
}

#[cfg(unix)]
#[test]
fn the_slurm_script_keeps_a_hostile_name_as_text() {
    let desk = Desk::new();
    let name = "=<script>'\"$(touch hacked) `touch hacked`\ntouch hacked";
    desk.write(name, desk.read("trace.txt"));
    let sweep = format!("sweep {} {GRID}", shlex::try_quote(name).unwrap());
    let script = desk.run(&format!("{sweep} --out results --slurm --tasks 2")).ok();
    assert!(script.contains("#SBATCH --array=1-2\n"));
    for task in ["1", "2"] {
        let shell = std::process::Command::new("sh")
            .args(["-c", &script])
            .env("SLURM_ARRAY_TASK_ID", task)
            .output();
        assert!(shell.unwrap().status.success());
    }
    assert!(!desk.path("hacked").exists());
    assert_eq!(desk.run("report results --json").ok(), desk.run(&format!("{sweep} --json")).ok());
}

#[test]
fn a_comparison_that_would_mislead_earns_a_warning() {
    let desk = Desk::new();
    let idle = desk.run("sweep trace.txt --buffer 64 --vary buffer.cflru.window=0.1,0.9 --vary ftl.kind=page,fast").err;
    assert!(
        idle.contains("varying `buffer.cflru.window` changed no")
            && !idle.contains("varying `ftl.kind`"),
        "{idle}"
    );

    desk.write("a.json", desk.run("run trace.txt --json").ok());
    desk.write("b.json", desk.run("run trace.txt --json --ftl bast --set seed=2").ok());
    assert!(desk.run("report a.json b.json").err.contains("same seeds"));
    assert!(desk.run("run -c a.json").err.contains("name the trace"));
}

#[test]
fn report_shows_the_wear_of_an_image() {
    let desk = Desk::new();
    desk.write("chip.img", include_bytes!("../../../flashlab/tests/fixtures/v1-fast.img"));
    assert!(desk.run("report chip.img --json").json()["wear"]["total"]["max"].as_u64() > Some(0));
}

#[test]
fn the_slurm_script_asks_for_memory_and_warns_of_too_many_tasks() {
    let desk = Desk::new();
    let mem_mib = |options: &str| -> u64 {
        let script = desk.run(&format!("sweep trace.txt --slurm {options}")).ok();
        let line = script.lines().find_map(|line| line.strip_prefix("#SBATCH --mem="));
        line.unwrap().trim_end_matches('M').parse().unwrap()
    };
    assert_eq!(mem_mib("--memory 8GiB"), 8192 + 512);
    assert!(mem_mib("--jobs 4") > 3 * mem_mib("--jobs 1"));
    // The maps of 32 million pages take 8 bytes a page.
    assert!(mem_mib("--vary ftl.capacity=1GiB,64GiB") > mem_mib("") + 250);

    let warning =
        |tasks| desk.run(&format!("sweep --vary seed=1..1001 --slurm --tasks {tasks}")).err;
    assert_eq!(warning(1000), "");
    assert!(warning(1001).contains("MaxArraySize"));
}

#[cfg(target_os = "linux")]
#[test]
fn points_belong_to_the_running_binary_even_if_its_file_is_replaced() {
    use std::io::Write;
    use std::process::Command;

    let desk = Desk::new();
    // Another process writes the copy, because a file that this one has open cannot be run.
    let install = |tail: &str| {
        let script =
            format!("cat \"$0\" >new && printf '{tail}' >>new && chmod +x new && mv new copy");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, crate::support::BINARY]).current_dir(desk.path(""));
        assert!(shell.status().unwrap().success());
    };
    // The sweep waits for its config, so `meanwhile` comes before any point.
    let log = |meanwhile: &dyn Fn()| {
        let mut sweep = Command::new(desk.path("copy"));
        sweep.args("-v sweep trace.txt --vary seed=1,2 --out results -c -".split(' '));
        sweep.current_dir(desk.path("")).env("NO_COLOR", "1").stdout(Stdio::null());
        let mut child = sweep.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        meanwhile();
        child.stdin.take().unwrap().write_all(b"buffer.pages = 8").unwrap();
        String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap()
    };
    install("old");
    assert!(log(&|| install("old")).contains("reused=0"));
    assert!(log(&|| install("new")).contains("reused=2"));
    assert!(log(&|| install("new")).contains("reused=0"));
}

#[test]
fn each_log_line_names_its_point_and_its_run() {
    let log = Desk::new().run("sweep trace.txt --vary buffer.pages=8,16 -v").err;
    for pages in [8, 16] {
        let spans = format!(r#"point{{values=["{pages}"]}}:run{{traces=["trace.txt"]}}"#);
        assert!(
            log.lines().any(|line| line.contains(&spans) && line.contains("finished")),
            "{log}"
        );
    }
}
