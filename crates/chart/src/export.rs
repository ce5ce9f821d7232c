//! A drawing as SVG, PNG or PDF. The last two come from one parse of the first, so all three agree.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg;

use crate::fallback::MissingLetter;
use crate::font;
use crate::svg::Drawing;

const PNG_DOTS_PER_INCH: f32 = 200.0;
const MOST_PIXELS: f32 = 16e6;

static FONTS: LazyLock<fontdb::Database> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_font_source(fontdb::Source::Binary(Arc::new(font::data())));
    let family = fonts
        .faces()
        .next()
        .and_then(|face| face.families.first())
        .map(|(name, _)| name.clone());
    fonts.set_sans_serif_family(family.unwrap_or_default());
    fonts
});

/// Why a drawing has no PNG or PDF.
#[derive(Clone, Debug)]
pub enum Unrendered {
    /// No font has one of its letters.
    Letter(MissingLetter),
    /// What the renderer said.
    Other(String),
}

impl Unrendered {
    fn other(cause: impl ToString) -> Self {
        Self::Other(cause.to_string())
    }
}

/// A kind of file that a drawing is saved as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Pixels.
    Png,
    /// Vectors, with the font embedded.
    Pdf,
    /// Vectors, for a browser.
    Svg,
}

impl Format {
    /// SVG comes last: an SVG on disk then vouches for the other two.
    pub const ALL: [Self; 3] = [Self::Png, Self::Pdf, Self::Svg];

    /// The ending of a file's name, without its dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Pdf => "pdf",
            Self::Svg => "svg",
        }
    }

    /// The format that a file's name ends in.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::ALL
            .into_iter()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

impl Drawing {
    /// The file's bytes in each of `formats`.
    pub fn encode(&self, formats: &[Format]) -> Result<Vec<Vec<u8>>, Unrendered> {
        let tree = LazyLock::new(|| parse(&self.svg));
        let tree = || tree.as_ref().map_err(Unrendered::clone);
        let encode = |format: &Format| match format {
            Format::Svg => Ok(self.svg.clone().into_bytes()),
            Format::Png => png(tree()?).map_err(Unrendered::other),
            Format::Pdf => svg2pdf::to_pdf(tree()?, Default::default(), Default::default())
                .map_err(Unrendered::other),
        };
        formats.iter().map(encode).collect()
    }
}

fn parse(svg: &str) -> Result<usvg::Tree, Unrendered> {
    let mut fonts = FONTS.clone();
    let svg = with_fallbacks(svg, &mut fonts).map_err(Unrendered::Letter)?;
    // At 72 to the inch, usvg's pixels are points.
    let mut options = usvg::Options {
        dpi: 72.0,
        fontdb: Arc::new(fonts),
        ..usvg::Options::default()
    };
    // usvg's own fallback would set a whole line in the other font, or give up on a ligature.
    options.font_resolver.select_fallback = Box::new(|_, _, _| None);
    usvg::Tree::from_str(&svg, &options).map_err(Unrendered::other)
}

/// Names a font for each stretch of text that the built-in one lacks, and adds it to `fonts`.
fn with_fallbacks(svg: &str, fonts: &mut fontdb::Database) -> Result<String, MissingLetter> {
    const END: &str = "</text>";
    let mut used = Vec::new();
    let mut marked = String::new();
    for piece in svg.split_inclusive(END) {
        // A user's text is escaped, so the last tag before it is the one that opens it.
        let text = piece
            .strip_suffix(END)
            .and_then(|rest| rest.rsplit_once('>'));
        let Some((before, text)) = text else {
            marked += piece;
            continue;
        };
        marked.extend([before, ">"]);
        let mut letters = Vec::new();
        for letter in text.chars() {
            letters.push((letter, font::fallback(letter)?.map(|found| found.face)));
        }
        for stretch in letters.chunk_by(|a, b| a.1.map(|it| it.id) == b.1.map(|it| it.id)) {
            let text = String::from_iter(stretch.iter().map(|&(letter, _)| letter));
            let Some(face) = stretch[0].1 else {
                marked += &text;
                continue;
            };
            let number = used.iter().position(|&id| id == face.id);
            let family = format!("fallback{}", number.unwrap_or(used.len()));
            if number.is_none() {
                used.push(face.id);
                fonts.push_face_info(fontdb::FaceInfo {
                    families: vec![(family.clone(), fontdb::Language::English_UnitedStates)],
                    ..face.clone()
                });
            }
            marked += &format!(r#"<tspan font-family="{family}">{text}</tspan>"#);
        }
        marked += END;
    }
    Ok(marked)
}

fn png(tree: &usvg::Tree) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let width = tree.size().width();
    let height = tree.size().height();
    let zoom = (PNG_DOTS_PER_INCH / 72.0).min((MOST_PIXELS / (width * height)).sqrt());
    let mut pixmap =
        Pixmap::new((width * zoom) as u32, (height * zoom) as u32).ok_or("the figure is empty")?;
    resvg::render(
        tree,
        Transform::from_scale(zoom, zoom),
        &mut pixmap.as_mut(),
    );

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    // The page is opaque, so premultiplied pixels are the true ones.
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Default);
    encoder.set_filter(png::FilterType::NoFilter);
    let per_metre = (zoom * 72.0 / 0.0254).round() as u32;
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixmap.data())?;
    writer.finish()?;
    Ok(bytes)
}
