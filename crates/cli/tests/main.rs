//! Tests of the program as users run it.

mod completions;
mod external;
mod faults;
mod flows;
mod imports;
mod init;
mod inspect;
mod list;
mod manual;
mod merge;
mod old_paths;
mod program;
mod report;
mod reproduce;
mod run;
mod schedule;
mod schema;
mod search;
mod trace;
mod trial;
