//! `aapn schema`.

use super::Context;
use crate::console;
use crate::error::Error;

pub(crate) fn run(context: &Context) -> Result<(), Error> {
    console::print(format_args!(
        "{:#}",
        aapn_study::schema(&context.registries)
    ))
}
