//! A chain on its own thread.

use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;

use twinvm_fate_chain::{Chain, ChainHandle, HandleError};

use crate::support::balance;

const ACCOUNT: [u8; 32] = [7; 32];

#[test]
fn threads_share_one_chain() {
    let handle = ChainHandle::spawn(Chain::default).unwrap();
    let fund = || handle.clone().run(|chain| chain.fund(&ACCOUNT, 1u8)).wait();
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..25).for_each(|_| fund().unwrap().unwrap()));
        }
    });
    let total = handle.run(|chain| balance(chain, &ACCOUNT)).wait();
    assert_eq!(total.unwrap(), 100u8.into());
}

#[test]
fn a_future_is_woken_when_its_work_is_done() {
    struct Bell(mpsc::Sender<()>);
    impl Wake for Bell {
        fn wake(self: Arc<Self>) {
            self.0.send(()).unwrap();
        }
    }
    let handle = ChainHandle::spawn(Chain::default).unwrap();
    let ((release, gate), (bell, rung)) = (mpsc::channel(), mpsc::channel());
    let mut reply = pin!(handle.run(move |chain| chain.block().height + gate.recv().unwrap_or(0)));
    let waker = Waker::from(Arc::new(Bell(bell)));
    let mut context = Context::from_waker(&waker);
    assert!(reply.as_mut().poll(&mut context).is_pending());
    release.send(41).unwrap();
    rung.recv().unwrap();
    assert!(matches!(reply.poll(&mut context), Poll::Ready(Ok(42))));
}

#[test]
fn a_panic_is_undone_and_the_next_caller_is_served() {
    let handle = ChainHandle::spawn(Chain::default).unwrap();
    let failed = handle.run(|chain| {
        chain.fund(&ACCOUNT, 1u8).unwrap();
        chain.dry_run(|_| panic!("it went wrong"))
    });
    let next = handle.run(|chain| balance(chain, &ACCOUNT));
    assert!(matches!(failed.wait(), Err(HandleError::Panicked(text)) if text == "it went wrong"));
    assert_eq!(next.wait().unwrap(), 0u8.into());
}

#[test]
fn nobody_waits_for_ever() {
    let refused = ChainHandle::try_spawn(|| Err("no such folder".into()));
    assert!(refused.unwrap_err().to_string().ends_with("no such folder"));

    let handle = ChainHandle::spawn(Chain::default).unwrap();
    let inner = handle.clone();
    let nested = handle.run(move |_| inner.run(|_| ()).wait());
    assert!(matches!(nested.wait(), Ok(Err(HandleError::Reentered))));

    let (closed, late) = (handle.close(), handle.run(|_| ()));
    closed.wait().unwrap();
    assert!(matches!(late.wait(), Err(HandleError::Closed)));
}
