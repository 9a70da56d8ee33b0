//! An empty folder to work in, and the command.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const THROUGH: &str = "[nodes.voice]\ntype = \"input\"\n\n[nodes.out]\ntype = \"output\"\nin = \"voice\"\n";

pub struct Studio(tempfile::TempDir);

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Polls for something that another process is to do.
pub fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Whether a program is installed. Where `MELISMA_REQUIRE_TOOLS` is set, as in CI, it must be.
pub fn has_tool(program: &str) -> bool {
    let is_there = Command::new(program).arg("--version").stdin(Stdio::null()).output().is_ok();
    assert!(is_there || std::env::var_os("MELISMA_REQUIRE_TOOLS").is_none(), "{program} is not installed");
    if !is_there {
        skipped(&format!("{program} is not installed"));
    }
    is_there
}

/// Says so past the test runner's capture.
pub fn skipped(reason: &str) {
    use std::io::Write;
    let line = format!("skipped {}: {reason}\n", std::thread::current().name().unwrap_or_default());
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// Adds the test's name and the patch that it has rendered to the file `MELISMA_RENDER_LOG`, if that is set.
fn note_render(arguments: &str) {
    use std::io::Write;
    let (Some(log), Some(rest)) = (std::env::var_os("MELISMA_RENDER_LOG"), arguments.strip_prefix("render ")) else {
        return;
    };
    let line = format!("{} {}\n", std::thread::current().name().unwrap_or_default(), rest.split(' ').next().unwrap());
    fs::File::options().create(true).append(true).open(log).unwrap().write_all(line.as_bytes()).unwrap();
}

/// A process that is ended with its test.
pub struct Running(pub Child);

impl Running {
    pub fn signal(&self, name: &str) {
        assert!(Command::new("kill").args([name, &self.0.id().to_string()]).status().unwrap().success());
    }

    pub fn finish(&mut self) -> Option<i32> {
        wait_until("the process ends", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Studio {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// The files under a folder, hidden ones too.
    pub fn files(&self, folder: &str) -> Vec<String> {
        let entries = walkdir::WalkDir::new(self.path(folder))
            .sort_by_file_name()
            .into_iter()
            .flatten()
            .filter(|entry| entry.file_type().is_file());
        entries
            .map(|entry| entry.path().strip_prefix(self.path(folder)).unwrap().to_str().unwrap().to_owned())
            .collect()
    }

    pub fn write_wav_as(&self, name: &str, samples: &[f32], rate: u32, channels: u16) -> &Self {
        let spec = hound::WavSpec {
            channels,
            sample_rate: rate,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let mut writer = hound::WavWriter::create(self.write(name, "").path(name), spec).unwrap();
        samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
        self
    }

    pub fn write_wav(&self, name: &str, samples: &[f32]) -> &Self {
        self.write_wav_as(name, samples, 44100, 1)
    }

    /// Interleaved samples, read by another library than ours.
    pub fn wav(&self, name: &str) -> (Vec<f32>, hound::WavSpec) {
        let mut reader = hound::WavReader::open(self.path(name)).unwrap();
        let spec = reader.spec();
        let samples = match spec.sample_format {
            hound::SampleFormat::Float => reader.samples().map(Result::unwrap).collect(),
            hound::SampleFormat::Int => reader
                .samples::<i32>()
                .map(|x| x.unwrap() as f32 / (1_u32 << (spec.bits_per_sample - 1)) as f32)
                .collect(),
        };
        (samples, spec)
    }

    /// A shell line, in which `melisma` is the built command and the user's own recipes are in `recipes`.
    pub fn shell(&self, line: &str) -> Command {
        let folder = Path::new(env!("CARGO_BIN_EXE_melisma")).parent().unwrap();
        let mut command = Command::new("bash");
        command.args(["-o", "pipefail", "-c", line]).current_dir(self.0.path()).stdin(Stdio::null());
        command
            .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
            .env("MELISMA_RECIPES", self.path("recipes"));
        command
    }

    pub fn call(&self, arguments: &str) -> Output {
        self.shell(&format!("melisma {arguments}")).output().unwrap()
    }

    /// Starts the command, with its messages going to the file `log`.
    pub fn start(&self, arguments: &str) -> Running {
        Running(self.write("log", "").shell(&format!("exec melisma {arguments} 2>>log")).spawn().unwrap())
    }

    /// All that a command prints, if it succeeds.
    pub fn ok(&self, arguments: &str) -> String {
        let Output { status, stdout, stderr } = self.call(arguments);
        let printed = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
        assert!(status.success(), "melisma {arguments}: {printed}");
        note_render(arguments);
        printed
    }

    /// Checks that a command ends with this status, and with these words in its message.
    pub fn fails(&self, status: i32, arguments: &str, words: &[&str]) {
        let output = self.call(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && words.iter().all(|word| message.contains(word)),
            "melisma {arguments}: {}, {message}",
            output.status
        );
    }

    pub fn audio(&self, arguments: &str) -> Vec<f32> {
        self.ok(&format!("render {arguments} -o out.wav"));
        self.wav("out.wav").0
    }

    pub fn table(&self, arguments: &str) -> HashMap<String, Vec<f64>> {
        self.ok(&format!("render {arguments} -o out.csv"));
        self.columns("out.csv")
    }

    pub fn columns(&self, name: &str) -> HashMap<String, Vec<f64>> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let (names, rows) =
            (reader.headers().unwrap().clone(), reader.records().map(Result::unwrap).collect::<Vec<_>>());
        names
            .iter()
            .enumerate()
            .map(|(n, name)| (name.to_owned(), rows.iter().map(|row| row[n].parse().unwrap_or(f64::NAN)).collect()))
            .collect()
    }
}

/// The environment that leads to this studio's server and nowhere else.
pub fn private(studio: &Studio, line: &str) -> Command {
    let mut command = studio.write("client.conf", "autospawn = no\n").write("alsa.conf", "").shell(line);
    for (name, file) in [
        ("PULSE_COOKIE", "cookie"),
        ("PULSE_RUNTIME_PATH", "run"),
        ("PULSE_STATE_PATH", "state"),
        ("PULSE_CLIENTCONFIG", "client.conf"),
        ("ALSA_CONFIG_PATH", "alsa.conf"),
        ("HOME", ""),
    ] {
        command.env(name, studio.path(file));
    }
    for bus in ["DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"] {
        command.env(bus, format!("unix:path={}", studio.path("no-bus").display()));
    }
    command
        .env("PULSE_SERVER", format!("unix:{}", studio.path("socket").display()))
        .env("JACK_DEFAULT_SERVER", "none")
        .env("JACK_NO_START_SERVER", "1");
    command
}
