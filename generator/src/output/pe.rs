//! Putting data into a Windows shim, and reading DLLs.

use anyhow::{Context, Result, ensure};
use object::pe::*;
use object::read::pe::{ImageNtHeaders, PeFile64};
use object::{LittleEndian as LE, ReadRef, U32, pod};

/// A section's name has eight bytes at most. templates/system/windows.h looks for this one.
const SECTION: [u8; 8] = *b".lv2brdg";

/// The DLLs of Windows 10 that plugins are commonly linked to.
const SYSTEM_LIBRARIES: &str = "advapi32 avrt bcrypt bcryptprimitives combase comctl32 comdlg32 \
    crypt32 d2d1 d3d11 dbghelp dcomp dwmapi dwrite dxgi gdi32 gdiplus glu32 imm32 iphlpapi kernel32 \
    msimg32 msvcrt ntdll ole32 oleaut32 opengl32 psapi rpcrt4 secur32 setupapi shcore shell32 \
    shlwapi ucrtbase user32 userenv usp10 uxtheme version windowscodecs winhttp wininet winmm \
    ws2_32 wsock32";

/// The processor of the file that starts with `header`; empty if it is not known.
pub fn machine(header: &[u8]) -> Option<&'static str> {
    let start = ImageDosHeader::parse(header).ok()?.nt_headers_offset() as usize;
    let file: &ImageFileHeader = header.get(start..)?.strip_prefix(b"PE\0\0")?.read_at(0).ok()?;
    Some(match file.machine.get(LE) {
        IMAGE_FILE_MACHINE_AMD64 => "x86_64",
        IMAGE_FILE_MACHINE_ARM64 => "aarch64",
        IMAGE_FILE_MACHINE_I386 => "x86",
        _ => "",
    })
}

/// The contents of the section, if `file` is a DLL that has one.
pub fn payload(file: &[u8]) -> Option<&[u8]> {
    let sections = PeFile64::parse(file).ok()?.section_table();
    let section = sections.iter().find(|section| section.name == SECTION)?;
    // Windows refuses a file that lacks any of the padding, so that is a damaged shim too.
    let (start, size) = (section.pointer_to_raw_data.get(LE), section.size_of_raw_data.get(LE));
    let padded = file.read_bytes_at(start.into(), size.into()).ok()?;
    padded.get(..section.virtual_size.get(LE) as usize)
}

/// `blank` with one more section, which holds `payload`. It comes last, so nothing else moves.
pub fn with_payload(blank: &[u8], payload: &[u8]) -> Result<Vec<u8>> {
    let headers_start = ImageDosHeader::parse(blank)?.nt_headers_offset() as usize;
    let mut table_start = headers_start as u64;
    let (&(mut headers), _) = ImageNtHeaders64::parse(blank, &mut table_start)?;
    let count = headers.file_header.number_of_sections.get(LE);
    let entry = table_start as usize + usize::from(count) * IMAGE_SIZEOF_SECTION_HEADER;
    let entry = entry..entry + IMAGE_SIZEOF_SECTION_HEADER;
    let optional = &mut headers.optional_header;
    ensure!(
        entry.end <= optional.size_of_headers.get(LE) as usize
            && blank.get(entry.clone()).is_some_and(|room| room.iter().all(|&byte| byte == 0)),
        "lv2bridge was built with a linker that left its shims no room"
    );

    let aligned = |size: usize, alignment: U32<LE>| {
        let size = size.checked_next_multiple_of(alignment.get(LE) as usize);
        size.and_then(|size| u32::try_from(size).ok()).context("the shim's data is too large")
    };
    let start = aligned(blank.len(), optional.file_alignment)?;
    let end = aligned(start as usize + payload.len(), optional.file_alignment)?;
    let address = aligned(optional.size_of_image.get(LE) as usize, optional.section_alignment)?;
    let image_size = aligned(address as usize + payload.len(), optional.section_alignment)?;
    let section = ImageSectionHeader {
        name: SECTION,
        virtual_size: U32::new(LE, payload.len() as u32),
        virtual_address: U32::new(LE, address),
        size_of_raw_data: U32::new(LE, end - start),
        pointer_to_raw_data: U32::new(LE, start),
        characteristics: U32::new(LE, IMAGE_SCN_CNT_INITIALIZED_DATA | IMAGE_SCN_MEM_READ),
        ..Default::default()
    };
    optional.size_of_image.set(LE, image_size);
    // Zero says that there is no checksum. Only drivers need one.
    optional.check_sum.set(LE, 0);
    headers.file_header.number_of_sections.set(LE, count + 1);

    let mut file = blank.to_vec();
    file[headers_start..][..size_of_val(&headers)].copy_from_slice(pod::bytes_of(&headers));
    file[entry].copy_from_slice(pod::bytes_of(&section));
    file.resize(start as usize, 0);
    file.extend(payload);
    file.resize(end as usize, 0);
    Ok(file)
}

/// The DLLs that `file` is linked to, except those of Windows itself; None if it is no DLL.
pub fn needed_libraries(file: &[u8]) -> Option<Vec<String>> {
    let mut names = Vec::new();
    if let Some(imports) = PeFile64::parse(file).ok()?.import_table().ok()? {
        for descriptor in imports.descriptors().ok()? {
            let name = imports.name(descriptor.ok()?.name.get(LE)).ok()?;
            names.push(String::from_utf8_lossy(name).into_owned());
        }
    }
    names.retain(|name| !is_system_library(&name.to_ascii_lowercase()));
    Some(names)
}

fn is_system_library(name: &str) -> bool {
    let stem = name.strip_suffix(".dll").unwrap_or(name);
    stem.starts_with("api-ms-win-") || SYSTEM_LIBRARIES.split(' ').any(|known| known == stem)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// The headers of a DLL for x86-64 that has no sections.
    pub fn blank() -> Vec<u8> {
        let mut file = vec![0; 0x200];
        let (dos, rest) = pod::from_bytes_mut::<ImageDosHeader>(&mut file).unwrap();
        dos.e_magic.set(LE, IMAGE_DOS_SIGNATURE);
        dos.e_lfanew.set(LE, size_of::<ImageDosHeader>() as u32);
        let (headers, _) = pod::from_bytes_mut::<ImageNtHeaders64>(rest).unwrap();
        let (header, optional) = (&mut headers.file_header, &mut headers.optional_header);
        headers.signature.set(LE, IMAGE_NT_SIGNATURE);
        header.machine.set(LE, IMAGE_FILE_MACHINE_AMD64);
        header.size_of_optional_header.set(LE, size_of_val(optional) as u16);
        optional.magic.set(LE, IMAGE_NT_OPTIONAL_HDR64_MAGIC);
        optional.file_alignment.set(LE, 0x200);
        optional.size_of_headers.set(LE, 0x200);
        optional.section_alignment.set(LE, 0x1000);
        optional.size_of_image.set(LE, 0x1000);
        file
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 64, ..Default::default() })]

        #[test]
        fn a_payload_comes_back_whole_or_not_at_all(
            data in prop::collection::vec(any::<u8>(), 1..9000),
            cut: prop::sample::Index,
        ) {
            let file = with_payload(&blank(), &data).unwrap();
            prop_assert_eq!(payload(&file), Some(&data[..]));
            prop_assert_eq!(payload(&file[..cut.index(file.len())]), None);
        }
    }

    #[test]
    fn a_full_section_table_is_refused() {
        let stamp = |file: Vec<u8>, _| with_payload(&file, b"data");
        let error = (0..20).try_fold(blank(), stamp).unwrap_err();
        assert!(error.to_string().contains("no room"), "{error}");
    }

    #[test]
    fn the_runtimes_of_compilers_are_not_part_of_windows() {
        assert!(
            ["kernel32.dll", "api-ms-win-crt-heap-l1-1-0.dll"].into_iter().all(is_system_library)
        );
        assert!(!["libstdc++-6.dll", "vcruntime140.dll"].into_iter().any(is_system_library));
    }
}
