//! The example `own_flashlab` as a real process: its members work wherever the built-in ones do.

#[path = "../examples/own_flashlab.rs"]
mod example;

use std::env;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use flashlab_nbd::test_client::Client;
use serde_json::Value;

/// With this set, the test's own program is the example.
const BE_THE_EXAMPLE: &str = "FLASHLAB_BE_THE_EXAMPLE";

const SMALL: &str = "--set nand.pages_per_block=16 --set ftl.capacity=4MiB --buffer 64 \
    --set ftl.over_provisioning=0.2 --set workload.pattern=hot-cold --set workload.requests=30000";
const OWN: &str = "--policy lrw --set ftl.placement=split --set ftl.gc.victim=gentle";

fn main() -> ExitCode {
    if env::var_os(BE_THE_EXAMPLE).is_some() {
        return example::main();
    }
    let folder = tempfile::tempdir().unwrap();
    each_member_is_listed_and_swept(folder.path());
    the_members_run_with_their_parameters(folder.path());
    the_members_serve_an_image(folder.path());
    ExitCode::SUCCESS
}

fn command(folder: &Path, words: &str) -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    command.env(BE_THE_EXAMPLE, "1").current_dir(folder).args(words.split_whitespace());
    command
}

fn json(folder: &Path, words: &str) -> Value {
    let output = command(folder, words).arg("--json").output().unwrap();
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn each_member_is_listed_and_swept(folder: &Path) {
    for (family, key, name) in [
        ("policies", "buffer.policy", "lrw"),
        ("placements", "ftl.placement", "split"),
        ("victim-rules", "ftl.gc.victim", "gentle"),
    ] {
        let listed = json(folder, &format!("policies --family {family}"));
        let listed: Vec<_> = listed.as_array().unwrap().iter().map(|it| &it["name"]).collect();
        let points = json(folder, &format!("sweep {SMALL} --vary {key}=all"));
        let path = format!("/config/{}", key.replace('.', "/"));
        let swept: Vec<_> =
            points.as_array().unwrap().iter().filter_map(|it| it.pointer(&path)).collect();
        assert_eq!(listed, swept);
        assert_eq!(*swept.last().unwrap(), name);
    }
}

fn the_members_run_with_their_parameters(folder: &Path) {
    let run = |settings: &str| json(folder, &format!("run {SMALL} {OWN} --verify {settings}"));
    let (own, copies) = (run(""), |result: &Value| result["ftl"]["copies"].as_u64().unwrap());
    assert_ne!(own["buffer"], run("--policy lru")["buffer"]);
    assert!(copies(&own) < copies(&run("--set ftl.split.at=0")), "hot pages apart save copies");
    let spread = |result: &Value| result["wear"]["stddev"].as_f64().unwrap();
    assert!(spread(&run("--set ftl.gentle.weight=5")) < spread(&run("--set ftl.gentle.weight=0")));
}

fn the_members_serve_an_image(folder: &Path) {
    let serving = |settings: &str, work: &dyn Fn(&mut Client)| {
        let mut server =
            command(folder, &format!("serve chip.img --json --listen 127.0.0.1:0 {settings}"));
        let mut server = server.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(server.stderr.take().unwrap()).lines().map(Result::unwrap);
        let uri = lines.find(|line| line.starts_with("nbd")).unwrap();
        let worked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            work(&mut Client::connect(&uri).unwrap())
        }));
        server.kill().unwrap();
        server.wait().unwrap();
        worked.unwrap();
    };
    let data: Vec<u8> = (0..1 << 20).map(|n: u32| (n % 251) as u8).collect();
    serving(&format!("{SMALL} {OWN}"), &|client| {
        for _ in 0..4 {
            client.write(0, &data).unwrap().unwrap();
        }
        client.flush().unwrap().unwrap();
    });
    serving("", &|client| assert!(client.read(0, 1 << 20).unwrap().unwrap() == data));
    let image = json(folder, "report chip.img");
    assert_eq!(image["config"]["ftl"]["placement"], "split");
    assert!(image["wear"]["total"]["max"].as_u64().unwrap() > 0);
}
