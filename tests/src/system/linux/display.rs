//! A private X server with a window manager.

use crate::child::{self, GENEROUS};
use crate::product;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// Xvfb and openbox. Both end when this is dropped, or with the thread that started them.
pub struct Display {
    /// The value for `DISPLAY`.
    pub name: String,
    processes: Vec<Child>,
    home: TempDir,
}

impl Display {
    pub fn start() -> Self {
        let home = product::temporary_folder();
        let mut display = Self { name: String::new(), processes: Vec::new(), home };
        let mut xvfb = Command::new("Xvfb");
        xvfb.args(["-displayfd", "1", "-screen", "0", "1920x1200x24", "-nolisten", "tcp"]);
        let server = display.launch(xvfb.arg("-noreset").stdout(Stdio::piped()));
        let mut number = String::new();
        let output = server.stdout.take().expect("the output is piped");
        BufReader::new(output).read_line(&mut number).expect("Xvfb names its display");
        assert!(!number.trim().is_empty(), "Xvfb did not start");
        display.name = format!(":{}", number.trim());

        let mut openbox = Command::new("openbox");
        openbox.args(["--sm-disable", "--startup", "touch ready"]).env("DISPLAY", &display.name);
        display.launch(openbox.stdout(Stdio::null()));
        let deadline = Instant::now() + GENEROUS;
        while !display.home.path().join("ready").exists() {
            assert!(Instant::now() < deadline, "openbox did not start");
            std::thread::sleep(Duration::from_millis(10));
        }
        display
    }

    fn launch(&mut self, command: &mut Command) -> &mut Child {
        child::confine(command, self.home.path()).stdin(Stdio::null()).stderr(Stdio::null());
        match child::die_with_parent(command).spawn() {
            Ok(process) => self.processes.push(process),
            Err(error) => panic!("{:?} cannot be run: {error}", command.get_program()),
        }
        self.processes.last_mut().expect("one was just added")
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        for process in self.processes.iter_mut().rev() {
            // SAFETY: a plain system call, aimed at our own child. Unlike SIGKILL, SIGTERM lets the
            // server remove its socket.
            unsafe { libc::kill(process.id() as i32, libc::SIGTERM) };
            process.wait().ok();
        }
    }
}
