//! A file's bytes, unpacked if they are compressed.

mod unpack;
mod window;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Error;
use unpack::Unpacked;
pub use window::CutOff;
use window::Window;

/// A file's bytes, unpacked if it is compressed.
pub type Source<R = Box<dyn Read + Send>> = Window<Unpacked<R>>;

/// A file, and what errors call it.
pub fn open(path: &Path) -> Result<(String, File), Error> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| Error::from(error).in_file(&name))?;
    Ok((name, file))
}

/// The stream's content, and how it was compressed, if it was: "gzipped" or "compressed with xz".
pub fn unpacked<R: Read>(stream: R) -> Result<(Source<R>, Option<&'static str>), Error> {
    let mut packed = Window::new(stream);
    let packing = unpack::packing(&mut packed)?;
    let mut source = Window::new(Unpacked::new(packed)?);
    let Some(packing) = packing else {
        return Ok((source, None));
    };
    let fault = match unpack::packing(&mut source)? {
        Some(inner) if inner == packing => " twice; unpack it once",
        Some(_) => " over another compression; unpack it once",
        None if source.peek(1)?.is_empty() && source.cut_off().is_set() => {
            ", and cut off at its start; copy it again"
        }
        None => return Ok((source, Some(packing))),
    };
    Err(Error::new(format!("is {packing}{fault}")))
}

/// Parses a stream that is of no use unless it is whole. Errors call it `name`.
pub(crate) fn read_whole<T>(
    name: &str,
    mut stream: impl Read,
    parse: impl FnOnce(Source<&mut dyn Read>) -> Result<T, Error>,
) -> Result<T, Error> {
    let read = |stream| {
        let (source, _) = unpacked(stream)?;
        let cut_off = source.cut_off();
        let parsed = parse(source);
        if cut_off.is_set() {
            return Err(Error::new(
                "is a compressed file that is cut off; copy it again",
            ));
        }
        parsed
    };
    read(&mut stream).map_err(|error| error.in_file(name))
}
