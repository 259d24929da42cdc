//! Running a service's jobs, while the sockets stay alive.
//!
//! Between jobs, the service's thread also drives the sockets, so a quick request never changes
//! threads. When a job takes long, a second thread drives them until it ends. That thread is what
//! notices a signal or a client that leaves, and answers the requests that need no job.

use std::collections::VecDeque;
use std::sync::mpsc::{self as blocking, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use tokio::runtime::Runtime;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::task::yield_now;
use tokio::time::sleep;

use super::Shutdown;
use crate::Service;

/// How often the service is given time for work of its own.
const TICK: Duration = Duration::from_millis(50);

/// How often the second thread looks whether the same job is still running.
const STAND_BY_INTERVAL: Duration = Duration::from_millis(25);

/// How long a job is expected to take.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Length {
    Short,
    Long,
}

struct Queued<S> {
    length: Length,
    run: Box<dyn FnOnce(&mut S) + Send>,
}

/// The queue needs no bound, as each connection has at most one job in it.
pub(super) fn queue<S>() -> (JobSender<S>, JobQueue<S>) {
    let (sender, arrivals) = mpsc::unbounded_channel();
    let waiting = VecDeque::new();
    (JobSender(sender), JobQueue { arrivals, waiting })
}

pub(super) struct JobSender<S>(mpsc::UnboundedSender<Queued<S>>);

impl<S> Clone for JobSender<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<S> JobSender<S> {
    /// The result of `job`, or `None` if the server stops before its turn.
    pub async fn submit<T: Send + 'static>(
        &self,
        length: Length,
        job: impl FnOnce(&mut S) -> T + Send + 'static,
    ) -> Option<T> {
        let (sender, result) = oneshot::channel();
        let run = Box::new(|service: &mut S| drop(sender.send(job(service))));
        self.0.send(Queued { length, run }).ok()?;
        result.await.ok()
    }
}

impl<S: Service> JobSender<S> {
    pub async fn tick_for_ever(self, shutdown: Shutdown) {
        loop {
            sleep(TICK).await;
            let token = shutdown.token().clone();
            (self.submit(Length::Long, move |service| service.tick(&token))).await;
        }
    }
}

pub(super) struct JobQueue<S> {
    arrivals: mpsc::UnboundedReceiver<Queued<S>>,
    waiting: VecDeque<Queued<S>>,
}

impl<S: Service> JobQueue<S> {
    /// Runs jobs until a shutdown, or until the service fails.
    pub fn run(mut self, runtime: &Runtime, service: &mut S, shutdown: &Shutdown) {
        thread::scope(|scope| {
            // The number of the job that is running. Both senders are dropped on a panic too,
            // which ends the second thread.
            let (running, watcher) = watch::channel(Some(0_u64));
            let (_alive, is_alive) = blocking::channel();
            scope.spawn(move || stand_by(runtime, watcher, &is_alive));
            service.tick(shutdown.token());
            let mut last = Length::Long;
            for number in 1.. {
                running.send_replace(None);
                if service.has_failed() {
                    return;
                }
                let Some(job) = runtime.block_on(self.next(last, shutdown)) else {
                    return;
                };
                running.send_replace(Some(number));
                (job.run)(service);
                last = job.length;
            }
        });
    }

    /// Jobs run in the order of their arrival, except that short ones go first after a long one.
    async fn next(&mut self, last: Length, shutdown: &Shutdown) -> Option<Queued<S>> {
        // This lets the last response leave, even if another job is waiting.
        yield_now().await;
        if self.waiting.is_empty() {
            tokio::select! {
                biased;
                job = self.arrivals.recv() => self.waiting.extend(job),
                () = shutdown.requested() => {}
            }
        }
        while let Ok(job) = self.arrivals.try_recv() {
            self.waiting.push_back(job);
        }
        if last == Length::Long {
            self.waiting.make_contiguous().sort_by_key(|job| job.length);
        }
        let job = self.waiting.pop_front();
        job.filter(|_| !shutdown.token().is_cancelled())
    }
}

/// Drives the runtime whenever one job has been running for a whole interval.
fn stand_by(
    runtime: &Runtime,
    mut running: watch::Receiver<Option<u64>>,
    is_alive: &blocking::Receiver<()>,
) {
    let mut seen = None;
    while is_alive.recv_timeout(STAND_BY_INTERVAL) == Err(RecvTimeoutError::Timeout) {
        let job = *running.borrow();
        if job.is_some() && job == seen {
            drop(runtime.block_on(running.wait_for(|now| *now != job)));
        }
        seen = job;
    }
}
