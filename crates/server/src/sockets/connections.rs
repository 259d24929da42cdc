//! The open connections: how many there may be, and how long each may wait for its client.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::io::{Interest, Ready};
use tokio::net::TcpStream;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};
use tokio::time::{sleep, timeout};

use super::Limits;

/// How often connections are checked against their time limits.
const SWEEP_INTERVAL: Duration = Duration::from_millis(250);

/// How often a condition is checked when nothing announces that it has changed.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// A connection is not closed for another's sake until it has had this long to say something.
const SAFE_TIME: Duration = Duration::from_millis(50);

/// What a connection is waiting for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// For the client to send a request's headers.
    Head,
    /// For the client to send the request's body.
    Body,
    /// For the node to answer.
    Answer,
    /// For the client to read the response and to start another request.
    Idle,
}

pub(super) struct Connection {
    pub stream: TcpStream,
    /// The phase, and when it began.
    phase: Mutex<(Phase, Instant)>,
    closing: Notify,
}

impl Connection {
    pub fn enter(&self, phase: Phase) {
        *lock(&self.phase) = (phase, Instant::now());
    }

    pub fn phase(&self) -> (Phase, Instant) {
        *lock(&self.phase)
    }

    /// Waits until the client has closed its side of the connection.
    pub async fn client_left(&self) {
        let is_open = |state: Ready| !state.is_read_closed();
        // While a further request lies unread, the stream is ready at once.
        while (self.stream.ready(Interest::READABLE).await).is_ok_and(is_open) {
            sleep(SWEEP_INTERVAL).await;
        }
    }
}

pub(super) struct Connections {
    open: Mutex<BTreeMap<u64, Arc<Connection>>>,
    next_id: AtomicU64,
    places: Arc<Semaphore>,
    limits: Limits,
}

impl Connections {
    pub fn new(limits: Limits) -> Self {
        Self {
            open: Mutex::default(),
            next_id: AtomicU64::new(0),
            places: Arc::new(Semaphore::new(limits.connections)),
            limits,
        }
    }

    /// Finds a place for `stream`. It waits only while every connection awaits an answer.
    pub async fn admit(self: &Arc<Self>, stream: TcpStream) -> OpenConnection {
        let place = loop {
            if self.places.available_permits() == 0 {
                self.close_idlest();
            }
            let freed = timeout(POLL_INTERVAL, self.places.clone().acquire_owned());
            if let Ok(Ok(place)) = freed.await {
                break place;
            }
        };
        // A failure costs only time.
        let _ = stream.set_nodelay(true);
        let connection = Arc::new(Connection {
            stream,
            phase: Mutex::new((Phase::Head, Instant::now())),
            closing: Notify::new(),
        });
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);
        lock(&self.open).insert(id, connection.clone());
        OpenConnection {
            id,
            connection,
            all: self.clone(),
            _place: place,
        }
    }

    /// Closes the connection that has waited longest for its client, if any is waiting.
    pub fn close_idlest(&self) {
        let open = lock(&self.open);
        let waiting = open.values().filter_map(|connection| {
            let (phase, since) = connection.phase();
            (phase != Phase::Answer).then_some((since, connection))
        });
        if let Some((since, idlest)) = waiting.min_by_key(|(since, _)| *since)
            && since.elapsed() >= SAFE_TIME
        {
            idlest.closing.notify_one();
        }
    }

    pub async fn close_overdue_for_ever(self: Arc<Self>) {
        loop {
            sleep(SWEEP_INTERVAL).await;
            for connection in lock(&self.open).values() {
                let (phase, since) = connection.phase();
                let allowed = match phase {
                    Phase::Head => self.limits.head_time,
                    Phase::Idle => self.limits.idle_time,
                    // A late body gets a response that says so, and the node limits its own time.
                    Phase::Body | Phase::Answer => continue,
                };
                if since.elapsed() > allowed {
                    connection.closing.notify_one();
                }
            }
        }
    }

    /// Waits until no connection awaits an answer.
    pub async fn all_answered(&self) {
        let awaits_answer = |connection: &Arc<Connection>| connection.phase().0 == Phase::Answer;
        while lock(&self.open).values().any(awaits_answer) {
            sleep(POLL_INTERVAL).await;
        }
    }
}

/// A connection that holds one of the places, until this is dropped.
pub(super) struct OpenConnection {
    id: u64,
    connection: Arc<Connection>,
    all: Arc<Connections>,
    _place: OwnedSemaphorePermit,
}

impl OpenConnection {
    /// Runs `conversation` until it ends or the connection is closed for waiting too long.
    pub async fn serve<F: Future>(self, conversation: impl FnOnce(Arc<Connection>) -> F) {
        tokio::select! {
            biased;
            () = self.connection.closing.notified() => {}
            _ = conversation(self.connection.clone()) => {}
        }
    }
}

impl Drop for OpenConnection {
    fn drop(&mut self) {
        lock(&self.all.open).remove(&self.id);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
