//! Looks ahead in a file without seeking, so that a pipe is read as a file is.

use std::io::{self, ErrorKind, Read};

const BYTES_A_READ: usize = 1 << 16;

pub struct Lookahead {
    reader: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// The part of the buffer that is read and not consumed yet.
    start: usize,
    end: usize,
    position: u64,
}

impl Lookahead {
    pub fn new(reader: impl Read + Send + 'static) -> Self {
        Self { reader: Box::new(reader), buffer: Vec::new(), start: 0, end: 0, position: 0 }
    }

    /// Bytes consumed so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The next bytes: fewer than `count` only at the end. The caller must bound `count`.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.end - self.start < count && self.read_more()? {}
        Ok(&self.buffer[self.start..self.end.min(self.start + count)])
    }

    /// The same, from some way ahead.
    pub fn peek_at(&mut self, offset: usize, count: usize) -> io::Result<&[u8]> {
        Ok(self.peek(offset + count)?.get(offset..).unwrap_or_default())
    }

    pub fn is_at_end(&mut self) -> io::Result<bool> {
        Ok(self.peek(1)?.is_empty())
    }

    pub fn starts_with(&mut self, bytes: &[u8]) -> io::Result<bool> {
        Ok(self.peek(bytes.len())? == bytes)
    }

    /// Consumes what [`peek`](Self::peek) gives.
    pub fn take_bytes(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let bytes = self.peek(count)?.to_vec();
        self.skip(bytes.len() as u64)?;
        Ok(bytes)
    }

    /// Stops early at the end.
    pub fn skip(&mut self, mut count: u64) -> io::Result<()> {
        while count > 0 && !self.is_at_end()? {
            let step = count.min((self.end - self.start) as u64);
            self.start += step as usize;
            self.position += step;
            count -= step;
        }
        Ok(())
    }

    /// Says false at the end.
    fn read_more(&mut self) -> io::Result<bool> {
        // Moving the rest only when as much has been consumed keeps the copying linear.
        if self.start >= self.end - self.start {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        self.buffer.resize(self.buffer.len().max(self.end + BYTES_A_READ), 0);
        loop {
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(count) => {
                    self.end += count;
                    return Ok(count > 0);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}
