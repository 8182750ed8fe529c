//! The two pipes of a program's conversation, and how their far ends reach it.
//!
//! They are pipes because a process that waits on a socket is also woken each time its own lines
//! are read. Without `unsafe` a child can be given only its three standard streams, so the far ends
//! travel over a socket that stands in for its stdin until it becomes the program.

use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use tokio::net::unix::pipe::{Receiver, Sender};

const SPACE: usize = rustix::cmsg_space!(ScmRights(3));

/// The emulator's ends.
pub(super) struct Pipes {
    pub to_program: Sender,
    pub from_program: Receiver,
}

impl Pipes {
    /// Also returns the child's stdin, in which the far ends wait. So does the `keyboard`, if
    /// the program is to have it.
    pub fn open(keyboard: Option<BorrowedFd<'_>>) -> io::Result<(Self, OwnedFd)> {
        let (program_reads, to_program) = io::pipe()?;
        let (from_program, program_writes) = io::pipe()?;
        let (ours, stdin) = UnixStream::pair()?;
        let mut ends = vec![program_reads.as_fd(), program_writes.as_fd()];
        ends.extend(keyboard);
        let mut space = [MaybeUninit::uninit(); SPACE];
        let mut control = SendAncillaryBuffer::new(&mut space);
        control.push(SendAncillaryMessage::ScmRights(&ends));
        sendmsg(
            ours,
            &[IoSlice::new(&[0])],
            &mut control,
            SendFlags::empty(),
        )?;
        let pipes = Self {
            to_program: Sender::from_owned_fd(to_program.into())?,
            from_program: Receiver::from_owned_fd(from_program.into())?,
        };
        Ok((pipes, stdin.into()))
    }
}

/// In the child: the ends that the program is to read and to write, and any keyboard. They stay open
/// across `exec`.
pub(super) fn far_ends() -> io::Result<((OwnedFd, OwnedFd), Option<OwnedFd>)> {
    let mut space = [MaybeUninit::uninit(); SPACE];
    let mut control = RecvAncillaryBuffer::new(&mut space);
    recvmsg(
        io::stdin(),
        &mut [IoSliceMut::new(&mut [0])],
        &mut control,
        RecvFlags::empty(),
    )?;
    let ends = match control.drain().next() {
        Some(RecvAncillaryMessage::ScmRights(mut ends)) => ends
            .next()
            .zip(ends.next())
            .map(|pipes| (pipes, ends.next())),
        _ => None,
    };
    ends.ok_or_else(|| io::Error::other("its pipes did not arrive"))
}
