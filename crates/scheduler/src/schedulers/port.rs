//! What the core knows of one wavelength of one source from its own grants.

#[derive(Clone, Copy, Default)]
pub(super) struct Port {
    pub(super) destination: Option<usize>,
    /// The slots that this connection still needs to come up.
    dark: f64,
}

impl Port {
    /// For how many slots from now it would carry nothing to `destination`.
    #[inline]
    pub(super) fn darkness(self, destination: Option<usize>, switching: f64) -> f64 {
        if self.destination == destination {
            self.dark
        } else {
            switching
        }
    }

    /// Connects it for some slots, and returns how many of them carry data.
    #[inline]
    pub(super) fn hold(&mut self, destination: Option<usize>, slots: f64, switching: f64) -> f64 {
        let dark = self.darkness(destination, switching);
        self.destination = destination;
        self.dark = (dark - slots).max(0.0);
        (slots - dark).max(0.0)
    }
}
