//! A disk of a test's own, which it can fill or make read-only.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::support::program::{Ended, Running, Workplace};
use crate::support::seeded;

/// A tmpfs at `disk` in a workplace. Only the commands that are run through this see it.
pub struct SmallDisk<'a> {
    place: &'a Workplace,
    /// The process that keeps the mount namespace alive.
    keeper_id: u32,
    _keeper: Running,
}

fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

impl<'a> SmallDisk<'a> {
    pub fn new(place: &'a Workplace, size_mib: u32) -> Self {
        let script = format!(
            "mkdir -p disk && mount -t tmpfs -o size={size_mib}m none disk && echo mounted && exec cat"
        );
        let mut command = Command::new("unshare");
        // A user namespace gives anyone the right to mount.
        command.args((!is_root()).then_some("--map-root-user"));
        command.args(["--mount", "sh", "-c", &script]).current_dir(place.path(""));
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let keeper_id = child.id();
        let mut keeper = Running(Some(child));
        keeper.stdout_until("mounted");
        Self { place, keeper_id, _keeper: keeper }
    }

    /// Where the test itself finds a file of the disk.
    pub fn path(&self, name: &str) -> PathBuf {
        Path::new(&format!("/proc/{}/cwd/disk", self.keeper_id)).join(name)
    }

    fn spawn_shell(&self, script: &str) -> Running {
        let mut command = seeded("nsenter");
        command.args(["--target", &self.keeper_id.to_string(), "--mount", "--wd"]);
        if !is_root() {
            command.args(["--user", "--preserve-credentials"]);
        }
        command.args(["sh", "-c", script, env!("CARGO_BIN_EXE_prony")]);
        command.current_dir(self.place.path("")).env("PRONY_DATA", "disk/data");
        Running(Some(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    pub fn shell(&self, script: &str) {
        self.spawn_shell(script).wait().expect(0);
    }

    /// Prony, with its data in `disk/data`.
    pub fn spawn(&self, arguments: &str) -> Running {
        self.spawn_shell(&format!("exec \"$0\" {arguments}"))
    }

    pub fn run(&self, arguments: &str) -> Ended {
        self.spawn(arguments).wait()
    }

    pub fn free_bytes(&self) -> u64 {
        fs4::available_space(self.path("")).unwrap()
    }

    pub fn fill(&self) {
        let filler = std::fs::File::options().create(true).append(true).open(self.path("filler"));
        let mut filler = filler.unwrap();
        loop {
            if let Err(error) = filler.write_all(&[1; 1 << 16]) {
                assert_eq!((error.kind(), self.free_bytes()), (ErrorKind::StorageFull, 0));
                return;
            }
        }
    }
}
