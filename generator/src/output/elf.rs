//! Putting data into a Linux shim's own section, and reading libraries.

use anyhow::{Context, Result, ensure};
use object::NativeEndian;
use object::elf::{self, DT_NEEDED, FileHeader64, PT_LOAD, ProgramHeader64, SectionHeader64};
use object::read::elf::{Dyn, FileHeader, ProgramHeader, SectionHeader};
use object::{U64, pod};

type Header = FileHeader64<NativeEndian>;

const SECTION: &[u8] = b".lv2bridge";
const ENDIAN: NativeEndian = NativeEndian;

/// The processor of the file that starts with `header`; empty if it is not known.
pub fn machine(header: &[u8]) -> Option<&'static str> {
    Some(match u16::from_le_bytes(*header.get(18..)?.first_chunk()?) {
        elf::EM_X86_64 => "x86_64",
        elf::EM_AARCH64 => "aarch64",
        elf::EM_386 => "x86",
        elf::EM_ARM => "arm",
        _ => "",
    })
}

/// The contents of the section, if `file` is a library that has one.
pub fn payload(file: &[u8]) -> Option<&[u8]> {
    let sections = Header::parse(file).ok()?.sections(ENDIAN, file).ok()?;
    sections.section_by_name(ENDIAN, SECTION)?.1.data(ENDIAN, file).ok()
}

/// `blank` with `payload` in its section. That section is a segment of its own, and the last, so
/// it can grow without moving any code. Being a true section, it survives `strip`.
pub fn with_payload(blank: &[u8], payload: &[u8]) -> Result<Vec<u8>> {
    let header = Header::parse(blank)?;
    let (index, section) = header
        .sections(ENDIAN, blank)?
        .section_by_name(ENDIAN, SECTION)
        .context("the shim has no section for its data")?;
    let (start, old_size) = (section.sh_offset(ENDIAN), section.sh_size(ENDIAN));
    let segments = header.program_headers(ENDIAN, blank)?;
    let last = segments.iter().rposition(|segment| segment.p_type(ENDIAN) == PT_LOAD);
    let last = last.filter(|&last| segments[last].file_range(ENDIAN) == (start, old_size));
    let last = last.context("lv2bridge was built with a linker that left its shims no room")?;
    let size = payload.len().next_multiple_of(8) as u64;
    ensure!(size >= old_size, "the shim's data is empty");

    let mut file = [&blank[..start as usize], payload].concat();
    file.resize((start + size) as usize, 0);
    file.extend(&blank[(start + old_size) as usize..]);
    let moved = |offset: u64| {
        U64::new(ENDIAN, if offset > start { offset + size - old_size } else { offset })
    };
    let section_table = moved(header.e_shoff(ENDIAN));
    table::<Header>(&mut file, 0, 1)?[0].e_shoff = section_table;
    let segment = &mut table::<ProgramHeader64<NativeEndian>>(
        &mut file,
        header.e_phoff(ENDIAN),
        segments.len(),
    )?[last];
    (segment.p_filesz, segment.p_memsz) = (U64::new(ENDIAN, size), U64::new(ENDIAN, size));
    let sections = table::<SectionHeader64<NativeEndian>>(
        &mut file,
        section_table.get(ENDIAN),
        header.e_shnum(ENDIAN).into(),
    )?;
    sections.iter_mut().for_each(|section| section.sh_offset = moved(section.sh_offset(ENDIAN)));
    sections[index.0].sh_size = U64::new(ENDIAN, size);
    Ok(file)
}

fn table<T: pod::Pod>(file: &mut [u8], offset: u64, count: usize) -> Result<&mut [T]> {
    let entries = file
        .get_mut(offset as usize..)
        .and_then(|rest| pod::slice_from_bytes_mut(rest, count).ok());
    Ok(entries.context("the shim's tables are cut off")?.0)
}

/// The libraries that `file` is linked to, except the base ones; None if it is no library.
pub fn needed_libraries(file: &[u8]) -> Option<Vec<String>> {
    let sections = Header::parse(file).ok()?.sections(ENDIAN, file).ok()?;
    let (entries, names) = sections.dynamic(ENDIAN, file).ok()??;
    let names = sections.strings(ENDIAN, file, names).ok()?;
    let needed = entries.iter().filter(|entry| entry.tag32(ENDIAN) == Some(DT_NEEDED));
    Some(
        needed
            .filter_map(|entry| {
                Some(String::from_utf8_lossy(entry.string(ENDIAN, names).ok()?).into())
            })
            .filter(|name: &String| !is_base_library(name))
            .collect(),
    )
}

/// Whether every system, and every Flatpak runtime, has the library `name`.
fn is_base_library(name: &str) -> bool {
    let base = ["libc", "libm", "libmvec", "libdl", "libpthread", "librt", "libutil", "libgcc_s"];
    name.starts_with("ld-linux")
        || name.split_once(".so").is_some_and(|(stem, _)| base.contains(&stem))
}
