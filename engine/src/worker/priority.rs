//! Keeps planning and landing from delaying the mapper, whose result the guard waits for.

use rayon::{ThreadPool, ThreadPoolBuilder};

/// More threads gain the planner little, and would crowd a small board.
const MAX_LOW_THREADS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Priority {
    /// The work shares the program's thread pool.
    Normal,
    /// The work has a pool of its own, so that none of its tasks is ever ahead of the mapper's in a queue. On Linux its
    /// threads also yield the processor to the others.
    Low,
}

/// The threads on which a worker runs its jobs.
pub(super) struct Pool(Option<ThreadPool>);

impl Pool {
    /// If the system refuses more threads, the work runs at the normal priority.
    pub(super) fn new(name: &str, priority: Priority) -> Self {
        if priority == Priority::Normal {
            return Self(None);
        }
        let name = name.to_owned();
        let builder = ThreadPoolBuilder::new()
            .num_threads(rayon::current_num_threads().min(MAX_LOW_THREADS))
            .thread_name(move |_| name.clone())
            .start_handler(|_| lower_own_priority());
        Self(builder.build().ok())
    }

    pub(super) fn run<Output: Send>(&self, work: impl FnOnce() -> Output + Send) -> Output {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

/// Linux keeps a nice value for each thread. Other systems would lower the whole process.
fn lower_own_priority() {
    // This halves the thread's share of a busy core. A much lower share would make plans overdue on a loaded computer.
    #[cfg(target_os = "linux")]
    rustix::process::nice(3).ok();
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn only_the_low_pool_is_niced_and_all_of_its_threads_are() {
        let nice = || rustix::process::getpriority_process(None).unwrap();
        let usual = nice();
        let low = Pool::new("low", Priority::Low).run(|| rayon::broadcast(|_| nice()));
        assert!(low.iter().all(|&low| low == (usual + 3).min(19)), "{low:?}");
        assert_eq!(Pool::new("normal", Priority::Normal).run(nice), usual);
    }
}
