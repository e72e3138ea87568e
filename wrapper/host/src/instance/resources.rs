//! The folder in the song that a CLAP DAW may offer for the files of its plugins.

use super::Instance;
use std::path::PathBuf;

impl Instance {
    /// Takes the folder that all instances share, or its withdrawal. A DAW may name it only after
    /// it has loaded the state, which is then loaded again if that brings a missing file back.
    pub fn set_resource_folder(&self, folder: Option<PathBuf>) {
        let _ = self.with_main(|main| {
            main.files.set_resource_folder(folder);
            if main.files.has_missing_file_in_resources() {
                let state = self.save_song(main)?;
                self.load_song(main, &state[..])?;
            }
            Ok(())
        });
    }

    /// Copies the plugin's files into that folder; those in its bundle only with `all`.
    pub fn collect_resources(&self, all: bool) {
        let _ = self.with_main(|main| {
            let state = self.present_state(main)?;
            main.files.collect(&state, all);
            self.report_file_problems(main);
            Ok(())
        });
    }

    /// The files in that folder which this instance uses, relative to it.
    pub fn resource_files(&self) -> Vec<PathBuf> {
        self.with_main(|main| Ok(main.files.resource_files())).unwrap_or_default()
    }
}
