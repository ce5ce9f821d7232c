//! In which order to serve jobs, by what each has left at each port.

/// The bytes that jobs have left. Source i is port i, and destination j is port N + j.
pub struct JobLoads {
    nodes: usize,
    loads: Vec<Load>,
}

struct Load {
    job: u64,
    port: usize,
    bytes: u64,
}

impl JobLoads {
    /// None yet, on so many nodes.
    pub fn new(nodes: usize) -> Self {
        Self {
            nodes,
            loads: Vec::new(),
        }
    }

    /// Counts what one of a job's flows has left.
    pub fn add(&mut self, job: u64, source: usize, destination: usize, bytes: u64) {
        let bytes = bytes.max(1);
        self.loads
            .extend([source, self.nodes + destination].map(|port| Load { job, port, bytes }));
    }

    /// Each job's loads, one for each of its ports, in the order of the jobs' numbers.
    fn merge_by_job(&mut self) -> Vec<&[Load]> {
        self.loads
            .sort_unstable_by_key(|load| (load.job, load.port));
        self.loads.dedup_by(|load, kept| {
            let is_same = (load.job, load.port) == (kept.job, kept.port);
            kept.bytes += if is_same { load.bytes } else { 0 };
            is_same
        });
        self.loads
            .chunk_by(|one, next| one.job == next.job)
            .collect()
    }

    /// Sunflow's order (Huang et al., 2016): by the bytes at each job's busiest port, and then by number.
    pub fn by_busiest_port(mut self) -> Vec<u64> {
        let ranked = |loads: &&[Load]| (loads.iter().map(|load| load.bytes).max(), loads[0].job);
        let mut jobs = Vec::from_iter(self.merge_by_job().iter().map(ranked));
        jobs.sort_unstable();
        jobs.into_iter().map(|(_, job)| job).collect()
    }

    /// Sincronia's order (Agarwal et al., 2018), which is found from the last job to the first. Any
    /// greedy schedule that keeps to it has a mean job time within 4 times the least.
    ///
    /// At the busiest port, the job with the least weight per byte goes last, and the weights of the
    /// others there fall by that ratio times their bytes. Of equal jobs the highest number goes last.
    pub fn primal_dual(mut self) -> Vec<u64> {
        let mut port_bytes = vec![0; 2 * self.nodes];
        let mut jobs_at = vec![Vec::new(); 2 * self.nodes];
        let jobs = self.merge_by_job();
        for (place, loads) in jobs.iter().enumerate() {
            for load in *loads {
                port_bytes[load.port] += load.bytes;
                jobs_at[load.port].push((place, load.bytes as f64));
            }
        }
        let mut weights = vec![1.0_f64; jobs.len()];
        let mut order = Vec::with_capacity(jobs.len());
        while order.len() < jobs.len() {
            let most = port_bytes.iter().max();
            let busiest = port_bytes
                .iter()
                .position(|bytes| Some(bytes) == most)
                .unwrap_or_default();
            let ratios = jobs_at[busiest]
                .iter()
                .rev()
                .map(|&(place, bytes)| (place, weights[place] / bytes));
            let (last, ratio) = ratios
                .min_by(|one, other| one.1.total_cmp(&other.1))
                .expect("the busiest port has a job");
            for &(place, bytes) in &jobs_at[busiest] {
                weights[place] = (weights[place] - ratio * bytes).max(0.0);
            }
            for load in jobs[last] {
                port_bytes[load.port] -= load.bytes;
                let others = &mut jobs_at[load.port];
                others.remove(others.partition_point(|&(place, _)| place < last));
            }
            order.push(jobs[last][0].job);
        }
        order.reverse();
        order
    }
}

#[cfg(test)]
mod tests {
    use super::JobLoads;

    fn loads(flows: &[(u64, usize, usize, u64)]) -> JobLoads {
        let mut loads = JobLoads::new(4);
        for &(job, source, destination, bytes) in flows {
            loads.add(job, source, destination, bytes);
        }
        loads
    }

    #[test]
    fn on_one_port_both_orders_are_shortest_first() {
        let flows = [(7, 0, 1, 30), (3, 0, 2, 10), (5, 0, 3, 20), (4, 0, 3, 20)];
        assert_eq!(loads(&flows).primal_dual(), [3, 4, 5, 7]);
        assert_eq!(loads(&flows).by_busiest_port(), [3, 4, 5, 7]);
    }

    /// Job 0 is the shortest, but meets both others. Placing job 1 last leaves it a weight of 1/11, so it goes behind job 2.
    #[test]
    fn the_primal_dual_rule_puts_a_wide_job_behind_those_that_it_would_hold_up() {
        let flows = [(0, 0, 1, 10), (0, 2, 3, 10), (1, 0, 1, 11), (2, 2, 3, 11)];
        assert_eq!(loads(&flows).by_busiest_port(), [0, 1, 2]);
        assert_eq!(loads(&flows).primal_dual(), [2, 0, 1]);
    }
}
