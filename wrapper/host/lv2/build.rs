fn main() {
    println!("cargo::rerun-if-changed=src/features/log.c");
    cc::Build::new().file("src/features/log.c").compile("lv2bridge_log");
}
