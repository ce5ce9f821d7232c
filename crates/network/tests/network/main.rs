//! Tests of the network through its public interface.

mod closed_forms;
mod control_loop;
mod cut_short;
mod failures;
mod fingerprints;
mod flows;
mod greedy;
mod jobs;
mod marks;
mod measured_traffic;
mod other_simulators;
mod outages;
mod packet_switch;
mod parts;
mod programs;
mod recording;
mod reference;
mod repeatability;
mod replies;
mod rig;
mod rivals;
mod routes;
mod settings;
mod short_first;
mod stepping;
