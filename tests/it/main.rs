//! The binary and the library as users meet them, a file for each topic. Tests that need more than
//! Rust are ignored, with the reason; those named `data_` need the public data files.
#![expect(
    clippy::disallowed_methods,
    reason = "tests give up on a wait by the wall clock"
)]

mod aim_checker;
mod aiming;
mod almanac;
mod antennas;
mod bad_input;
mod cases;
mod cluster;
mod data;
mod docs;
mod ephemerides;
mod exports;
mod federated;
mod flows;
mod harm;
mod harness;
mod idle_keys;
mod inputs;
mod known_faults;
mod library;
mod library_calls;
mod mishaps;
mod mixtures;
mod monitoring;
mod moon;
mod nats_logins;
mod nats_servers;
mod odts;
mod optimised;
mod orbits;
mod outputs;
mod plan;
mod programs;
mod properties;
mod ptbfla_cases;
mod radio;
mod rates;
mod recording;
mod reference;
mod remedies;
mod rings;
mod routes;
mod schema;
mod serve;
mod silence;
mod steering;
mod study_inputs;
mod surface;
mod sweep;
mod traffic;
mod transfers;
mod verify;
mod version_1;
mod waiting;
mod yardsticks;
