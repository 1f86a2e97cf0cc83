//! Runs `hedgehop fly` as its own process, in real time, against the stand-in or an autopilot in pymavlink.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, UdpSocket};
use std::process::{Child, Stdio};

use super::*;

/// The straight way is through the box.
pub(crate) const YARD: &str = "start = [0, 0, 5]\nwaypoints = [[32, 0, 5]]\n[world]\nground = 0\n[[world.box]]\nmin = [15, -3, 0]\nmax = [18, 3, 12]";
pub(crate) const KEY: &str = "00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff";

pub(crate) fn free_port() -> u16 {
    let ports = std::iter::repeat_with(|| UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port());
    ports.into_iter().find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap()
}

pub(crate) fn dir(top: &str, autopilot: &str) -> TestDir {
    let sensor = format!(
        "[[sensor]]\nmodel = 'lidar.toml'\nlisten = '127.0.0.1:{}'\nmount_m = [0.1, 0, 0.1]\nmount_deg = [180, 0, 40]",
        free_port()
    );
    let config = format!(
        "vehicle = 'ardupilot-quad'\nspeed = 4\n{top}\n[map]\nsize_m = [96, 96, 32]\n[autopilot]\n{autopilot}\n{sensor}"
    );
    TestDir::new()
        .with("config.toml", config)
        .with("yard.toml", YARD)
        .with("lidar.toml", "base = 'spinning'\nrays_per_s = 48000")
        .with("key", KEY)
}

/// A child process, which is killed if the test fails.
pub(crate) struct Process(pub Child);

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        Self(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    pub(crate) fn signal(&self, name: &str) {
        assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]).status().unwrap().success());
    }

    pub(crate) fn terminate(&self) {
        self.signal("TERM");
    }

    /// Gives the pymavlink autopilot some lines of input.
    pub(crate) fn tell(&mut self, lines: &str) {
        self.0.stdin.as_mut().unwrap().write_all(format!("{lines}\n").as_bytes()).unwrap();
    }

    /// Reads what `fly` says until a line holds these words, and returns all that it read.
    pub(crate) fn read_until(&mut self, words: &str) -> String {
        // Nothing may be read ahead, for a later call would miss it.
        let mut lines = BufReader::with_capacity(1, self.0.stderr.as_mut().unwrap());
        let mut said = String::new();
        while !said.contains(words) {
            assert!(lines.read_line(&mut said).unwrap() > 0, "it ended without saying {words}:\n{said}");
        }
        print!("{said}");
        said
    }

    /// Waits for it, checks its status, and returns what it printed.
    pub(crate) fn json(mut self, status: i32) -> Value {
        drop(self.0.stdin.take());
        let aside = self.0.stderr.take().map(|stderr| std::io::read_to_string(stderr).unwrap());
        let printed = std::io::read_to_string(self.0.stdout.take().unwrap()).unwrap();
        assert_eq!(self.0.wait().unwrap().code(), Some(status), "{}{printed}", aside.unwrap_or_default());
        serde_json::from_str(&printed).unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

impl TestDir {
    pub(crate) fn stand_in(&self, flags: &[&str]) -> Process {
        Process::start(
            self.command(&["stand-in", "config.toml", "yard.toml", "--json", "--out", "judged", "--wait", "120"])
                .args(flags),
        )
    }

    pub(crate) fn fly(&self) -> Process {
        self.fly_with(&["--arm"])
    }

    pub(crate) fn fly_with(&self, flags: &[&str]) -> Process {
        Process::start(self.command(&["fly", "config.toml", "--json", "--backend", "cpu", "--wait", "60"]).args(flags))
    }

    /// The pymavlink autopilot, and the stand-in as its lidar.
    pub(crate) fn counterpart(&self, firmware: &str, link: &str, others: &[&str]) -> [Process; 2] {
        let (root, port) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), free_port());
        let python = Path::new(env!("CARGO_TARGET_TMPDIR")).join("../peers/python/bin/python");
        assert!(python.exists(), "this test needs pymavlink, which tools/test installs");
        let mut command = Command::new(python);
        command
            .arg("-B")
            .arg(root.join("tests/counterpart/main.py"))
            .args([firmware, link, &format!("udp:{port}")])
            .args(others);
        std::fs::write(self.path("follower"), format!("udpin:127.0.0.1:{port}")).unwrap();
        [Process::start(command.current_dir(&self.0)), self.follower()]
    }

    /// The stand-in, as the lidar of the pymavlink autopilot.
    pub(crate) fn follower(&self) -> Process {
        self.stand_in(&["--follow", &self.read("follower")])
    }
}

pub(crate) fn assert_landed_beyond_the_box(judged: &Value) {
    let miss_m = (judged["landed"]["x"].as_f64().unwrap() - 32.0).hypot(judged["landed"]["y"].as_f64().unwrap());
    assert!(judged["collisions"] == 0 && judged["min_clearance_m"].as_f64().unwrap() > 0.5 && miss_m < 2.0, "{judged}");
}

pub(crate) fn assert_counted(counts: &Value, some: &[&str], none: &[&str]) {
    let count = |key: &&str| counts[key].as_u64().unwrap_or_else(|| panic!("there is no count of {key} in {counts}"));
    assert!(some.iter().all(|key| count(key) > 0) && none.iter().all(|key| count(key) == 0), "{counts}");
}
