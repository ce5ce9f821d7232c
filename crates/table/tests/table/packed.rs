//! Compressed files.

use std::io::Read;

use aapn_table::series::Series;

const LINE: &[u8] = b"0 7 2 0\n";

/// `LINE`, as `xz` writes it.
const XZ: &str = "fd377a585a0000016922de360200210116000000742fe5a30100073020372032\
    20300a00be0410aa00011c0844602ac89042990d010000000001595a";

fn packed(text: &[u8]) -> [Vec<u8>; 3] {
    let (mut gzip, mut bzip2) = (Vec::new(), Vec::new());
    flate2::read::GzEncoder::new(text, Default::default())
        .read_to_end(&mut gzip)
        .unwrap();
    bzip2::read::BzEncoder::new(text, Default::default())
        .read_to_end(&mut bzip2)
        .unwrap();
    let zstd = ruzstd::encoding::compress_to_vec(text, ruzstd::encoding::CompressionLevel::Fastest);
    [gzip, bzip2, zstd]
}

fn parse(bytes: &[u8]) -> Result<Series, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s");
    std::fs::write(&path, bytes).unwrap();
    let here = folder.path().join("").display().to_string();
    Series::read(&path, None, None).map_err(|error| error.to_string().replace(&here, ""))
}

#[test]
fn every_compression_is_read_whole_or_refused() {
    let xz = (0..XZ.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&XZ[at..at + 2], 16).unwrap());
    for file in packed(LINE).into_iter().chain([xz.collect()]) {
        assert_eq!(parse(&file), parse(LINE));
        let joined = [&file[..], &[0; 12], &file, &[0; 100]].concat();
        assert_eq!(parse(&joined).unwrap().len(), 2);
        for length in 6..file.len() {
            let message = parse(&file[..length]).unwrap_err();
            assert!(
                message.contains("cut off"),
                "{length} of {file:?}: {message}"
            );
        }
        assert!(
            parse(&[&file[..], LINE, LINE].concat())
                .unwrap_err()
                .contains("other data follows")
        );
    }
    let mut zstd = packed(LINE)[2].clone();
    assert_eq!(
        parse(&[b"\x50\x2a\x4d\x18\x01\0\0\0x", &zstd[..]].concat()),
        parse(LINE)
    );
    *zstd.last_mut().unwrap() ^= 1;
    assert!(parse(&zstd).unwrap_err().contains("checksum"));
}

#[test]
fn a_bomb_is_refused() {
    // A frame of zstd, with a window of 1 MiB, whose blocks each repeat one byte 128 Ki times.
    let bomb = |byte: u8| {
        [
            b"\x28\xb5\x2f\xfd\0\x50".to_vec(),
            [2, 0, 16, byte].repeat(100_000),
        ]
        .concat()
    };
    assert!(
        parse(&bomb(b'7'))
            .unwrap_err()
            .contains("limit of 1100 times its size")
    );
    assert!(
        parse(&bomb(b'\n'))
            .unwrap_err()
            .contains("millions of empty lines")
    );
}
