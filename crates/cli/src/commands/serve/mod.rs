//! `flashlab serve`

mod delay;
mod disk;
mod recording;
mod status;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use clap::Args;
use flashlab::{Config, Device, DeviceError, Registry};
use flashlab_nbd::{Listener, Server};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::args::{ConfigArgs, Printer, ResultArgs};
use crate::failure::Failure;
use crate::output::{self, OutputFile};
use delay::Delay;
use disk::FlashDisk;
use status::StatusLine;

const EXAMPLES: &str = "\
Examples:
  flashlab serve chip.img --ftl fast --set ftl.capacity=1GiB --socket flash.sock
  qemu-io -f raw -c 'write 0 4k' 'nbd+unix:///?socket=flash.sock'
  flashlab serve chip.img --record requests.fio     reopen it, on 127.0.0.1:10809

Ctrl-C or SIGTERM flushes the device and prints the report. A second one cuts the power.";

const DEFAULT_ADDRESS: &str = "127.0.0.1:10809";
const TICK: Duration = Duration::from_millis(100);

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Serve {
    /// The file that holds the chip, created if need be; without it the chip lives in memory
    image: Option<PathBuf>,
    /// Listen on a Unix socket
    #[arg(long, value_name = "PATH", conflicts_with = "listen")]
    socket: Option<PathBuf>,
    /// Listen on TCP; port 0 takes any free port
    #[arg(long, value_name = "HOST:PORT", default_value = DEFAULT_ADDRESS)]
    listen: String,
    /// Save the requests as a trace (a fio log); an earlier one is kept under a numbered name
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Hold each reply back until the modelled device would give it; this turns timing on
    #[arg(long)]
    delay: bool,
    #[command(flatten)]
    config: ConfigArgs,
    #[command(flatten)]
    output: ResultArgs,
}

impl Serve {
    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        let mut config = self.config.load(registry)?;
        self.output.configure(&mut config)?;
        if self.delay {
            delay::configure(&mut config)?;
        }
        let stop = stop_on_signals().map_err(cannot_start)?;
        let listener = self.listen()?;
        // Before the image is made, so that a refused command leaves none.
        self.claim_outputs(&config)?;
        let mut device = match &self.image {
            Some(image) => Device::open(image, &config)?,
            None => Device::in_memory(&config)?,
        };
        // Again, because a link may lead to the image only now that it exists.
        let printer = self.claim_outputs(&config)?;
        let recording = self
            .record
            .as_ref()
            .map(|path| record(&mut device, path, &self.output.files()))
            .transpose()?;
        // The report repeats them, but by then a long session may have been spent on a wrong belief.
        output::warn(device.warnings());

        let disk = Arc::new(Mutex::new(FlashDisk { device, delay: None }));
        let (delay, answered) =
            self.delay.then(|| Delay::start(&disk)).transpose().map_err(cannot_start)?.unzip();
        let log = printer.latency_log();
        let mut served = lock(&disk)?;
        served.delay = delay;
        served.device.on_answer(move |request| {
            log.iter().for_each(|log| log.write(request));
            // Nobody listens once the server is stopping.
            let _ = answered.as_ref().map(|answered| answered.send(request.number));
        });
        drop(served);
        self.serve_until(&stop, listener, &disk)?;

        let FlashDisk { device, .. } = &mut *lock(&disk)?;
        let finished = device.finish();
        let synced = recording.iter().try_for_each(recording::sync);
        let finished =
            finished.and(synced.map_err(|error| DeviceError::Recording(error.to_string())));
        let printed = printer.print(&device.result());
        finished.map_err(Failure::from).and(printed)
    }

    fn claim_outputs(&self, config: &Config) -> Result<Printer, Failure> {
        let mut inputs: Vec<_> = self.config.files.iter().chain(&self.image).cloned().collect();
        if let Some(path) = &self.record {
            OutputFile::claim(path, &inputs)?;
            if Device::is_image(path) {
                return Err(cannot_record(
                    path,
                    &"it is an image; name another file after --record",
                ));
            }
            inputs.extend((!flashlab_draft::is_stream(path)).then(|| path.clone()));
        }
        self.output.printer(config, &inputs)
    }

    fn listen(&self) -> Result<Listener, Failure> {
        let listener = match &self.socket {
            Some(path) => Listener::unix(path),
            None => Listener::tcp(&self.listen),
        };
        let listener = listener.map_err(Failure::bad_input)?;
        if self.socket.is_none() {
            let who = match listener.is_local() {
                true => "every local user",
                false => "every local user and anyone on the network",
            };
            output::warn([format_args!(
                "NBD has no authentication, so {who} can reach this port, and read and overwrite the \
                 device: use --socket, with a path in a private folder"
            )]);
        }
        Ok(listener)
    }

    fn serve_until(
        &self,
        stop: &AtomicBool,
        listener: Listener,
        disk: &Arc<Mutex<FlashDisk>>,
    ) -> Result<(), Failure> {
        let uri = listener.uri().to_owned();
        let server = Server::start(listener, disk.clone()).map_err(cannot_start)?;
        let watched = self.watch(stop, &uri, &server, disk);
        // The server waits for the replies that are held, so they leave now.
        disk.lock().unwrap_or_else(PoisonError::into_inner).delay = None;
        watched
    }

    fn watch(
        &self,
        stop: &AtomicBool,
        uri: &str,
        server: &Server,
        disk: &Mutex<FlashDisk>,
    ) -> Result<(), Failure> {
        if !self.output.form.is_for_terminal() {
            // Standard output is kept for the result. If nobody reads this, clients are still served.
            let _ = writeln!(io::stderr(), "{uri}");
        } else {
            output::print(uri)?;
        }
        let mut line = StatusLine::new();
        while !stop.load(SeqCst) {
            let (status, problems) = lock(disk).map(|disk| {
                (disk.device.status(), [disk.device.refusal(), disk.device.recording_failure()])
            })?;
            problems.iter().flatten().for_each(|problem| line.warn_once(problem));
            line.show(server.clients(), status);
            thread::sleep(TICK);
        }
        Ok(())
    }
}

/// A flag that SIGINT, SIGTERM or SIGHUP sets. After that, either of the first two ends the process at once.
fn stop_on_signals() -> io::Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, stop.clone())?;
        flag::register(signal, stop.clone())?;
    }
    // A closing terminal may send two, so a hangup never cuts the power.
    #[cfg(unix)]
    if !ignores_hangups() {
        flag::register(signal_hook::consts::SIGHUP, stop.clone())?;
    }
    // With a handler, a write beyond the file size limit fails as on a full disk, and kills nobody.
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    Ok(stop)
}

/// Whether the server was started to outlive its terminal, as by `nohup`, which a handler would undo.
#[cfg(unix)]
fn ignores_hangups() -> bool {
    use std::io::IsTerminal;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match ignored.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask & (1 << (signal_hook::consts::SIGHUP - 1)) != 0,
        // Only Linux tells, but `nohup` never leaves standard error on a terminal.
        None => !io::stderr().is_terminal(),
    }
}

/// Returns the file, to be synced at the end.
fn record(device: &mut Device, path: &Path, outputs: &[PathBuf]) -> Result<File, Failure> {
    let file = recording::create(path, outputs).map_err(|error| cannot_record(path, &error))?;
    device.record(file.try_clone().map_err(|error| cannot_record(path, &error))?)?;
    Ok(file)
}

fn cannot_record(path: &Path, why: &dyn std::fmt::Display) -> Failure {
    Failure::bad_input(format_args!("{} cannot be written: {why}", path.display()))
}

fn lock(disk: &Mutex<FlashDisk>) -> Result<MutexGuard<'_, FlashDisk>, Failure> {
    disk.lock().map_err(|_| Failure::Run("the device crashed; what was flushed is safe".into()))
}

fn cannot_start(error: io::Error) -> Failure {
    Failure::Run(format!("the server cannot start: {error}"))
}
