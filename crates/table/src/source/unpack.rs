//! gzip, bzip2, xz and zstd. A file may hold several streams, with zeros between or after them.

use std::io::{self, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

use super::window::Window;

/// What unpacks to more than this many times its size, past an allowance, is taken for a bomb.
/// gzip cannot pass 1,032.
const MAX_RATIO: u64 = 1100;
const ALLOWANCE_BYTES: u64 = 32 << 20;

/// `xz -9` needs 65 MiB. ruzstd's own limit is 128 MiB.
const XZ_MEMORY_KIB: u32 = 256 << 10;

const GZIP: &str = "gzipped";
const BZIP2: &str = "compressed with bzip2";
const XZ: &str = "compressed with xz";
const ZSTD: &str = "compressed with zstd";

/// How the next bytes are compressed, if they are.
pub(super) fn packing<R: Read>(input: &mut Window<R>) -> io::Result<Option<&'static str>> {
    Ok(match input.peek(6)? {
        [0x1f, 0x8b, 8, ..] => Some(GZIP),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A'] | [b'B', b'Z', b'h', _, 0x17, 0x72] => {
            Some(BZIP2)
        }
        b"\xfd7zXZ\0" => Some(XZ),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(ZSTD),
        _ => None,
    })
}

enum Stream<R: Read> {
    Plain(Window<R>),
    Gzip(GzDecoder<Window<R>>),
    Bzip2(BzDecoder<Window<R>>),
    Xz(Box<XzReader<Window<R>>>),
    Zstd(Box<StreamingDecoder<Window<R>, FrameDecoder>>),
    Ended,
}

pub struct Unpacked<R: Read> {
    stream: Stream<R>,
    bytes: u64,
}

impl<R: Read> Unpacked<R> {
    pub(super) fn new(mut input: Window<R>) -> io::Result<Self> {
        let stream = match packing(&mut input)? {
            Some(_) => Stream::next(input)?,
            None => Stream::Plain(input),
        };
        Ok(Self { stream, bytes: 0 })
    }
}

impl<R: Read> Stream<R> {
    fn next(mut input: Window<R>) -> io::Result<Self> {
        // A frame of zstd that is there to be skipped.
        while let &[0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d] = input.peek(8)? {
            let length = 8 + u64::from(u32::from_le_bytes([a, b, c, d]));
            io::copy(&mut input.by_ref().take(length), &mut io::sink())?;
        }
        if input.skip_zeros()? {
            return Ok(Self::Ended);
        }
        Ok(match packing(&mut input)? {
            Some(GZIP) => Self::Gzip(GzDecoder::new(input)),
            Some(BZIP2) => Self::Bzip2(BzDecoder::new(input)),
            Some(XZ) => Self::Xz(XzReader::new_mem_limit(input, false, XZ_MEMORY_KIB).into()),
            Some(_) => Self::Zstd(StreamingDecoder::new(input).map_err(damaged)?.into()),
            None if input.peek(10)?.len() < 10 => return Err(ErrorKind::UnexpectedEof.into()),
            None => return Err(damaged("other data follows it")),
        })
    }

    /// The input past a stream that has ended.
    fn finish(self) -> io::Result<Option<Window<R>>> {
        Ok(Some(match self {
            Self::Gzip(stream) => stream.into_inner(),
            Self::Bzip2(stream) => stream.into_inner(),
            Self::Xz(stream) => stream.into_inner(),
            Self::Zstd(stream) => {
                let (input, frame) = stream.into_parts();
                if frame
                    .get_checksum_from_data()
                    .is_some_and(|sum| Some(sum) != frame.get_calculated_checksum())
                {
                    return Err(damaged("its checksum is wrong"));
                }
                input
            }
            Self::Plain(_) | Self::Ended => return Ok(None),
        }))
    }
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!(
        "its compression fails ({cause}); copy it again, or unpack it first"
    ))
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (result, input) = match &mut self.stream {
                Stream::Plain(input) => return input.read(buffer),
                Stream::Ended => return Ok(0),
                Stream::Gzip(stream) => (stream.read(buffer), stream.get_mut()),
                Stream::Bzip2(stream) => (stream.read(buffer), stream.get_mut()),
                Stream::Xz(stream) => (stream.read(buffer), stream.inner_mut()),
                Stream::Zstd(stream) => (stream.read(buffer), stream.get_mut()),
            };
            let count = match result {
                Ok(count) => count,
                // Not every decoder tells a stream that is cut off from one that is damaged.
                Err(_) if input.was_overrun() => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) => return Err(damaged(error)),
            };
            self.bytes += count as u64;
            if self.bytes > ALLOWANCE_BYTES + MAX_RATIO * input.offset() {
                return Err(io::Error::other(format!(
                    "it unpacks to more than the limit of {MAX_RATIO} times its size; if it is sound, unpack it first"
                )));
            }
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if let Some(input) = std::mem::replace(&mut self.stream, Stream::Ended).finish()? {
                self.stream = Stream::next(input)?;
            }
        }
    }
}
