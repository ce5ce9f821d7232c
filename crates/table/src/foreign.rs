//! Files that are not read, by how they start, each with its way out.

/// A mark, and what follows "is" in the message.
const FORMATS: [(&[u8], &str); 22] = [
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
    (
        b"\xd0\xcf\x11\xe0",
        "an Excel workbook; save the table as CSV",
    ),
    (
        b"\x93NUMPY",
        "a NumPy array, which is read only as matrices; write it with numpy.savetxt",
    ),
    (
        b"MATLAB 5.0 MAT",
        "a MATLAB .mat file; write the matrix as CSV, with writematrix",
    ),
    (
        b"MATLAB 7.3 MAT",
        "a MATLAB .mat file; write the matrix as CSV, with writematrix",
    ),
    (b"\x89HDF", "an HDF5 file; save the table as CSV"),
    (b"PAR1\x15", "a Parquet file; save the table as CSV"),
    (
        b"\x80\x04\x95",
        "a Python pickle; save the table as CSV, or with numpy.save",
    ),
    (
        b"\x80\x05\x95",
        "a Python pickle; save the table as CSV, or with numpy.save",
    ),
    (b"\x1f\x8b", "compressed with gzip; unpack it first"),
    (
        b"\x04\x22\x4d\x18",
        "compressed with lz4; unpack it, or compress it with gzip",
    ),
    (
        b"\x89LZO",
        "compressed with lzop; unpack it, or compress it with gzip",
    ),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it"),
    (
        b"snoop\0",
        "a snoop capture; convert it with `editcap -F pcapng`",
    ),
    (
        b"GMBU",
        "a Network Monitor capture; convert it with `editcap -F pcapng`",
    ),
    (
        b"\x0c\xa5\x01\0",
        "one of nfcapd's files of flows; write it out with `nfdump -o csv`",
    ),
    (
        b"\x0c\xa5\x02\0",
        "one of nfcapd's files of flows; write it out with `nfdump -o csv`",
    ),
    (
        b"\xde\xad\xbe\xef",
        "one of SiLK's files of flow records; write it out as text with `rwcut`",
    ),
    (
        b"\x7f\x10\0\0\0\0\0\0",
        "a GOAL program in LogGOPSim's binary form; give the text from which txt2bin made it",
    ),
    (b"%PDF", "a PDF document; save the table as CSV"),
    (b"\x89PNG", "a PNG image; save the table as CSV"),
];

/// The workloads of training simulators, by words that they have near their start.
fn workload_of_another_tool(has: &dyn Fn(&[u8]) -> bool) -> Option<&'static str> {
    // Chakra's protobuf starts with its version, or with nodes that have these names and attributes.
    let is_chakra = has(b"\x0a\x050.0.") || has(b"is_cpu_op") || has(b"-chakra.");
    if is_chakra {
        Some(
            "a Chakra execution trace, which is not read; write its messages as a GOAL program, or as a list of flows with `after` and `compute`",
        )
    } else if has(b"model_parallel_NPU_group") {
        Some(
            "a SimAI workload, which names collectives and not their messages; use traffic.model = \"collective\", or write the messages as a GOAL program",
        )
    } else if has(b"<algo ") {
        Some(
            "an MSCCL algorithm, which has steps but no sizes or times; write its sends as a GOAL program, or as a list of flows with `after`",
        )
    } else {
        None
    }
}

/// The same as [`describe`], for text with this first line.
pub(crate) fn describe_text(line: &str) -> Option<&'static str> {
    let mut words = line.split_whitespace();
    let has_counts = words
        .by_ref()
        .take(4)
        .all(|word| word.parse::<f64>().is_ok());
    let (mappers, reducers) = words.next()?.split_once('#')?;
    let is_sunflow = has_counts
        && mappers.starts_with(|letter: char| letter.is_ascii_digit())
        && reducers.contains(':');
    is_sunflow.then_some(
        "a trace of coflows in the form of Sunflow's simulator, which is not read; give the coflow benchmark's own form, or a list of flows with a column `job`",
    )
}

/// What the file is and what to do with it, if it is a format that is known and not read.
pub fn describe(head: &[u8]) -> Option<&'static str> {
    let has = |part: &[u8]| memchr::memmem::find(&head[..head.len().min(256)], part).is_some();
    if head.starts_with(b"PK\x03\x04") {
        return Some(if has(b".npy") {
            "a NumPy .npz archive; write the one array with numpy.save, or unzip it"
        } else if [&b".xml"[..], b"_rels/", b"xl/", b"spreadsheet"]
            .into_iter()
            .any(has)
        {
            "a spreadsheet, such as Excel's .xlsx; save the table as CSV"
        } else {
            "a zip archive or a spreadsheet; unpack it, or save the table as CSV"
        });
    }
    if let Some(workload) = workload_of_another_tool(&has) {
        return Some(workload);
    }
    let tar = head
        .get(257..)
        .is_some_and(|rest| rest.starts_with(b"ustar"));
    let known = FORMATS.iter().find(|(mark, _)| head.starts_with(mark));
    known
        .map(|format| format.1)
        .or(tar.then_some("a tar archive; unpack it"))
}
