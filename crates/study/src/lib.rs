//! Many runs: scenarios, sweeps, result folders and statistics.
