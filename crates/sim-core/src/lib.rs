//! Integer time, units, an event queue and named random streams.
