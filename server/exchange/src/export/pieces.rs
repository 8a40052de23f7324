//! Turns a function that writes a file into a stream of its pieces.

use std::io::{self, Write};

use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use tokio::sync::{Semaphore, mpsc};

use super::{ExportError, Result};

const PIECE_BYTES: usize = 256 << 10;
const QUEUED_PIECES: usize = 8;
/// Each has a thread and its blocks of samples for as long as its reader takes.
const MAX_AT_ONCE: usize = 16;

struct Sink {
    piece: Vec<u8>,
    queue: mpsc::Sender<Vec<u8>>,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.piece.len() == PIECE_BYTES {
            let full = std::mem::replace(&mut self.piece, Vec::with_capacity(PIECE_BYTES));
            self.queue.blocking_send(full).map_err(|_| io::ErrorKind::BrokenPipe)?;
        }
        let taken = bytes.len().min(PIECE_BYTES - self.piece.len());
        self.piece.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// `write` runs off the threads that serve requests, where it would delay a stop. It waits for a
/// slow reader, and ends when the stream is dropped.
///
/// A failure before the first piece is returned here; a later one, or a panic, ends the stream.
pub async fn written_by(
    write: impl FnOnce(&mut (dyn Write + Send)) -> Result + Send + 'static,
) -> Result<BoxStream<'static, Result<Vec<u8>>>> {
    static PLACES: Semaphore = Semaphore::const_new(MAX_AT_ONCE);
    let place = PLACES.try_acquire().map_err(|_| {
        ExportError::Refused(format!(
            "{MAX_AT_ONCE} exports are under way; try again after one of them"
        ))
    })?;
    let (queue, mut queued) = mpsc::channel(QUEUED_PIECES);
    let writer = tokio::task::spawn_blocking(move || {
        let _place = place;
        let mut sink = Sink { piece: Vec::new(), queue };
        // The last piece is kept back, so that a file that failed never has its ending.
        write(&mut sink).map(|()| sink.piece)
    });
    let last = stream::once(async { writer.await.map_err(io::Error::from)? });
    let full = stream::poll_fn(move |context| queued.poll_recv(context));
    let mut pieces = full.map(Ok).chain(last).boxed();
    let first = pieces.try_next().await?;
    Ok(stream::iter(first.map(Ok)).chain(pieces).boxed())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_writer_that_dies_ends_the_stream_with_an_error() {
        let pieces = written_by(|out| {
            out.write_all(&vec![0; PIECE_BYTES + 1])?;
            panic!("a defect");
        });
        let ended: Vec<_> = pieces.await.unwrap().map(|piece| piece.is_ok()).collect().await;
        assert_eq!(ended, [true, false]);
    }
}
