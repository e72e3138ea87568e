//! The system that a library or a shim is for, and how its files are named there.

use super::{elf, pe};
use anyhow::Result;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{env, fmt};

/// Enough of a library to tell what it is for.
const HEADER_SIZE: u64 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Linux,
    Windows,
    /// Only ever that of a plugin's binary: no shims are made for it.
    MacOs,
}

/// An operating system on a kind of processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pub system: System,
    /// Named as in [`env::consts::ARCH`]. Empty if it is not known.
    pub machine: &'static str,
}

impl Target {
    /// The one that this program runs on.
    pub const HOST: Self = Self {
        system: if cfg!(windows) { System::Windows } else { System::Linux },
        machine: env::consts::ARCH,
    };

    /// The target of a triple such as `x86_64-pc-windows-gnu`, or of a release's `x86_64-windows`.
    pub fn named(triple: &str) -> Result<Self, String> {
        let lower = triple.trim().to_lowercase();
        let words: Vec<_> = lower.split('-').collect();
        let machine = match words[0] {
            "x86_64" | "amd64" => Some("x86_64"),
            "aarch64" | "arm64" => Some("aarch64"),
            _ => None,
        };
        let system = words.iter().find_map(|word| match *word {
            "linux" if !words.contains(&"android") => Some(System::Linux),
            "windows" | "mingw32" => Some(System::Windows),
            _ => None,
        });
        system.zip(machine).map(|(system, machine)| Self { system, machine }).ok_or_else(|| {
            "give x86_64 or aarch64 with Linux or Windows, such as x86_64-pc-windows-gnu or \
             aarch64-unknown-linux-gnu"
                .into()
        })
    }

    pub fn library_extension(self) -> &'static str {
        if self.system == System::Windows { "dll" } else { "so" }
    }

    /// What the library or program that starts with `header` is for; None if it is neither.
    pub fn of_binary(header: &[u8]) -> Option<Self> {
        let (system, machine) = match header {
            [0x7F, b'E', b'L', b'F', ..] => (System::Linux, elf::machine(header)?),
            [b'M', b'Z', ..] => (System::Windows, pe::machine(header)?),
            [0xCE | 0xCF, 0xFA, 0xED, 0xFE, ..] | [0xCA, 0xFE, 0xBA, 0xBE, ..] => {
                (System::MacOs, "")
            }
            _ => return None,
        };
        Some(Self { system, machine })
    }

    /// Refuses a library that is plainly for another target. The cause is worded to follow the
    /// file's name. Any other fault is left for the loader to find, if this system has it.
    pub fn check_binary(self, path: &Path) -> Result<(), String> {
        let mut header = Vec::with_capacity(HEADER_SIZE as usize);
        if path.is_file() {
            let _ = File::open(path).and_then(|f| f.take(HEADER_SIZE).read_to_end(&mut header));
        }
        match Self::of_binary(&header) {
            Some(other) if other.system == self.system && other.machine.is_empty() => Ok(()),
            Some(other) if other != self => {
                Err(format!("is built for {other}; install the plugin's build for {self}"))
            }
            None if self != Self::HOST => {
                Err(format!("is no library for {self}; build the plugin again"))
            }
            _ => Ok(()),
        }
    }

    /// The place of the library inside the VST3 bundle `<stem>.vst3`.
    pub fn vst3_library(self, stem: &str) -> PathBuf {
        let (folder, file) = match (self.system, self.machine) {
            (System::Windows, "aarch64") => ("arm64-win".into(), format!("{stem}.vst3")),
            (System::Windows, machine) => (format!("{machine}-win"), format!("{stem}.vst3")),
            (_, machine) => (format!("{machine}-linux"), format!("{stem}.so")),
        };
        ["Contents", &folder, &file].iter().collect()
    }

    /// On Linux it has no `.so`, which DAWs that scan for VST2 plugins would try to load.
    pub fn runtime_file(self) -> &'static str {
        if self.system == System::Windows { "lv2bridge-runtime.dll" } else { "lv2bridge-runtime" }
    }

    pub fn helper_file(self) -> &'static str {
        if self.system == System::Windows { "lv2bridge-helper.exe" } else { "lv2bridge-helper" }
    }

    /// Where a package's shims go, in `clap` and `vst3`; None on a system without packages.
    pub fn package_folder(self) -> Option<&'static Path> {
        (self.system == System::Linux).then_some(Path::new("/usr/lib"))
    }

    /// Where the package of lv2bridge keeps the runtime.
    pub fn packaged_runtime(self) -> Option<&'static Path> {
        (self.system == System::Linux).then_some(Path::new("/usr/lib/lv2bridge"))
    }

    /// The blank shim `blank` with `payload` in its section.
    pub(super) fn with_payload(self, blank: &[u8], payload: &[u8]) -> Result<Vec<u8>> {
        match self.system {
            System::Windows => pe::with_payload(blank, payload),
            _ => elf::with_payload(blank, payload),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.system {
            System::Linux => "Linux",
            System::Windows => "Windows",
            System::MacOs => "macOS",
        })?;
        if self.machine.is_empty() { Ok(()) } else { write!(f, " on {}", self.machine) }
    }
}

/// The data in a shim's library, whichever system it is for.
pub(super) fn payload(library: &[u8]) -> Option<&[u8]> {
    elf::payload(library).or_else(|| pe::payload(library))
}

/// The libraries that `file` needs and that not every system has; None if it is no library.
pub(super) fn needed_libraries(file: &[u8]) -> Option<Vec<String>> {
    elf::needed_libraries(file).or_else(|| pe::needed_libraries(file))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LINUX: Target = Target { system: System::Linux, machine: "x86_64" };
    const WINDOWS: Target = Target { system: System::Windows, machine: "x86_64" };

    fn verdict(target: Target, bytes: &[u8]) -> Result<(), String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), bytes).unwrap();
        target.check_binary(file.path())
    }

    fn elf_header(class: u8, machine: u8) -> Vec<u8> {
        [&b"\x7fELF"[..], &[class, 1, 1], &[0; 9], &[3, 0, machine, 0], &[0; 44]].concat()
    }

    #[test]
    fn a_binary_for_another_target_is_refused_with_both_names() {
        let dll = pe::tests::blank();
        assert_eq!(verdict(WINDOWS, &dll), Ok(()));
        assert_eq!(verdict(LINUX, &elf_header(2, 62)), Ok(()));
        for (target, bytes, built_for) in [
            (LINUX, dll, "Windows on x86_64"),
            (WINDOWS, elf_header(2, 62), "Linux on x86_64"),
            (LINUX, elf_header(2, 183), "Linux on aarch64"),
            (LINUX, elf_header(1, 3), "Linux on x86"),
            (WINDOWS, b"\xcf\xfa\xed\xfe".into(), "macOS"),
        ] {
            let cause =
                format!("is built for {built_for}; install the plugin's build for {target}");
            assert_eq!(verdict(target, &bytes), Err(cause));
        }
    }

    #[test]
    fn what_cannot_be_told_is_left_to_the_loader() {
        for bytes in [&b""[..], b"MZ", b"\x7fELF", b"plain text"] {
            assert_eq!(verdict(Target::HOST, bytes), Ok(()));
            assert!(verdict(Target { machine: "other", ..LINUX }, bytes).is_err());
        }
        assert_eq!(verdict(LINUX, &elf_header(2, 250)), Ok(()));
    }

    #[test]
    fn a_vst3_bundle_has_the_layout_of_its_system() {
        assert_eq!(LINUX.vst3_library("Amp"), Path::new("Contents/x86_64-linux/Amp.so"));
        assert_eq!(WINDOWS.vst3_library("Amp"), Path::new("Contents/x86_64-win/Amp.vst3"));
    }
}
