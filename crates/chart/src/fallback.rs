//! The system's fonts, for letters that the built-in one lacks. They are not read until one is met.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

use fontdb::{Database, FaceInfo, Stretch, Style, Weight};
use ttf_parser::Face;

/// A letter that no font has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MissingLetter(pub char);

impl fmt::Display for MissingLetter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "no font on this machine has the letter {} (U+{:04X}); install one that does, such as a Noto font, or use another name",
            self.0,
            u32::from(self.0)
        )
    }
}

/// A letter in one of the system's fonts.
#[derive(Clone, Copy)]
pub(crate) struct Fallback {
    pub face: &'static FaceInfo,
    /// In font sizes.
    pub advance: f64,
}

static SYSTEM: LazyLock<Database> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_system_fonts();
    fonts
});

/// The most like the built-in font first. Names break ties, since the system lists them in any order.
static FACES: LazyLock<Vec<&'static FaceInfo>> = LazyLock::new(|| {
    // The last resort of macOS has every letter, but as a box.
    let is_real = |face: &&FaceInfo| !face.post_script_name.contains("LastResort");
    let mut faces = Vec::from_iter(SYSTEM.faces().filter(is_real));
    faces.sort_by_key(|&face| {
        (
            face.style != Style::Normal,
            face.weight.0.abs_diff(Weight::NORMAL.0),
            face.stretch != Stretch::Normal,
            face.monospaced,
            !face.post_script_name.contains("Sans"),
            &face.post_script_name,
        )
    });
    faces
});

/// The first of the system's fonts that has this letter.
pub(crate) fn find(letter: char) -> Result<Fallback, MissingLetter> {
    static KNOWN: Mutex<BTreeMap<char, Option<Fallback>>> = Mutex::new(BTreeMap::new());
    let in_face = |&face: &&'static FaceInfo| {
        let advance =
            SYSTEM.with_face_data(face.id, |data, index| advance(data, index, letter))??;
        Some(Fallback { face, advance })
    };
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let found = known
        .entry(letter)
        .or_insert_with(|| FACES.iter().find_map(in_face));
    found.ok_or(MissingLetter(letter))
}

/// `None` unless the font has the letter as an outline, which is all that a PDF can embed.
fn advance(data: &[u8], index: u32, letter: char) -> Option<f64> {
    let face = Face::parse(data, index).ok()?;
    let glyph = face.glyph_index(letter)?;
    let advance = face.glyph_hor_advance(glyph)?;
    let has_outlines = face.tables().glyf.is_some() || face.tables().cff.is_some();
    let is_blank = letter.is_whitespace() || advance == 0;
    let is_drawn = has_outlines && (is_blank || face.glyph_bounding_box(glyph).is_some());
    is_drawn.then(|| f64::from(advance) / f64::from(face.units_per_em()))
}
