//! The C compiler that builds fixtures: the one that `CC` names.

use crate::child::{self, GENEROUS};
use std::path::Path;
use std::process::Command;

pub fn build_library(source: &Path, flags: &[String], library: &Path) {
    let mut cc = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    cc.args(["-std=gnu11", "-g", "-shared", "-fPIC", "-pthread", "-Wall", "-Werror"]).args(flags);
    cc.arg(source).arg("-o").arg(library);
    child::run(cc.args(["-lm", "-ldl"]).env_remove("LD_PRELOAD"), GENEROUS).expect_success();
}
